"""Where the layers of an iterative field lie in the pattern of the posterior precision."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..components.layered import Layered
from ..components.pattern import Pattern


class Slices:
    """The field comes first in the latent vector, and any other fields are the ``rest``.

    ``inside`` are the entries within a layer, each with its ``layer`` and its ``slot`` in
    ``space``. That pattern holds them all, and the prior's at ``prior_slots``. ``among_rest`` are
    the entries that make up the pattern of the rest.
    """

    def __init__(self, field: Layered, pattern: Pattern, sites: np.ndarray) -> None:
        own, size = field.space.pattern, field.space.size
        self.inside = np.flatnonzero(pattern.rows < field.size)
        self.layer, rows = np.divmod(pattern.rows[self.inside], size)
        cols = pattern.cols[self.inside] % size
        ends = (np.append(rows, own.rows), np.append(cols, own.cols))
        links = sparse.csr_matrix((np.ones(len(ends[0])), ends), (size, size))
        self.space = Pattern(links, field.space.sites)
        self.slot, self.prior_slots = (
            self.space.slots(rows, cols),
            self.space.slots(own.rows, own.cols),
        )
        self.among_rest = np.flatnonzero(pattern.cols >= field.size)
        ends = (
            pattern.rows[self.among_rest] - field.size,
            pattern.cols[self.among_rest] - field.size,
        )
        others = pattern.size - field.size
        links = sparse.csr_matrix((np.ones(len(ends[0])), ends), (others, others))
        self.rest = Pattern(links, sites[field.size :])
