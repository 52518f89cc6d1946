"""The joint predictive density of held-out data, ∫ p(held out | x)·p(x | the rest) dx."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable, NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree
from scipy.special import logsumexp

from ..arrays import Floats, Ints
from ..inference.gaussian import Gaussian
from ..inference.newton import climb
from ..model.latent import Conditional, State
from ..model.likelihood import Counts, Measurements
from .blocks import Blocks
from .footprint import take
from .subset import Subset

_DRAWS = 128
_VALUES_AT_ONCE = 2_000_000
_SHARING_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Update(Conditional):
    """The Gaussian posterior of the training data, times the likelihood of the held-out data.

    ``measurements`` has the training terms and then the held-out ones.
    """

    trained: State

    def state(self, latent: Floats, spread: Floats | float = 0.0) -> State:
        """The log of the product, without the Gaussian's constant."""
        size, offset = self.model.basis.size, latent - self.trained.latent
        design, scale = self.counts.design, self.counts.field_scale
        own, *noise = self.trained.curvatures
        pull = np.append(
            self.matrix @ offset[:size], self.model.coefficient_precision * offset[size:]
        )
        pull += design.pull_back(own * design.predict(offset, scale), scale)
        for term, curvature in zip(self.measurements, noise):
            pull += term.design.pull_back(curvature * term.design.predict(offset))
        counts = self.counts.respond(latent)
        rest = [term.respond(latent) for term in self.measurements[len(noise) :]]
        return State(
            latent,
            counts.value + sum(response.value for response in rest) - 0.5 * float(pull @ offset),
            counts.gradient + sum(response.gradient for response in rest) - pull,
            [own + counts.curvature, *noise, *(response.curvature for response in rest)],
        )

    def balanced(self, latent: Floats, spread: Floats | float = 0.0) -> Floats:
        """The intercept is not free here: the training data hold it."""
        return latent


class Shared(NamedTuple):
    """Events under the node rule, each with its triangle's sites and its shares in them."""

    sites: Ints
    shares: Floats
    amount: Floats


def held_out_density(
    conditional: Conditional,
    trained: State,
    held: Subset,
    blocks: Blocks,
    rng: np.random.Generator,
    check: Callable[[], None],
) -> float:
    """The log density, by importance sampling about the peak of the integrand.

    Draws from the training posterior itself would almost never explain hundreds of held-out
    events, and their average would be far too low. The weights here hold only what the
    Gaussian at the peak misses. That is local, so it is averaged block by block.
    """
    model = conditional.model
    counts, measured = held.terms(conditional.theta[len(model.field.hyperparameters) :])
    before = Gaussian(conditional, trained.curvatures, check)
    parts = (model, conditional.theta, conditional.precision, conditional.matrix)
    terms: tuple[Measurements, ...] = conditional.measurements + measured
    state, shared = trained, None
    between_nodes = model.predictor.at_sites and model.basis.cells.shape[1] > 1
    for _ in range(_SHARING_ROUNDS if between_nodes else 1):
        if between_nodes:
            own, shared = _share_events(counts, held, state.latent)
        update = Update(*parts, own if between_nodes else counts, terms, trained)
        state = climb(update, state.latent, before, check)
    after = Gaussian(update, state.curvatures, check)
    laplace = state.value + 0.5 * (before.logdet - after.logdet)
    return laplace + _remainder(update, state, after, held, blocks, shared, rng, check)


def _share_events(counts: Counts, held: Subset, latent: Floats) -> tuple[Counts, Shared]:
    """The tangent at ``latent`` to the events' log Σ φ·exp η.

    The node rule integrates an intensity that is linear between nodes. Events must be scored by
    that same intensity, or the score is not a density and cannot be compared with other rules.
    """
    events, basis = held.footprint.events, counts.design.basis
    sites, count = basis.cells[events.design.triangle[held.events]], events.amount[held.events]
    eta = counts.design.predict(latent, counts.field_scale)[sites]
    weights = events.design.weights[held.events]
    logs = logsumexp(eta, axis=1, b=weights) if len(eta) else np.empty(0)
    shares = weights * np.exp(eta - logs[:, None])
    at_sites = np.bincount(sites.ravel(), (shares * count[:, None]).ravel(), basis.size)
    constant = counts.constant + float(count @ (logs - (shares * eta).sum(axis=1)))
    tangent = replace(counts, events=counts.design.pull_back(at_sites), constant=constant)
    return tangent, Shared(sites, shares, count)


def _remainder(
    update: Update,
    peak: State,
    gaussian: Gaussian,
    held: Subset,
    blocks: Blocks,
    shared: Shared | None,
    rng: np.random.Generator,
    check: Callable[[], None],
) -> float:
    """Σ over blocks of log E exp(log likelihood − its quadratic expansion)."""
    counts, model, footprint = update.counts, update.model, held.footprint
    used = np.flatnonzero(counts.exposure > 0)
    design, expected = take(counts.design, used), counts.expected(peak.latent)[used]
    positions = footprint.effort.positions[held.effort]
    names, block = np.unique(blocks.block(positions), return_inverse=True)
    at_sites = np.zeros(0, int)
    if model.predictor.at_sites:
        at_sites = block[cKDTree(positions).query(model.basis.sites)[1]]
        block = at_sites[used]

    def adder(member: Ints, amount: Floats) -> sparse.csr_matrix:
        return sparse.csr_matrix(
            (amount, (member, np.arange(len(member)))), (len(names), len(member))
        )

    points, logs = adder(block, expected), []
    width = int(
        np.clip(_VALUES_AT_ONCE // max(len(used), model.size, held.events.sum()), 1, _DRAWS)
    )
    for _ in range(-(-_DRAWS // width)):
        check()
        steps = gaussian.colour(rng.standard_normal((model.size, width)))
        change = np.clip(design.predict(steps, counts.field_scale), -50, 50)
        growth, even = np.exp(change), points @ (1 + change**2 / 2)
        odd = points @ change
        pair = [even + odd - points @ growth, even - odd - points @ (1 / growth)]
        if shared is not None:
            corners = counts.design.predict(steps, counts.field_scale)[shared.sites]
            corners -= np.einsum("ec,eck->ek", shared.shares, corners)[:, None]
            events = adder(at_sites[shared.sites[:, 0]], shared.amount)
            for index, sign in enumerate((1, -1)):
                mixed = np.einsum("ec,eck->ek", shared.shares, np.exp(sign * corners))
                pair[index] += events @ np.log(mixed)
        logs += pair  # Each draw and its mirror image, which cancels the skewness.
    weights = np.hstack(logs)
    return float((logsumexp(weights, axis=1) - np.log(weights.shape[1])).sum())
