"""Matérn processes, and the Cholesky factor of their covariance."""

import math
from typing import Any

import numpy as np

from lensutil.support.jit import compiled, inlined
from lensutil.support.types import Array

at = np.uint64
RANK = 5  # terms in the polynomial of g's covariance
Five = tuple[Any, ...]  # tuples stay in registers, where small arrays would not


@compiled
def _polynomial(c: Five, x: Any) -> Any:
    return c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * c[4])))


@compiled
def _shifted(c: Five, x: float, factor: float) -> Five:
    """The coefficients in v of factor·polynomial(x + v)."""
    _, c1, c2, c3, c4 = c
    return (
        factor * _polynomial(c, x),
        factor * (c1 + x * (2 * c2 + x * (3 * c3 + x * 4 * c4))),
        factor * (c2 + x * (3 * c3 + x * 6 * c4)),
        factor * (c3 + x * 4 * c4),
        factor * c4,
    )


@compiled
def _age(m: Five, lag: float, decay: float) -> Five:
    """Carry the moments exp(−v)·(1, v, …, v⁴) from age v to v + lag; decay is exp(−lag)."""
    m0, m1, m2, m3, m4 = m
    m1, m2, m3, m4 = m1 + lag * m0, m2 + lag * m1, m3 + lag * m2, m4 + lag * m3
    m2, m3, m4 = m2 + lag * m1, m3 + lag * m2, m4 + lag * m3
    m3, m4 = m3 + lag * m2, m4 + lag * m3
    return decay * m0, decay * m1, decay * m2, decay * m3, decay * (m4 + lag * m3)


@compiled
def _plus(a: Five, factor: float, b: Five) -> Five:
    f = factor
    return a[0] + f * b[0], a[1] + f * b[1], a[2] + f * b[2], a[3] + f * b[3], a[4] + f * b[4]


@compiled
def _dot(a: Five, b: Five) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4]


@compiled
def _get(table: Array, i: Any) -> Five:
    return table[0, i], table[1, i], table[2, i], table[3, i], table[4, i]


@compiled
def _put(table: Array, i: Any, values: Five) -> None:
    table[0, i], table[1, i], table[2, i], table[3, i], table[4, i] = values


@inlined
def _substitute(
    band: Array, inverse: Array, low: int, count: int, row: Array, columns: Array, reduced: Array
) -> None:
    """Forward substitution through the band: `row` becomes the next row of L, and joins `band`.

    Four columns go at a time, because these loops are too short to be fast one by one.
    """
    mask, blocked = len(band) - 1, count - count % 4
    for m in range(0, blocked, 4):
        k, rest = low + m, count - m - 4
        b0, b1, b2, b3 = k & mask, (k + 1) & mask, (k + 2) & mask, (k + 3) & mask
        e0 = row[m] * inverse[k]
        e1 = (row[m + 1] - e0 * band[b0, 0]) * inverse[k + 1]
        e2 = (row[m + 2] - e0 * band[b0, 1] - e1 * band[b1, 0]) * inverse[k + 2]
        e3 = row[m + 3] - e0 * band[b0, 2] - e1 * band[b1, 1] - e2 * band[b2, 0]
        e3 *= inverse[k + 3]
        for u in range(rest):
            pair = e0 * band[b0, at(u + 3)] + e1 * band[b1, at(u + 2)]
            row[at(m + 4 + u)] -= pair + e2 * band[b2, at(u + 1)] + e3 * band[b3, at(u)]
        row[m], row[m + 1], row[m + 2], row[m + 3] = e0, e1, e2, e3
        band[b0, rest + 3], band[b1, rest + 2], band[b2, rest + 1], band[b3, rest] = e0, e1, e2, e3
        for c in range(reduced.size):
            pair = e0 * columns[k, c] + e1 * columns[k + 1, c]
            reduced[c] -= pair + e2 * columns[k + 2, c] + e3 * columns[k + 3, c]
    for m in range(blocked, count):
        k, rest = low + m, count - m - 1
        row[m] = band[k & mask, rest] = entry = row[m] * inverse[k]
        for u in range(rest):
            row[m + 1 + u] -= entry * band[k & mask, u]
        for c in range(reduced.size):
            reduced[c] -= entry * columns[k, c]


