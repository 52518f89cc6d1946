"""The joint predictive density of held-out data, ∫ p(held out | x)·p(x | the rest) dx."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable, NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree
from scipy.special import logsumexp

from ..arrays import Bools, Floats, Ints
from ..inference.gaussian import Gaussian
from ..inference.newton import climb
from ..model.latent import Conditional, State
from ..model.observation import Observation
from ..model.term import SHARP, Blur, Term
from .blocks import Blocks
from .footprint import Footprint

_DRAWS = 128
_VALUES_AT_ONCE = 2_000_000
_SHARING_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Subset:
    """The chosen points of a footprint's effort, and the chosen events with all their data."""

    footprint: Footprint
    effort: Bools
    events: Bools

    @property
    def rest(self) -> Subset:
        """Everything else."""
        return Subset(self.footprint, ~self.effort, ~self.events)

    @property
    def count(self) -> float:
        """The number of events."""
        return float(self.footprint.events.amount[self.events].sum())

    @cached_property
    def observations(self) -> tuple[Observation, ...]:
        """The effort at the events is left out of them: no model changes it."""
        return self.footprint.observations(self.effort, self.events)


@dataclass(frozen=True, eq=False)
class Update(Conditional):
    """The Gaussian posterior of the training data, times the likelihood of the held-out data.

    ``terms`` has the held-out terms and then the training ones.
    """

    trained: State

    def state(self, latent: Floats, blur: Blur = SHARP) -> State:
        """The log of the product, without the Gaussian's constant."""
        offset, count = latent - self.trained.latent, len(self.trained.curvatures)
        pull = self.prior_pull(offset)
        for term, curvature in zip(self.terms[count:], self.trained.curvatures):
            pull += term.design.pull_back(curvature * term.design.predict(offset))
        responses = [term.respond(latent) for term in self.terms[:count]]
        return State(
            latent,
            sum(response.value for response in responses) - 0.5 * float(pull @ offset),
            sum(map(Term.gradient, self.terms, responses)) - pull,
            [*(response.curvature for response in responses), *self.trained.curvatures],
            responses[0].bend,
        )

    def balanced(self, latent: Floats, blur: Blur = SHARP) -> Floats:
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
    model, predictor = conditional.model, conditional.model.parts.intensity
    both = replace(model, observations=held.observations + model.observations).given(
        conditional.theta
    )
    before = Gaussian(conditional, trained.curvatures, check)
    update, state, shared = Update(**vars(both), trained=trained), trained, None
    between_nodes = predictor.ground.at_sites and not predictor.basis.constant
    constant = 0.0
    for _ in range(_SHARING_ROUNDS if between_nodes else 1):
        if between_nodes:
            own, constant, shared = _share_events(both, held, state.latent)
            update = replace(update, terms=[own, *both.terms[1:]])
        state = climb(update, state.latent, before, check)
    after = Gaussian(update, state.curvatures, check)
    laplace = state.value + constant + 0.5 * (before.logdet - after.logdet)
    return laplace + _remainder(update, state, after, held, blocks, shared, rng, check)


def _share_events(both: Conditional, held: Subset, latent: Floats) -> tuple[Term, float, Shared]:
    """The tangent at ``latent`` to the events' log Σ φ·exp η, as a term and a constant.

    The node rule integrates an intensity that is linear between nodes. Events must be scored by
    that same intensity, or the score is not a density and cannot be compared with other rules.
    """
    events, basis = held.footprint.events.take(held.events), both.model.parts.intensity.basis
    sites, count, term = basis.cells[events.places.triangle], events.amount, both.events
    eta, weights = term.design.predict(latent)[sites], events.places.barycentric
    logs = logsumexp(eta, axis=1, b=weights) if len(eta) else np.empty(0)
    shares = weights * np.exp(eta - logs[:, None])
    at_sites = np.bincount(sites.ravel(), (shares * count[:, None]).ravel(), basis.size)
    constant = float(count @ (logs - (shares * eta).sum(axis=1)))
    return (
        replace(term, tally=term.design.pull_back(at_sites)),
        constant,
        Shared(sites, shares, count),
    )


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
    events, parts, footprint = update.events, update.model.parts, held.footprint
    used = np.flatnonzero(events.exposure > 0)
    design, expected = events.design.take(used), peak.curvatures[0][used]
    positions = footprint.effort.positions[held.effort]
    names, block = np.unique(blocks.block(positions), return_inverse=True)
    at_sites = np.zeros(0, int)
    if parts.intensity.ground.at_sites:
        at_sites = block = block[cKDTree(positions).query(parts.intensity.basis.sites)[1]]

    def adder(member: Ints, amount: Floats) -> sparse.csr_matrix:
        return sparse.csr_matrix(
            (amount, (member, np.arange(len(member)))), (len(names), len(member))
        )

    points, logs = adder(block[used], expected), []
    width = int(
        np.clip(_VALUES_AT_ONCE // max(len(used), parts.size, held.events.sum()), 1, _DRAWS)
    )
    for _ in range(-(-_DRAWS // width)):
        check()
        steps = gaussian.colour(rng.standard_normal((parts.size, width)))
        change = np.clip(design.predict(steps), -50, 50)
        growth, even = np.exp(change), points @ (1 + change**2 / 2)
        odd = points @ change
        pair = [even + odd - points @ growth, even - odd - points @ (1 / growth)]
        if shared is not None:
            corners = events.design.predict(steps)[shared.sites]
            corners -= np.einsum("ec,eck->ek", shared.shares, corners)[:, None]
            seen = adder(at_sites[shared.sites[:, 0]], shared.amount)
            for index, sign in enumerate((1, -1)):
                mixed = np.einsum("ec,eck->ek", shared.shares, np.exp(sign * corners))
                pair[index] += seen @ np.log(mixed)
        logs += pair  # Each draw and its mirror image, which cancels the skewness.
    weights = np.hstack(logs)
    return float((logsumexp(weights, axis=1) - np.log(weights.shape[1])).sum())
