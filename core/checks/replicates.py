"""The data beside surveys simulated from the posterior, with the same effort and count."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import ndtr

from ..arrays import Floats, Ints
from ..geometry import Grid
from ..inference.draws import joint_draws
from ..progress import Progress
from .envelope import Envelope, global_envelope
from .footprint import Footprint
from .pairs import Pairs, disc_areas, k_function
from .periods import apart
from .residuals import cells_of, misfit, summed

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
    """``cells_worse`` is the number of simulations whose cells fit as badly as the data's.

    ``by_period`` is the chance of that in each period by itself, or NaN if it has no events.
    """

    simulations: int
    cells_worse: int
    by_period: Floats
    clustering: Clustering | None

    @property
    def cells_flagged(self) -> bool:
        """Whether the cells fit worse than chance allows."""
        return self.cells_worse + 1 <= LEVEL * (self.simulations + 1) + 1e-9


def replicate(
    footprint: Footprint, grid: Grid, rng: np.random.Generator, progress: Progress
) -> Replicated:
    """Simulate one survey from each joint draw of the intensity.

    Data and simulation are both measured against that draw (Gelman, Meng and Stern 1996). Against
    the posterior mean, which has followed the data, a correct model would look too regular.
    The pair correlation needs no weights: it is the pairs seen over the pairs simulated. Pairs lie
    within a period, and each period's intensity is scaled to its own number of events.
    """
    fit, events, surface = footprint.fit, footprint.events, footprint.fit.study.surface
    count = _thinned(events.amount, rng, progress)
    used, total = np.flatnonzero(count), int(count.sum())
    positions = events.apart[used]
    radii = _radii(footprint, positions)
    observed = None if radii is None else Pairs(surface, positions, count[used], radii)
    (cell, home), found = cells_of(footprint, grid), footprint.found
    seen, cell = np.unique(cell, return_inverse=True)
    shape, period, when = (
        (len(found), 1, len(seen)),
        footprint.effort.places.periods,
        events.places.periods,
    )
    in_cells = summed(shape, np.searchsorted(seen, home), when, events.amount)[:, 0]
    worse: list[bool] = []
    rows, gaps = [], []
    for batch in joint_draws(footprint.model, fit.posterior, SIMULATIONS, rng, progress):
        exposure = footprint.seen.exposure(batch.values)
        density = footprint.factors(exposure, found)
        for latent in batch.latent.T.copy():
            progress.update(len(worse) / SIMULATIONS)
            intensity = footprint.intensity(footprint.effort, batch.values, latent)
            factors = footprint.factors(exposure * intensity, found)
            intensity *= factors[period]
            means = summed(shape, cell, period, exposure * intensity)[:, 0]
            pooled, each = _misfits(in_cells, means, rng)
            worse.append(pooled)
            gaps.append(each)
            if observed is not None and radii is not None:
                point = footprint.seen.simulate(intensity, batch.values, total, rng)
                pairs = _scatter(footprint, point, radii, rng)
                at_events = footprint.intensity(events, batch.values, latent) * factors[when]
                point = _distinct(footprint, point)
                weighted = (
                    observed.shares((density[when] / at_events)[used]),
                    pairs.shares(density[period[point]] / intensity[point]),
                )
                rows.append((*weighted, pairs.shares()))
    # So few simulations cannot show a chance as small as one period's share of the level.
    chances = ndtr(np.mean(gaps, axis=0) / np.where(found > 0, np.std(gaps, axis=0) + 1e-9, np.nan))
    if observed is None or radii is None or len(rows) < 19:
        return Replicated(len(worse), sum(worse), chances, None)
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
    return Replicated(len(worse), sum(worse), chances, clustering)


def even_shares(
    footprint: Footprint, radii: Floats, rng: np.random.Generator, progress: Progress
) -> Floats:
    """The chance that two points, drawn in proportion to the effort, fall in each ring."""
    values = footprint.fit.posterior.typical
    density = footprint.factors(footprint.seen.exposure(values), footprint.found)
    even = density[footprint.effort.places.periods]
    count, rounds = 500, []
    for _ in range(_EVEN_ROUNDS + 1):
        progress.check()
        point = footprint.seen.simulate(even, values, count, rng)
        rounds.append(_scatter(footprint, point, radii, rng).shares())
        count = int(min(np.sqrt(2 * _MOST_PAIRS / (rounds[-1].sum() + 1e-5)), 3 * _MOST_EVENTS))
    return np.mean(rounds[1:], axis=0)


def _misfits(counts: Floats, means: Floats, rng: np.random.Generator) -> tuple[bool, Floats]:
    """Whether a simulation of periods × cells fits as badly in all, and how much worse in each.

    That is on the scale of cube roots, where a sum of squares is nearly normal.
    """
    again = np.zeros_like(counts)
    for period in np.flatnonzero(counts.any(axis=1)):
        shares = means[period] / means[period].sum() * (1 - 1e-12)
        again[period] = rng.multinomial(round(counts[period].sum()), shares)
    simulated, real = (misfit(each.sum(axis=0), means.sum(axis=0)) for each in (again, counts))
    gaps = np.cbrt(misfit(again, means)) - np.cbrt(misfit(counts, means))
    return bool(simulated >= real - 1e-9), gaps


def _scatter(footprint: Footprint, point: Ints, radii: Floats, rng: np.random.Generator) -> Pairs:
    """The pairs of events that lie anywhere in the patches of these points of the effort."""
    study, effort, counts = footprint.fit.study, footprint.effort, np.ones(len(point))
    if footprint.corners is None:
        point, counts = np.unique(point, return_counts=True)
        positions = effort.positions[point]
    else:
        mix = rng.dirichlet(np.ones(3), len(point))
        positions = study.surface.onto(np.einsum("kc,kcd->kd", mix, footprint.corners[point]))
    positions = apart(positions, effort.places.periods[point])
    return Pairs(study.surface, positions, counts * 1.0, radii)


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
