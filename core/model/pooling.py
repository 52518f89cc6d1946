"""Records that each see the intensity summed over their own places, as counts at sites do."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints, pair_keys
from ..components.pattern import Pattern
from ..components.root import Gram
from ..errors import InputError
from .design import Blocks, Design

_MOST_PAIRS = 30_000_000


class Tangent(NamedTuple):
    """Records × latent vector: ``entries`` where they read the fields, and ``fixed``."""

    entries: Floats
    fixed: Floats


class Pooling:
    """ζ = log Σ exp η over each record's places, plus the record's own row of ``finding``.

    ``record`` is that of each place, in order. A place's share is its part of that sum.
    """

    def __init__(self, record: Ints, design: Design, finding: Design, sites: Floats) -> None:
        self.record, self.finding, self._design = record, finding, design
        count, rows, own = len(finding), design.rows.in_full(), finding.rows
        self._starts = np.searchsorted(record, np.arange(count + 1))
        self._single = len(record) == count
        place = np.repeat(np.arange(len(record)), rows.sites.shape[1])
        owners = np.append(record[place], np.repeat(np.arange(count), own.sites.shape[1]))
        width = max(rows.width, 1)
        keys = pair_keys(owners, np.append(rows.sites, own.sites), width)
        keys, entry = np.unique(keys, return_inverse=True)
        self._row, self._column = np.divmod(keys, width)
        of_places = (rows.weights.ravel(), (entry[: len(place)], place))
        self._entries = (
            sparse.csr_matrix(of_places, (len(keys), len(record))) if len(keys) else None
        )
        self._own = np.bincount(entry[len(place) :], minlength=len(keys)).astype(float)
        widths = np.bincount(self._row, minlength=count)
        if (widths.astype(float) ** 2).sum() / 2 > _MOST_PAIRS:
            raise InputError(
                "POINTS",
                f"Its sites are too large for so fine a mesh: one covers {widths.max():,} nodes.",
                "Raise MAX_EDGE. A count says nothing of the detail inside its site.",
            )
        links = (np.ones(len(keys)), self._column, np.append(0, np.cumsum(widths)))
        self.gram = Gram(sparse.csr_matrix(links, (count, width)), sites) if len(keys) else None
        self.spans_triangles = bool(widths.max() > rows.sites.shape[1])
        self._slots: tuple[Pattern, Ints] | None = None

    def sums(self, values: Floats) -> Floats:
        """Over each record's places."""
        return values if self._single else self._adder @ values

    def logs(self, logs: Floats) -> tuple[Floats, Floats]:
        """log Σ exp over each record's places, and their shares."""
        if self._single:
            return logs, np.ones(logs.shape)
        top = np.maximum.reduceat(logs, self._starts[:-1], axis=0)
        shares = np.exp(logs - top[self.record])
        totals = self.sums(shares)
        return top + np.log(totals), shares / totals[self.record]

    def shares(self, curvature: Floats) -> Floats:
        """From the curvature at the places, which is their record's shared among them."""
        return curvature / self.sums(curvature)[self.record]

    def tangent(self, shares: Floats, found: bool = True) -> Tangent:
        """∂ζ/∂latent, or that of the sum alone unless it is as ``found``."""
        entries = self._own * found + (0 if self._entries is None else self._entries @ shares)
        fixed = self.sums(self._design.fixed * shares[:, None])
        return Tangent(entries, fixed + self.finding.fixed if found else fixed)

    def outer(self, tangent: Tangent, weights: Floats, pattern: Pattern) -> Blocks:
        """Σ weight × a record's row × itself."""
        weighted = tangent.fixed * weights[:, None]
        sites, cross = np.zeros(len(pattern)), np.zeros((pattern.size, weighted.shape[1]))
        if self.gram is not None:
            sites[self._on(pattern)] = self.gram.square(tangent.entries * weights[self._row] ** 0.5)
            cross = self.gram.matrix(tangent.entries).T @ weighted
        return Blocks(pattern, sites, cross, tangent.fixed.T @ weighted)

    def variances(self, tangent: Tangent, covariance: Blocks) -> Floats:
        """Of each record's ζ."""
        entries, fixed = self._times(tangent, covariance)
        of_fields = np.bincount(self._row, entries * tangent.entries, len(fixed))
        return np.maximum(of_fields + np.einsum("rp,rp->r", fixed, tangent.fixed), 0)

    def leaning(self, shares: Floats, covariance: Blocks) -> Floats | float:
        """The covariance of each place's η with its record's ζ, less their mean in the record."""
        if self._single:
            return 0.0
        entries, fixed = self._times(self.tangent(shares), covariance)
        found = np.einsum("mp,mp->m", self._design.fixed, fixed[self.record])
        found += 0 if self._entries is None else self._entries.T @ entries
        return found - self.sums(shares * found)[self.record]

    def _times(self, tangent: Tangent, covariance: Blocks) -> Tangent:
        """tangent × covariance, where the tangent has entries."""
        fixed = tangent.fixed @ covariance.fixed
        if self.gram is None:
            return Tangent(tangent.entries, fixed)
        entries = self.gram.times(tangent.entries, covariance.sites[self._on(covariance.pattern)])
        for cross, column in zip(covariance.cross.T, tangent.fixed.T):
            entries += cross.take(self._column) * column.take(self._row)
        return Tangent(entries, fixed + self.gram.matrix(tangent.entries) @ covariance.cross)

    def _on(self, pattern: Pattern) -> Ints:
        if self.gram is not None and (self._slots is None or self._slots[0] is not pattern):
            self._slots = pattern, pattern.slots(self.gram.pattern.rows, self.gram.pattern.cols)
        return np.empty(0, int) if self._slots is None else self._slots[1]

    @cached_property
    def _adder(self) -> sparse.csr_matrix:
        count = len(self.record)
        return sparse.csr_matrix((np.ones(count), np.arange(count), self._starts))
