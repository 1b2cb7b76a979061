"""The Gaussian likelihood of rows that see one source at several delays: a Kalman filter.

The filter walks through the source's own time. A row that sums several images waits in a slot
from its first image to its last, and so does the error that a night's rows share. The cost is
N·(states + slots)². Every process has a covariance exp(−x)·polynomial(x), and the filter keeps
only what the data have taken off that covariance, so it needs no process noise.
"""

from typing import NamedTuple

import numpy as np

from lensutil.data import Array
from lensutil.fitting.model.lanes import WIDTH, Lanes, exp, get, log, put, splat, sqrt
from lensutil.support.jit import compiled, inlined

_SOURCE = 5  # states of the source; then two for each image's microlensing, then the level


class Layout(NamedTuple):
    """What does not depend on the settings. Rows are in time order."""

    time: Array
    weight: Array  # (rows, images)
    lensed_flux: Array  # what microlensing multiplies
    linear: Array  # (rows, terms), each term with a unit-normal coefficient
    series: Array  # which correlated error a row has, or −1
    night: Array  # which shared error a row has, or −1
    night_time: Array
    outlier_variance: Array  # above 0 for rows of which any one may be an outlier
    outlier_odds: float


class Terms(NamedTuple):
    """What does depend on them: one column per setting, in a multiple of `WIDTH` columns."""

    value: Array  # one row per data row, as are the next five
    variance: Array  # of the independent error
    response: Array  # to the source
    level: Array  # to a unit-normal change of the source's mean
    correlated: Array  # to the series' correlated error
    shared: Array  # to the night's error
    image: Array  # (images): each one's response to the source
    microlensing: Array  # (images): rms
    shape: Array  # (5): the source's polynomial
    rates: Array  # (3): inverse timescales of the source, microlensing and correlated errors
    memory: Array  # (1): the part of a night's variance that is correlated in time
    amplitude: Array  # (trials): the source's rms


@compiled
def _schedule(layout: Layout, delays: Array) -> tuple[Array, Array]:
    """The events in the source's time order, and their times.

    Columns: row (or night), image (−1 for a night), slot, the night's slot, whether the slot is
    new, whether the row ends, whether its night ends, and the slots in use.
    """
    rows, images = layout.weight.shape
    nights, lead = layout.night_time.size, -np.inf
    left, night_left = np.zeros(rows, np.int64), np.zeros(nights, np.int64)
    for i in range(rows):
        last = np.inf
        for k in range(images):
            if layout.weight[i, k] != 0:
                left[i] += 1
                last = min(last, delays[k])
        if layout.night[i] >= 0:
            night_left[layout.night[i]] += 1
            lead = max(lead, last)
    count = left.sum() + nights
    events, times = np.zeros((count, 8), np.int64), np.empty(count)
    slots, taken = np.full(rows + nights, -1), np.zeros(rows + nights + 1, np.bool_)
    cursor, top = np.zeros(images + 1, np.int64), 0
    for e in range(count):
        image, item, when = -1, cursor[-1], np.inf
        if item < nights:
            when = layout.night_time[item] - lead
        for k in range(images):
            while cursor[k] < rows and layout.weight[cursor[k], k] == 0:
                cursor[k] += 1
            if cursor[k] < rows and layout.time[cursor[k]] - delays[k] < when:
                image, item, when = k, cursor[k], layout.time[cursor[k]] - delays[k]
        cursor[image] += 1
        owner, ends, waits = rows + item, False, True
        if image >= 0:
            left[item] -= 1
            owner, ends = item, left[item] == 0
            waits = not ends or layout.outlier_variance[item] > 0
        if waits and slots[owner] < 0:
            slot = 0
            while taken[slot]:
                slot += 1
            slots[owner], taken[slot], top, events[e, 4] = slot, True, max(top, slot + 1), 1
        times[e], events[e, 0], events[e, 1], events[e, 2] = when, item, image, slots[owner]
        events[e, 3], events[e, 5], events[e, 7] = -1, ends, top
        if not waits and slots[owner] >= 0:
            taken[slots[owner]] = False
        if ends and layout.night[item] >= 0:
            night = layout.night[item]
            night_left[night] -= 1
            events[e, 3] = slots[rows + night]
            if night_left[night] == 0:
                taken[slots[rows + night]], events[e, 6] = False, 1
        while top and not taken[top - 1]:
            top -= 1
    return events, times


@inlined
def _advance_source(m: Array, at: int, step: int, x: Lanes, decay: Lanes) -> None:
    """Five states are the coefficients of exp(−x)·polynomial(x): move its origin to `x`."""
    c0, c1, c2 = get(m, at), get(m, at + step), get(m, at + 2 * step)
    c3, c4 = get(m, at + 3 * step), get(m, at + 4 * step)
    c3 += x * c4
    c2 += x * c3
    c1 += x * c2
    put(m, at, decay * (c0 + x * c1))
    c3 += x * c4
    c2 += x * c3
    put(m, at + step, decay * (c1 + x * c2))
    c3 += x * c4
    put(m, at + 2 * step, decay * (c2 + x * c3))
    put(m, at + 3 * step, decay * (c3 + x * c4))
    put(m, at + 4 * step, decay * c4)


