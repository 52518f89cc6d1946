"""Solves and roots from products alone, against dense algebra."""

import numpy as np
import pytest
from lgcp.core.linalg import NotPositiveDefinite
from lgcp.core.linalg.krylov import conjugate_gradients, inverse_root

RNG = np.random.default_rng(0)
AXES, SIZES = np.linalg.qr(RNG.normal(size=(80, 80)))[0], np.geomspace(0.1, 10, 80)
COLUMNS = np.column_stack([RNG.normal(size=(80, 3)), np.zeros(80), AXES[:, 5]])


def of(sizes):
    return (AXES * sizes) @ AXES.T


def test_solves():
    found = conjugate_gradients(of(SIZES).dot, COLUMNS, 1e-16)
    assert found == pytest.approx(of(1 / SIZES) @ COLUMNS, abs=1e-6)


def test_roots_and_logarithms():
    found = inverse_root(of(SIZES).dot, COLUMNS, 1e-12)
    assert found.vectors == pytest.approx(of(SIZES**-0.5) @ COLUMNS, abs=1e-4)
    assert found.logs == pytest.approx(np.diag(COLUMNS.T @ of(np.log(SIZES)) @ COLUMNS), abs=1e-4)


def test_a_matrix_without_a_root_is_refused():
    with pytest.raises(NotPositiveDefinite):
        inverse_root(of(SIZES - 1).dot, COLUMNS, 1e-12)
