"""Numbers of events in regions, from the joint posterior."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..effort import cut_polygon
from ..effort.quadrature import Quadrature
from ..geometry import Geometry
from ..inference.draws import joint_draws
from ..model.assembly import least_order
from ..progress import Progress
from .fit import Fit
from .marginals import Surfaces, bounded_exp

_VALUES_AT_ONCE = 4_000_000


class Totals(NamedTuple):
    """∫ intensity over each region: its mean, and regions × draws."""

    mean: Floats
    draws: Floats


def region_rules(fit: Fit, regions: Sequence[Geometry], progress: Progress) -> list[Quadrature]:
    """An integration rule for each polygon of the domain, as fine as the fit's own."""
    predictor, study = fit.predictor, fit.study
    order = least_order(predictor.basis, fit.survey.events(study))
    rules = []
    for done, region in enumerate(regions):
        part = progress.part(done / len(regions), (done + 1) / len(regions))
        part.update(0)
        if region.is_empty:
            rules.append(Quadrature.join([]))
            continue
        shards = cut_polygon(predictor.basis.mesh, region, part.part(0, 0.5))
        rules.append(predictor.rule(shards, order, part.part(0.5, 1), study.area))
    return rules


def integrate(
    fit: Fit, rules: list[Quadrature], draws: int, rng: np.random.Generator, progress: Progress
) -> Totals:
    """The mean needs only marginals. The spread needs draws, since neighbours rise together."""
    rule = Quadrature.join(rules)
    starts = np.cumsum([0, *(len(each.weight) for each in rules)])
    adder = sparse.csr_matrix(
        (rule.weight, np.arange(starts[-1]), starts), (len(rules), starts[-1])
    )
    marginals = Surfaces(fit.posterior, fit.predictor).at(rule.triangle, rule.barycentric)
    width = max(_VALUES_AT_ONCE // max(len(rule.weight), 1), 1)
    totals = []
    for batch in joint_draws(fit.model(progress), fit.posterior, draws, rng, progress):
        for start in range(0, batch.latent.shape[1], width):
            progress.check()
            logs = marginals.design.predict(batch.latent[:, start:][:, :width], batch.field_scale)
            totals.append(adder @ bounded_exp(logs))
    return Totals(adder @ marginals.mean, np.hstack(totals))


def mean_mark(fit: Fit, rng: np.random.Generator, progress: Progress) -> Floats:
    """Draws of the mean of the mark's surface over the domain."""
    (rule,) = region_rules(fit, [fit.study.domain], progress.part(0, 0.2))
    design = fit.predictor.marks(rule.triangle, rule.barycentric)
    average = design.pull_back(rule.weight / rule.weight.sum())
    batches = joint_draws(fit.model(), fit.posterior, 1000, rng, progress.part(0.2, 1))
    draws = np.concatenate([average @ batch.latent for batch in batches])
    return draws + (average @ fit.posterior.latent.mean - draws.mean())
