"""The table of a fit: coefficients, hyperparameters and totals."""

from __future__ import annotations

import numpy as np
from scipy.special import gammaincinv

from ..arrays import Floats
from ..inference.result import describe
from ..inference.shape import LEVELS
from ..model.parts import INTENSITY
from ..posterior.fit import Fit, Row
from ..posterior.marginals import Surfaces
from ..posterior.totals import domain_mean, integrate, region_rules
from ..progress import Progress
from ..surveys.study import AREA_UNITS
from .plausibility import check_total

_DRAWN_VALUES = 1e7


def summarise_fit(fit: Fit, progress: Progress) -> list[Row]:
    """Coefficients on their own scale, with the intercept per area unit, then the rest."""
    posterior, model, parts = fit.posterior, fit.model(), fit.parts
    coefficients = posterior.coefficients.copy()
    coefficients[0, [0, 2, 3, 4]] += np.log(AREA_UNITS[fit.settings.area_unit])
    rows = [make_row(name, values) for name, values in zip(parts.terms, coefficients)]
    points, weights, terms = posterior.points, posterior.hyper.weights, {}
    for component in parts.components:
        terms.update(component.reported(points, weights))
    terms.update({h.name: h.natural(points[h.name]) for h in model.observing_hyperparameters})
    rows += [make_row(name, describe(values, weights)) for name, values in terms.items()]
    rng = np.random.default_rng(fit.settings.seed)
    total, draws = _domain_total(fit, rng, progress)
    derived = fit.survey.derived(model, posterior, draws, rng)
    for name in parts.predictors.keys() - {INTENSITY}:
        derived[f"mean_{name}"] = domain_mean(fit, name, rng, progress)
    return [*rows, total, *(make_row(name, describe(values)) for name, values in derived.items())]


def make_row(term: str, values: Floats) -> Row:
    """A row of plain floats."""
    return Row(term, *(float(value) for value in values))


def _domain_total(fit: Fit, rng: np.random.Generator, progress: Progress) -> tuple[Row, Floats]:
    """The expected number in the whole domain, and draws with its mean."""
    model = fit.model()
    places = model.observations[0].places
    if fit.is_census:
        # With a flat intercept this total is Gamma(N, 1), so only its mean is worth computing.
        exposure, count = model.terms(fit.posterior.typical)[0].exposure, model.count
        mean = exposure @ Surfaces(fit.posterior, fit.parts).intensity(places, progress.check)
        relative = np.array([count, np.sqrt(count), *gammaincinv(count, LEVELS)]) / count
        return make_row("expected_count", mean * relative), np.empty(0)
    rules = region_rules(fit, [fit.study.domain], progress.part(0, 0.2))
    wanted = int(np.clip(_DRAWN_VALUES / (len(rules[0].weight) + len(places)), 600, 2000))
    totals = integrate(fit, rules, wanted, rng, progress.part(0.2, 1))
    draws = totals.draws[0]
    row = make_row("expected_count", np.r_[totals.mean, totals.sd, describe(draws)[2:]])
    check_total(fit, row, totals, progress)
    return row, draws * (totals.mean / draws.mean())
