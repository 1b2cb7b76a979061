"""One Kalman filter for the likelihood and the predictions. docs/solver.md derives it.

It keeps one matrix over the states, the data and the slots:

- between two states, the change that the data have made to their prior covariance;
- between a slot and anything, their whole covariance;
- between the data's index and anything, that thing's mean; with itself, −χ².

It is symmetric, so a row ends at the diagonal, or with its own block of states. Each probe has a
row like a slot's, and its covariance with the other probes of its band. Matrices are flat arrays of
lanes.
"""

from typing import NamedTuple

import numpy as np

from lensutil.data import Array
from lensutil.fitting.solver.lanes import WIDTH, Lanes, exp, fabs, get, log, put, splat
from lensutil.fitting.solver.records import (
    MEASURED,
    NONE,
    Numbers,
    Schedule,
    Solution,
    Structure,
)
from lensutil.support.jit import compiled, inner_loop

RANKS = (1, 2, 5)  # for which `_age` has a loop
_ROUNDING = 1e-13  # of a reading's prior variance is added, or rounding could swamp tiny errors
_SAME_TIME = 1e-15  # relative: one bin's end and the next one's start differ by rounding


class _Memory(NamedTuple):
    """What one pass works in."""

    matrix: Array
    probes: Array  # a row of the matrix's width for each probe
    stride: int  # that width
    row_ends: Array  # how much of each row is kept
    column: Array  # covariances of the present part with the matrix's indices
    probe_column: Array  # and with the probes
    reads: Array  # the indices that the present part reads
    factors: Array  # and the factor on each
    clocks: Array  # the time at which each block's states stand
    needed_until: Array  # the last event that reads each index


@compiled
def solve(
    structure: Structure,
    plan: Schedule,
    numbers: Numbers,
    roles: Array,
    band: int,
    jobs: tuple[int, int],
    out: Solution,
) -> None:
    """Fill `out` for a range of jobs. A job is one trial's shifts with one group of settings.

    `plan` starts at the first job's trial.
    """
    groups = len(numbers.rates)
    first_job, stop_job = jobs
    memory = _allocate(structure, plan.slots.max(), out.mean.shape[2])
    for job in range(first_job, stop_job):
        trial, group = divmod(job, groups)
        row = trial - first_job // groups
        order = plan.events[row], plan.slot[row], plan.last_use[row]
        _filter(structure, order, numbers, roles, band, trial, group, memory, out)


@compiled
def _allocate(structure: Structure, slots: int, probes: int) -> _Memory:
    stride = (structure.states + 1 + slots) | 1  # odd, so that a column spreads over the cache
    most_reads = structure.most_readings + 1  # and the target's own slot
    row_ends = np.arange(1, stride + 1)
    for block in structure.blocks:
        stop = block.first_state + block.rank
        row_ends[block.first_state : stop] = stop
    return _Memory(
        matrix=np.zeros((stride * stride, WIDTH)),
        probes=np.empty((probes * stride, WIDTH)),
        stride=stride,
        row_ends=row_ends,
        column=np.empty((stride, WIDTH)),
        probe_column=np.empty((probes, WIDTH)),
        reads=np.empty(most_reads, np.int64),
        factors=np.empty((most_reads, WIDTH)),
        clocks=np.empty(structure.blocks.size),
        needed_until=np.empty(stride, np.int64),
    )


