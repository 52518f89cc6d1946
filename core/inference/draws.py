"""Joint draws of the latent vector, for totals, simulations and checks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..model.basis import Basis
from ..model.latent import Model
from ..progress import Progress
from .gaussian import Gaussian
from .moments import scale_field
from .result import Posterior

_VALUES_AT_ONCE = 4_000_000


class Draws(NamedTuple):
    """Latent vectors in columns, which share θ and so the field's scale in the intensity."""

    theta: Floats
    latent: Floats
    field_scale: float

    def for_intensity(self, basis: Basis) -> Floats:
        """The vectors whose predictor is the log intensity."""
        return scale_field(basis, self.latent, self.field_scale)


def joint_draws(
    model: Model, posterior: Posterior, count: int, rng: np.random.Generator, progress: Progress
) -> Iterator[Draws]:
    """Batches of draws.

    Stored MCMC draws are not repeated, so there may be fewer than ``count``.
    """
    nodes = posterior.nodes
    if posterior.spreads is None:
        chosen = rng.permutation(len(nodes.weights))[:count]
        for done, index in enumerate(chosen):
            progress.update(done / len(chosen))
            theta, draw = nodes.points[index], posterior.centres[index, :, None].astype(float)
            yield Draws(theta, draw, model.terms(theta)[0].field_scale)
        return
    # Systematic sampling gives each component its share of the draws to within one.
    edges = np.floor(np.cumsum(nodes.weights) * count + 0.001 + 0.998 * rng.random()).astype(int)
    done = 0
    for theta, centre, spread, edge in zip(
        nodes.points, posterior.centres.astype(float), posterior.spreads, edges
    ):
        if edge == done:
            continue
        conditional = model.given(theta)
        counts = conditional.counts
        at_points = counts.design.interpolate(spread)
        state = conditional.state(conditional.balanced(centre, at_points), at_points)
        gaussian = Gaussian(conditional, state.curvatures, progress.check)
        batch = max(_VALUES_AT_ONCE // max(len(counts.design), model.size), 1)
        while done < edge:
            progress.update(done / count)
            white = rng.standard_normal((model.size, min(batch, edge - done)))
            draws = centre[:, None] + gaussian.colour(white)
            # With a flat intercept the surveyed total is exactly Gamma(N, 1), whatever the rest.
            totals = counts.exposure @ np.exp(counts.design.predict(draws, counts.field_scale))
            draws[model.basis.size] += np.log(rng.gamma(counts.count, size=len(totals)) / totals)
            done += len(totals)
            yield Draws(theta, draws, counts.field_scale)
