from dataclasses import replace

import numpy as np
import pytest
from lgcp.core.components.cells import cells_over
from lgcp.core.components.clumps import Clumps
from scipy.optimize import brentq
from scipy.spatial.distance import cdist
from support.models import dense_precision
from support.truth import matern, matern_field

SQUARE = (np.indices((100, 100)).reshape(2, -1).T + 0.5) * 10


def cells_of(points, events=None, most=400):
    return cells_over(points, np.ones(len(points)), points if events is None else events, most)


def on_a_sphere():
    directions = np.random.default_rng(0).normal(size=(8000, 3))
    return 1e6 * directions / np.linalg.norm(directions, axis=1, keepdims=True)


@pytest.mark.parametrize("ground", ["square", "strips", "sphere"])
@pytest.mark.parametrize("sides", [1, 3])
def test_the_covariance_is_matern_whatever_the_shape_of_the_ground(ground, sides):
    points = {"square": SQUARE, "strips": SQUARE[SQUARE[:, 0] % 200 < 20], "sphere": on_a_sphere()}
    clumps = Clumps(cells_of(points[ground]))
    reach = sides * clumps.cells.side
    values = {"clump_range": np.log(reach), "clump_sigma": np.log(2)}
    precision = dense_precision(clumps, values)
    exact = matern(cdist(clumps.sites, clumps.sites), reach)
    errors = np.abs(np.linalg.inv(precision) / 4 - exact)
    # On a whole sphere the order of the cells leaves some neighbours nothing earlier in common.
    share = 0.75 if ground == "sphere" else 1
    assert np.quantile(np.diag(errors), share) < 0.06
    assert np.quantile(errors[exact > 0.05], share) < 0.06
    assert np.diag(errors).max() < 0.2
    assert clumps.logdet(values) == pytest.approx(np.linalg.slogdet(precision)[1])


def test_cells_follow_the_spacing_of_groups_and_not_the_ground_that_is_empty():
    rng = np.random.default_rng(0)
    even = rng.uniform(0, 1000, (300, 2))
    side = cells_of(SQUARE, even, 3000).side
    # A third of them hold an event when they expect log(3/2) each.
    assert side == pytest.approx(np.sqrt(np.log(1.5) * 1e6 / 300), rel=0.15)
    assert cells_of(SQUARE, np.repeat(even, 9, axis=0), 3000).side == side
    assert cells_of(SQUARE, even * [0.5, 1], 3000).side == pytest.approx(
        side / np.sqrt(2), rel=0.15
    )
    assert len(cells_of(SQUARE, even, 200)) <= 200


@pytest.mark.parametrize("offset", [0, 10, 20, 30])
def test_the_blend_covers_a_strip_and_fades_alike_wherever_the_cells_lie(offset):
    x = SQUARE[:, 0]
    cells = cells_of(SQUARE[(x < 10) | (np.abs(x - 500 - offset) < 10)], most=60)
    steps = np.array([0, 0.7, -0.7, 1.6, -1.6]) * cells.side
    along = np.arange(200, 800, 7.0)
    cover = [
        1 - cells.blend(np.column_stack([0 * along + 500 + offset + d, along])).rest for d in steps
    ]
    assert np.min(cover[0]) == pytest.approx(1)
    assert np.mean(cover[1]) == pytest.approx(np.mean(cover[2]), abs=0.05)
    assert np.max(cover[3:]) == 0


def test_the_variance_within_cells_is_that_of_the_field_that_they_average():
    rng, side = np.random.default_rng(0), 10
    field = matern_field(rng, (800, 800), 1, 30).reshape(80, side, 80, side)
    means = field.mean(axis=(1, 3))
    alike = np.corrcoef(means[1:].ravel(), means[:-1].ravel())[0, 1]
    clumps = Clumps(replace(cells_of(SQUARE), side=side))
    reach = brentq(lambda r: matern(np.array([side]), r)[0] - alike, 1, 1000)
    values = {"clump_range": np.log(reach), "clump_sigma": np.log(means.std())}
    assert clumps.variance_within(values) == pytest.approx(field.var(axis=(1, 3)).mean(), rel=0.15)


def test_a_cell_in_a_strip_has_less_company_than_one_in_a_plot():
    shares = []
    for points in (SQUARE, SQUARE[SQUARE[:, 0] % 200 < 10]):
        clumps = Clumps(cells_of(points))
        values = {"clump_range": np.log(2 * clumps.cells.side)}
        shares.append(clumps.company(values, np.ones(clumps.size)))
    # Of the correlation with the twelve nearest cells, the four in line hold about a third.
    assert shares == pytest.approx([1, 1 / 3], abs=0.1)
