"""The solver's interface: targets that are sums of signals, each read at shifted times.

    target[i] = Σ weight[i] · size · signal(time[i] − shift) + noise[i]

The sum runs over the `Loading`s of all signals. Each shift belongs to a queue.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import NamedTuple

import numba
import numpy as np

from lensutil.data import Array
from lensutil.fitting.solver import kalman
from lensutil.fitting.solver.assembly import UNIT_SIZE, Assembly, Terms
from lensutil.fitting.solver.kernels import Kernel, integrated
from lensutil.fitting.solver.lanes import WIDTH
from lensutil.fitting.solver.records import BLOCK, HELD, Numbers, Solution
from lensutil.fitting.solver.schedule import schedule

_PARTS_A_PIECE = 5000  # about 2 ms of work: a thread costs more than a smaller piece would save


class Loading(NamedTuple):
    """How one copy of a signal enters the targets."""

    weight: Array  # for each target; zero where it does not enter
    copy: int = 0  # copies are independent, and have the same covariance
    queue: int | None = None  # whose shift it waits for; by default, each target's own
    size: int = 0  # which of the signal's sizes multiplies it
    time: Array | None = None  # at which it is read; by default, each target's own


class Signal(NamedTuple):
    """A random signal's numbers, for each setting."""

    kernels: Sequence[Kernel]  # whose sum is its covariance
    sizes: Sequence[Array] | Array  # each of shape (settings), or (targets, settings)
    variance: Array | float = 1.0  # a factor on the covariance; it may be (trials, settings)


class Entry(NamedTuple):
    """What no setting changes of a signal."""

    loadings: Sequence[Loading]
    delayed: bool  # it is read at the shifted times, and averaged over the bins
    example: Signal  # for the shapes of its numbers


class Targets(NamedTuple):
    """When the targets are."""

    time: Array
    bin_width: Array  # all zero, or all positive
    queue: Array  # in which each takes the loadings that name none


