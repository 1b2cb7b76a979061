"""Which processes make up a model. A new process needs one line here."""

from lensutil.fitting.model.dataset import Dataset
from lensutil.fitting.model.processes.base import Process
from lensutil.fitting.model.processes.constants import Gains, Offsets
from lensutil.fitting.model.processes.errors import CorrelatedErrors, SharedErrors
from lensutil.fitting.model.processes.microlensing import Microlensing
from lensutil.fitting.model.processes.source import Flares, Level, Outbursts, SlowChanges, Source
from lensutil.fitting.model.rows import NONE
from lensutil.fitting.model.scales.base import Scale


def one_timescale(data: Dataset, scale: Scale) -> list[Process]:
    """The usual model."""
    processes = [Source(data), Level(data), Gains(data)]
    if data.images > 1:  # a curve that is fitted alone cannot tell these from its source
        processes += [Microlensing(data), CorrelatedErrors(data)]
    if data.signed:
        processes.append(Offsets(data, scale))
    if data.rows.night.max() != NONE:
        processes.append(SharedErrors(data))
    return processes


def several_timescales(data: Dataset, scale: Scale) -> list[Process]:
    """For a total alone. It cannot tell microlensing from the source's own slow changes."""
    return [Flares(data), Outbursts(data), SlowChanges(data), Level(data), Gains(data)]
