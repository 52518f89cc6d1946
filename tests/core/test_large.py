"""Sizes at which a product of two indices passes 2³¹. They bite under LGCP_INT32=1."""

import numpy as np
import pytest
from lgcp.core import Progress, Settings, Study, fit_events
from lgcp.core.effort.clipping import clip_to_mesh
from lgcp.core.effort.weights import node_weights
from lgcp.core.geometry import Plane
from lgcp.core.linalg import analyse
from lgcp.core.linalg.dissection import Dissection
from lgcp.core.linalg.fronts import FrontTree
from lgcp.core.linalg.interface import carry_on
from scipy import sparse
from shapely.geometry import box
from support.survey_cases import lattice_mesh


def test_a_fit_on_a_mesh_of_30_000_nodes_finds_the_intensity_of_an_even_pattern():
    events = np.random.default_rng(0).uniform(0, 1000, (500, 2))
    study = Study(Plane(), box(0, 0, 1000, 1000), events)
    fit = fit_events(study, Settings(max_edge=6, spatial_field=False, area_unit="km²"))
    assert len(fit.study.mesh.nodes) > 30_000
    assert fit.row("expected_count").mean == pytest.approx(500, rel=1e-3)
    assert fit.row("intercept").mean == pytest.approx(np.log(500), abs=0.01)


def test_thousands_of_plots_on_a_fine_mesh_keep_their_area_and_place():
    mesh = lattice_mesh((0, 0, 500, 500), 500, 500)
    rng = np.random.default_rng(0)
    corners, efforts = rng.uniform(0, 497, (5000, 2)), rng.uniform(1, 2, 5000)
    assert len(corners) * len(mesh.triangles) > 2**31
    plots = [box(x, y, x + 3, y + 2) for x, y in corners]
    weights = node_weights(mesh, clip_to_mesh(mesh, plots, efforts, Progress()))
    assert weights.sum() == pytest.approx(6 * efforts.sum(), rel=1e-9)
    assert weights @ mesh.nodes == pytest.approx(6 * efforts @ (corners + np.array([1.5, 1])))


def test_the_factor_of_a_lattice_of_360_000_nodes_matches_its_eigenvalues():
    side, shift = 600, 0.1
    path = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
    matrix = (sparse.kronsum(path, path) + shift * sparse.identity(side**2)).tocsr()
    lower = sparse.tril(matrix).tocoo()
    solver = analyse(lower.row, lower.col, np.indices((side, side)).reshape(2, -1).T)
    assert len(solver.tree.fronts) * side**2 > 2**31
    factor = solver.factorize(lower.data)

    angles = np.pi * np.arange(1, side + 1) / (side + 1)
    eigenvalues = shift + 4 - 2 * np.add.outer(np.cos(angles), np.cos(angles))
    assert factor.logdet == pytest.approx(np.log(eigenvalues).sum(), rel=1e-10)
    x = np.random.default_rng(0).normal(size=side**2)
    assert np.abs(factor.solve(matrix @ x) - x).max() < 1e-10
    squares = 2 / (side + 1) * np.sin(np.outer(np.arange(1, side + 1), angles)) ** 2
    variances = (squares @ (1 / eigenvalues) @ squares.T).ravel()
    diagonal = lower.row == lower.col
    assert (
        np.abs(factor.selected_inverse()[diagonal] - variances[lower.row[diagonal]]).max() < 1e-10
    )


def test_a_factor_of_more_than_2_to_the_31_numbers_gives_each_panel_its_own_place():
    """Only the plan is made: the factor itself would fill 29 GB."""
    starts = np.array([0, 30_000, 60_000, 90_000, 120_000, 120_001])
    nodes = np.arange(starts[-1])
    parents, depths = np.array([4, 4, 4, 4, -1]), np.array([1, 1, 1, 1, 0])
    tree = FrontTree(Dissection(nodes, starts, parents, depths), nodes, nodes, carry_on)
    assert np.array_equal(tree.offsets, 30_000**2 * np.arange(5))
