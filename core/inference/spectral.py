"""Exact inference for circulant covariances: Hamiltonian Monte Carlo through the FFT.

Taylor and Diggle (section 4) sample the white noise that the field is made from. That is slow
for the patterns that the data pin down, so here each frequency is also scaled by a guess c of
the data's precision: field = √(S/(1 + c·S))·u, for the spectrum S. The guess is poor for the
broadest patterns, since most of the torus has no data, so those and the coefficients are
whitened by their own dense Hessian, as the mesh sampler whitens the whole field.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.linalg import blas, lapack

from ..arrays import Floats
from ..components.circulant import Circulant
from ..linalg import NotPositiveDefinite
from ..model.latent import Model
from ..model.term import Blur
from ..progress import Progress
from .chains import CHAINS, Chain, acceptance, run_chains
from .result import Posterior

_WARM_UP = 150
_MOST_LEAPS = 30
_WALKS = 3
_MOST_BROAD_MODES = 450


def spectral_mcmc(
    model: Model,
    field: Circulant,
    guide: Posterior,
    seed: int,
    draws: int | None,
    progress: Progress,
) -> Posterior:
    """Sample the posterior, starting from the Matérn field's."""
    target = _Target(model, field, guide, progress)
    seeds = np.random.SeedSequence(seed).spawn(CHAINS)
    chains: list[Chain] = [_SpectralChain(target, np.random.default_rng(s)) for s in seeds]
    return run_chains(model, chains, _WARM_UP, draws, progress)


class _Scales(NamedTuple):
    """At one θ: what each entry of the state is multiplied by, and its prior precision.

    ``upper`` is the Cholesky factor U of the dense block's Hessian, UᵀU.
    """

    theta: Floats
    amplitude: Floats
    precision: Floats
    upper: Floats
    log_constant: float

    def colour(self, white: Floats) -> Floats:
        return blas.dtrsv(self.upper, white)

    def whiten_gradient(self, gradient: Floats) -> Floats:
        return blas.dtrsv(self.upper, gradient, trans=1)


class _Target:
    """The density of θ and of a state: u's Hartley coefficients, then the model's coefficients."""

    def __init__(
        self, model: Model, field: Circulant, guide: Posterior, progress: Progress
    ) -> None:
        self.model, self.hyper, self._field = model, guide.hyper, field
        typical = model.given(guide.hyper.mean)
        self._events = typical.events
        self._modes = field.torus[0] * field.torus[1]
        self.size = self._modes + model.parts.width
        mean = guide.centre
        spread = model.wiring.homes @ (guide.nodes.weights @ guide.spreads)
        spread = spread + self._events.level(mean, Blur(spread))
        response = self._events.respond(mean, Blur(spread))
        slope, self._expected = self._events.gradient(response), response.curvature
        self._data_precision = 1.5 * model.count / self._modes
        # The likelihood as a Gaussian about the guide's mean has this slope at zero.
        self._slope = self._pull_back(slope) + self._curvature(mean)

        strength = field.spectrum(guide.typical).ravel()
        broadest = np.argsort(-strength, kind="stable")[:_MOST_BROAD_MODES]
        self.dense = np.append(broadest, np.arange(self._modes, self.size))
        self._gram = np.empty((len(self.dense),) * 2, order="F")
        for row, index in enumerate(self.dense):
            progress.check()
            unit = np.zeros(self.size)
            unit[index] = 1
            self._gram[row] = self._curvature(self._synthesise(unit))[self.dense]

    def scales(self, theta: Floats) -> _Scales | None:
        if not self.model.allows(theta):
            return None
        spectrum = self._field.spectrum(self.model.named(theta)).ravel()
        shrink = 1 / (1 + self._data_precision * spectrum)
        amplitude = np.append(np.sqrt(spectrum * shrink), np.ones(self.size - self._modes))
        precision = np.append(shrink, self.model.guards)
        hessian = self._gram * amplitude[self.dense]
        hessian *= amplitude[self.dense, None]
        hessian[np.diag_indices(len(hessian))] += precision[self.dense]
        upper, failed = lapack.dpotrf(hessian, clean=0, overwrite_a=1)
        if failed:
            return None
        logs = np.log(shrink).sum() / 2 - np.log(np.diag(upper)).sum()
        return _Scales(theta, amplitude, precision, upper, logs + self.model.log_prior(theta))

    def centre(self, scales: _Scales, state: Floats) -> Floats:
        """The dense block's Gaussian mean, given the rest of the state."""
        rest = state.copy()
        rest[self.dense] = 0
        pull = scales.amplitude * (self._slope - self._curvature(self.latent(scales, rest)))
        return scales.colour(scales.whiten_gradient(pull[self.dense]))

    def latent(self, scales: _Scales, state: Floats) -> Floats:
        return self._synthesise(scales.amplitude * state)

    def log_density(self, scales: _Scales, state: Floats) -> float:
        likelihood = self._events.respond(self.latent(scales, state)).value
        return float(likelihood - scales.precision @ state**2 / 2 + scales.log_constant)

    def gradient(self, scales: _Scales, state: Floats) -> Floats:
        pull = self._pull_back(
            self._events.gradient(self._events.respond(self.latent(scales, state)))
        )
        return scales.amplitude * pull - scales.precision * state

    def _curvature(self, latent: Floats) -> Floats:
        design = self._events.design
        return self._pull_back(design.pull_back(self._expected * design.predict(latent)))

    def _synthesise(self, scaled: Floats) -> Floats:
        field = self._hartley(scaled[: self._modes].reshape(self._field.torus))
        rows, columns = self._field.shape
        return np.append(field[:rows, :columns], scaled[self._modes :])

    def _pull_back(self, gradient: Floats) -> Floats:
        size = self._field.size
        return np.append(self._hartley(gradient[:size].reshape(self._field.shape)), gradient[size:])

    def _hartley(self, values: Floats) -> Floats:
        """The real, self-inverse form of the FFT, of values padded with zeros to the torus."""
        transform = fft.fft2(values, self._field.torus, norm="ortho")
        return transform.real - transform.imag


