"""Taylor and Diggle's comparison of fast and exact inference, on the model's own prior.

Their measure is the share of the window in which the field lies below a method's q-quantile.
Here that share is taken over the exact posterior, which removes the noise of a single truth.
"""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from lgcp.core import (
    Effort,
    Fit,
    Grid,
    Progress,
    Raster,
    Settings,
    Study,
    fit_events,
    simulate_events,
    truth_from_parameters,
)
from lgcp.core.geometry import Plane
from lgcp.core.mesh import MeshOptions, build_mesh
from lgcp.core.posterior.maps import place_on_mesh
from scipy.ndimage import gaussian_filter
from scipy.special import gammainc
from shapely.geometry import box

LEVELS = np.array([0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])
SIDE = 1000.0
POINTS = np.random.default_rng(0).uniform(0, SIDE, (400, 2))


class Case(NamedTuple):
    """``scale`` is their φ, half the range; ``bandwidth`` smooths their offset."""

    events: int
    sigma: float
    scale: float
    bandwidth: float


DESIGN = itertools.product([1000], [0.5, 1, 2], [0.02, 0.04, 0.06], [0.04, 0.1])
SPARSE = itertools.product([100, 30], [0.5, 1, 2], [0.06, 0.15], [0.1])
CASES = [Case(*values) for values in (*DESIGN, *SPARSE)]


def simulate(case: Case, seed: int) -> tuple[Study, Settings]:
    """A field from the prior on the fit's own mesh, seen through their kernel-smoothed offset."""
    rng, progress = np.random.default_rng(seed), Progress()
    counts = np.histogram2d(*rng.random((2, 200)), bins=64, range=[[0, 1]] * 2)[0]
    offset = gaussian_filter(counts, 64 * case.bandwidth)
    grid = Grid((0, SIDE / 64, 0, 0, 0, SIDE / 64), offset.shape)
    effort = Effort(raster=Raster("offset", offset / offset.mean(), grid))
    domain, field_range = box(0, 0, SIDE, SIDE), 2 * case.scale * SIDE
    options = MeshOptions(min(max(field_range / 3, 22), 60), boundary="no-flux")
    mesh = build_mesh(Plane(), domain, options, progress)
    study = Study(Plane(), domain, np.empty((0, 2)), effort, mesh=mesh)
    truth = truth_from_parameters(study, case.events, field_range, case.sigma, [], rng, progress)
    events = simulate_events(truth, effort, rng, progress).events
    settings = Settings(range_prior=field_range, sigma_prior=case.sigma, seed=seed)
    return replace(study, events=events), settings


def exact_draws(fit: Fit) -> np.ndarray:
    """Points × draws of the log intensity, less the log of each draw's surveyed total."""
    design = fit.parts.design("intensity", place_on_mesh(fit.study.required_mesh, POINTS))
    events, draws = fit.model().terms(fit.posterior.typical)[0], fit.posterior.centres.astype(float)
    return design.predict(draws.T) - np.log([events.exposure @ events.rates(x) for x in draws])


def errors(fast: Fit, draws: np.ndarray) -> np.ndarray:
    """For each level, the exact probability of lying below the fast quantile, less the level."""
    design = fast.predictor.intensity(*place_on_mesh(fast.study.required_mesh, POINTS))
    mean, variance = fast.posterior.intensity.at(design)
    units = [design.interpolate(fast.posterior.shape.quantile(level)) for level in LEVELS]
    quantiles = mean + np.sqrt(variance) * np.array(units)
    # The total is exactly Gamma(N, 1) and independent of the rest, so it needs no sampling.
    below = [gammainc(fast.event_count, np.exp(q[:, None] - draws)).mean() for q in quantiles]
    return np.array(below) - LEVELS


def main() -> None:
    """Print a Markdown table."""
    print("| Events | σ | φ | Offset | Largest error | Target | Warned | Exact's ESS |")
    print("|---|---|---|---|---|---|---|---|")
    for seed, case in enumerate(CASES):
        study, settings = simulate(case, seed)
        fast = fit_events(study, settings)
        exact = fit_events(study, replace(settings, inference="exact", draws=6000))
        worst = np.abs(errors(fast, exact_draws(exact))).max()
        warned = any("exact MCMC" in message.text for message in fast.messages)
        size = exact.posterior.diagnostics["smallest_effective_size"]
        print(
            f"| {fast.event_count} | {case.sigma} | {case.scale} | {case.bandwidth} | {worst:.3f} "
            f"| {0.04 if case.sigma > 1 else 0.02} | {'yes' if warned else 'no'} | {size:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
