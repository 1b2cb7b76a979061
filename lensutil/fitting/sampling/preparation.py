"""From what a fit was given to its model: the scale, the outliers, and the kind of source."""

from dataclasses import replace
from itertools import product

import numpy as np

from lensutil.data import LightCurve
from lensutil.fitting.findings import ImagesProblem, Problem
from lensutil.fitting.model import assembly, snapshots
from lensutil.fitting.model.likelihood import Model
from lensutil.fitting.model.rows import Ratios
from lensutil.fitting.model.scales import flux, logs
from lensutil.fitting.sampling import cleaning
from lensutil.fitting.sampling.cleaning import Alone
from lensutil.fitting.sampling.guesses import without_delay

CLEARLY_BETTER = 3.0  # ln odds by which logarithms, or further timescales, must win: 20 to 1


def model_of(problem: Problem | ImagesProblem) -> Model:
    """The likelihood of a total curve and its ratios or snapshots, or of resolved images."""
    if isinstance(problem, Problem):
        ratios = [Ratios("ratio", (0, 1), problem.ratios)] if problem.ratios else []
        return _of_blend(problem.curve, ratios, problem)
    if problem.total is not None:
        return _of_blend(problem.total, snapshots.ratios_of(problem.images, problem.total), problem)
    data = cleaning.cleaned(logs.of_images(problem.images)).data
    return Model(data, logs.LogScale(), assembly.one_timescale)


def _of_blend(total: LightCurve, ratios: list[Ratios], problem: Problem | ImagesProblem) -> Model:
    monitored = logs.are_monitored(total, ratios)
    of_blend, scale = (
        (logs.of_blend, logs.LogScale) if monitored else (flux.of_blend, flux.FluxScale)
    )
    data, total_alone = cleaning.cleaned(of_blend(total, ratios, problem.constant_flux))
    stated = problem.constant_flux != 0 or problem.constant_flux_error != 0
    steady_error = problem.constant_flux_error / data.fluxes.sum() if stated else None
    model = Model(data, scale(steady_error), assembly.one_timescale)
    if monitored or total_alone is None:
        return model
    if not ratios:
        model, total_alone = _best_source(model)
    return replace(model, temperature=cleaning.burstiness(total_alone))


def _best_source(in_flux: Model) -> tuple[Model, Alone]:
    """For a total alone: flux or logarithms, and one timescale or several.

    The evidence is that of the curve with no echo, so that no delay can choose its own model.
    Its extra noise is even. Stated errors often grow with the flux, and noise that followed them
    would know where the flares are.
    """
    scales = [in_flux]
    if in_logs := logs.of_flares(in_flux.data):
        scales.append(replace(in_flux, data=in_logs, scale=logs.FlareScale()))
    sources = [assembly.one_timescale, assembly.several_timescales]
    scored = []
    for scaled, assemble in product(scales, sources):
        model = replace(scaled, assemble=assemble)
        curve = Model(cleaning.alone(model.data, 0), logs.LogScale(), assemble, even_noise=True)
        mode = without_delay(curve)[0]
        rows = model.data.rows
        log_jacobian = np.log(rows.error / rows.stated_error).sum()
        score = mode.log_evidence + log_jacobian
        if scaled is in_flux and assemble is in_flux.assemble:
            score += CLEARLY_BETTER
        scored.append((score, model, Alone(curve, mode)))
    return max(scored, key=lambda entry: entry[0])[1:]
