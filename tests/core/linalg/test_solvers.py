"""Every backend against dense algebra."""

import numpy as np
import pytest
from lgcp.core.errors import Cancelled, InputError
from lgcp.core.linalg import NotPositiveDefinite, analyse, choice, dissection, fronts, substitution
from lgcp.core.linalg.cholmod import cholmod_module
from scipy import sparse
from scipy.spatial import ConvexHull, Delaunay

needs_cholmod = pytest.mark.skipif(cholmod_module() is None, reason="no scikit-sparse")


def one_ring(triangles, shift=0.1):
    size = triangles.max() + 1
    ends = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    edges = sparse.csr_matrix((np.ones(triangles.size), ends), (size, size))
    edges = (edges + edges.T).toarray() > 0
    return np.diag(edges.sum(axis=1) + shift) - edges


def two_ring(triangles, rng):
    operator = one_ring(triangles)
    return operator * rng.uniform(0.5, 2, len(operator)) @ operator


def plane(rng, size=450):
    points = rng.random((size, 2))
    return two_ring(Delaunay(points).simplices, rng), points


def graded(rng):
    points = rng.normal(size=(500, 2)) ** 3
    return one_ring(Delaunay(points).simplices), points


def sphere(rng):
    points = rng.normal(size=(600, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return two_ring(ConvexHull(points).simplices, rng), 6.4e6 * points


def lattice(rng, shape=(18, 25), shift=0.1):
    paths = [sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n)) for n in shape]
    operator = sparse.kronsum(paths[1], paths[0]) + shift * sparse.identity(np.prod(shape))
    return (operator @ operator).toarray(), np.indices(shape).reshape(2, -1).T


def long_strip(rng):
    """Rounding errors have many blocks along which to grow."""
    points = np.indices((100, 12)).reshape(2, -1).T.astype(float)
    operator = one_ring(Delaunay(points).simplices, shift=0.01)
    return operator @ operator, points


def islands(rng):
    parts = [plane(rng, size) for size in (200, 3, 90)] + [single(rng)]
    points = np.vstack([points + 2 * index for index, (_, points) in enumerate(parts)])
    return sparse.block_diag([matrix for matrix, _ in parts]).toarray(), points


def diagonal(rng):
    return np.diag(rng.uniform(1, 2, 256)), rng.random((256, 2))


def single(rng):
    return np.array([[4.0]]), np.zeros((1, 2))


def misleading_coordinates(rng):
    matrix, points = plane(rng, 300)
    return matrix, rng.permutation(points)


def equal_coordinates(rng):
    matrix, points = plane(rng, 200)
    return matrix, np.zeros_like(points)


CASES = [plane, graded, sphere, lattice, long_strip, islands, diagonal, single]
CASES += [misleading_coordinates, equal_coordinates]


@pytest.fixture(params=["band", "multifrontal", pytest.param("CHOLMOD", marks=needs_cholmod)])
def prepare(request, monkeypatch):
    """Analyses a dense matrix's entries, in a shuffled order, with one particular backend."""
    monkeypatch.setattr(choice, "WIDEST_BAND", np.inf if request.param == "band" else -1)

    def prepare(matrix, points):
        entries = np.random.default_rng(0).permutation(np.argwhere(np.tril(matrix)))
        solver = analyse(*entries.T, points, "cholmod" if request.param == "CHOLMOD" else "scipy")
        assert request.param in solver.name
        return solver, tuple(entries.T)

    return prepare


def assert_close(actual, expected, tolerance=1e-9):
    assert actual.shape == expected.shape
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * abs(expected).max())


def assert_matches_dense(factor, matrix, entries):
    inverse = np.linalg.inv(matrix)
    assert factor.logdet == pytest.approx(np.linalg.slogdet(matrix)[1], rel=1e-10)
    assert_close(factor.selected_inverse(), inverse[entries])
    for columns in [(), (1,), (3,), (20,)]:
        b = np.random.default_rng(1).normal(size=(len(matrix), *columns))
        b.flags.writeable = False
        assert_close(factor.solve(b), inverse @ b)


