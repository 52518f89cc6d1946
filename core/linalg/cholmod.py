"""Factors from CHOLMOD, through scikit-sparse 0.4 or 0.5."""

from __future__ import annotations

import importlib
import warnings
from functools import cache, cached_property
from types import ModuleType
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from ..arrays import Floats, Ints
from .fronts import FrontTree
from .graph import ranks
from .interface import Check, Factor, NotPositiveDefinite, Solver, carry_on, right_hand_side
from .inverse import SelectedInverse
from .threads import serial_openmp

# Columns of L are located this many at a time, to bound the work space.
COLUMN_BLOCK = 2048


@cache
def cholmod_module() -> ModuleType | None:
    """scikit-sparse's CHOLMOD wrapper, if it is installed and loads."""
    try:
        return importlib.import_module("sksparse.cholmod")
    except (ImportError, ValueError):  # ValueError: built against another NumPy
        return None


class CholmodSolver(Solver):
    """Gives CHOLMOD our order, so that its factor fits the fronts of the selected inverse."""

    name = "CHOLMOD"

    def __init__(self, module: ModuleType, tree: FrontTree, rows: Ints, cols: Ints) -> None:
        self.module, self.tree = module, tree
        self.entry_count = len(rows)
        rows, cols = tree.rank[rows], tree.rank[cols]
        self.pattern = sparse.csc_matrix(
            (np.arange(1, len(rows) + 1), (np.maximum(rows, cols), np.minimum(rows, cols))),
            shape=(tree.size, tree.size),
        )
        self.pattern.data -= 1
        self.is_old = hasattr(module, "analyze")
        ones = self._matrix(np.ones(len(rows)))
        if self.is_old:
            self.symbolic = module.analyze(ones, mode="supernodal", ordering_method="natural")
            permutation = self.symbolic.P()
        else:
            self.symbolic = module.CholeskyFactor(
                ones, lower=True, order="natural", supernodal_mode="supernodal"
            )
            permutation = self.symbolic.get_perm()
        # CHOLMOD may post-order the elimination tree, which renumbers L but does not change it.
        self.permutation = np.array(permutation, np.intp)
        self.order = tree.order[self.permutation]
        self.rank = ranks(self.order)
        self._located: tuple[Ints, Ints, Ints] | None = None

    @cached_property
    def inverse(self) -> SelectedInverse:
        """Planned on first use, since some patterns only ever give a determinant."""
        return SelectedInverse(self.tree)

    def _matrix(self, values: Floats) -> sparse.csc_matrix:
        pattern = self.pattern
        return sparse.csc_matrix(
            (values[pattern.data], pattern.indices, pattern.indptr), shape=pattern.shape
        )

    def _factorize(self, values: Floats, check: Check) -> Factor:
        check()
        if not np.isfinite(values).all():
            raise NotPositiveDefinite
        matrix = self._matrix(values)
        try:
            with serial_openmp():
                if self.is_old:
                    numeric = self.symbolic.cholesky(matrix)
                else:
                    numeric = self.symbolic.copy()
                    numeric.factorize(matrix, ldl=False)
        except self.module.CholmodNotPositiveDefiniteError as error:
            raise NotPositiveDefinite from error
        return CholmodFactor(self, numeric)

    def store(self, lower: sparse.csc_matrix, check: Check) -> Floats:
        """L in the panels of the fronts."""
        located = self._located
        # scikit-sparse 0.5 drops entries that happen to be zero, so the pattern can change.
        if not (
            located
            and np.array_equal(located[0], lower.indptr)
            and np.array_equal(located[1], lower.indices)
        ):
            located = self._located = (
                lower.indptr.copy(),
                lower.indices.copy(),
                self._locate(lower, check),
            )
        return self.tree.new_store(located[2], lower.data, check)

    def _locate(self, lower: sparse.csc_matrix, check: Check) -> Ints:
        slots = np.empty(lower.indptr[-1], np.min_scalar_type(-self.tree.store_size))
        for start in range(0, self.tree.size, COLUMN_BLOCK):
            check()
            bounds = lower.indptr[start : start + COLUMN_BLOCK + 1]
            rows = self.permutation[lower.indices[bounds[0] : bounds[-1]]]
            cols = np.repeat(self.permutation[start : start + COLUMN_BLOCK], np.diff(bounds))
            slots[bounds[0] : bounds[-1]] = self.tree.locate(rows, cols)
        return slots


class CholmodFactor(Factor):
    """A supernodal L Lᵀ, which is the form that CHOLMOD checks for positive pivots."""

    def __init__(self, solver: CholmodSolver, numeric: Any) -> None:
        self.solver = solver
        self.numeric = numeric
        self.logdet = float(numeric.logdet())

    def solve_lower(self, b: Floats) -> Floats:
        return self._substitute(right_hand_side(b, len(self.solver.order))[self.solver.order], "L")

    def solve_upper(self, z: Floats) -> Floats:
        return self._substitute(right_hand_side(z, len(self.solver.order)), "Lt")[self.solver.rank]

    def _substitute(self, x: Floats, system: str) -> Floats:
        if x.size == 0:
            return x
        x = np.array(x, order="F")  # The wrappers refuse read-only arrays.
        if self.solver.is_old:
            solve = self.numeric.solve_L if system == "L" else self.numeric.solve_Lt
            return solve(x, use_LDLt_decomposition=False)
        with warnings.catch_warnings():
            # It calls a matrix nearly singular when its diagonal merely spans many scales.
            warnings.simplefilter("ignore", self.solver.module.CholmodWarning)
            return self.numeric.solve(x, system=system)

    def selected_inverse(self, check: Check = carry_on) -> Floats:
        store = self.solver.store(self._lower(), check)
        for front in self.solver.tree.fronts:
            check()
            panel = front.view(store)
            top = panel[: front.pivots].T
            lapack.dtrtri(top, overwrite_c=1)
            if front.rows:
                blas.dtrmm(-1.0, top, panel[front.pivots :].T, overwrite_b=1)
        return self.solver.inverse(store, check)

    def _lower(self) -> sparse.csc_matrix:
        if self.solver.is_old:
            return self.numeric.L()
        return self.numeric.get_factor(kind="LL", lower=True)
