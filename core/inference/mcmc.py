"""Exact inference: Hamiltonian Monte Carlo in coordinates whitened by the Laplace fit.

The latent vector is written x = centre(θ) + R(θ)·u, where R·Rᵀ is the covariance of the fitted
Gaussian. Then u is nearly standard normal and nearly independent of θ, so both move freely.
The approximation sets only the speed: the target is the true posterior.
"""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from ..arrays import Floats
from ..linalg import NotPositiveDefinite
from ..model.latent import Conditional, Model, State
from ..progress import Progress
from .chains import CHAINS, Chain, acceptance, run_chains
from .gaussian import Gaussian
from .regression import local_linear_shares
from .result import Posterior
from .sample import log_student, student_draw

_WARM_UP = 60
_TARGET_ACCEPTANCE = 0.8
_MOST_LEAPS = 64


def exact_mcmc(
    model: Model, fast: Posterior, seed: int, draws: int | None, progress: Progress
) -> Posterior:
    """Sample the posterior, guided by the fast approximation to it."""
    guide = _Guide(model, fast, progress.check)
    seeds = np.random.SeedSequence(seed).spawn(CHAINS)
    chains: list[Chain] = [_WhitenedChain(guide, np.random.default_rng(s)) for s in seeds]
    return run_chains(model, chains, _WARM_UP, draws, progress)


class _Frame(NamedTuple):
    """The whitening at one θ. ``log_constant`` includes its Jacobian."""

    conditional: Conditional
    gaussian: Gaussian
    centre: Floats
    log_constant: float

    def state(self, white: Floats) -> State:
        with np.errstate(over="ignore", invalid="ignore"):
            return self.conditional.state(self.centre + self.gaussian.colour(white))


class _Guide:
    """Frames as a fixed function of θ, which keeps the chain exactly reversible."""

    def __init__(self, model: Model, fast: Posterior, check: Callable[[], None]) -> None:
        self.model, self.check = model, check
        self.mean, self.root = fast.hyper.mean, fast.hyper.root
        self._nodes = np.array([self.whiten(theta) for theta in fast.nodes.points])
        self._centres = fast.centres.astype(float)
        self._log_spreads = np.log(np.maximum(np.asarray(fast.spreads, float), 1e-12))

    def whiten(self, theta: Floats) -> Floats:
        return np.linalg.solve(self.root, theta - self.mean)

    def frame(self, theta: Floats) -> _Frame:
        """Interpolate the fitted centres, factorise there, and take one Newton step."""
        self.check()
        offsets = self._nodes - np.clip(self.whiten(theta), -3, 3)
        shares = local_linear_shares(offsets, (1 + (offsets**2).sum(axis=1)) ** -2.0, 1e-3)
        conditional = self.model.given(theta)
        blur = conditional.events.blur(self.model.wiring.homes @ np.exp(shares @ self._log_spreads))
        start = conditional.balanced(shares @ self._centres, blur)
        state = conditional.state(start, blur)
        gaussian = Gaussian(conditional, state.curvatures, self.check)
        centre = start + gaussian.solve(state.gradient)
        return _Frame(
            conditional, gaussian, centre, conditional.log_constant() - gaussian.logdet / 2
        )


class _WhitenedChain:
    """Alternates a Hamiltonian move of u with a Metropolis move of θ that holds u still."""

    def __init__(self, guide: _Guide, rng: np.random.Generator) -> None:
        self._guide, self._rng = guide, rng
        self._step_size, self._walk, self._moves = 0.5, 1.0, 0
        # Chains start apart, so that R-hat can tell whether they have met.
        theta = guide.mean + guide.root @ rng.uniform(-1.5, 1.5, len(guide.mean))
        self._frame = guide.frame(theta if guide.model.allows(theta) else guide.mean)
        self._white = 0.8 * rng.standard_normal(guide.model.parts.size)
        self._state = self._frame.state(self._white)

    def step(self, tuning: bool) -> tuple[Floats, Floats, float]:
        self._moves += 1
        gain = 2 / np.sqrt(self._moves + 3) if tuning else 0.0
        accepted = self._move_latent()
        self._step_size *= np.exp(gain * (accepted - _TARGET_ACCEPTANCE))
        self._step_size = float(np.clip(self._step_size, 1e-3, 1.0))
        if len(self._guide.mean):
            walking = self._moves % 3 == 0
            moved = self._move_hyperparameters(walking)
            self._walk *= np.exp(gain * (moved - 0.3) * walking)
        return self._frame.conditional.theta, self._state.latent, accepted

    def _move_latent(self) -> float:
        """A quarter turn, which would give an independent draw of a standard normal.

        The Gaussian part of the motion is an exact rotation, and only the remainder is applied
        as kicks (Shahbaba et al. 2014), so the error does not grow with the Gaussian dimensions.
        """
        frame, rng = self._frame, self._rng
        # An occasional short step frees a chain that sits against the steep side of exp η.
        step = self._step_size * (rng.uniform(0.7, 1.3) if rng.random() < 0.9 else 0.3)
        leaps = min(int(np.ceil(np.pi / 2 / max(step, 0.7 * self._step_size))), _MOST_LEAPS)
        step = min(step, rng.uniform(1.3, 1.8) / leaps)
        white, state = self._white, self._state
        momentum = rng.standard_normal(len(white))
        energy = momentum @ momentum / 2 - state.value
        force = frame.gaussian.whiten_gradient(state.gradient) + white
        cos, sin = np.cos(step), np.sin(step)
        for _ in range(leaps):
            self._guide.check()
            momentum = momentum + step / 2 * force
            white, momentum = cos * white + sin * momentum, cos * momentum - sin * white
            state = frame.state(white)
            if not -state.value - energy < 1e6:
                return 0.0
            force = frame.gaussian.whiten_gradient(state.gradient) + white
            momentum = momentum + step / 2 * force
        chance = acceptance(energy - momentum @ momentum / 2 + state.value)
        if rng.random() < chance:
            self._white, self._state = white, state
        return chance

    def _move_hyperparameters(self, walking: bool) -> float:
        """Propose from the fast posterior, or by a random walk in case that misses a tail."""
        guide, rng = self._guide, self._rng
        here = guide.whiten(self._frame.conditional.theta)
        log_ratio = -self._state.value - self._frame.log_constant
        if walking:
            there = here + self._walk * rng.standard_normal(len(here))
        else:
            there = student_draw(len(here), rng)
            log_ratio += float(log_student(here) - log_student(there))
        theta = guide.mean + guide.root @ there
        if not guide.model.allows(theta):
            return 0.0
        try:
            frame = guide.frame(theta)
        except NotPositiveDefinite:
            return 0.0
        state = frame.state(self._white)
        log_ratio += state.value + frame.log_constant
        chance = acceptance(log_ratio)
        if rng.random() < chance:
            self._frame, self._state = frame, state
        return chance
