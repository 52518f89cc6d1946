"""The supernodal selected inverse (Takahashi, Fagan and Chen 1973)."""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas

from ..arrays import Floats
from .fronts import FrontTree
from .interface import Check


class SelectedInverse:
    """Finds Z = A⁻¹ on each front from Z on its parent, keeping one branch of the tree at a time.

    With W = −L₂₁ L₁₁⁻¹:  Z₂₁ = Z₂₂ W  and  Z₁₁ = L₁₁⁻ᵀ L₁₁⁻¹ + Wᵀ Z₂₁.
    """

    def __init__(self, tree: FrontTree) -> None:
        self.fronts = tree.fronts
        stored = np.argsort(tree.offsets)
        self.entries = np.argsort(tree.slots)
        slots = tree.slots[self.entries]
        firsts = np.searchsorted(slots, tree.offsets[stored])
        counts = np.diff(firsts, append=len(slots))
        self.places = slots - np.repeat(tree.offsets[stored], counts)
        self.spans = [slice(0)] * len(stored)
        for index, first, count in zip(stored.tolist(), firsts.tolist(), counts.tolist()):
            self.spans[index] = slice(first, first + count)

    def __call__(self, store: Floats, check: Check) -> Floats:
        """The wanted entries, from a store of panels [L₁₁⁻¹; W]."""
        result = np.empty(len(self.entries))
        branch: list[tuple[int, Floats, Floats]] = []
        for index in reversed(range(len(self.fronts))):
            check()
            front = self.fronts[index]
            pivots, panel = front.pivots, front.view(store)
            while branch and branch[-1][0] != front.parent:
                branch.pop()
            # Only the lower triangle is set and read: rounding errors that are not symmetric
            # would grow from front to front.
            known = np.empty((front.rows, front.rows))
            columns = np.zeros(panel.shape)
            columns[:pivots] = panel[:pivots]
            if front.rows:
                _, parent_columns, parent_known = branch[-1]
                for block, source in front.to_panel:
                    known[block] = parent_columns[source]
                for block, source in front.to_update:
                    known[block] = parent_known[source]
                cross = columns[pivots:].T
                blas.dsymm(1.0, known.T, panel[pivots:].T, c=cross, side=1, overwrite_c=1)
            columns[:pivots] = panel.T @ columns
            span = self.spans[index]
            result[self.entries[span]] = columns.take(self.places[span])
            branch.append((index, columns, known))
        return result
