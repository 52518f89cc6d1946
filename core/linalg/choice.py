"""Picks the backend for a pattern."""

from __future__ import annotations

import os

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from .band import BandSolver, narrow_order
from .cholmod import CholmodSolver, cholmod_module
from .dissection import dissect
from .fronts import FrontTree
from .graph import adjacency
from .interface import Check, Solver, carry_on
from .multifrontal import MultifrontalSolver

# Measured on the work of a whole fit. A wider band loses on arithmetic, and a longer one on
# solves, once it no longer fits in the processor's cache.
WIDEST_BAND = 185
LONGEST_BAND = 20_000
# CHOLMOD factorises faster, but its factor must be copied for a selected inverse, which costs
# time and memory. So it wins on small meshes, and on the thin patterns of which only determinants
# are wanted, up to the size at which one of its calls would hold up Cancel.
SMALL_MESH = 5_000
THIN_ENTRIES_PER_NODE = 5
LARGEST_THIN_PATTERN = 300_000


def analyse(
    rows: Ints,
    cols: Ints,
    coordinates: Floats,
    backend: str | None = None,
    check: Check = carry_on,
) -> Solver:
    """Prepare to factorise symmetric positive definite matrices of one pattern.

    ``rows`` and ``cols`` are the distinct entries of the lower triangle, in any order, with the
    whole diagonal. ``coordinates`` (n, 2 or 3) only guide the elimination order. ``backend`` is
    "scipy" or "cholmod"; without it the environment variable LGCP_SOLVER decides, or else speed.
    """
    backend = _backend(backend)
    rows, cols = np.asarray(rows, np.intp), np.asarray(cols, np.intp)
    coordinates = np.asarray(coordinates, float)
    if coordinates.shape[1:] not in ((2,), (3,)) or not np.isfinite(coordinates).all():
        raise ValueError("Expected finite coordinates of shape (n, 2) or (n, 3).")
    graph = adjacency(rows, cols, len(coordinates))
    if backend != "cholmod" and len(coordinates) <= LONGEST_BAND:
        order, width = narrow_order(graph, coordinates)
        if width <= WIDEST_BAND:
            return BandSolver(rows, cols, order)
    tree = FrontTree(dissect(graph, coordinates, check), rows, cols, check)
    wants_cholmod = backend == "cholmod" or (not backend and _suits_cholmod(tree.size, len(rows)))
    module = cholmod_module() if wants_cholmod else None
    return CholmodSolver(module, tree, rows, cols) if module else MultifrontalSolver(tree)


def _suits_cholmod(size: int, entry_count: int) -> bool:
    is_thin = entry_count <= THIN_ENTRIES_PER_NODE * size
    return size <= (LARGEST_THIN_PATTERN if is_thin else SMALL_MESH)


def _backend(requested: str | None) -> str:
    backend = (requested or os.environ.get("LGCP_SOLVER", "")).strip().lower()
    if backend not in ("", "scipy", "cholmod"):
        raise InputError(
            "LGCP_SOLVER",
            f'There is no solver called "{backend}".',
            'Set this environment variable to "scipy" or "cholmod", or remove it.',
        )
    if backend == "cholmod" and cholmod_module() is None:
        raise InputError(
            "LGCP_SOLVER",
            "The CHOLMOD solver was asked for, but the package scikit-sparse does not load.",
            "Install scikit-sparse, or remove this environment variable to use SciPy.",
        )
    return backend
