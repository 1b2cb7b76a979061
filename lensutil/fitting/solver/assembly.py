"""From what each signal adds to each target, to the filter's queues of parts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lensutil.data import Array
from lensutil.fitting.solver.records import NONE, PART, READING, Structure

UNIT_SIZE = 0  # the row of the sizes that holds ones


class Terms(NamedTuple):
    """Terms of targets that read one signal, which is the sum of some blocks."""

    target: Array
    queue: Array
    queue_time: Array  # before the queue's shift
    time: Array  # at which the signal is read
    weight: Array
    size: Array  # a row of the sizes


class Assembly:
    """Collects signals, and then sorts their terms into parts."""

    def __init__(self, targets: int, queues: int) -> None:
        self.targets = targets
        self.queues = queues
        self._pieces: list[tuple[Terms, int, Array | int]] = []  # with their block or held values
        self._held: list[tuple[float, Sequence[int]]] = []

    def read(self, terms: Terms, blocks: Sequence[int]) -> None:
        """For a signal that is read in its own time order, whatever the shifts are."""
        self._pieces += [(terms, block, NONE) for block in blocks]

    def hold(self, terms: Terms, blocks: Sequence[int]) -> None:
        """For a signal that several queues read out of order. Each value waits in a slot."""
        times, which = np.unique(terms.time, return_inverse=True)
        self._pieces.append((terms, NONE, len(self._held) + which))
        self._held += [(time, blocks) for time in times]

    def structure(self, blocks: Array) -> tuple[Structure, int]:
        """What the filter reads, and the number of held values. They follow the other targets."""
        # Held values are numbered in time order, in which the schedule takes them
        order = np.argsort([time for time, _ in self._held], kind="stable")
        target_of = np.append(self.targets + np.argsort(order), NONE)
        pieces = self._pieces + self._pieces_of_held(target_of)
        terms = Terms(*map(np.concatenate, zip(*(piece[0] for piece in pieces), strict=True)))
        lengths = [piece[0].target.size for piece in pieces]

        readings = np.zeros(terms.target.size, READING)
        readings["time"] = terms.time
        readings["weight"] = terms.weight
        readings["size"] = terms.size
        readings["block"] = np.repeat([block for _, block, _ in pieces], lengths)
        held = [np.broadcast_to(h, n) for (_, _, h), n in zip(pieces, lengths, strict=True)]
        readings["held"] = target_of[np.concatenate(held)]

        order = np.lexsort((terms.target, terms.queue_time, terms.queue))
        readings = readings[order]
        keys = np.array([terms.queue, terms.queue_time, terms.target])[:, order]
        starts = np.flatnonzero(np.diff(keys, prepend=np.nan).any(axis=0))
        queue, time, target = keys[:, starts]
        parts = np.zeros(starts.size, PART)
        parts["time"] = time
        parts["target"] = target
        parts["first_reading"] = starts
        parts["stop_reading"] = np.append(starts[1:], readings.size)
        parts["last_held"] = np.maximum.reduceat(readings["held"], starts)
        queue_starts = np.searchsorted(queue, np.arange(self.queues + 1))
        states = int(blocks["rank"].sum())
        most = int(np.max(parts["stop_reading"] - starts))
        return Structure(blocks, readings, parts, queue_starts, states, most), len(self._held)

    def _pieces_of_held(self, target_of: Array) -> list[tuple[Terms, int, Array | int]]:
        """The readings by which the held values are made. They form the last queue."""
        pieces: list[tuple[Terms, int, Array | int]] = []
        times = np.array([time for time, _ in self._held])
        for block in {block for _, blocks in self._held for block in blocks}:
            own = np.flatnonzero([block in blocks for _, blocks in self._held])
            terms = Terms(
                target=target_of[own],
                queue=np.full(own.size, self.queues),
                queue_time=times[own],
                time=times[own],
                weight=np.ones(own.size),
                size=np.full(own.size, UNIT_SIZE),
            )
            pieces.append((terms, block, NONE))
        return pieces