@pytest.mark.parametrize("case", CASES)
def test_matches_dense_algebra(prepare, case):
    matrix, points = case(np.random.default_rng(2))
    solver, entries = prepare(matrix, points)
    assert_matches_dense(solver.factorize(matrix[entries]), matrix, entries)


@pytest.mark.parametrize("case", [plane, islands, single])
def test_half_solves_whiten_and_are_transposes(prepare, case):
    matrix, points = case(np.random.default_rng(3))
    solver, entries = prepare(matrix, points)
    factor, identity = solver.factorize(matrix[entries]), np.eye(len(matrix))
    whitener = factor.solve_lower(identity)
    assert_close(whitener @ matrix @ whitener.T, identity)
    assert_close(factor.solve_upper(identity), whitener.T)
    counts = np.arange(1, len(matrix) + 1)
    assert_close(factor.solve_lower(counts), whitener @ counts)
    assert_close(factor.solve_upper(counts), whitener.T @ counts)
    assert factor.solve(identity[:, :0]).shape == (len(matrix), 0)


@pytest.mark.parametrize("seed", range(6))
def test_deep_trees_many_batches_and_column_chunks(prepare, monkeypatch, seed):
    """Small limits take a small matrix down the paths of a very large one."""
    monkeypatch.setattr(dissection, "LEAF_SIZE", 1 + 3 * seed)
    monkeypatch.setattr(fronts, "BATCH_COST", 50)
    monkeypatch.setattr(substitution, "WORK_SPACE", 1)
    rng = np.random.default_rng(seed)
    matrix, points = (islands, plane)[seed % 2](rng)
    solver, entries = prepare(matrix, points)
    assert_matches_dense(solver.factorize(matrix[entries]), matrix, entries)


def test_factors_are_independent_and_may_hold_zeros(prepare):
    matrix, points = plane(np.random.default_rng(4))
    solver, entries = prepare(matrix, points)
    matrices = [np.diag(np.diag(matrix)), matrix, matrix + np.eye(len(matrix))]
    factors = [solver.factorize(each[entries]) for each in matrices]
    with pytest.raises(NotPositiveDefinite):
        solver.factorize(-matrix[entries])
    for factor, each in 2 * list(zip(factors, matrices)):
        assert_matches_dense(factor, each, entries)


@pytest.mark.filterwarnings("error")
def test_rows_of_very_different_scales(prepare):
    rng = np.random.default_rng(5)
    matrix, points = plane(rng)
    scale = 10 ** rng.uniform(-5, 5, len(matrix))
    scales = np.outer(scale, scale)
    solver, entries = prepare(matrix, points)
    factor, inverse = solver.factorize((matrix * scales)[entries]), np.linalg.inv(matrix)
    assert_close(factor.selected_inverse() * scales[entries], inverse[entries])
    assert_close(factor.solve(scale) * scale, inverse.sum(axis=1))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, -1e6])
@pytest.mark.parametrize("on_diagonal", [True, False])
def test_bad_values_are_not_positive_definite(prepare, bad, on_diagonal):
    matrix, points = plane(np.random.default_rng(6), 200)
    solver, (rows, cols) = prepare(matrix, points)
    for place in np.flatnonzero((rows == cols) == on_diagonal)[:20]:
        values = matrix[rows, cols]
        values[place] = bad
        with pytest.raises(NotPositiveDefinite):
            solver.factorize(values)


def test_one_slightly_negative_eigenvalue_or_a_zero_matrix_is_refused(prepare):
    matrix, points = plane(np.random.default_rng(7), 200)
    solver, entries = prepare(matrix, points)
    shifted = matrix - 1.01 * np.linalg.eigvalsh(matrix)[0] * np.eye(len(matrix))
    for values in (shifted[entries], 0 * matrix[entries]):
        with pytest.raises(NotPositiveDefinite):
            solver.factorize(values)