@compiled
def _advance(m: Array, stride: int, n: int, states: int, first: int, rank: int, x: Lanes) -> None:
    """Let the `rank` states from `first` on age by `x` timescales: their columns, then rows."""
    decay = exp(0.0 - x)
    for count, start, jump, step in ((n, first, stride, 1), (states, first * stride, 1, stride)):
        stop = start + count * jump
        if rank == _SOURCE:
            for at in range(start, stop, jump):
                _advance_source(m, at, step, x, decay)
        elif rank == 2:
            for at in range(start, stop, jump):
                slope = get(m, at + step)
                put(m, at, decay * (get(m, at) + x * slope))
                put(m, at + step, decay * slope)
        else:
            for at in range(start, stop, jump):
                put(m, at, decay * get(m, at))


@compiled
def _covariances(
    m: Array, stride: int, n: int, states: int, reads: Array, factors: Array, count: int, v: Array
) -> None:
    """Add to `v` the matrix's column for the sum of factors × the states or slots in `reads`."""
    for r in range(count):
        j, factor = reads[r], get(factors, r)
        split = 0 if j < states else j
        for i in range(split):
            put(v, i, get(v, i) + factor * get(m, j * stride + i))
        for i in range(split, n):
            put(v, i, get(v, i) + factor * get(m, i * stride + j))


@compiled
def _condition(
    m: Array, stride: int, n: int, states: int, live: Array, v: Array, by: Lanes
) -> None:
    """Take a measurement with the covariances `v` and the inverse variance `by`."""
    for i in range(n):
        if live[i]:
            factor, row = by * get(v, i), i * stride
            for j in range(max(i + 1, states)):
                put(m, row + j, get(m, row + j) - factor * get(v, j))


@compiled
def _filter(
    layout: Layout,
    terms: Terms,
    events: Array,
    times: Array,
    trial: int,
    group: int,
    m: Array,
    stride: int,
    states: int,
) -> Lanes:
    """One pass. Returns the log determinant of the rows that did not wait for `_finish`.

    `m` is a covariance matrix: states (both triangles), one index for the means, then slots.
    """
    groups, images = terms.rates.shape[0] // 3, layout.weight.shape[1]
    level, linear = _SOURCE + 2 * images, layout.linear.shape[1]
    first_series = level + 1 + linear
    source_rate, lens_rate = get(terms.rates, group), get(terms.rates, groups + group)
    noise_rate, memory = get(terms.rates, 2 * groups + group), get(terms.memory, group)
    amplitude = get(terms.amplitude, trial * groups + group)
    v, factors = np.empty((stride, WIDTH)), np.empty((linear + 7, WIDTH))
    reads, clock = np.empty(linear + 7, np.int64), np.full(states, layout.time[0])
    live, log_det, zero = np.arange(stride) <= states, splat(0.0), splat(0.0)
    clock[0] = times[0]
    for i in range((states + 1) * stride):
        put(m, i, zero)

    for e in range(len(events)):
        item, image, slot = events[e, 0], events[e, 1], states + 1 + events[e, 2]
        ends, n, cell = events[e, 5], states + 1 + events[e, 7], events[e, 0] * groups + group
        if events[e, 4]:
            live[slot] = True
            for i in range(n):
                put(m, max(i, slot) * stride + min(i, slot), zero)
        for i in range(n):
            put(v, i, zero)
        count, variance, fading = 0, zero, -1
        if image < 0:
            fading, now, variance = states - 1, layout.night_time[item], 1.0 - memory
            put(factors, 0, sqrt(memory))
        else:
            now, lens = layout.time[item], _SOURCE + 2 * image
            if times[e] > clock[0]:
                _advance(m, stride, n, states, 0, _SOURCE, (times[e] - clock[0]) * source_rate)
            if now > clock[lens]:
                _advance(m, stride, n, states, lens, 2, (now - clock[lens]) * lens_rate)
            clock[0], clock[lens], weight = times[e], now, layout.weight[item, image]
            seen = weight * amplitude * get(terms.image, image * groups + group)
            seen *= get(terms.response, cell)
            lensed = get(terms.microlensing, image * groups + group)
            lensed *= weight * layout.lensed_flux[item]
            for j in range(_SOURCE):
                put(v, j, seen * get(terms.shape, j * groups + group))
            put(v, lens, lensed)
            put(v, lens + 1, lensed)
            reads[0], reads[1], count = 0, lens, 2
            put(factors, 0, seen)
            put(factors, 1, lensed)
        if ends:
            variance = get(terms.variance, cell)
            put(v, states, 0.0 - get(terms.value, cell))
            for j in range(level, first_series):
                if j == level or layout.linear[item, j - level - 1] != 0:
                    factor = get(terms.level, cell)
                    factor = factor if j == level else splat(layout.linear[item, j - level - 1])
                    put(v, j, factor)
                    put(factors, count, factor)
                    reads[count], count = j, count + 1
            if events[e, 3] >= 0:
                put(factors, count, get(terms.shared, cell))
                reads[count], count = states + 1 + events[e, 3], count + 1
            if layout.series[item] >= 0:
                fading = first_series + layout.series[item]
                put(factors, count, get(terms.correlated, cell))
        if fading >= 0:
            _advance(m, stride, n, states, fading, 1, (now - clock[fading]) * noise_rate)
            put(v, fading, get(factors, count))
            clock[fading], reads[count], count = now, fading, count + 1

        measured = ends and layout.outlier_variance[item] == 0
        if measured and slot > states:
            put(factors, count, splat(1.0))
            reads[count], count, live[slot] = slot, count + 1, False
        _covariances(m, stride, n, states, reads, factors, count, v)
        for r in range(count):
            variance += get(factors, r) * get(v, reads[r])
        if events[e, 6]:
            live[states + 1 + events[e, 3]] = False
        if measured:
            log_det += log(variance)
            _condition(m, stride, n, states, live, v, 1.0 / variance)
        else:
            put(v, slot, 2.0 * get(v, slot) + variance)
            for i in range(n):
                at = max(i, slot) * stride + min(i, slot)
                put(m, at, get(m, at) + get(v, i))
    return log_det


