"""Residuals against a variable, with bands that allow for what the fit has already absorbed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Floats, Ints
from ..components.places import sampled
from ..errors import InputError
from ..geometry import Raster
from ..inference.iterative import gaussian_of
from ..model.latent import Model
from ..progress import Progress
from .envelope import Envelope
from .footprint import Footprint

LEVEL = 0.02
"""The chance that any of the curves of a correct model leaves its band."""

_MOST_BINS = 24
_SIMULATIONS = 4000
# The share of the Poisson variance that is kept for the approximations in the posterior mean.
_SLACK = 0.01


class Variable(NamedTuple):
    """Values at the footprint's effort and at its events. ``labels`` makes them classes."""

    name: str
    at_effort: Floats
    at_events: Floats
    labels: dict[int, str] | None = None


class Lurking(NamedTuple):
    """Observed minus expected events up to each value, or in each of ``classes``."""

    name: str
    envelope: Envelope
    classes: tuple[str, ...] = ()


def raster_variable(footprint: Footprint, raster: Raster) -> Variable:
    """A layer, read wherever and whenever the survey went."""
    at_effort, at_events = (
        sampled([raster], footprint.world(spots), spots.places.period)[raster]
        for spots in (footprint.effort, footprint.events)
    )
    if not (np.isfinite(at_effort).all() and np.isfinite(at_events).all()):
        raise InputError(
            f"Covariate “{raster.name}”",
            "It has no values in part of the surveyed area.",
            "Fill its gaps, or leave it out.",
        )
    return Variable(
        str(raster.name), at_effort, at_events, raster.labels if raster.categorical else None
    )


def lurking_curves(
    footprint: Footprint,
    model: Model,
    variables: Sequence[Variable],
    rng: np.random.Generator,
    progress: Progress,
) -> list[Lurking]:
    """Lurking-variable curves (Baddeley et al. 2005, JRSS B 67), under one global envelope.

    Residuals summed over bins C have the covariance CᵀWC − BᵀH⁻¹B with B = AᵀWC, for the
    expected counts W, the predictor A and the posterior precision H. The second term is what
    fitting takes out. Without it a field would hide any covariate inside bands far too wide.
    """
    expected, posterior = footprint.expected, footprint.fit.posterior
    # The same points in both terms keep the difference positive.
    model = replace(model, observations=(footprint.seen, *model.observations[1:]))
    conditional = model.given(posterior.hyper.mean)
    design, latent = conditional.events.design, posterior.centre
    others = [term.respond(latent).curvature for term in conditional.terms[1:]]
    gaussian = gaussian_of(conditional, [expected, *others], progress.check)
    level = LEVEL / len(variables)
    curves = []
    for done, variable in enumerate(variables):
        progress.update(done / len(variables))
        x, bins, homes = _binned(variable, expected)
        totals = np.bincount(bins, expected, len(x))
        residuals = np.bincount(homes, footprint.events.amount, len(x)) - totals
        if footprint.shared is not None:
            # Moving events to nodes at random adds noise that the fit never had to absorb.
            residuals = np.bincount(bins, footprint.shared, len(x)) - totals
        loads = np.column_stack([design.pull_back(expected * (bins == k)) for k in range(len(x))])
        absorbed = loads.T @ gaussian.solve(loads)
        noise = np.diag(totals * (1 + _SLACK)) + _sampling_covariance(footprint, bins, len(x))
        classes = variable.labels is not None
        adder = np.eye(len(x)) if classes else np.tri(len(x))
        covariance = adder @ (noise - absorbed) @ adder.T
        room = _half_width(covariance, level, rng)
        envelope = Envelope(x, adder @ residuals, 0 * room, -room, room)
        names = [(variable.labels or {}).get(int(v), f"{v:g}") for v in x] if classes else []
        curves.append(Lurking(variable.name, envelope, tuple(names)))
    return curves


def _binned(variable: Variable, expected: Floats) -> tuple[Floats, Ints, Ints]:
    """Each bin's class or upper end, and the bins of the effort and of the events."""
    if variable.labels is not None:
        ends = np.union1d(variable.at_effort, variable.at_events)
    else:
        count = int(np.clip(expected.sum() / 8, 3, _MOST_BINS))
        order = np.argsort(variable.at_effort)
        shares = np.cumsum(expected[order]) / expected.sum()
        inner = variable.at_effort[order][np.searchsorted(shares, np.arange(1, count) / count)]
        # Values that differ only by rounding, as in a flat raster, must share a bin.
        ends = np.unique(np.append(inner, variable.at_effort.max()))
        ends = ends + 1e-9 * np.abs(ends).max()
        ends = ends[np.append(np.diff(ends) > 1e-9 * np.abs(ends).max(), True)]
    at_effort, at_events = (np.searchsorted(ends[:-1], v) for v in variable[1:3])
    return ends, at_effort, at_events


def _sampling_covariance(footprint: Footprint, bins: Ints, count: int) -> Floats:
    """The error in the bins' expected counts, from how the three points of each patch disagree."""
    if footprint.patch is None:
        return np.zeros((count, count))
    expected = footprint.expected
    sums = sparse.csr_matrix((expected, (footprint.patch, bins)), (footprint.patch[-1] + 1, count))
    return (3 * np.diag(np.bincount(bins, expected**2, count)) - (sums.T @ sums).toarray()) / 2


def _half_width(covariance: Floats, level: float, rng: np.random.Generator) -> Floats:
    """Of the band that holds a whole Gaussian curve, with one event more as counts are whole."""
    values, vectors = np.linalg.eigh(covariance)
    root = vectors * np.sqrt(np.maximum(values, 0))
    sd = np.maximum(np.linalg.norm(root, axis=1), 1e-6)
    largest = np.abs(rng.standard_normal((_SIMULATIONS, len(sd))) @ root.T / sd).max(axis=1)
    return np.quantile(largest, 1 - level) * sd + 1