class System:
    """Targets and signals, arranged for the filter once and then solved for many settings."""

    def __init__(self, targets: Targets, entries: Sequence[Entry], queues: int) -> None:
        self._targets = targets
        self._averaged = [entry.delayed and bool(targets.bin_width.any()) for entry in entries]
        self._copies = [sorted({one.copy for one in entry.loadings}) for entry in entries]
        assembly = Assembly(targets.time.size, queues)
        blocks: list[tuple[int, int, bool, bool]] = []
        self._size_rows = UNIT_SIZE + 1
        states = 0
        for index, entry in enumerate(entries):
            size_rows = []
            for size in entry.example.sizes:
                own = np.arange(len(size) if size.ndim == 2 else 1)
                size_rows.append(self._size_rows + own)
                self._size_rows += own.size
            kernels = self._kernels(index, entry.example)
            constant = all(k.rate is None and len(k.polynomial) == 1 for k in kernels)
            for copy in self._copies[index]:
                own_blocks = range(len(blocks), len(blocks) + len(kernels))
                for kernel in kernels:
                    blocks.append((states, _rank(kernel), kernel.rate is not None, entry.delayed))
                    states += _rank(kernel)
                loadings = [loading for loading in entry.loadings if loading.copy == copy]
                terms = self._terms(loadings, size_rows, self._averaged[index])
                if constant:  # any time will do, and at a bin's end it needs no part of its own
                    ends = targets.time + targets.bin_width / 2
                    terms = terms._replace(queue_time=ends[terms.target])
                if entry.delayed or constant or np.unique(terms.queue).size < 2:
                    assembly.read(terms, own_blocks)
                else:
                    assembly.hold(terms, own_blocks)
        self._structure, self._held = assembly.structure(np.array(blocks, BLOCK))

    def numbers(
        self, signals: Sequence[Signal], value: Array, noise: Array, trials: int
    ) -> Numbers:
        """Everything in groups of `WIDTH` settings. `noise` has the shape (rows, settings).

        The rows are the first targets. The others have no value and no noise.
        """
        rows, settings = noise.shape
        blocks = self._structure.blocks
        values, noises = np.zeros((2, self._targets.time.size + self._held, settings))
        values[:rows] = value
        noises[:rows] = noise
        sizes = np.ones((self._size_rows, settings))
        rates = np.zeros((blocks.size, settings))
        polynomials = np.zeros((self._structure.states, settings))
        variances = np.empty((trials, blocks.size, settings))
        size_row, block, state = UNIT_SIZE + 1, 0, 0
        for index, signal in enumerate(signals):
            for size in signal.sizes:
                count = len(size) if size.ndim == 2 else 1
                sizes[size_row : size_row + count] = size
                size_row += count
            for kernel in self._kernels(index, signal) * len(self._copies[index]):
                if kernel.rate is not None:
                    rates[block] = kernel.rate
                polynomials[state : state + len(kernel.polynomial)] = kernel.polynomial
                variances[:, block] = signal.variance
                block += 1
                state += _rank(kernel)
        return Numbers(*map(_in_lanes, (values, noises, sizes, rates, polynomials, variances)))

    def solve(self, numbers: Numbers, shifts: Array, roles: Array, band: int = 1) -> Solution:
        """For each row of `shifts`. The probes' covariances come in bands of `band` probes.

        Jobs do not depend on each other, so any number of threads gives the same result.
        """
        roles = np.append(roles, np.full(self._held, HELD))
        probes = max(roles.max() + 1, 0)
        trials, groups = len(shifts), len(numbers.rates)
        out = Solution(*(np.empty((trials, groups, n, WIDTH)) for n in (1, probes, probes * band)))

        def work(jobs: tuple[int, int]) -> None:
            own_shifts = shifts[jobs[0] // groups : (jobs[1] - 1) // groups + 1]
            plan = schedule(self._structure, roles, own_shifts)
            kalman.solve(self._structure, plan, numbers, roles, band, jobs, out)

        jobs = trials * groups
        count = min(jobs * self._structure.parts.size // _PARTS_A_PIECE + 1, jobs)
        pieces = pairwise(jobs * piece // count for piece in range(count + 1))
        threads = min(numba.config.NUMBA_NUM_THREADS, count)  # type: ignore[attr-defined]
        if threads == 1:
            list(map(work, pieces))
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(work, pieces))
        return out

    def _kernels(self, index: int, signal: Signal) -> list[Kernel]:
        if self._averaged[index]:
            return [part for kernel in signal.kernels for part in integrated(kernel)]
        return list(signal.kernels)

    def _terms(self, loadings: list[Loading], size_rows: list[Array], averaged: bool) -> Terms:
        """A mean over a bin reads the running integral at the bin's two ends."""
        found, targets = [], self._targets
        for loading in loadings:
            own = np.flatnonzero(loading.weight)
            queue = (
                targets.queue[own] if loading.queue is None else np.full(own.size, loading.queue)
            )
            rows = size_rows[loading.size]
            size = rows[own] if rows.size > 1 else np.full(own.size, rows[0])
            time = (targets.time if loading.time is None else loading.time)[own]
            weight = loading.weight[own].astype(float)
            if not averaged:
                found.append(Terms(own, queue, targets.time[own], time, weight, size))
                continue
            width = targets.bin_width[own]
            for side in (-1, 1):
                end = time + side * width / 2
                found.append(Terms(own, queue, end, end, side * weight / width, size))
        return Terms(*map(np.concatenate, zip(*found, strict=True)))


def padded(settings: Array) -> Array:
    """The rows of `settings`, repeated until they fill whole groups of lanes."""
    count = len(settings)
    return settings[np.arange(count + -count % WIDTH) % count]


def by_setting(array: Array) -> Array:
    """A part of a `Solution`, with the shape (rows, settings, trials)."""
    trials, groups, rows, _ = array.shape
    return array.transpose(2, 1, 3, 0).reshape(rows, groups * WIDTH, trials)


def _in_lanes(array: Array) -> Array:
    """From (…, rows, settings) to (…, groups, rows, lanes)."""
    return np.ascontiguousarray(array.reshape(*array.shape[:-1], -1, WIDTH).swapaxes(-2, -3))


def _rank(kernel: Kernel) -> int:
    """The states that it takes."""
    for rank in kalman.RANKS:
        if rank >= len(kernel.polynomial):
            return rank
    raise ValueError(f"A kernel's polynomial has at most {kalman.RANKS[-1]} coefficients.")
