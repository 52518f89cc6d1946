"""Clumps where nobody looked, which are taken to be like those where somebody did.

A lognormal field would multiply the intensity by exp(σ²/2) on average. That rests on its far
tail, which real clumps need not have, so the average seen in the survey is used instead (the
smearing estimate of Duan 1983, JASA 78).
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..model.design import Blocks, Design
from ..model.latent import Model
from ..model.parts import Parts
from ..model.term import Blur, Term
from .moments import Moments
from .shape import STANDARD_UNITS, Shape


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
        rest = replace(events, design=unclumped(events.design, model.parts))
        blur = Blur(0.0 if covariance is None else rest.design.variance(covariance) / 2)
        # A draw has its own surveyed total, but the mean's is the number of events.
        seen = events.respond(latent).curvature.sum() if covariance is None else model.count
        level[: predictor.basis.size] = np.log(seen / rest.respond(latent, blur).curvature.sum())
    return level


def with_unseen(
    moments: Moments, shapes: list[Shape], variances: list[Floats], added: Floats
) -> tuple[Moments, list[Shape]]:
    """Add a normal of variance ``added`` to each anchor, keeping the mean of exp η."""
    widened = [diluted(shape, variance, added) for shape, variance in zip(shapes, variances)]
    return moments.plus(-added / 2, added), widened


def diluted(shape: Shape, variance: Floats, added: Floats | float) -> Shape:
    """The shape of variables of this variance once a normal is added to each."""
    kept = (1 - added / np.maximum(variance + added, 1e-300))[:, None]
    scores = STANDARD_UNITS + (shape.scores - STANDARD_UNITS) * kept**1.5
    return replace(shape, scores=scores, growth=1 + (shape.growth - 1) * kept)
