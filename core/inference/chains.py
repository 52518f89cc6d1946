"""Runs Markov chains of any kind until they have mixed, and reduces them to a posterior."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ..arrays import Floats
from ..model.latent import Model
from ..progress import Progress
from .calibration import calibrated
from .diagnostics import effective_size, split_r_hat
from .moments import Pool, scale_field
from .result import Posterior, describe
from .sample import Sample
from .shape import Shape, sample_shape

CHAINS = 4
TARGET_EFFECTIVE_SIZE = 400
MOST_DRAWS = 24_000
_FIRST_CHECK = 250
_WATCHED_SITES = 20
_STORED_VALUES = 25_000_000
_ROWS_AT_ONCE = 2_000


class Chain(Protocol):
    """A Markov chain over the hyperparameters and the latent vector."""

    def step(self, tuning: bool) -> tuple[Floats, Floats, float]:
        """Move once: θ, the latent vector, and the chance that the gradient move was taken."""


def acceptance(log_ratio: float) -> float:
    """The Metropolis chance of a move; none if it overflowed."""
    return float(np.exp(min(log_ratio, 0))) if np.isfinite(log_ratio) else 0.0


def run_chains(
    model: Model, chains: list[Chain], warm_up: int, draws: int | None, progress: Progress
) -> Posterior:
    """Tune, then sample ``draws`` in all, or until every watched quantity has mixed."""
    for done in range(warm_up):
        progress.update(0.1 * done / warm_up)
        for chain in chains:
            chain.step(tuning=True)
    record = _Record(model, len(chains))
    longest = max((draws or MOST_DRAWS) // len(chains), 8)
    length = longest if draws else _FIRST_CHECK
    shown = 0.0
    while True:
        while len(record.traces) < length:
            expected = length if draws or length > _FIRST_CHECK else 4 * length
            shown = max(shown, 0.1 + 0.85 * len(record.traces) / expected)
            progress.update(shown)
            record.add([chain.step(tuning=False) for chain in chains])
        diagnostics = record.diagnostics()
        smallest = diagnostics["smallest_effective_size"]
        mixed = smallest >= TARGET_EFFECTIVE_SIZE and diagnostics["largest_r_hat"] < 1.02
        if mixed or length >= longest:
            return record.posterior(diagnostics, progress)
        wanted = np.clip(1.05 * TARGET_EFFECTIVE_SIZE / smallest, 1.1, 3)
        length = min(int(length * wanted), longest)


class _Record:
    """Moments of all draws, traces of a few quantities, and an evenly thinned set of draws."""

    def __init__(self, model: Model, chain_count: int) -> None:
        self._model = model
        self._natural = model.predictor.to_natural()
        self._latent, self._intensity = Pool(model.basis), Pool(model.basis)
        used = np.unique(model.basis.cells)
        self._watched = used[np.linspace(0, len(used) - 1, _WATCHED_SITES).astype(int)]
        self._capacity = int(np.clip(_STORED_VALUES / model.size, 300, 2400)) // chain_count
        self._stride = 1
        self._kept: list[tuple[Floats, Floats, Floats]] = []
        self._accepted = 0.0
        self._counts, _ = model.terms(np.array([hyper.start for hyper in model.hyperparameters]))
        self._at_points = np.zeros(len(self._counts.design))
        self._rescaled = False
        self.traces: list[Floats] = []

    def add(self, moves: list[tuple[Floats, Floats, float]]) -> None:
        thetas, latents, accepted = (np.array(part) for part in zip(*moves))
        basis = self._model.basis
        terms = [self._model.terms(theta)[0] for theta in thetas]
        scales = np.array([counts.field_scale for counts in terms])
        for counts, latent in zip(terms, latents):
            # The surveyed total is Gamma(N, 1) whatever the rest, so its mean replaces its noise.
            rates = counts.intensity(latent)
            self._at_points += rates * (counts.count / (counts.exposure @ rates))
        self._rescaled = self._rescaled or bool((scales != 1).any())
        scaled = scale_field(basis, latents.T, scales)
        self._intensity.add(scaled, 1.0)
        if self._rescaled:
            self._latent.add(latents.T, 1.0)
        if len(self.traces) % self._stride == 0:
            self._kept.append((thetas, latents.astype(np.float32), scales))
            if len(self._kept) > self._capacity:
                self._kept, self._stride = self._kept[::2], 2 * self._stride
        at_sites = self._model.predictor.sites.predict(scaled)[self._watched].T
        self.traces.append(
            np.hstack([thetas, latents[:, basis.size :] @ self._natural.T, at_sites])
        )
        self._accepted += float(accepted.mean())

    def diagnostics(self) -> dict[str, float]:
        traces = np.transpose(self.traces)
        sizes = [effective_size(trace) for trace in traces]
        r_hats = [split_r_hat(trace) for trace in traces]
        result = {
            "chains": float(traces.shape[1]),
            "draws": float(traces[0].size),
            "acceptance": self._accepted / len(self.traces),
            "smallest_effective_size": min(sizes),
            "largest_r_hat": max(r_hats),
        }
        count = len(self._model.hyperparameters)
        groups = {h.name: slice(i, i + 1) for i, h in enumerate(self._model.hyperparameters)}
        groups["coefficients"] = slice(count, -_WATCHED_SITES)
        groups["log intensity"] = slice(-_WATCHED_SITES, None)
        for name, members in groups.items():
            result[f"effective_size: {name}"] = min(sizes[members])
            result[f"r_hat: {name}"] = max(r_hats[members])
        return result

    def posterior(self, diagnostics: dict[str, float], progress: Progress) -> Posterior:
        basis, count = self._model.basis, len(self._model.hyperparameters)
        thetas, latents, scales = (np.concatenate(part) for part in zip(*self._kept))
        self._kept = []
        columns = self._model.predictor.sites.fixed
        shapes: list[list[Shape]] = [[], []]
        for start in range(0, basis.size, _ROWS_AT_ONCE):
            progress.check()
            rows = slice(start, min(start + _ROWS_AT_ONCE, basis.size))
            field = latents[:, rows].T * scales * basis.free[rows, None]
            shapes[0].append(sample_shape(field + columns[rows] @ latents[:, basis.size :].T))
            shapes[1].append(sample_shape(field))
        shape, risk_shape = (
            Shape(np.vstack([s.scores for s in part]), np.vstack([s.growth for s in part]))
            for part in shapes
        )
        traces = np.concatenate(self.traces)
        intensity = self._intensity.moments()
        return Posterior(
            self._latent.moments() if self._rescaled else intensity,
            intensity,
            calibrated(shape, intensity, self._counts, self._at_points / len(traces)),
            risk_shape,
            np.array([describe(trace) for trace in traces.T[count:-_WATCHED_SITES]]),
            Sample(traces[:, :count], np.full(len(traces), 1 / len(traces))),
            Sample(thetas, np.full(len(thetas), 1 / len(thetas))),
            latents,
            None,
            diagnostics,
        )
