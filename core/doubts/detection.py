"""Whether a fitted detection function follows the distances."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import chdtrc

from ..arrays import Floats
from ..components.priors import Values
from ..observations.detection import band_of
from ..observations.sightings import Sightings
from ..progress import DISTANCES, Progress
from ..wording import metres, number

_CHANCE = 0.002
_LEAST_MISFIT = 0.01
"""χ² for each sighting. With thousands, a smaller departure is sure but harmless."""

_MOST_BINS = 8
_SIGHTINGS_IN_A_BIN = 8


class Agreement(NamedTuple):
    """The sightings seen and expected between ``edges``, and Pearson's test of them."""

    edges: Floats
    observed: Floats
    expected: Floats
    statistic: float
    freedom: int

    @property
    def chance(self) -> float:
        """Of so poor a fit, if the function is right."""
        return float(chdtrc(self.freedom, self.statistic))

    @property
    def test(self) -> str:
        """The statistic, in words."""
        degrees = f"{self.freedom} degree{'s' * (self.freedom > 1)}"
        return f"χ² = {number(self.statistic)} on {degrees} of freedom"

    @property
    def misses(self) -> bool:
        """Whether the departure is both sure and large enough to matter."""
        excess = (self.statistic - self.freedom) / self.observed.sum()
        return self.chance < _CHANCE and excess > _LEAST_MISFIT


def agreement(sightings: Sightings, values: Values) -> Agreement | None:
    """None if the bands are too few to test. Neighbours' distances may be alike, as in clumps.

    That is allowed for by how much the residuals vary between blocks (Rao and Scott 1981, JASA 76).
    """
    function, distances = sightings.function, sightings.entries.distance
    edges = (
        _bins(distances, function.left, function.truncation)
        if function.edges is None
        else function.edges
    )
    bins, forms = len(edges) - 1, len(function.hyperparameters) - len(function.terms)
    if bins - 1 - forms < 1:
        return None
    counts = sightings.entry_counts(values)
    seen = counts[:, None] * np.eye(bins)[band_of(edges, distances)]
    likely = counts[:, None] * sightings.band_chances(values, edges)
    observed, expected = seen.sum(axis=0), np.maximum(likely.sum(axis=0), 1)
    positions = sightings.tally.places.positions[sightings.entries.event]
    block = np.unique(np.floor(positions / function.truncation), axis=0, return_inverse=True)[1]
    adder = sparse.csr_matrix((np.ones(len(counts)), (block.ravel(), np.arange(len(counts)))))
    residuals = seen - likely
    residuals -= np.outer(counts / counts.sum(), residuals.sum(axis=0))
    inflation = max(((adder @ residuals) ** 2 / expected).sum() / (bins - 1), 1)
    statistic = ((observed - likely.sum(axis=0)) ** 2 / expected).sum() / inflation
    return Agreement(edges, observed, likely.sum(axis=0), float(statistic), bins - 1 - forms)


def doubt_detection(sightings: Sightings, values: Values, progress: Progress) -> None:
    """Say how the test came out."""
    found = agreement(sightings, values)
    if found is None:
        progress.note("There are too few bands or distances to test the detection function.")
        return
    test = found.test
    progress.note(f"The detection function against the distances: {test}, p = {found.chance:.2g}.")
    if not found.misses:
        return
    worst = int((np.abs(found.observed - found.expected) / np.sqrt(found.expected + 1)).argmax())
    others = {"half-normal": "the hazard-rate", "hazard-rate": "the spline"}
    other = others.get(sightings.function.kind, "the hazard-rate")
    hidden = " If the nearest ground is partly hidden, set LEFT_TRUNCATION instead."
    hidden *= bool(found.observed[0] < found.expected[0])
    progress.doubt(
        f"The detection function misses the distances ({test}), so the density may be wrong: from "
        f"{metres(found.edges[worst])} to {metres(found.edges[worst + 1])} it expects "
        f"{found.expected[worst]:,.0f} sightings, and there are {found.observed[worst]:,.0f}. Try "
        f"{other} as DETECTION, or a shorter TRUNCATION. If distances were rounded, group them "
        f"in BANDS whose edges lie between the favourite values.{hidden}",
        DISTANCES,
    )


def _bins(distances: Floats, left: float, width: float) -> Floats:
    """About equally full, with edges in the middle of the gaps between the recorded values."""
    count = int(min(len(distances) / _SIGHTINGS_IN_A_BIN, _MOST_BINS))
    distinct, ordered = np.unique(distances), np.sort(distances)
    cuts = ordered[(np.arange(1, count) * len(ordered)) // max(count, 1)]
    below = np.unique(np.searchsorted(distinct, cuts))
    below = below[below < len(distinct) - 1]
    return np.concatenate([[left], (distinct[below] + distinct[below + 1]) / 2, [width]])
