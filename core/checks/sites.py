"""The checks of a fit to the records of sites.

Given one draw from the posterior, a sound model's randomised quantile residuals are independent
standard normals (Dunn and Smyth 1996; Yuan and Johnson 2012, Biometrics 68). Each test is made
under several draws, and the median is kept, so that no verdict rests on the luck of one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import betaincinv, chdtrc, ndtr, ndtri

from ..arrays import Floats, Ints, pair_keys
from ..components.places import sampled
from ..errors import InputError
from ..geometry import Grid, Raster
from ..inference.draws import joint_draws
from ..model.pooled_term import PooledTerm
from ..observations.sites import SiteLikelihood
from ..posterior.fit import Fit
from ..progress import Progress
from ..surveys.sites import SiteSurvey
from .crossval import CrossValidation
from .envelope import Envelope
from .forecast import Forecast, forecast_last
from .lurking import Lurking
from .periods import ByPeriod, apart, banded, event_periods, period_count
from .residuals import Residuals, cells_at, summed
from .site_crossval import cross_validate_sites

LEVEL = 0.01
"""For each test. The median of the draws makes a false alarm rarer still."""

_DRAWS = 39
_NEIGHBOURS = 6
_MOST_BINS = 8
_SITES_IN_A_BIN = 10
_QUANTILES = 41
_ANDERSON_DARLING = 3.88
"""The statistic that a sample of the right distribution exceeds one time in 100."""


class Zeros(NamedTuple):
    """The sites that found nothing, the number expected, and the gap in its own sds."""

    observed: int
    expected: float
    departure: float


@dataclass(frozen=True, eq=False)
class SiteChecks:
    """``quantiles`` has the ordered residuals against the normal's, and ``misfit`` their Anderson
    and Darling statistic over its limit. ``likeness`` is the correlation of neighbours' residuals,
    and ``likeness_limit`` the most that chance gives. Over time, ``forecast`` takes the place of
    ``validation``.
    """

    residuals: Residuals
    quantiles: Envelope
    misfit: float
    zeros: Zeros
    likeness: float
    likeness_limit: float
    covariates: list[Lurking]
    candidates: list[Lurking]
    periods: ByPeriod
    validation: CrossValidation | None
    forecast: Forecast | None


class _Draws(NamedTuple):
    """Draws × sites."""

    scores: Floats
    means: Floats
    variances: Floats
    zero_chances: Floats


def check_sites(
    fit: Fit, grid: Grid, candidates: Sequence[Raster], folds: int, seed: int, progress: Progress
) -> SiteChecks:
    """Every check. ``candidates`` are layers that are not in the model."""
    survey, study = cast(SiteSurvey, fit.survey), fit.study
    draws = _drawn(fit, np.random.default_rng([seed, 0]), progress.part(0, 0.2))
    world, scores = study.surface.to_world(study.events), draws.scores
    cell, period = cells_at(grid, world), event_periods(study)
    sums = (survey.records, draws.means.mean(axis=0), draws.variances.mean(axis=0))
    residuals = Residuals(grid, *(summed(banded(study, grid.shape), cell, period, v) for v in sums))

    fitted = [_at_sites(raster, world, study.event_periods) for raster in study.covariates]
    fitted += [_site_field(name, np.asarray(each)) for name, each in survey.conditions.items()]
    layers = [*fitted, *(_at_sites(raster, world, study.event_periods) for raster in candidates)]
    curves = [_along(*layer, scores, LEVEL / len(layers)) for layer in layers]

    first, second = _neighbours(study.surface.embed(study.events), period)
    pairs, count = max(len(first), 1), period_count(study)
    likeness = np.median([each[first] @ each[second] / pairs for each in scores])
    observed, expected = (np.bincount(period, each, count) for each in sums[:2])
    timed, rest = study.timeline is not None, progress.part(0.2, 1)
    return SiteChecks(
        residuals,
        _quantiles(scores),
        float(np.median([_anderson_darling(each) for each in scores])) / _ANDERSON_DARLING,
        _zeros(survey.records, draws.zero_chances),
        float(likeness),
        float(-ndtri(LEVEL) / np.sqrt(pairs)),
        curves[: len(fitted)],
        curves[len(fitted) :],
        ByPeriod(observed, expected, _chances_by_period(cell, period, count, scores)),
        None if timed else cross_validate_sites(fit, folds, seed, rest),
        forecast_last(fit, None, grid, seed, rest) if timed and folds else None,
    )


def _drawn(fit: Fit, rng: np.random.Generator, progress: Progress) -> _Draws:
    model, rows = fit.model(progress), []
    for values, latents in joint_draws(model, fit.posterior, _DRAWS, rng, progress):
        term = cast(PooledTerm, model.terms(values)[0])
        family = cast(SiteLikelihood, term.likelihood).family
        for latent in progress.checking(latents.T):
            zeta = term.logs(latent)[0]
            uniform = np.clip(rng.uniform(*family.chances_below(zeta)), 1e-12, 1 - 1e-12)
            rows.append(
                (ndtri(uniform), family.mean(zeta), family.variance(zeta), family.zero_chance(zeta))
            )
    return _Draws(*map(np.array, zip(*rows)))


def _chances_by_period(cell: Ints, period: Ints, count: int, scores: Floats) -> Floats:
    """Each cell's sum of residuals is normal, so the squares of a period's are χ²."""
    keys, member, sizes = np.unique(cell * count + period, return_inverse=True, return_counts=True)
    squares = (np.bincount(member, each) ** 2 / sizes for each in scores)
    misfits = np.median([np.bincount(keys % count, each, count) for each in squares], axis=0)
    cells = np.bincount(keys % count, minlength=count)
    return np.where(cells > 0, chdtrc(np.maximum(cells, 1), misfits), np.nan)


def _anderson_darling(scores: Floats) -> float:
    uniform, count = ndtr(np.sort(scores)), len(scores)
    logs = np.log(uniform) + np.log1p(-uniform[::-1])
    return float(-count - (2 * np.arange(count) + 1) @ logs / count)


def _quantiles(scores: Floats) -> Envelope:
    """The band holds each point 99 times in 100, by the beta distribution of order statistics."""
    count = scores.shape[1]
    ends = ndtri(0.5 / count)
    ranks = np.unique((ndtr(np.linspace(ends, -ends, _QUANTILES)) * count).astype(int))
    lower, centre, upper = (
        ndtri(betaincinv(ranks + 1, count - ranks, p)) for p in (LEVEL / 2, 0.5, 1 - LEVEL / 2)
    )
    return Envelope(centre, np.median(np.sort(scores)[:, ranks], axis=0), centre, lower, upper)


def _zeros(records: Floats, chances: Floats) -> Zeros:
    observed, expected = int((records == 0).sum()), chances.sum(axis=1)
    # One more, as the count is whole and may be expected to be all but zero.
    sds = np.sqrt((chances * (1 - chances)).sum(axis=1) + 1)
    return Zeros(
        observed, float(np.median(expected)), float(np.median((observed - expected) / sds))
    )


def _neighbours(positions: Floats, period: Ints) -> tuple[Ints, Ints]:
    """Each pair once. Its two sites share a period."""
    count, positions = len(positions), apart(positions, period)
    near = cKDTree(positions).query(positions, min(_NEIGHBOURS + 1, count))[1]
    own = np.repeat(np.arange(count), near.shape[1])
    low, high = np.minimum(own, near.ravel()), np.maximum(own, near.ravel())
    kept = (low < high) & (period[low] == period[high])
    return np.divmod(np.unique(pair_keys(low, high, count)[kept]), count)


def _at_sites(
    raster: Raster, world: Floats, period: Ints | None
) -> tuple[str, Floats, dict[int, str] | None]:
    values = sampled([raster], world, period)[raster]
    if not np.isfinite(values).all():
        subject = f"Covariate “{raster.name}”"
        raise InputError(subject, "It has no values at some sites.", "Fill its gaps.")
    return str(raster.name), values, raster.labels if raster.categorical else None


def _site_field(name: str, values: np.ndarray) -> tuple[str, Floats, dict[int, str] | None]:
    if values.dtype.kind in "fiub":
        return str(name), values.astype(float), None
    words, codes = np.unique(values, return_inverse=True)
    return str(name), 1.0 * codes, dict(enumerate(map(str, words)))


def _along(
    name: str, values: Floats, labels: dict[int, str] | None, scores: Floats, level: float
) -> Lurking:
    """The mean residual in each class, or in each of some equally full bins."""
    keys = values
    if labels is None:
        count = int(np.clip(len(values) / _SITES_IN_A_BIN, 2, _MOST_BINS))
        keys = np.searchsorted(np.quantile(values, np.arange(1, count) / count), values)
    distinct, member, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    means = np.median([np.bincount(member, each) / sizes for each in scores], axis=0)
    room = -ndtri(level / len(sizes) / 2) / np.sqrt(sizes)
    envelope = Envelope(np.bincount(member, values) / sizes, means, 0 * room, -room, room)
    classes = () if labels is None else tuple(labels.get(int(k), f"{k:g}") for k in distinct)
    return Lurking(name, envelope, classes)
