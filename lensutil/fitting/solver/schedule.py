"""The order in which the filter takes the parts, and the slots in which unfinished sums wait."""

import numpy as np

from lensutil.data import Array
from lensutil.fitting.solver.records import EVENT, HELD, NONE, SKIPPED, Schedule, Structure
from lensutil.support.jit import compiled


@compiled
def schedule(structure: Structure, roles: Array, shifts: Array) -> Schedule:
    """`shifts` has the shape (trials, queues), and `roles` says what becomes of each target."""
    trials = len(shifts)
    events = np.zeros((trials, structure.parts.size), EVENT)
    slot = np.full((trials, roles.size), NONE)
    last_use = np.full((trials, roles.size), NONE)
    slots = np.empty(trials, np.int64)
    count = 0  # of the events, which is the same for all trials
    for trial in range(trials):
        count = _merge_queues(structure, roles, shifts[trial], events[trial])
        own = events[trial, :count]
        slots[trial] = _assign_slots(structure, roles, own, slot[trial], last_use[trial])
    return Schedule(events[:, :count].copy(), slot, last_use, slots)


@compiled
def _assign_slots(
    structure: Structure, roles: Array, events: Array, slot: Array, last_use: Array
) -> int:
    """Give each waiting target the lowest free slot. Returns the most that are in use at once."""
    last_part = np.full(roles.size, NONE)
    for number, event in enumerate(events):
        part = structure.parts[event.part]
        last_use[part.target] = last_part[part.target] = number
        if part.last_held != NONE:
            for reading in structure.readings[part.first_reading : part.stop_reading]:
                if reading.held != NONE:
                    last_use[reading.held] = number

    busy_until = np.full(roles.size + 1, NONE)
    in_use = most = 0
    for number, event in enumerate(events):
        target = structure.parts[event.part].target
        event.closes = last_part[target] == number
        waits = roles[target] == HELD or not event.closes
        event.opens = waits and roles[target] < 0 and slot[target] == NONE
        while in_use > 0 and busy_until[in_use - 1] < number:
            in_use -= 1
        if event.opens:
            free = 0
            while busy_until[free] >= number:
                free += 1
            slot[target] = free
            busy_until[free] = last_use[target]
            in_use = max(in_use, free + 1)
            most = max(most, in_use)
        event.slots_in_use = in_use
    return most


@compiled
def _merge_queues(structure: Structure, roles: Array, shifts: Array, events: Array) -> int:
    """List the parts by shifted time, and count them. A held value precedes its first reader."""
    parts, starts = structure.parts, structure.queue_starts
    cursors = starts.copy()
    held_queue = shifts.size
    count = 0
    while True:
        earliest = np.inf
        chosen = NONE
        for queue in range(shifts.size):
            stop = starts[queue + 1]
            while cursors[queue] < stop and roles[parts[cursors[queue]].target] == SKIPPED:
                cursors[queue] += 1
            if cursors[queue] < stop and parts[cursors[queue]].time - shifts[queue] < earliest:
                earliest = parts[cursors[queue]].time - shifts[queue]
                chosen = queue
        if chosen == NONE:
            return count
        needed = parts[cursors[chosen]].last_held
        while cursors[held_queue] < parts.size and parts[cursors[held_queue]].target <= needed:
            events[count].part = cursors[held_queue]
            cursors[held_queue] += 1
            count += 1
        events[count].part = cursors[chosen]
        events[count].shift = shifts[chosen]
        cursors[chosen] += 1
        count += 1
