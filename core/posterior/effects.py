"""Each covariate's effect along its values."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats
from ..components.component import Effect
from .fit import Fit


class EffectCurve(NamedTuple):
    """What a layer adds to its predictor at ``values``, against its mean or its first class."""

    effect: Effect
    terms: list[str]
    values: Floats
    mean: Floats
    q025: Floats
    q975: Floats


def effect_curves(fit: Fit) -> list[EffectCurve]:
    """One for each layer."""
    predictor, moments = fit.response, fit.posterior.moments[fit.parts.response]
    summaries = dict(zip(fit.parts.terms, fit.posterior.coefficients))
    curves = []
    for effect, span in predictor.spans.items():
        terms, values, contrasts = effect.profile()
        if effect.size == len(effect.terms):
            # Each value depends on one term, whose own interval allows for its skewness.
            amounts = contrasts @ np.linalg.inv(effect.to_natural()[1:])
            rows = np.reshape([summaries[term] for term in effect.terms], (-1, 5))
            mean, _, one, _, other = (amounts @ rows).T
            lower, upper = np.minimum(one, other), np.maximum(one, other)
        else:
            mean = contrasts @ moments.coefficients[span]
            variance = ((contrasts @ moments.covariance[span, span]) * contrasts).sum(axis=1)
            lower, upper = (
                mean + ndtri(p) * np.sqrt(np.maximum(variance, 0)) for p in (0.025, 0.975)
            )
        curves.append(EffectCurve(effect, terms, values, mean, lower, upper))
    return curves
