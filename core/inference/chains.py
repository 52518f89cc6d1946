"""Runs Markov chains of any kind until they have mixed, and reduces them to a posterior."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ..arrays import Floats, Ints
from ..model.latent import Model
from ..model.parts import INTENSITY
from ..progress import Progress
from .diagnostics import effective_size, split_r_hat
from .moments import tabulate
from .result import Posterior, describe
from .sample import Sample
from .shape import Shape, sample_shape
from .tables import Tables
from .unseen import unseen_level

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
        self._natural, self._tables = model.parts.to_natural(), Tables(model)
        self._anchors = model.wiring.anchors[INTENSITY]
        self._watched = np.linspace(0, len(self._anchors) - 1, _WATCHED_SITES).astype(int)
        self._capacity = int(np.clip(_STORED_VALUES / model.parts.size, 300, 2400)) // chain_count
        self._stride = 1
        self._kept: list[tuple[Floats, Floats, Floats]] = []
        self._accepted = 0.0
        self.traces: list[Floats] = []

    def add(self, moves: list[tuple[Floats, Floats, float]]) -> None:
        thetas, latents, accepted = (np.array(part) for part in zip(*moves))
        model, levels, watched = self._model, [], []
        for theta, latent in zip(thetas, latents):
            values = model.named(theta)
            events = model.terms(values)[0]
            level = unseen_level(model, events, latent)
            moments = tabulate(model, INTENSITY, values, latent)
            # The surveyed total's mean, given the rest of the draw, replaces its noise.
            rates = events.rates(latent, events.level(latent))
            self._tables.add(values, 1.0, moments.plus(level), rates, latent)
            of_coefficients = self._anchors.fixed[self._watched] @ latent[model.parts.site_count :]
            watched.append(moments.field[self._watched] + of_coefficients)
            levels.append(level[0])
        if len(self.traces) % self._stride == 0:
            self._kept.append((thetas, latents.astype(np.float32), np.array(levels)))
            if len(self._kept) > self._capacity:
                self._kept, self._stride = self._kept[::2], 2 * self._stride
        coefficients = latents[:, model.parts.site_count :] @ self._natural.T
        self.traces.append(np.hstack([thetas, coefficients, watched]))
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
        model, count = self._model, len(self._model.names)
        thetas, latents, levels = (np.concatenate(part) for part in zip(*self._kept))
        self._kept = []
        sites, coefficients = np.split(latents, [model.parts.site_count], axis=1)
        fields = np.empty((len(self._anchors), len(latents)), np.float32)
        for column, (theta, draw) in enumerate(zip(thetas, sites)):
            progress.check()
            fields[:, column] = self._anchors.at(model.named(theta)).of_sites(draw)
        dips = _dips(model.parts.intensity.ground.cells, fields, progress)
        fields[: model.parts.intensity.basis.size] += levels
        shapes: list[list[Shape]] = [[], []]
        for start in range(0, len(fields), _ROWS_AT_ONCE):
            progress.check()
            rows = slice(start, start + _ROWS_AT_ONCE)
            shapes[0].append(
                sample_shape(fields[rows] + self._anchors.fixed[rows] @ coefficients.T)
            )
            shapes[1].append(sample_shape(fields[rows]))
        shape, risk_shape = (
            Shape(np.vstack([s.scores for s in part]), np.vstack([s.growth for s in part]))
            for part in shapes
        )
        traces = np.concatenate(self.traces)
        hyper = Sample(traces[:, :count], np.full(len(traces), 1 / len(traces)))
        return Posterior(
            *self._tables.finish(model.named(hyper.mean), shape, risk_shape, dips, progress.check),
            np.array([describe(trace) for trace in traces.T[count:-_WATCHED_SITES]]),
            model.names,
            hyper,
            Sample(thetas, np.full(len(thetas), 1 / len(thetas))),
            latents,
            None,
            diagnostics,
        )


def _dips(cells: Ints, fields: Floats, progress: Progress) -> Floats:
    """The variance at each triangle's corners less that at its centre, from anchors × draws."""
    dips = []
    for start in range(0, len(cells), _ROWS_AT_ONCE):
        progress.check()
        corners = fields[cells[start : start + _ROWS_AT_ONCE]]
        dips.append((corners - corners.mean(axis=1, keepdims=True)).var(axis=2).mean(axis=1))
    return np.concatenate(dips).astype(float)
