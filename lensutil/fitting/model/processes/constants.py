"""Unknowns that enter the rows linearly. The solver integrates them out exactly."""

import numpy as np

from lensutil.data import Array
from lensutil.fitting.model.dataset import Dataset
from lensutil.fitting.model.processes.base import CONSTANT, Process, Trial
from lensutil.fitting.model.rows import Rows
from lensutil.fitting.model.scales.base import Scale
from lensutil.fitting.model.unknowns import Settings
from lensutil.fitting.solver.system import Loading, Signal

GAIN = 0.2  # of an instrument, against its series' most used one


class Constants(Process):
    """Each copy is one unit-normal number."""

    def signal(self, trial: Trial) -> Signal:
        return Signal([CONSTANT], [np.ones(trial.settings.count)])

    def correlation(self, lag: Array, settings: Settings) -> Array:
        return np.ones_like(lag)


class Offsets(Constants):
    """The images' levels against each other, which give μ."""

    def __init__(self, data: Dataset, scale: Scale) -> None:
        super().__init__(data)
        count = 1 if data.images == 2 else data.images  # two offsets of a pair are one
        self._offsets = scale.offsets(data)[:, :count]
        self.log_offsets = scale.log_offsets(data)[:, :count]

    def loadings(self, rows: Rows) -> list[Loading]:
        columns = (rows.weight @ self._offsets).T
        return [Loading(column, copy=number) for number, column in enumerate(columns)]


class Gains(Constants):
    """A factor on each instrument's fluxes, in each series."""

    def __init__(self, data: Dataset) -> None:
        super().__init__(data)
        self.owners: list[tuple[int, int]] = []  # the series and the instrument of each
        for series in range(len(data.series)):
            own = data.rows.instrument[data.rows.series == series]
            used, counts = np.unique(own, return_counts=True)
            self.owners += [(series, int(other)) for other in np.delete(used, np.argmax(counts))]

    def loadings(self, rows: Rows) -> list[Loading]:
        measured = self.data.rows.time
        size = np.full(len(rows), GAIN)  # a probe reads the gain itself
        size[: measured.size] *= self.data.slow_brightness(measured)
        return [
            Loading(size * (rows.series == series) * (rows.instrument == instrument), copy=number)
            for number, (series, instrument) in enumerate(self.owners)
        ]
