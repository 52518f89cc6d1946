"""The data beside surveys simulated from the posterior, with the same effort and count."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints
from ..inference.draws import joint_draws
from ..progress import Progress
from .envelope import Envelope, global_envelope
from .footprint import Footprint
from .pairs import Pairs, disc_areas, k_function
from .residuals import Residuals, misfit

SIMULATIONS = 99
LEVEL = 0.01
"""The chance of a false alarm from each of the cells, the K function and the pair correlation."""

_MOST_EVENTS = 10_000
_MOST_PAIRS = 120_000
_FEWEST_PAIRS = 30
_MOST_RINGS = 16
_EVEN_ROUNDS = 12


class Clustering(NamedTuple):
    """K over a disc's area, and the pair correlation. Both are 1 if nothing is left unexplained."""

    k: Envelope
    correlation: Envelope


class Replicated(NamedTuple):
    """``cells_worse`` is the number of simulations whose cells fit as badly as the data's."""

    simulations: int
    cells_worse: int
    clustering: Clustering | None

    @property
    def cells_flagged(self) -> bool:
        """Whether the cells fit worse than chance allows."""
        return self.cells_worse + 1 <= LEVEL * (self.simulations + 1) + 1e-9


def replicate(
    footprint: Footprint, residuals: Residuals, rng: np.random.Generator, progress: Progress
) -> Replicated:
    """Simulate one survey from each joint draw of the intensity.

    Data and simulation are both measured against that draw (Gelman, Meng and Stern 1996). Against
    the posterior mean, which has followed the data, a correct model would look too regular.
    The pair correlation needs no weights: it is the pairs seen over the pairs simulated.
    """
    fit, events, surface = footprint.fit, footprint.events, footprint.fit.study.surface
    count = _thinned(events.amount, rng, progress)
    used, total = np.flatnonzero(count), int(count.sum())
    radii = _radii(footprint, events.positions[used])
    observed = None if radii is None else Pairs(surface, events.positions[used], count[used], radii)
    seen, cell = np.unique(residuals.cell, return_inverse=True)
    in_cells = residuals.observed.ravel()[seen]
    worse: list[bool] = []
    rows = []
    for batch in joint_draws(footprint.model, fit.posterior, SIMULATIONS, rng, progress):
        exposure = footprint.seen.exposure(batch.values)
        for latent in batch.latent.T.copy():
            progress.update(len(worse) / SIMULATIONS)
            intensity = footprint.intensity(footprint.effort, batch.values, latent)
            chance = exposure * intensity / (exposure @ intensity)
            means = np.bincount(cell, chance) * fit.event_count
            again = rng.multinomial(fit.event_count, means / means.sum() * (1 - 1e-12))
            worse.append(misfit(again, means) >= misfit(in_cells, means) - 1e-9)
            if observed is not None and radii is not None:
                point = footprint.seen.simulate(intensity, batch.values, total, rng)
                pairs = _scatter(footprint, point, radii, rng)
                at_events = footprint.intensity(events, batch.values, latent)[used]
                weighted = (
                    observed.shares(1 / at_events),
                    pairs.shares(1 / intensity[_distinct(footprint, point)]),
                )
                rows.append((*weighted, pairs.shares()))
    if observed is None or radii is None or len(rows) < 19:
        return Replicated(len(worse), sum(worse), None)
    even = even_shares(footprint, radii, rng, progress)
    data, simulated, plain = np.swapaxes(rows, 0, 1)
    k_data, k_simulated = (
        np.array([k_function(surface, row, even, radii) for row in shares])
        / disc_areas(surface, radii[1:])
        for shares in (data, simulated)
    )
    pair_count = total * (total - 1) / 2
    clustering = Clustering(
        _count_envelope(radii[1:], np.median(k_data, axis=0), k_simulated, 1e-3),
        _correlation(radii, observed.shares() * pair_count, plain * pair_count),
    )
    return Replicated(len(worse), sum(worse), clustering)


def even_shares(
    footprint: Footprint, radii: Floats, rng: np.random.Generator, progress: Progress
) -> Floats:
    """The chance that two points, drawn in proportion to the effort, fall in each ring."""
    even, values = np.ones(len(footprint.effort.amount)), footprint.fit.posterior.typical
    count, rounds = 500, []
    for _ in range(_EVEN_ROUNDS + 1):
        progress.check()
        point = footprint.seen.simulate(even, values, count, rng)
        rounds.append(_scatter(footprint, point, radii, rng).shares())
        count = int(min(np.sqrt(2 * _MOST_PAIRS / (rounds[-1].sum() + 1e-5)), 3 * _MOST_EVENTS))
    return np.mean(rounds[1:], axis=0)


def _scatter(footprint: Footprint, point: Ints, radii: Floats, rng: np.random.Generator) -> Pairs:
    """The pairs of events that lie anywhere in the patches of these points of the effort."""
    surface = footprint.fit.study.surface
    if footprint.corners is None:
        point, counts = np.unique(point, return_counts=True)
        return Pairs(surface, footprint.effort.positions[point], counts * 1.0, radii)
    mix = rng.dirichlet(np.ones(3), len(point))
    positions = surface.onto(np.einsum("kc,kcd->kd", mix, footprint.corners[point]))
    return Pairs(surface, positions, np.ones(len(point)), radii)


def _distinct(footprint: Footprint, point: Ints) -> Ints:
    """The point of the effort for each position that ``_scatter`` makes."""
    return np.unique(point) if footprint.corners is None else point


def _thinned(amount: Floats, rng: np.random.Generator, progress: Progress) -> Floats:
    """Random thinning leaves K and the pair correlation as they are."""
    if amount.sum() <= _MOST_EVENTS:
        return amount
    progress.note(f"Clustering is checked on about {_MOST_EVENTS:,} events, chosen at random.")
    return rng.binomial(np.round(amount).astype(np.int64), _MOST_EVENTS / amount.sum()) * 1.0


def _radii(footprint: Footprint, positions: Floats) -> Floats | None:
    """Rings out to a fifth of the domain's width, or as far as is affordable."""
    tree, reach = cKDTree(positions), float(np.sqrt(footprint.fit.study.area)) / 5
    for _ in range(12):
        near, far = tree.count_neighbors(tree, np.array([footprint.blur, reach])) / 2
        if far - near <= _MOST_PAIRS:
            break
        reach *= 0.95 * np.sqrt(_MOST_PAIRS / (far - near))
    pairs = far - (near if footprint.blur else len(positions) / 2)
    if reach <= footprint.blur or pairs < _FEWEST_PAIRS:
        return None
    # The odd factor keeps ring edges off the exact distances that a lattice has.
    rings = int(np.clip(pairs / 30, 3, _MOST_RINGS))
    return np.linspace(footprint.blur, reach * 1.000137, rings + 1)


def _count_envelope(x: Floats, observed: Floats, simulated: Floats, least_sd: float) -> Envelope:
    """The envelope is made for the square root, on which counts are nearly symmetric."""
    roots = global_envelope(x, np.sqrt(observed), np.sqrt(simulated), LEVEL, least_sd)
    return Envelope(x, *(np.maximum(curve, 0) ** 2 for curve in roots[1:]))


def _correlation(radii: Floats, observed: Floats, simulated: Floats) -> Envelope:
    mean = simulated.mean(axis=0)
    kept = mean >= min(0.5, mean.max())
    middles = (radii[1:] + radii[:-1])[kept] / 2
    counts = _count_envelope(middles, observed[kept], simulated[:, kept], 0.4)
    return Envelope(middles, *(curve / np.maximum(mean[kept], 1e-9) for curve in counts[1:]))
