"""Multifrontal Cholesky factors (Duff and Reid 1983) with dense LAPACK fronts."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from ..arrays import Floats
from .fronts import Block, Front, FrontTree
from .interface import Check, Factor, NotPositiveDefinite, Solver, carry_on
from .inverse import SelectedInverse
from .substitution import Substitution


class MultifrontalSolver(Solver):
    """Row-major lower triangles are handed to LAPACK transposed, so it works on them in place."""

    name = "SciPy (multifrontal)"

    def __init__(self, tree: FrontTree) -> None:
        self.tree = tree
        self.entry_count = len(tree.slots)

    @cached_property
    def substitution(self) -> Substitution:
        """Planned on first use, since some patterns only ever give a determinant."""
        return Substitution(self.tree)

    @cached_property
    def inverse(self) -> SelectedInverse:
        """Also planned on first use."""
        return SelectedInverse(self.tree)

    def _factorize(self, values: Floats, check: Check) -> Factor:
        store = self.tree.new_store(self.tree.slots, values, check)
        waiting: list[tuple[Front, Floats]] = []
        # Values that are not finite are reported once, through the determinant.
        with np.errstate(invalid="ignore", over="ignore"):
            for index, front in enumerate(self.tree.fronts):
                check()
                panel, shape = front.view(store), (front.rows, front.rows)
                updates = []
                while waiting and waiting[-1][0].parent == index:
                    child, part = waiting.pop()
                    panel += _extend(part, child.to_panel, panel.shape)
                    updates.append(_extend(part, child.to_update, shape))
                update = updates.pop() if updates else np.zeros(shape)
                while updates:
                    update += updates.pop()
                _eliminate(panel[: front.pivots].T, panel[front.pivots :].T, update.T)
                waiting.append((front, update))
        return MultifrontalFactor(self, store)


def _extend(part: Floats, blocks: list[tuple[Block, Block]], shape: tuple[int, ...]) -> Floats:
    """A child's blocks among zeros. NumPy copies a strided block far faster than it adds one."""
    whole = np.zeros(shape)
    for source, target in blocks:
        whole[target] = part[source]
    return whole


def _eliminate(top: Floats, below: Floats, update: Floats) -> None:
    """Turn a panel into [L₁₁⁻¹; −L₂₁ L₁₁⁻¹], and take L₂₁ L₂₁ᵀ off the update."""
    # Flags go by position, because parsing keywords takes as long as a small product.
    if lapack.dpotrf(top, 0, 0, 1)[1] or lapack.dtrtri(top, 0, 0, 1)[1]:
        raise NotPositiveDefinite
    if update.size:
        blas.dtrmm(1.0, top, below, 0, 0, 1, 0, 1)
        blas.dsyrk(-1.0, below, 1.0, update, 1, 0, 1)
        blas.dtrmm(-1.0, top, below, 0, 0, 0, 0, 1)


class MultifrontalFactor(Factor):
    """Holds the inverse of each diagonal block, which makes every solve a series of products."""

    def __init__(self, solver: MultifrontalSolver, store: Floats) -> None:
        self.solver = solver
        self.store = store
        with np.errstate(divide="ignore"):
            self.logdet = -2.0 * float(np.log(store[solver.tree.diagonal]).sum())

    def solve_lower(self, b: Floats) -> Floats:
        return self.solver.substitution.lower(self.store, b)

    def solve_upper(self, z: Floats) -> Floats:
        return self.solver.substitution.upper(self.store, z)

    def selected_inverse(self, check: Check = carry_on) -> Floats:
        return self.solver.inverse(self.store, check)
