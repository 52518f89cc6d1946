"""Fields whose precision is Q = RᵀR, for a sparse square R that is cheap to solve with."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable

import numpy as np
from scipy import sparse

from ..arrays import Floats
from ..linalg import Check
from .component import Derivatives, Field
from .pattern import Pattern
from .priors import Values

_STEP = 1e-5


class Gram:
    """The products of the entries of a matrix R that make up RᵀR. ``links`` has R's structure."""

    def __init__(self, links: sparse.csr_matrix, sites: Floats) -> None:
        self.links = links
        self.pattern = Pattern(links.T @ links, sites)
        entries = np.arange(links.nnz, dtype=np.int32)
        starts = np.repeat(links.indptr[:-1], np.diff(links.indptr))
        partners = entries - starts + 1
        before = np.cumsum(partners, dtype=np.int64) - partners
        # Each entry is paired with those of its row up to itself.
        self._starts = np.append(before, before[-1] + partners[-1]).astype(np.int32)
        self._second = np.arange(self._starts[-1], dtype=np.int32)
        self._second -= np.repeat(self._starts[:-1] - starts, partners)
        first = np.repeat(links.indices, partners)
        self._slots = self.pattern.slots(first, links.indices[self._second])

    def square(self, root: Floats) -> Floats:
        """RᵀR on the pattern."""
        shape = (len(self.pattern), len(root))
        return sparse.csc_matrix((root[self._second], self._slots, self._starts), shape) @ root

    def times(self, root: Floats, symmetric: Floats) -> Floats:
        """R·S where R has entries, for S on the pattern."""
        size = len(root)
        pairs = sparse.csr_matrix(
            (symmetric[self._slots], self._second, self._starts), (size, size)
        )
        return pairs @ root + pairs.T @ root - pairs.data[self._starts[1:] - 1] * root

    def matrix(self, entries: Floats) -> sparse.csr_matrix:
        """With R's structure."""
        return sparse.csr_matrix((entries, self.links.indices, self.links.indptr), self.links.shape)


class RootField(Field):
    """No derivative has to be given: ∂Q = ∂RᵀR + Rᵀ∂R, with ∂R by differences."""

    @property
    @abstractmethod
    def gram(self) -> Gram:
        """R's structure."""

    @abstractmethod
    def root(self, values: Values) -> Floats:
        """R's entries."""

    @abstractmethod
    def whiten(self, values: Values, vectors: Floats) -> Floats:
        """R⁻ᵀ times each column."""

    @property
    def pattern(self) -> Pattern:
        return self.gram.pattern

    def precision(self, values: Values) -> Floats:
        return self.gram.square(self.root(values))

    def derivatives(
        self, values: Values, field: Floats, covariance: Floats, check: Check
    ) -> Derivatives:
        names = [each.name for each in self.hyperparameters]
        ups, downs = ([{**values, n: values[n] + h} for n in names] for h in (_STEP, -_STEP))
        changes = ((self.root(a) - self.root(b)) / (2 * _STEP) for a, b in zip(ups, downs))
        traces, pulls = self._changed(self.root(values), changes, field, covariance)
        check()
        white, here = self.whiten(values, pulls), self.logdet(values)
        # On one side only, since each may cost a factorisation.
        logdets = np.empty(len(ups))
        for place, up in enumerate(ups):
            check()
            logdets[place] = (self.logdet(up) - here) / _STEP
        return Derivatives(logdets - traces, pulls, white.T @ white)

    def _changed(
        self, entries: Floats, changes: Iterable[Floats], field: Floats, covariance: Floats
    ) -> tuple[Floats, Floats]:
        """tr(covariance·∂Q) and ∂Q·field, for each change of R."""
        root, weighted = self.gram.matrix(entries), self.gram.times(entries, covariance)
        innovations, traces, pulls = root @ field, [], []
        for change in changes:
            moved = self.gram.matrix(change)
            traces.append(2 * change @ weighted)
            pulls.append(moved.T @ innovations + root.T @ (moved @ field))
        return np.array(traces), np.column_stack(pulls)
