"""An error that the whole intensity shares and that no data can show, such as a multiplier's."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.latent import Model
from ..model.parts import INTENSITY
from .result import Posterior
from .unseen import diluted


def with_unknown_level(model: Model, posterior: Posterior, variance: float) -> Posterior:
    """Add a normal to the intercept, keeping the mean intensity. With a flat prior it is exact."""
    if not variance:
        return posterior
    moments = posterior.moments[INTENSITY]
    columns = model.wiring.anchors[INTENSITY].fixed[:, model.parts.coefficients[INTENSITY]]
    first = np.eye(len(moments.coefficients))[0]
    wider = replace(
        moments,
        coefficients=moments.coefficients - first * variance / 2,
        covariance=moments.covariance + np.outer(first, first) * variance,
    )
    rows = posterior.coefficients.copy()
    mean, sd = rows[0, :2]
    rows[0, :2] = mean - variance / 2, np.sqrt(sd**2 + variance)
    rows[0, 2:] = rows[0, 0] + (rows[0, 2:] - mean) * rows[0, 1] / sd
    return replace(
        posterior,
        moments={**posterior.moments, INTENSITY: wider},
        shape=diluted(posterior.shape, moments.at_anchors(columns)[1], variance),
        coefficients=rows,
    )