def test_cancelling_leaves_the_solver_usable(prepare):
    def cancel():
        raise Cancelled

    matrix, points = plane(np.random.default_rng(8), 200)
    solver, entries = prepare(matrix, points)
    with pytest.raises(Cancelled):
        solver.factorize(matrix[entries], cancel)
    factor = solver.factorize(matrix[entries])
    with pytest.raises(Cancelled):
        factor.selected_inverse(cancel)
    assert_matches_dense(factor, matrix, entries)


def test_wrong_shapes_are_refused(prepare):
    matrix, points = plane(np.random.default_rng(9), 20)
    solver, entries = prepare(matrix, points)
    with pytest.raises(ValueError, match="values"):
        solver.factorize(matrix[entries][1:])
    factor = solver.factorize(matrix[entries])
    for solve in (factor.solve, factor.solve_lower, factor.solve_upper):
        with pytest.raises(ValueError, match="shape"):
            solve(np.ones(21))


@pytest.mark.parametrize(
    ("rows", "cols"), [([0, 1], [0, 0]), ([0, 1, 0], [0, 1, 1]), ([0, 1, 1], [0, 1, 1])]
)
def test_a_missing_diagonal_an_upper_or_a_repeated_entry_is_refused(rows, cols):
    with pytest.raises(ValueError, match="lower triangle"):
        analyse(rows, cols, np.eye(2))


def test_a_large_mesh_is_dissected_with_little_fill():
    side = 130
    path = sparse.diags([-1.0, 2.1, -1.0], [-1, 0, 1], shape=(side, side))
    operator = sparse.kronsum(path, path)
    lower = sparse.tril(operator @ operator).tocoo()
    solver = analyse(lower.row, lower.col, np.indices((side, side)).reshape(2, -1).T, "scipy")
    assert "multifrontal" in solver.name
    assert solver.tree.store_size < 0.6 * side**2 * (2 * side)  # the band of the natural order
    factor = solver.factorize(lower.data)
    modes = 2.1 - 2 * np.cos(np.pi * np.arange(1, side + 1) / (side + 1))
    eigenvalues = np.add.outer(modes, modes) ** 2
    assert factor.logdet == pytest.approx(np.log(eigenvalues).sum(), rel=1e-11)
    trace = factor.selected_inverse()[lower.row == lower.col].sum()
    assert trace == pytest.approx((1 / eigenvalues).sum(), rel=1e-11)


def one_node(backend=None):
    return analyse([0], [0], np.zeros((1, 2)), backend)


@needs_cholmod
def test_the_environment_picks_the_backend_unless_the_caller_does(monkeypatch):
    monkeypatch.setenv("LGCP_SOLVER", "cholmod")
    assert one_node().name == "CHOLMOD"
    assert one_node("scipy").name == "SciPy (band)"


@needs_cholmod
def test_the_automatic_choice_follows_size_and_pattern(monkeypatch):
    def chosen(matrix, points):
        return analyse(*np.nonzero(np.tril(matrix)), points).name

    monkeypatch.delenv("LGCP_SOLVER", raising=False)
    rng = np.random.default_rng(10)
    assert chosen(*plane(rng, 100)) == "SciPy (band)"
    monkeypatch.setattr(choice, "WIDEST_BAND", 5)
    monkeypatch.setattr(choice, "SMALL_MESH", 200)
    assert chosen(*plane(rng, 100)) == chosen(*graded(rng)) == "CHOLMOD"
    assert chosen(*plane(rng, 300)) == "SciPy (multifrontal)"


def test_an_unknown_or_absent_backend_is_explained(monkeypatch):
    monkeypatch.setattr(choice, "cholmod_module", lambda: None)
    monkeypatch.delenv("LGCP_SOLVER", raising=False)
    assert one_node().name == "SciPy (band)"
    with pytest.raises(InputError, match="scikit-sparse"):
        one_node("cholmod")
    with pytest.raises(InputError, match="pardiso"):
        one_node("pardiso")