@compiled
def _finish(m: Array, stride: int, kept: Array, wild: Array, odds: float, out: Array) -> None:
    """Take the rows that waited, summing over which one of them, if any, is an outlier.

    `kept` lists their slots, then the first linear term, then the means. `out` holds the log
    determinant so far, and gets the log likelihood and that term's mean and variance.
    """
    size, rows = kept.size, wild.size
    block, log_det = np.empty((size * size, WIDTH)), get(out, 0)
    for i in range(size):
        for j in range(size):
            put(block, i * size + j, get(m, max(kept[i], kept[j]) * stride + min(kept[i], kept[j])))
    for p in range(rows):  # Gauss-Jordan, which leaves the inverse in place
        log_det += log(get(block, p * size + p))
        inverse = 1.0 / get(block, p * size + p)
        put(block, p * size + p, splat(1.0))
        for j in range(size):
            put(block, p * size + j, inverse * get(block, p * size + j))
        for i in range(size):
            if i != p:
                factor = get(block, i * size + p)
                put(block, i * size + p, splat(0.0))
                for j in range(size):
                    at = i * size + j
                    put(block, at, get(block, at) - factor * get(block, p * size + j))
    for lane in range(WIDTH):
        top, total, shift = 0.0, 1.0, 0.0
        for p in range(rows):
            pull, softened = (
                block[p * size + size - 1, lane],
                1 + wild[p] * block[p * (size + 1), lane],
            )
            gain = 0.5 * (pull**2 * wild[p] / softened - np.log(softened)) + np.log(odds)
            old, new = np.exp(min(top - gain, 0.0)), np.exp(min(gain - top, 0.0))
            top, total = max(top, gain), total * old + new
            shift = shift * old + new * block[p * size + rows, lane] * pull * wild[p] / softened
        out[0, lane] = 0.5 * block[size * size - 1, lane] + top + np.log(total)
        out[1, lane] = block[rows * size + size - 1, lane] + shift / total
    put(out, 0, get(out, 0) - 0.5 * log_det)
    put(out, 2, 1.0 + get(block, rows * size + rows))


@compiled
def log_likelihood(layout: Layout, terms: Terms, delays: Array) -> Array:
    """For each row of `delays` (one delay per image) and each setting: the log likelihood, and
    the mean and variance of the first linear term. NaN where rounding spoils a variance.
    """
    groups, first_linear = terms.rates.shape[0] // 3, _SOURCE + 2 * delays.shape[1] + 1
    states = first_linear + layout.linear.shape[1] + layout.series.max() + 1
    states += layout.night_time.size > 0
    doubtful = np.flatnonzero(layout.outlier_variance)
    wild, slots = layout.outlier_variance[doubtful], np.empty(layout.time.size, np.int64)
    kept = np.full(doubtful.size + 2, states)
    kept[-2] = first_linear
    out = np.empty((len(delays), groups, 3, WIDTH))
    for trial in range(len(delays)):
        events, times = _schedule(layout, delays[trial])
        for e in range(len(events)):
            if events[e, 5]:
                slots[events[e, 0]] = states + 1 + events[e, 2]
        for i in range(doubtful.size):
            kept[i] = slots[doubtful[i]]
        stride = (states + 1 + events[:, 7].max()) | 1  # odd, to spread over the cache
        m = np.zeros((stride * stride, WIDTH))
        for group in range(groups):
            found = out[trial, group]
            put(found, 0, _filter(layout, terms, events, times, trial, group, m, stride, states))
            _finish(m, stride, kept, wild, layout.outlier_odds, found)
    return out
