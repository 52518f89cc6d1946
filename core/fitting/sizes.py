"""Whether the mean size of a group varies over the map, and if so its surface."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints
from ..components.basis import sparse_rows
from ..posterior.fit import Fit
from ..progress import Progress
from ..surveys.sizes import SizeSurvey
from ..surveys.study import Settings, Study

_FEWEST_GROUPS = 20
_MOST_NEIGHBOURS = 50
_MOST_TESTED = 5_000
_SHUFFLES = 199
_CHANCE = 0.1
"""That an even size gets a surface. Missing one does more harm than that."""

_LEAST_VARIATION = 0.01


def size_survey(fit: Fit, progress: Progress) -> tuple[Study, SizeSurvey, Settings] | None:
    """What to fit the surface to, if neighbouring groups are alike in size."""
    sizes = fit.survey.group_sizes(fit.model(), fit.posterior.typical)
    if sizes is None or not np.ptp(sizes) or not fit.settings.spatial_field:
        return None
    positions = fit.study.surface.embed(fit.study.events)
    if len(sizes) < _FEWEST_GROUPS or not _neighbours_are_alike(positions, np.log(sizes)):
        progress.note("The data do not show group size to vary over the map, so it has one mean.")
        return None
    progress.note("Group size varies over the map, so its mean has a spatial field of its own.")
    # Pearson's estimate, which holds whatever the sizes' distribution.
    near = _nearest(positions)
    variation = np.mean((sizes / sizes[near].mean(axis=1) - 1) ** 2) / (1 - 1 / near.shape[1])
    survey = SizeSurvey(sizes, shape=1 / max(float(variation), _LEAST_VARIATION))
    settings = Settings(anisotropy="off", seed=fit.settings.seed)
    return replace(fit.study.pooled, covariates=()), survey, settings


def _nearest(positions: Floats) -> Ints:
    """Each position and those nearest to it."""
    count = int(min(2 * np.sqrt(len(positions)), _MOST_NEIGHBOURS))
    return cKDTree(positions).query(positions, count)[1]


def _neighbours_are_alike(positions: Floats, values: Floats) -> bool:
    """Moran's statistic, against the same values shuffled."""
    some = slice(None, None, 1 + len(values) // _MOST_TESTED)
    near, rng = _nearest(positions[some]), np.random.default_rng(0)
    others = 1.0 * (near != np.arange(len(near))[:, None])
    offsets = values[some] - values[some].mean()
    columns = np.column_stack([offsets, *(rng.permutation(offsets) for _ in range(_SHUFFLES))])
    likeness = (columns * (sparse_rows(others, near, len(near)) @ columns)).sum(axis=0)
    return bool((likeness >= likeness[0]).mean() <= _CHANCE)
