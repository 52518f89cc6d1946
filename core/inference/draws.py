"""Joint draws of the latent vector, for totals, simulations and checks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..components.priors import Values
from ..model.latent import Model
from ..progress import Progress
from .bridge import gaps_of
from .iterative import gaussian_of
from .result import Posterior

_VALUES_AT_ONCE = 4_000_000


class Draws(NamedTuple):
    """Latent vectors in columns, which share their hyperparameters."""

    values: Values
    latent: Floats


def joint_draws(
    model: Model, posterior: Posterior, count: int, rng: np.random.Generator, progress: Progress
) -> Iterator[Draws]:
    """Batches of draws.

    Stored MCMC draws are not repeated, so there may be fewer than ``count``.
    """
    gaps = gaps_of(model, posterior)
    for draws in _draws(model, posterior, count, rng, progress):
        if gaps is not None:
            draws.latent[gaps.layers] = gaps.bridged(draws.latent[gaps.layers])
        yield draws


def _draws(
    model: Model, posterior: Posterior, count: int, rng: np.random.Generator, progress: Progress
) -> Iterator[Draws]:
    nodes, parts = posterior.nodes, model.parts
    if posterior.spreads is None:
        chosen = rng.permutation(len(nodes.weights))[:count]
        for done, index in enumerate(chosen):
            progress.update(done / len(chosen))
            draw = posterior.centres[index, :, None].astype(float)
            yield Draws(model.named(nodes.points[index]), draw)
        return
    # Systematic sampling gives each component its share of the draws to within one.
    edges = np.floor(np.cumsum(nodes.weights) * count + 0.001 + 0.998 * rng.random()).astype(int)
    # One surveyed total from each slice of its distribution, which steadies the ends of intervals.
    done, free = 0, model.free_levels
    slices = np.array([rng.permutation(count) + rng.random(count) for _ in free.slots]) / count
    for theta, centre, spread, edge in zip(
        nodes.points, posterior.centres.astype(float), posterior.spreads, edges
    ):
        if edge == done:
            continue
        conditional = model.given(theta)
        events, batch = conditional.events, max(_VALUES_AT_ONCE // parts.size, 1)
        blur = events.blur(model.wiring.homes @ spread)
        state = conditional.state(conditional.balanced(centre, blur), blur)
        gaussian = gaussian_of(conditional, state.curvatures, progress.check)
        while done < edge:
            progress.update(done / count)
            white = rng.standard_normal((parts.size, min(batch, edge - done)))
            draws = centre[:, None] + gaussian.colour(white)
            first, done = done, done + draws.shape[1]
            draws[free.slots] += events.drawn_levels(draws, free, slices[:, first:done])
            yield Draws(conditional.values, draws)
        del gaussian  # Before the next is made.