@compiled
def whiten(time: Array, rows: Array, delay: float, shape: Array, columns: Array) -> float:
    """Replace `columns` by L⁻¹·columns, where L·Lᵀ is the rows' covariance; return log det L.

    `rows` holds now, past and the noise variance. g has the covariance `matern(x, shape)`, with
    `time` (sorted) and `delay` ≥ 0 in units of its timescale. Rows more than one delay back act
    on later rows through five moments only. So L is a band plus a term of rank 5, and costs N·w²
    for w rows within one delay.
    """
    now, past, noise = rows[0], rows[1], rows[2]
    poly = (shape[0], shape[1], shape[2], shape[3], shape[4])
    n, n_columns = columns.shape
    first, width, j = np.empty(n, np.int64), 1, 0  # first[i]: the oldest row in the band of i
    decay = np.ones(n)
    for i in range(n):
        while j < i and time[j] <= time[i] - delay:
            j += 1
        first[i], width = j, max(width, i - j + 1)
        decay[i] = math.exp(time[max(i - 1, 0)] - time[i])
    ring = 1
    while ring <= width:
        ring *= 2
    band = np.empty((ring, width))  # band[k % ring, m] = L[k + 1 + m, k]
    row, fade, reduced = np.empty(width), np.empty(n), np.empty(n_columns)
    inverse, gain = np.empty(n), np.empty((RANK, n))  # 1/L[i, i]; moments that row i leaves behind
    far = np.zeros((RANK, n))  # what the rows beyond the band explain of each row,
    far_self, far_columns = np.zeros((RANK, RANK)), np.zeros((RANK, n_columns))  # of g, of columns
    far_self_transposed, zero = far_self.T, (0.0, 0.0, 0.0, 0.0, 0.0)
    echo, front, retired, log_det = math.exp(-delay), time[0] - delay, 0, 0.0
    k_delay, fresh = echo * _polynomial(poly, delay), (1.0, 0.0, 0.0, 0.0, 0.0)

    for i in range(n):
        low, count = first[i], i - first[i]
        while retired < low:  # fold the rows that leave the band into the moments
            k = retired
            lag, shrink = (time[k] - front, decay[k]) if k else (0.0, 1.0)
            g, slot, base = _get(gain, k), at(k & (ring - 1)), at(k + 1)
            for m in range(at(i - k - 1)):
                _put(far, base + m, _plus(_age(_get(far, base + m), lag, shrink), band[slot, m], g))
            for c in range(n_columns):
                aged = _age(_get(far_columns, c), lag, shrink)
                _put(far_columns, c, _plus(aged, columns[k, c], g))
            for c in range(RANK):
                _put(far_self, c, _age(_get(far_self, c), lag, shrink))
            for c in range(RANK):
                aged = _age(_get(far_self_transposed, c), lag, shrink)
                _put(far_self_transposed, c, _plus(aged, gain[c, k], g))
            front, retired = time[k], k + 1

        # How row i reads the moments
        near = max(time[i] - delay - front, 0.0)
        whole, near_decay = near + delay, math.exp(-near)
        h = _shifted(poly, whole, now[i] * near_decay * echo)
        h = _plus(h, past[i], _shifted(poly, near, near_decay))
        for c in range(RANK):
            far[c, i] = _dot(_get(far_self, c), h)
        pivot = now[i] ** 2 + past[i] ** 2 + 2 * now[i] * past[i] * k_delay + noise[i]
        pivot -= _dot(h, _get(far, i))
        for c in range(n_columns):
            reduced[c] = columns[i, c] - _dot(h, _get(far_columns, c))
        moments = _plus(_age(fresh, delay, past[i] * echo), now[i], fresh)
        moments = _plus(moments, -1.0, _age(_get(far, i), whole, near_decay * echo))

        # Its covariance with the band
        rising = math.exp(min(time[i] - delay - time[low], 0.0))
        for m in range(count):
            row[m] = rising
            rising *= decay[low + m + 1]
        base, t_i, now_i, past_i, step = at(low), time[i], now[i], past[i], decay[i]
        for m in range(at(count)):
            u = base + m
            fade[u] *= step
            x = t_i - time[u]
            same = (now_i * now[u] + past_i * past[u]) * _polynomial(poly, x)
            outer = now_i * past[u] * echo * _polynomial(poly, delay + x)
            inner = past_i * now[u] * row[m] * _polynomial(poly, delay - x)
            row[m] = fade[u] * (same + outer) + inner - _dot(h, _get(far, u))
        fade[i] = 1.0

        _substitute(band, inverse, low, count, row, columns, reduced)
        for m in range(at(count)):
            u, entry = base + m, row[m]
            pivot -= entry * entry
            moments = _plus(moments, -1.0, _age(_get(gain, u), t_i - time[u], fade[u] * entry))
        if not pivot > 0:
            return math.inf
        inverse[i] = 1 / math.sqrt(pivot)
        log_det += 0.5 * math.log(pivot)
        _put(gain, i, _plus(zero, inverse[i], moments))
        for c in range(n_columns):
            columns[i, c] = reduced[c] * inverse[i]
    return log_det