class _SpectralChain:
    """A Hamiltonian move of the state, then random-walk moves of θ that hold it whitened."""

    def __init__(self, target: _Target, rng: np.random.Generator) -> None:
        self._target, self._rng = target, rng
        hyper = target.hyper
        scales = target.scales(hyper.mean + hyper.root @ rng.uniform(-1, 1, 2))
        scales = scales or target.scales(hyper.mean)
        if scales is None:
            raise NotPositiveDefinite("The coefficients are not identified.")
        self._scales, self._state = scales, 0.5 * rng.standard_normal(target.size)
        white = 0.5 * rng.standard_normal(len(target.dense))
        self._state[target.dense] = target.centre(scales, self._state) + scales.colour(white)
        self._value = target.log_density(scales, self._state)
        self._step_size, self._moves = 0.1, 0
        self._walk = 0.5 * hyper.root

    def step(self, tuning: bool) -> tuple[Floats, Floats, float]:
        self._moves += 1
        gain = 1.5 / np.sqrt(self._moves + 3) if tuning else 0.0
        target = self._target
        with np.errstate(over="ignore", invalid="ignore"):
            accepted = self._leap()
            self._step_size = min(self._step_size * np.exp(gain * (accepted - 0.75)), 0.8)
            offset = self._state[target.dense] - target.centre(self._scales, self._state)
            white = blas.dtrmv(self._scales.upper, offset)
            for _ in range(_WALKS):
                noise = self._rng.standard_normal(2)
                moved = self._move(self._scales.theta + self._walk @ noise, white)
                # Vihola's (2012) rule learns both the size and the direction of good steps.
                stretch = gain * (moved - 0.35) * np.outer(noise, noise) / (noise @ noise)
                self._walk = self._walk + self._walk @ stretch
        return self._scales.theta, target.latent(self._scales, self._state), accepted

    def _leap(self) -> float:
        target, rng, scales = self._target, self._rng, self._scales
        step = self._step_size * (rng.uniform(0.7, 1.2) if rng.random() < 0.9 else 0.3)
        leaps = min(int(np.ceil(rng.uniform(1.2, 2.5) / self._step_size)), _MOST_LEAPS)
        state, dense = self._state, target.dense
        momentum = rng.standard_normal(len(state))
        energy = momentum @ momentum / 2 - self._value
        for leap in range(leaps + 1):
            force = target.gradient(scales, state)
            force[dense] = scales.whiten_gradient(force[dense])
            momentum += (step / 2 if leap in (0, leaps) else step) * force
            if leap < leaps:
                velocity = momentum.copy()
                velocity[dense] = scales.colour(momentum[dense])
                state = state + step * velocity
        value = target.log_density(scales, state)
        chance = acceptance(float(energy + value - momentum @ momentum / 2))
        if rng.random() < chance:
            self._state, self._value = state, value
        return chance

    def _move(self, theta: Floats, white: Floats) -> float:
        target = self._target
        scales = target.scales(theta)
        if scales is None:
            return 0.0
        state = self._state.copy()
        state[target.dense] = target.centre(scales, state) + scales.colour(white)
        value = target.log_density(scales, state)
        chance = acceptance(value - self._value)
        if self._rng.random() < chance:
            self._scales, self._state, self._value = scales, state, value
        return chance
