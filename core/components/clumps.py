"""A second, short-range field, which has sites only where somebody looked."""

from __future__ import annotations

from functools import cache, cached_property
from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial.distance import cdist

from ..arrays import Bools, Floats, Ints
from . import priors
from .cells import Cells
from .component import Stamp
from .correlation import innovations, matern
from .places import Places
from .priors import Hyperparameter, Values
from .root import Gram, RootField

TYPICAL_RANGE = 1.5
"""The median of the range's prior, in sides of a cell."""

_RANGE_SD = 0.4
_REACH = 2.0
_FURTHEST_LAG = 24


class Clumps(RootField):
    """A Matérn field that is constant in each cell, so no clump is too tight for it.

    Each cell is regressed on the earlier ones within two sides (Vecchia 1988, JRSS B 50). Unlike
    a differential equation, this needs no margin: the variance is the same in a strip one cell
    wide as in the middle of a plot.
    """

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        centre = np.log(TYPICAL_RANGE * cells.side)
        self.reach = priors.normal("clump_range", centre, _RANGE_SD, np.exp, limit=5)
        self.longest_likely_range = float(np.exp(centre + 2 * _RANGE_SD))
        self.sigma = priors.log_exponential("clump_sigma", 0.5 / np.log(2), start=0.7)

    @property
    def hyperparameters(self) -> tuple[Hyperparameter, ...]:
        return self.reach, self.sigma

    @property
    def sites(self) -> Floats:
        return self.cells.centres

    def stamp(self, places: Places) -> Stamp:
        cell = self.cells.holding(places.spots)
        return Stamp(cell[:, None], np.ones((len(cell), 1)), cell)

    def variance(self, values: Values) -> float:
        """σ², which is all that is known of it where nobody looked."""
        return float(np.exp(2 * values[self.sigma.name]))

    def variance_within(self, values: Values) -> float:
        """That of a true Matérn field about its mean over a cell, which the cells leave out.

        Means over cells vary less than points do, and are more alike. The true field is the one
        whose means have this field's variance and its correlation from one cell to the next.
        """
        within, between = _cell_correlations()
        found = self.correlation(values, np.array([self.cells.side]))[0]
        return self.variance(values) * (1 / float(np.interp(found, between / within, within)) - 1)

    def correlation(self, values: Values, distances: Floats) -> Floats:
        """Between places so many metres apart."""
        return matern(distances / np.exp(values[self.reach.name]))

    def clump_area(self, values: Values, variances: Floats) -> Floats:
        """∫ of the correlation of exp(field) over the plane, for each variance of the field.

        The mean of exp(field) over a large area A varies like that of A ÷ this many clumps.
        """
        lags = np.arange(-_FURTHEST_LAG, _FURTHEST_LAG + 1)
        squares, counts = np.unique(lags[:, None] ** 2 + lags**2, return_counts=True)
        correlations = self.correlation(values, np.sqrt(squares) * self.cells.side)
        variances = np.maximum(variances, 1e-9)
        sums = np.expm1(np.outer(variances, correlations)) @ counts
        return self.cells.side**2 * sums / np.expm1(variances)

    def company(self, values: Values, weights: Floats) -> float:
        """The weight of a typical cell's neighbours against its own: 1 in an even, wide plot."""
        found, offsets = (each[..., :-1] for each in (self.neighbours[0], self.neighbours[1].T))
        alike = self.correlation(values, np.linalg.norm(offsets, axis=0))
        beside = np.where(found >= 0, weights[found], 0) @ alike
        # On the sphere only the cubes in one layer can be there.
        possible = alike[~offsets[2:].any(axis=0)].sum()
        return float(min(weights @ beside / (weights @ weights) / possible, 1))

    @cached_property
    def neighbours(self) -> tuple[Ints, Floats]:
        """Cells × those that each is regressed on, itself last, or −1; and their offsets."""
        span, origin = range(-int(_REACH), int(_REACH) + 1), (0,) * len(self.cells.origin)
        steps = np.array([step for step in product(span, repeat=len(origin)) if step <= origin])
        steps = steps[np.linalg.norm(steps, axis=1) <= _REACH]
        found = np.column_stack([self.cells.find(self.cells.steps + step) for step in steps])
        return found, steps * self.cells.side

    @cached_property
    def gram(self) -> Gram:
        found, _ = self.neighbours
        starts = np.append(0, np.cumsum((found >= 0).sum(axis=1)))
        links = sparse.csr_matrix((np.ones(starts[-1]), found[found >= 0], starts))
        return Gram(links, self.sites)

    def root(self, values: Values) -> Floats:
        return self._innovations(values).take(self._entries)

    def logdet(self, values: Values) -> float:
        return 2 * float(np.log(self._innovations(values)[:, -1]) @ np.bincount(self._layouts[1]))

    def whiten(self, values: Values, vectors: Floats) -> Floats:
        upper = self.gram.matrix(self.root(values)).T.copy()
        return splu(upper, "NATURAL", diag_pivot_thresh=0).solve(vectors)

    def _innovations(self, values: Values) -> Floats:
        """A row of R for each layout."""
        offsets = self.neighbours[1]
        rows = innovations(self.correlation(values, cdist(offsets, offsets)), self._layouts[0])
        return rows * np.exp(-values[self.sigma.name])

    @cached_property
    def _entries(self) -> Ints:
        """Where each entry of R lies among those rows."""
        cell, step = np.nonzero(self.neighbours[0] >= 0)
        return self._layouts[1][cell] * len(self.neighbours[1]) + step

    @cached_property
    def _layouts(self) -> tuple[Bools, Ints]:
        """The distinct sets of neighbours that are present, and each cell's."""
        present = self.neighbours[0] >= 0
        keys = present @ (1 << np.arange(present.shape[1]))
        _, first, layout = np.unique(keys, return_index=True, return_inverse=True)
        return present[first], layout


@cache
def _cell_correlations() -> tuple[Floats, Floats]:
    """The mean between points of one cell, and of two side by side, for ranges from a side up."""
    points = (np.indices((8, 8)).reshape(2, -1).T + 0.5) / 8
    ranges = np.geomspace(1, 100, 30)[:, None]
    means = []
    for others in (points, points + np.array([1, 0])):
        lags, counts = np.unique(cdist(points, others), return_counts=True)
        means.append(matern(lags / ranges) @ counts / counts.sum())
    return means[0], means[1]