@compiled
def _integrate_linear(gram: Array, scales: Array, out: Array, work: Array) -> None:
    """Integrate out linear terms with Gaussian priors of widths `scales`; 0 drops a term.

    `gram` is that of the whitened columns, the data last. `out` gets the log likelihood and
    the posterior mean and variance of the last term.
    """
    n = scales.size
    log_det = 0.0
    for i in range(n + 1):
        if i < n and scales[i] == 0:
            continue
        for j in range(i + 1):
            if j < n and scales[j] == 0:
                work[i, j] = 0.0
                continue
            value = gram[i, j]
            for k in range(j):
                value -= work[i, k] * work[j, k]
            if j < i:
                work[i, j] = value / work[j, j]
            elif i < n:
                work[i, i] = math.sqrt(value + 1 / scales[i] ** 2)
                log_det += math.log(work[i, i] * scales[i])
            else:
                out[0] = -0.5 * max(value, 0.0) - log_det
    out[1], out[2] = work[n, n - 1] / work[n - 1, n - 1], 1 / work[n - 1, n - 1] ** 2


@compiled
def matern(x: Any, shape: Array) -> Any:
    """The correlation exp(−|x|)·(shape[0] + shape[1]·|x| + … + shape[4]·x⁴)."""
    poly = (shape[0], shape[1], shape[2], shape[3], shape[4])
    return np.exp(-np.abs(x)) * _polynomial(poly, np.abs(x))


@compiled
def source_amplitude(source: Array, lag: float, delay: float) -> float:
    """The rms of the source that gives the total curve its stated semivariance at `lag`.

    `source` holds the timescale, that semivariance, A's share of the flux, and the shape.
    """
    timescale, semivariance, a, shape = source[0], source[1], source[2], source[3:]
    x, d, b = lag / timescale, delay / timescale, 1 - a
    echo = 2 * matern(d, shape) - matern(d + x, shape) - matern(d - x, shape)
    return math.sqrt(semivariance / ((a * a + b * b) * (1 - matern(x, shape)) + a * b * echo))


@compiled
def oriented_rows(rows: Array, amplitude: float, delay: float) -> Array:
    """`whiten`'s rows from the weights of A and B: the leading image sees the source now."""
    lead = 0 if delay >= 0 else 1
    out = np.empty((3, rows.shape[1]))
    for i in range(rows.shape[1]):
        out[0, i], out[1, i] = amplitude * rows[lead, i], amplitude * rows[1 - lead, i]
        out[2, i] = rows[2, i] + 1e-11 * amplitude**2  # or rounding could swamp tiny errors
    return out


@compiled
def log_likelihood(
    time: Array,
    rows: Array,
    sources: Array,
    lag: float,
    basis: Array,
    scales: Array,
    log_weights: Array,
    delays: Array,
) -> Array:
    """For each setting and delay: the log likelihood, and two moments of the last linear term.

    `rows[setting]` holds the weights of A and B, the noise variance, the level's column and the
    data. `basis` holds the other linear terms. Their prior is a mixture of Gaussians.
    """
    out = np.empty((3, sources.shape[0], delays.size))
    n = basis.shape[1] + 2
    columns, work, parts = np.empty((time.size, n)), np.empty((n, n)), np.empty((len(scales), 3))
    for s in range(sources.shape[0]):
        timescale, shape = sources[s, 0], sources[s, 3:]
        for d in range(delays.size):
            for i in range(time.size):
                columns[i, 0], columns[i, n - 1] = rows[s, 3, i], rows[s, 4, i]
                for c in range(n - 2):
                    columns[i, c + 1] = basis[i, c]
            amplitude = source_amplitude(sources[s], lag, delays[d])
            oriented = oriented_rows(rows[s], amplitude, delays[d])
            log_det = whiten(time / timescale, oriented, abs(delays[d]) / timescale, shape, columns)
            gram = columns.T @ columns
            top = -math.inf
            for m in range(len(scales)):
                _integrate_linear(gram, scales[m], parts[m], work)
                top = max(top, parts[m, 0])
            total, first, second = 0.0, 0.0, 0.0
            for m in range(len(scales)):
                weight = math.exp(parts[m, 0] - top + log_weights[m])
                total += weight
                first += weight * parts[m, 1]
                second += weight * (parts[m, 1] ** 2 + parts[m, 2])
            value = top + math.log(total) - log_det
            if abs(value) < 1e30:
                out[0, s, d], out[1, s, d], out[2, s, d] = value, first / total, second / total
            else:  # not positive definite in floating point
                out[0, s, d], out[1, s, d], out[2, s, d] = -1e30, 0.0, 0.0
    return out
