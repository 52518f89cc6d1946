"""Numbers of events in regions, from the joint posterior."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..components.places import Places
from ..effort import cut_polygon
from ..effort.quadrature import Quadrature
from ..geometry import Geometry
from ..inference.draws import joint_draws
from ..model.parts import INTENSITY
from ..observations.events import Events
from ..progress import Progress
from ..surveys.assembly import least_order
from .clumped_ground import ClumpedSums
from .fit import Fit
from .marginals import Surfaces
from .surveyed_clumps import SurveyedClumps


class Totals(NamedTuple):
    """∫ intensity over each region: its mean, and regions × draws.

    ``counts`` is the mean's share at each of ``places``.
    """

    mean: Floats
    draws: Floats
    places: Places
    counts: Floats

    @property
    def sd(self) -> Floats:
        """With draws held to about four sds of the log above the median.

        The far tail of σ gives a rare draw so large that the sd would depend on the seed.
        """
        median, upper = np.quantile(self.draws, [0.5, 0.975], axis=1, keepdims=True)
        ceiling = upper * (upper / np.maximum(median, 1e-100))
        return np.minimum(self.draws, ceiling).std(axis=1, ddof=1)


def region_rules(fit: Fit, regions: Sequence[Geometry], progress: Progress) -> list[Quadrature]:
    """An integration rule for each polygon of the domain, as fine as the fit's own."""
    ground, study = fit.parts.intensity.ground, fit.study
    order = least_order(ground.basis, fit.survey.events(study))
    rules = []
    for done, region in enumerate(regions):
        part = progress.part(done / len(regions), (done + 1) / len(regions))
        part.update(0)
        if region.is_empty:
            rules.append(Quadrature.join([]))
            continue
        shards = cut_polygon(ground.basis.mesh, region, part.part(0, 0.5))
        rules.append(ground.rule(shards, order, part.part(0.5, 1), study.area))
    return rules


def integrate(
    fit: Fit, rules: list[Quadrature], draws: int, rng: np.random.Generator, progress: Progress
) -> Totals:
    """The mean needs only marginals. The spread needs draws, since neighbours rise together."""
    rule, parts, model = Quadrature.join(rules), fit.parts, fit.model(progress)
    starts = np.cumsum([0, *(len(each.weight) for each in rules)])
    adder = sparse.csr_matrix(
        (rule.weight, np.arange(starts[-1]), starts), (len(rules), starts[-1])
    )
    places, clumps = parts.intensity.ground.places(rule), parts.intensity.clumps
    design = parts.design(INTENSITY, places, clumped=False)
    single = adder.astype(np.float32)
    batches = joint_draws(model, fit.posterior, draws, rng, progress)
    if clumps:
        surveyed, blend = SurveyedClumps(model, clumps), clumps.cells.blend(places.positions)
        centre = fit.posterior.nodes.weights @ fit.posterior.centres
        logs = design.at(fit.posterior.typical).predict(centre)
        areas = _cell_areas(fit, surveyed, progress)
        clumped = ClumpedSums(surveyed, blend, single, np.exp(logs - logs.max()), *areas)
        totals = [
            clumped(values, latents, progress.checking(design.at(values).rates(latents)), rng)
            for values, latents in batches
        ]
    else:
        totals = [design.at(values).sums(single, x, progress.check) for values, x in batches]
    mean = Surfaces(fit.posterior, parts).intensity(places, progress.check)
    return Totals(adder @ mean, np.hstack(totals), places, rule.weight * mean)


def _cell_areas(fit: Fit, surveyed: SurveyedClumps, progress: Progress) -> tuple[Floats, Floats]:
    """The ground in the domain that each cell of the clumps is spread over, and that searched.

    The second is Kish's effective size, (∫ effort)² ÷ ∫ effort². Neither effort's unit nor further
    visits add to it, and ground where little could be detected adds little.
    """
    events, values = cast(Events, surveyed.model.observations[0]), fit.posterior.typical
    exposure, shares = events.exposure(values), surveyed.blend.cells.T
    effort = shares @ exposure
    if fit.is_census:
        return effort, effort
    squares = shares @ (exposure * fit.survey.effort_density(fit.study, events, values))
    (rule,) = region_rules(fit, [fit.study.domain], progress.part(0, 0))
    spread = surveyed.clumps.cells.blend(fit.parts.intensity.ground.places(rule).positions).cells
    return spread.T @ rule.weight, effort**2 / np.maximum(squares, 1e-300)


def domain_mean(fit: Fit, name: str, rng: np.random.Generator, progress: Progress) -> Floats:
    """Draws of the mean of a predictor over the domain."""
    (rule,) = region_rules(fit, [fit.study.domain], progress.part(0, 0.2))
    places, shares = fit.response.ground.places(rule), rule.weight / rule.weight.sum()
    design = fit.parts.design(name, places)
    batches = joint_draws(fit.model(), fit.posterior, 1000, rng, progress.part(0.2, 1))
    draws = np.concatenate([design.at(values).pull_back(shares) @ x for values, x in batches])
    mean = shares @ Surfaces(fit.posterior, fit.parts).at(places).moments(name)[0]
    return draws + (mean - draws.mean())
