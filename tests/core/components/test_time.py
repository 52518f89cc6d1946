"""Levels and layers over time, against the covariances that they stand for."""

from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import Progress, Timeline
from lgcp.core.components.dynamics import KINDS
from lgcp.core.components.layered import Layered
from lgcp.core.components.levels import Levels
from lgcp.core.geometry import Plane
from lgcp.core.mesh import MeshOptions, build_mesh
from scipy.special import logit
from shapely.geometry import box
from support.models import at, dense_precision, matern_on
from support.monitoring import years

TIMES = np.array([0.0, 1, 2, 5, 6])
UNEVEN = Timeline(tuple("abcde"), TIMES)
CHANGES = {
    "autoregressive": 0.6 ** np.abs(TIMES[:, None] - TIMES),
    "independent": np.eye(5),
    "local trend": np.outer(TIMES - 2.8, TIMES - 2.8),
    "fixed pattern": np.zeros((5, 5)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_periods_covary_by_the_time_between_them(kind):
    mesh = build_mesh(
        Plane(), box(0, 0, 900, 900), MeshOptions(300, boundary="no-flux"), Progress()
    )
    space, values = matern_on(mesh), at(400, 0.9, time_sigma=np.log(0.5), persistence=logit(0.6))
    field = Layered(space, KINDS[kind](UNEVEN), iterative=False)
    precision, loadings = dense_precision(field, values), field.dynamics.loadings
    read = np.kron(np.eye(5) if loadings is None else loadings, np.eye(space.size))
    unit = np.linalg.inv(dense_precision(space, at(400, 1)))
    expected = np.kron(0.9**2 + 0.5**2 * CHANGES[kind], unit)
    assert read @ np.linalg.solve(precision, read.T) == pytest.approx(expected, abs=1e-8)
    assert field.logdet(values) == pytest.approx(np.linalg.slogdet(precision)[1])
    assert field.kronecker(values) @ np.eye(field.size) == pytest.approx(precision)


def test_a_gap_is_a_brownian_bridge_and_a_forecast_follows_the_slope():
    levels = Levels(replace(years(7), skipped=(2, 3, 6)), drift=0.2)
    line = np.arange(7.0) * levels.timeline.surveyed
    assert levels.columns @ line == pytest.approx(np.arange(7))
    noise = levels.columns[2:4][:, [2, 3, 6]]
    assert noise @ noise.T == pytest.approx(0.2**2 * np.array([[2, 1], [1, 2]]) / 3)
    assert np.linalg.norm(levels.columns[6, [2, 3, 6]]) > 0.2


@pytest.mark.parametrize("step", [0.15, 0.8])
def test_a_filled_in_level_covers_that_of_a_random_walk(step):
    levels, covered = Levels(replace(years(9), skipped=(4,))), []
    for walk in np.random.default_rng(0).normal(0, step, (1000, 9)).cumsum(axis=1):
        known = walk * levels.timeline.surveyed
        row = levels.drifting_like(known).columns[4]
        covered.append(abs(row @ known - walk[4]) < 1.96 * row[4])
    assert 0.88 < np.mean(covered) < 0.995
