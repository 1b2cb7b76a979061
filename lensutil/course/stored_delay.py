"""The whole posterior of a stored fit's delay as random draws, and what to beware of in it."""

import json
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lensutil.course.hubble import even_steps
from lensutil.data import Array, InputError
from lensutil.fitting.findings import Candidate, Delay
from lensutil.fitting.result import FitResult, LensResult, read_result

_CAUTIONS = {
    "ambiguous": "The delay is ambiguous, so H0 is too. All its peaks are carried through: "
    "look at the curve, and do not quote one value with an error.",
    "unconstrained": "The delay is unconstrained, so this is NO MEASUREMENT of H0. "
    "The curve mostly reflects the range of delays that was searched.",
    "poor fit": "No delay fits these data, so this is NO MEASUREMENT of H0.",
}
_HEADLINES = {
    "ambiguous": "the delay is ambiguous",
    "unconstrained": "no measurement, the delay is unconstrained",
    "poor fit": "no measurement, no delay fits",
}
_UNKNOWN_SIGN = (
    "The fit had no flux ratios, so the delay's sign is unknown. "
    "Only its size is used, and the outer image is taken to lead."
)
_FROM_CHI2 = (
    "A χ² fit has no posterior, so exp(−χ²/2) stands in for one. "
    "That favours delays that predict vaguely; the likelihood method does not."
)
_MANY_IMAGES = (
    "A round lens makes only two images. For a lens with more, this H0 is a rough guide at best."
)
_FINE_POINTS = 50_000  # so that a step is far narrower than any peak of a scan


class StoredDelay(NamedTuple):
    """One delay of a stored result."""

    draws: Array  # equally probable delays
    names: tuple[str, str]  # of the images that play A and B
    best: Candidate  # of the expected sign, if there is one
    verdict: str
    cautions: list[str]

    @property
    def headline(self) -> str:
        """A few words for the figure; none if the delay is secure."""
        return _HEADLINES.get(self.verdict, "")


def read_delay(path: str | PathLike[str], image: str = "", sign: int = 1) -> StoredDelay:
    """The delay of `image` behind the first; a pair needs no `image`.

    `sign` is the one that the lens model expects. A delay of unknown sign is given it.
    """
    result = read_result(Path(path).expanduser())
    image, found = _chosen(result, str(image))
    delays, density = found.scan.delay, found.scan.value
    best = next((one for one in found.candidates if one.delay * sign > 0), found.candidates[0])
    cautions = [_CAUTIONS[found.verdict]] if found.verdict in _CAUTIONS else []
    if isinstance(result, FitResult) and result.method == "chi2":
        density = np.exp(-(density - density.min()) / 2)
        cautions.append(_FROM_CHI2)
    draws = draw_from(delays, density)
    if isinstance(result, FitResult) and json.loads(result.to_json())["ratios"] is None:
        # Both signs are equally likely. Folding would count twice the sizes searched both ways.
        longer_side = np.sign(delays[np.abs(delays).argmax()])
        draws = sign * np.abs(draws[draws * longer_side > 0])
        best = _led_by_the_brighter(found.candidates[0], sign)
        cautions.append(_UNKNOWN_SIGN)
    if len(result.names) > 2:
        cautions.append(_MANY_IMAGES)
    cautions += [f"The fit warns: {warning}" for warning in found.warnings]
    return StoredDelay(draws, (result.names[0], image), best, found.verdict, cautions)


def draw_from(delays: Array, density: Array) -> Array:
    """Equally probable delays, in rising order, for a density that is straight between points."""
    fine = np.union1d(delays, np.linspace(delays[0], delays[-1], _FINE_POINTS))
    height = np.interp(fine, delays, density)
    areas = np.diff(fine) * (height[:-1] + height[1:]) / 2
    below = np.concatenate([[0], np.cumsum(areas)]) / areas.sum()
    return np.interp(even_steps(), below, fine)


def _led_by_the_brighter(candidate: Candidate, sign: int) -> Candidate:
    """A fit without ratios calls the brighter image A. In the model that is the outer one."""
    mu = candidate.mu**sign
    mu_error = candidate.mu_error * mu / candidate.mu
    return replace(candidate, delay=sign * abs(candidate.delay), mu=mu, mu_error=mu_error)


def _chosen(result: FitResult | LensResult, image: str) -> tuple[str, Delay]:
    first, *others = result.names
    if not image and len(others) == 1:
        image = others[0]
    if image not in others:
        choices = " or ".join(map(repr, others))
        raise InputError(f"This result holds delays behind {first!r}. Set image to {choices}.")
    return image, result.delays[image] if isinstance(result, LensResult) else result
