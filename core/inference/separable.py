"""A precision near that of a field over time, which splits into one spatial problem a layer.

The true one is F = P ⊗ Q + the data's Mₜ in each layer. With aₜ·M in place of Mₜ, and V such that
VᵀPV = I and Vᵀ·diag(a)·V = diag(ν), it becomes the blocks Q + νⱼ·M. Any other fields keep their own
block, without their links to this one.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..components.layered import Contracted, Kronecker, mixed
from ..components.pattern import Pattern
from ..linalg import Check
from ..model.slices import Slices


class Separable:
    """F̃ = (R·Rᵀ)⁻¹. ``values`` on ``pattern`` are all of F but the ``prior``."""

    def __init__(
        self, prior: Kronecker, slices: Slices, pattern: Pattern, values: Floats, check: Check
    ) -> None:
        self._prior, self._slices, self._pattern, self._check = prior, slices, pattern, check
        space, inside = slices.space, values[slices.inside]
        totals = np.bincount(slices.layer, inside * pattern.multiplicity[slices.inside])
        usual = np.bincount(slices.slot, inside, len(space)) / max(totals.sum(), 1e-300)
        strengths, self._turn = np.linalg.eigh((prior.root.T * totals) @ prior.root)
        self._modes = prior.root @ self._turn
        precision = np.bincount(slices.prior_slots, prior.space, len(space))
        self._factors = [space.factorize(precision + max(x, 0) * usual, check) for x in strengths]
        self._rest = slices.rest.factorize(values[slices.among_rest], check)
        self.logdet = self._rest.logdet + sum(factor.logdet for factor in self._factors)
        self.logdet -= 2 * space.size * float(np.log(np.diag(prior.root)).sum())
        left = values.copy()
        left[slices.among_rest] = 0
        stand_in = sparse.kron(sparse.diags(totals), _whole(space, usual), "csr")
        stand_in.resize((pattern.size, pattern.size))
        self._excess = _whole(pattern, left) - stand_in

    def turned(self, white: Floats) -> Floats:
        """Noise in the frame of V, so that R times it moves smoothly as V turns or flips."""
        size = self._prior.size
        return np.vstack([mixed(self._turn.T, white[:size]), white[size:]])

    def colour(self, white: Floats) -> Floats:
        """R·white."""
        size, found = self._prior.size, np.empty(white.shape)
        for factor, layer, own in zip(self._factors, self._layers(white), self._layers(found)):
            self._check()
            own[:] = factor.solve_upper(layer)
        found[:size] = mixed(self._modes, found[:size])
        found[size:] = self._rest.solve_upper(white[size:])
        return found

    def whiten(self, gradients: Floats) -> Floats:
        """Rᵀ·gradients."""
        size, found = self._prior.size, np.empty(gradients.shape)
        layers = self._layers(mixed(self._modes.T, gradients[:size]))
        for factor, layer, own in zip(self._factors, layers, self._layers(found)):
            self._check()
            own[:] = factor.solve_lower(layer)
        found[size:] = self._rest.solve_lower(gradients[size:])
        return found

    def times(self, white: Floats) -> Floats:
        """Rᵀ·F·R·white, which is near ``white``."""
        found = self.whiten(self._excess @ self.colour(white))
        found += white
        return found

    def inverse(self) -> tuple[Floats, Contracted]:
        """F̃⁻¹ on the pattern, and as the field's derivatives need it."""
        slices, prior, modes = self._slices, self._prior, self._modes
        inverses = np.array([factor.selected_inverse(self._check) for factor in self._factors])
        entries = np.zeros(len(self._pattern))
        entries[slices.inside] = (modes**2 @ inverses)[slices.layer, slices.slot]
        entries[slices.among_rest] = self._rest.selected_inverse(self._check)
        inverses = inverses[:, slices.prior_slots]
        traces = inverses @ (prior.space * prior.pattern.multiplicity)
        return entries, Contracted(inverses.sum(axis=0), (modes * traces) @ modes.T)

    def _layers(self, vectors: Floats) -> Floats:
        return vectors[: self._prior.size].reshape(len(self._modes), self._slices.space.size, -1)


def _whole(pattern: Pattern, values: Floats) -> sparse.csr_matrix:
    halved = values * pattern.multiplicity / 2
    lower = sparse.csr_matrix((halved, pattern.cols, pattern.starts), (pattern.size,) * 2)
    return lower + lower.T
