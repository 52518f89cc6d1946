"""Picks the backend for a pattern."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..arrays import Floats, Ints
from .band import BandSolver
from .interface import Solver


def analyse(rows: Ints, cols: Ints, coordinates: Floats, backend: str | None = None) -> Solver:
    """Prepare to factorise symmetric matrices with these entries in their lower triangle."""
    size = len(coordinates)
    graph = sparse.csr_matrix((np.ones(len(rows)), (rows, cols)), shape=(size, size))
    orders = [reverse_cuthill_mckee(graph), *np.argsort(coordinates.T, kind="stable")]
    return min((BandSolver(rows, cols, order) for order in orders), key=lambda s: s.width)
