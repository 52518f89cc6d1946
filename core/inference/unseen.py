"""Clumps where nobody looked, which are taken to be like those where somebody did.

A lognormal field would multiply the intensity by exp(σ²/2) on average. That rests on its far
tail, which real clumps need not have, so the average seen in the survey is used instead (the
smearing estimate of Duan 1983, JASA 78).
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..components.clumps import Clumps
from ..components.priors import Values
from ..model.design import Blocks, Design
from ..model.latent import Model, Term
from ..model.parts import Parts
from .moments import Moments
from .shape import STANDARD_UNITS, Shape


class Smear(NamedTuple):
    """exp(clumps) over the surveyed ground, in each of some draws.

    ``level`` is its mean and ``spread`` its variance over its squared mean. ``area`` is that of
    one clump, and ``doubt`` the relative variance of ``level`` as an estimate for other ground.
    ``total`` is the number of events expected there.
    """

    level: Floats
    spread: Floats
    area: Floats
    doubt: Floats
    total: Floats


def unclumped(design: Design, parts: Parts) -> Design:
    """The design without the clumps, if there are any."""
    clumps = parts.intensity.clumps
    return design.times(parts.fields[clumps], 0) if clumps else design


def unseen_level(
    model: Model, events: Term, latent: Floats, covariance: Blocks | None = None
) -> Floats:
    """At each anchor, the log of the mean multiplier by clumps that have no site of their own."""
    predictor = model.parts.intensity
    level = np.zeros(predictor.anchor_count)
    if predictor.clumps:
        rest = events._replace(design=unclumped(events.design, model.parts))
        spread = 0.0 if covariance is None else rest.design.variance(covariance) / 2
        # A draw has its own surveyed total, but the mean's is the number of events.
        seen = events.respond(latent).curvature.sum() if covariance is None else model.count
        level[: predictor.basis.size] = np.log(seen / rest.respond(latent, spread).curvature.sum())
    return level


def with_unseen(
    moments: Moments, shapes: list[Shape], variances: list[Floats], added: Floats
) -> tuple[Moments, list[Shape]]:
    """Add a normal of variance ``added`` to each anchor, keeping the mean of exp η."""
    widened = []
    for shape, variance in zip(shapes, variances):
        kept = (1 - added / np.maximum(variance + added, 1e-300))[:, None]
        scores = STANDARD_UNITS + (shape.scores - STANDARD_UNITS) * kept**1.5
        widened.append(replace(shape, scores=scores, growth=1 + (shape.growth - 1) * kept))
    return moments.plus(-added / 2, added), widened


def smear(model: Model, clumps: Clumps, values: Values, latents: Floats) -> Smear:
    """For each column of ``latents``."""
    events = model.terms(values)[0]
    adder = model.wiring.homes.T.tocsr()[-clumps.size :] @ sparse.diags(events.exposure)
    blocks = unclumped(events.design, model.parts).rates(latents)
    weights = np.hstack([adder @ rates * factor for _, rates, factor in blocks])
    total = weights.sum(axis=0)
    weights /= total
    multipliers = np.exp(latents[model.parts.fields[clumps]])
    level = (weights * multipliers).sum(axis=0)
    spread = (weights * (multipliers / level - 1) ** 2).sum(axis=0)
    area = clumps.clump_area(values, np.log1p(spread))
    # On a strip, most of the clump round a cell lies on ground that is not in the mean.
    cells = 1 + (area / clumps.cells.side**2 - 1) * clumps.company(values, weights.mean(axis=1))
    share = np.minimum(cells * (weights**2).sum(axis=0), 1)
    return Smear(level, spread, area, spread * share, total * level)
