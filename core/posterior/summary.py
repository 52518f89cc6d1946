"""The table of a fit: coefficients, hyperparameters and totals."""

from __future__ import annotations

import numpy as np
from scipy.special import gammaincinv

from ..arrays import Floats
from ..inference.result import describe
from ..inference.shape import LEVELS
from ..model.study import AREA_UNITS
from ..progress import Progress
from .fit import Fit, Row
from .marginals import Marginals, Surfaces
from .totals import integrate, mean_mark, region_rules

_DRAWN_VALUES = 3e7


def summarise_fit(fit: Fit, progress: Progress) -> list[Row]:
    """Coefficients on their own scale, with the intercept per area unit, then the rest."""
    posterior, model = fit.posterior, fit.model()
    coefficients = posterior.coefficients.copy()
    coefficients[0, [0, 2, 3, 4]] += np.log(AREA_UNITS[fit.settings.area_unit])
    intercepts = ["intercept", "mark_intercept"] if fit.predictor.marked else ["intercept"]
    names = intercepts + [column.term for column in fit.coding.columns]
    rows = [make_row(name, values) for name, values in zip(names, coefficients)]
    hyper = posterior.hyper
    for parameter, values in zip(model.hyperparameters, hyper.points.T):
        rows.append(make_row(parameter.name, describe(parameter.natural(values), hyper.weights)))
    rng = np.random.default_rng(fit.settings.seed)
    total, draws = _domain_total(fit, rng, progress)
    rows.append(make_row("expected_count", total))
    derived = fit.survey.derived(model, hyper.evenly(600), draws, rng)
    if fit.predictor.marked:
        derived["mean_mark"] = mean_mark(fit, rng, progress)
    rows += [make_row(name, describe(values)) for name, values in derived.items()]
    return rows


def make_row(term: str, values: Floats) -> Row:
    """A row of plain floats."""
    return Row(term, *(float(value) for value in values))


def _domain_total(fit: Fit, rng: np.random.Generator, progress: Progress) -> tuple[Floats, Floats]:
    """The summary of the expected number in the whole domain, and draws with its mean."""
    model = fit.model()
    counts, _ = model.terms(fit.posterior.hyper.mean)
    if fit.study.fully_surveyed and fit.survey.sees_everything:
        # With a flat intercept this total is Gamma(N, 1), so only its mean is worth computing.
        marginals = Marginals(Surfaces(fit.posterior, fit.predictor), counts.design)
        count = counts.count
        mean = counts.exposure @ marginals.mean
        relative = np.array([count, np.sqrt(count), *gammaincinv(count, LEVELS)]) / count
        return mean * relative, np.empty(0)
    rules = region_rules(fit, [fit.study.domain], progress.part(0, 0.2))
    cost = len(rules[0].weight) + len(counts.design)
    wanted = int(np.clip(_DRAWN_VALUES / cost, 400, 4000))
    totals = integrate(fit, rules, wanted, rng, progress.part(0.2, 1))
    draws = totals.draws[0]
    return np.append(totals.mean, describe(draws)[1:]), draws * (totals.mean / draws.mean())
