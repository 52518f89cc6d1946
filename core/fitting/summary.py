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
from ..posterior.totals import Totals, domain_mean, integrate, region_rules
from ..progress import Progress
from .plausibility import check_total

_DRAWN_VALUES = 1e7


def summarise_fit(fit: Fit, progress: Progress) -> list[Row]:
    """Coefficients on their own scale, with the intercept per area unit, then the rest."""
    posterior, model, parts = fit.posterior, fit.model(), fit.parts
    coefficients = posterior.coefficients.copy()
    coefficients[0, [0, 2, 3, 4]] += np.log(fit.per(fit.settings.area_unit))
    rows = [make_row(name, values) for name, values in zip(parts.terms, coefficients)]
    points, weights, terms = posterior.points, posterior.hyper.weights, {}
    for component in parts.components:
        terms.update(component.reported(points, weights))
    for observation in model.observations:
        terms.update(observation.reported(points))
    terms.update({each.name: each.natural(points[each.name]) for each in parts.multiples})
    rows += [make_row(name, describe(values, weights)) for name, values in terms.items()]
    rng = np.random.default_rng(fit.settings.seed)
    total, *of_groups = _domain_totals(fit, rng, progress)
    derived = fit.survey.derived(model, posterior)
    for name in parts.predictors.keys() - {INTENSITY}:
        derived[f"mean_{name}"] = domain_mean(fit, name, rng, progress)
    if "detection_probability" in derived and not of_groups:
        of_groups = [total._replace(term="individuals")]
    return [*rows, total, *(make_row(k, describe(v)) for k, v in derived.items()), *of_groups]


def make_row(term: str, values: Floats) -> Row:
    """A row of plain floats."""
    return Row(term, *(float(value) for value in values))


def _domain_totals(fit: Fit, rng: np.random.Generator, progress: Progress) -> list[Row]:
    """The expected number in the whole domain, or the mean of an index; then those of groups."""
    model = fit.model()
    places = model.observations[0].places
    if fit.is_census:
        # With a flat intercept this total is Gamma(N, 1), so only its mean is worth computing.
        exposure, count = model.terms(fit.posterior.typical)[0].exposure, model.count
        mean = exposure @ Surfaces(fit.posterior, fit.parts).intensity(places, progress.check)
        relative = np.array([count, np.sqrt(count), *gammaincinv(count, LEVELS)]) / count
        return [make_row("expected_count", mean * relative)]
    rules = region_rules(fit, [fit.study.domain], progress.part(0, 0.2))
    wanted = int(np.clip(_DRAWN_VALUES / (len(rules[0].weight) + len(places)), 600, 2000))
    totals = integrate(fit, rules, wanted, rng, progress.part(0.2, 1))
    if not fit.survey.has_total:
        return [make_row("mean_index", _described(totals) / fit.study.area)]
    rows = [make_row("expected_count", _described(totals))]
    check_total(fit, rows[0], totals, progress)
    if totals.individuals is not None and totals.sizes is not None:
        size = np.r_[totals.individuals.mean / totals.mean, describe(totals.sizes[0])[1:]]
        rows += [
            make_row("group_size", size),
            make_row("individuals", _described(totals.individuals)),
        ]
    return rows


def _described(totals: Totals) -> Floats:
    return np.r_[totals.mean, totals.sd, describe(totals.draws[0])[2:]]