@inner_loop
def _filter(
    structure: Structure,
    order: tuple[Array, Array, Array],
    numbers: Numbers,
    roles: Array,
    band: int,
    trial: int,
    group: int,
    memory: _Memory,
    out: Solution,
) -> None:
    """One pass through the events, for four settings at once."""
    events, slot_of, last_use = order
    matrix, probes = memory.matrix, memory.probes
    stride, row_ends = memory.stride, memory.row_ends
    column, probe_column = memory.column, memory.probe_column
    reads, factors = memory.reads, memory.factors
    clocks, needed_until = memory.clocks, memory.needed_until
    values, noises, sizes = numbers.value[group], numbers.noise[group], numbers.sizes[group]
    rates, polynomials = numbers.rates[group], numbers.polynomials[group]
    variances = numbers.variances[trial, group]
    banded = out.covariance[trial, group]
    data = structure.states  # the data's index follows the states
    first_slot = data + 1
    zero = log_determinant = splat(0.0)
    _clear(matrix, first_slot * stride)
    _clear(probes, len(probes))
    _clear(banded, len(banded))
    clocks[:] = np.inf  # a block that was never read has nothing to age
    needed_until[:] = events.size
    open_probes = 0

    for number, event in enumerate(events):
        part = structure.parts[event.part]
        role = roles[part.target]
        slot = first_slot + slot_of[part.target]
        size = first_slot + event.slots_in_use
        open_probes = max(open_probes, role + 1)
        if event.opens:
            needed_until[slot] = last_use[part.target]
            for i in range(size):
                put(matrix, max(i, slot) * stride + min(i, slot), zero)
            for probe in range(open_probes):
                put(probes, probe * stride + slot, zero)

        # What the part reads, and its prior covariance with the states
        _clear(column, size)
        variance = zero
        count = 0
        for r in range(part.first_reading, part.stop_reading):
            reading = structure.readings[r]
            factor = reading.weight * get(sizes, reading.size)
            put(factors, count, factor)
            if reading.held != NONE:
                reads[count] = first_slot + slot_of[reading.held]
                count += 1
                continue
            block = structure.blocks[reading.block]
            first = reads[count] = block.first_state
            count += 1
            now = reading.time - event.shift if block.delayed else reading.time
            elapsed = now - clocks[reading.block]
            clocks[reading.block] = now
            if elapsed > _SAME_TIME * abs(now) and (block.fades or block.rank > 1):
                decay = exp(-elapsed * get(rates, reading.block)) if block.fades else splat(1.0)
                row = first * stride
                _age(matrix, row + first, size - first, stride, 1, block.rank, elapsed, decay)
                _age(matrix, row, row_ends[first], 1, stride, block.rank, elapsed, decay)
                if open_probes:
                    _age(probes, first, open_probes, stride, 1, block.rank, elapsed, decay)
            scaled = factor * get(variances, reading.block)
            for state in range(first, first + block.rank):
                put(column, state, get(column, state) + scaled * get(polynomials, state))
            variance += _ROUNDING * fabs(factor * scaled * get(polynomials, first))
        measured = event.closes and role == MEASURED
        if event.closes:
            variance += get(noises, part.target)
            put(column, data, zero - get(values, part.target))
        if measured and slot >= first_slot:
            reads[count] = slot
            put(factors, count, splat(1.0))
            count += 1

        # Its covariances, given the data so far
        _clear(probe_column, open_probes)
        for r in range(count):
            read, factor = reads[r], get(factors, r)
            _add(column, 0, read, factor, matrix, read * stride, 1)
            _add(column, read, size, factor, matrix, read, stride)
            _add(probe_column, 0, open_probes, factor, probes, read, stride)
        for r in range(count):
            variance += get(factors, r) * get(column, reads[r])

        if measured:
            log_determinant += log(variance)
            minus_inverse = -1.0 / variance
            for i in range(size):
                if needed_until[i] > number:
                    gain = minus_inverse * get(column, i)
                    _add_row(matrix, i * stride, row_ends[i], gain, column, 0)
            for probe in range(open_probes):
                gain = minus_inverse * get(probe_column, probe)
                place = probe % band
                _add_row(probes, probe * stride, size, gain, column, 0)
                _add_row(banded, probe * band, place + 1, gain, probe_column, probe - place)
        elif role < 0:  # var(slot + part) = var(slot) + 2·cov(slot, part) + var(part)
            put(column, slot, 2.0 * get(column, slot) + variance)
            for i in range(size):
                cell = max(i, slot) * stride + min(i, slot)
                put(matrix, cell, get(matrix, cell) + get(column, i))
            for probe in range(open_probes):
                cell = probe * stride + slot
                put(probes, cell, get(probes, cell) + get(probe_column, probe))
        else:  # the same for a probe
            put(probe_column, role, 2.0 * get(probe_column, role) + variance)
            _add_row(probes, role * stride, size, splat(1.0), column, 0)
            band_start = role - role % band
            for other in range(band_start, min(band_start + band, open_probes)):
                cell = max(role, other) * band + min(role, other) - band_start
                put(banded, cell, get(banded, cell) + get(probe_column, other))

    minus_chi2 = get(matrix, data * stride + data)
    put(out.log_likelihood[trial, group], 0, 0.5 * (minus_chi2 - log_determinant))
    means = out.mean[trial, group]
    for probe in range(len(means)):
        put(means, probe, get(probes, probe * stride + data))


@inner_loop
def _age(
    array: Array, start: int, count: int, jump: int, step: int, rank: int, by: float, decay: Lanes
) -> None:
    """Move the origin of `count` functions exp(−rate·lag)·polynomial(lag) on `by` a time.

    Their coefficients lie `step` apart, and the functions `jump` apart.
    """
    stop = start + count * jump
    if rank == 1:
        for at in range(start, stop, jump):
            put(array, at, decay * get(array, at))
    elif rank == 2:
        for at in range(start, stop, jump):
            slope = get(array, at + step)
            put(array, at, decay * (get(array, at) + by * slope))
            put(array, at + step, decay * slope)
    else:
        for at in range(start, stop, jump):
            _age_quartic(array, at, step, by, decay)


@inner_loop
def _age_quartic(array: Array, at: int, step: int, by: float, decay: Lanes) -> None:
    """Horner's rule, applied four times, shifts a polynomial's origin."""
    c0, c1, c2 = get(array, at), get(array, at + step), get(array, at + 2 * step)
    c3, c4 = get(array, at + 3 * step), get(array, at + 4 * step)
    c3 += by * c4
    c2 += by * c3
    c1 += by * c2
    put(array, at, decay * (c0 + by * c1))
    c3 += by * c4
    c2 += by * c3
    put(array, at + step, decay * (c1 + by * c2))
    c3 += by * c4
    put(array, at + 2 * step, decay * (c2 + by * c3))
    put(array, at + 3 * step, decay * (c3 + by * c4))
    put(array, at + 4 * step, decay * c4)


@inner_loop
def _clear(array: Array, count: int) -> None:
    for i in range(count):
        put(array, i, splat(0.0))


@inner_loop
def _add(
    vector: Array, first: int, stop: int, factor: Lanes, matrix: Array, start: int, step: int
) -> None:
    """vector[i] += factor × matrix[start + i·step]."""
    for i in range(first, stop):
        put(vector, i, get(vector, i) + factor * get(matrix, start + i * step))


@inner_loop
def _add_row(matrix: Array, start: int, count: int, factor: Lanes, vector: Array, at: int) -> None:
    """matrix[start + i] += factor × vector[at + i]."""
    for i in range(count):
        put(matrix, start + i, get(matrix, start + i) + factor * get(vector, at + i))
