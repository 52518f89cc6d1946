"""Numbers of events in regions, from the joint posterior."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Callable, NamedTuple, cast

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..components.places import Places
from ..components.priors import Values
from ..effort import cut_polygon
from ..effort.quadrature import Quadrature
from ..geometry import Geometry
from ..inference.draws import Draws, joint_draws
from ..model.parts import INTENSITY
from ..observations.events import Events
from ..progress import Progress
from ..surveys.assembly import least_order
from .clumped_ground import ClumpedSums
from .fit import Fit
from .individuals import group_sizes
from .marginals import Surfaces
from .surveyed_clumps import SurveyedClumps


class Totals(NamedTuple):
    """∫ intensity over each region: its mean, and regions × draws.

    ``counts`` is the mean's share at each of ``places``. If events are groups, ``individuals`` has
    the same for their members, and ``sizes`` draws of the ratio of the two.
    """

    mean: Floats
    draws: Floats
    places: Places
    counts: Floats
    individuals: Totals | None = None
    sizes: Floats | None = None

    @property
    def sd(self) -> Floats:
        """With draws held to about four sds of the log above the median.

        The far tail of σ gives a rare draw so large that the sd would depend on the seed.
        """
        median, upper = np.quantile(self.draws, [0.5, 0.975], axis=1, keepdims=True)
        ceiling = upper * (upper / np.maximum(median, 1e-100))
        return np.minimum(self.draws, ceiling).std(axis=1, ddof=1)


def region_rules(fit: Fit, regions: Sequence[Geometry], progress: Progress) -> list[Quadrature]:
    """An integration rule for each polygon of the domain, as fine as the fit's own.

    Over time, each polygon has one for each period.
    """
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
    if fit.timeline is None:
        return rules
    return [rule.during(period) for rule in rules for period in range(len(fit.timeline))]


def integrate(
    fit: Fit,
    rules: list[Quadrature],
    draws: int,
    rng: np.random.Generator,
    progress: Progress,
    also: Callable[[Draws], None] = lambda draws: None,
) -> Totals:
    """The mean needs only marginals. The spread needs draws, since neighbours rise together.

    ``also`` is shown each batch of them.
    """
    fit.model(progress)
    rule, parts = Quadrature.join(rules), fit.parts
    starts = np.cumsum([0, *(len(each.weight) for each in rules)])
    adder = sparse.csr_matrix(
        (rule.weight, np.arange(starts[-1]), starts), (len(rules), starts[-1])
    )
    places, sizes = parts.intensity.ground.places(rule), group_sizes(fit)
    mean = Surfaces(fit.posterior, parts).intensity(places, progress.check)
    if sizes is None:
        drawn = _drawn(fit, adder, places, draws, rng, progress, also)
        found = np.hstack([each for _, each in drawn])
        return Totals(adder @ mean, found, places, rule.weight * mean)
    size, count = sizes.at(places, progress), len(rules)
    groups = adder @ sparse.diags(mean)
    average = (groups @ size + 1e-300) / (groups @ np.ones(len(size)) + 1e-300)
    # Where size varies, the individuals' total leans on the ground that has large groups.
    both = adder
    if fit.sizes is not None:
        both = sparse.vstack([adder, sparse.diags(1 / average) @ adder @ sparse.diags(size)], "csr")
    batches = list(_drawn(fit, both, places, draws, rng, progress.part(0, 0.8), also))
    found = np.hstack([each for _, each in batches])
    corrections = [np.full(each.shape[1], sizes.correction(values)) for values, each in batches]
    errors = sizes.errors(groups, places, found.shape[1], rng, progress.part(0.8, 1))
    ratios = average[:, None] * errors * np.concatenate(corrections)
    members = Totals(groups @ size, found[-count:] * ratios, places, rule.weight * mean * size)
    return Totals(adder @ mean, found[:count], places, rule.weight * mean, members, ratios)


def _drawn(
    fit: Fit,
    adder: sparse.csr_matrix,
    places: Places,
    count: int,
    rng: np.random.Generator,
    progress: Progress,
    also: Callable[[Draws], None],
) -> Iterator[tuple[Values, Floats]]:
    """Batches of adder × the intensity at the places, each with its hyperparameters."""
    model, clumps, single = fit.model(), fit.parts.intensity.clumps, adder.astype(np.float32)
    design = fit.parts.design(INTENSITY, places, clumped=False)
    if clumps:
        surveyed, blend = SurveyedClumps(model, clumps), clumps.cells.blend(places.positions)
        logs = design.at(fit.posterior.typical).predict(fit.posterior.centre)
        areas = _cell_areas(fit, surveyed, progress)
        clumped = ClumpedSums(surveyed, blend, single, np.exp(logs - logs.max()), *areas)
    for values, latents in joint_draws(model, fit.posterior, count, rng, progress):
        also(Draws(values, latents))
        if clumps:
            totals = clumped(
                values, latents, progress.checking(design.at(values).rates(latents)), rng
            )
        else:
            totals = design.at(values).sums(single, latents, progress.check)
        if variance := fit.survey.level_variance:
            totals = totals * rng.lognormal(-variance / 2, np.sqrt(variance), totals.shape[1])
        yield values, totals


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
