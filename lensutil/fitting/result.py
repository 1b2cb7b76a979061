"""The results of `fit` and `fit_images`: their findings, with ways to show and store them."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, cast

from lensutil.fitting.findings import AnyFindings, Findings, LensFindings
from lensutil.fitting.reporting import report, stored, tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Shown:
    @property
    def _findings(self) -> AnyFindings:
        return cast(AnyFindings, self)

    def __str__(self) -> str:
        return report.text(self._findings)

    def _repr_html_(self) -> str:
        return report.html(self._findings)

    def plot(self) -> "Figure":
        """The data, the fitted images and microlensing, the residuals, and the posterior."""
        from matplotlib import pyplot

        from lensutil.fitting.reporting import picture

        return picture.draw(self._findings, figure=pyplot.figure())

    def tables(self) -> dict[str, str]:
        """The images, residuals and posterior as CSV text, by file name."""
        return tables.of(self._findings)

    def to_json(self) -> str:
        """The whole result, data included, one key to a line; `read_result` reads it back."""
        return stored.text(self._findings)


class FitResult(_Shown, Findings):
    """A time delay, and how far to trust it. `delay` > 0 means that A varies first."""


class LensResult(_Shown, LensFindings):
    """The delays of a lens's images behind the first, and how far to trust each."""

    def __repr__(self) -> str:
        delays = (f"{name} {d.delay:.4g} ({d.verdict})" for name, d in self.delays.items())
        return f"<LensResult: {', '.join(delays)}>"


def read_result(path: str | PathLike[str]) -> FitResult | LensResult:
    """A result saved from `to_json` or `lensutil fit --json`."""
    fields = stored.fields(Path(path))
    return LensResult(**fields) if "delays" in fields else FitResult(**fields)
