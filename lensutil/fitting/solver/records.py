"""The arrays that the compiled loops read.

A *target* is a sum of readings of random signals. Most targets are measured rows. A *probe* is a
target that is only predicted. A *held value* is one that other targets read later.
"""

from typing import NamedTuple

import numpy as np

from lensutil.data import Array

NONE = -1
# A target's role in one pass. A role of 0 or more is its number among the probes
MEASURED, SKIPPED, HELD = -1, -2, -3

# The states of one signal whose covariance is exp(−rate·lag)·polynomial(lag)
BLOCK = np.dtype(
    [
        ("first_state", np.int32),
        ("rank", np.int32),  # the number of the polynomial's coefficients
        ("fades", np.bool_),  # the rate is not zero
        ("delayed", np.bool_),  # it is read at a reading's time less the queue's shift
    ],
    align=True,
)
# One term of a target: weight × size × a block's signal, or a held value
READING = np.dtype(
    [
        ("time", np.float64),
        ("weight", np.float64),
        ("size", np.int32),  # a row of `Numbers.sizes`
        ("block", np.int32),
        ("held", np.int32),
    ],
    align=True,
)
# The readings that one target takes at one moment
PART = np.dtype(
    [
        ("time", np.float64),
        ("target", np.int32),
        ("first_reading", np.int32),
        ("stop_reading", np.int32),
        ("last_held", np.int32),  # the latest held value that it reads
    ],
    align=True,
)
# A part in its turn
EVENT = np.dtype(
    [
        ("shift", np.float64),
        ("part", np.int32),
        ("slots_in_use", np.int32),
        ("opens", np.bool_),  # its target takes a slot now
        ("closes", np.bool_),  # it is its target's last part
    ],
    align=True,
)


class Structure(NamedTuple):
    """What no setting changes. Each queue of parts is in time order, and shifts as a whole."""

    blocks: Array
    readings: Array
    parts: Array
    queue_starts: Array  # in `parts`. The last queue holds one part for each held value
    states: int
    most_readings: int  # in one part


class Schedule(NamedTuple):
    """The order of work, with a row for each trial."""

    events: Array
    slot: Array  # in which each target waits for its last part, or NONE
    last_use: Array  # the event after which each target's slot is free
    slots: Array  # the most that are in use at once


class Numbers(NamedTuple):
    """What the settings change. The shapes are (groups of settings, rows, lanes)."""

    value: Array  # a row for each target
    noise: Array  # the same: the variance of its independent error
    sizes: Array
    rates: Array  # a row for each block
    polynomials: Array  # a row for each state
    variances: Array  # (trials, groups, blocks, lanes): a factor on each polynomial


class Solution(NamedTuple):
    """What a pass finds. The shapes are (trials, groups of settings, rows, lanes)."""

    log_likelihood: Array  # one row; without the constant −½·ln 2π of each measured row
    mean: Array  # of each probe, less its value
    covariance: Array  # for each probe, a row for each earlier probe of its band and for itself
