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
    InputError,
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
from scipy.ndimage import gaussian_filter
from scipy.special import digamma, gammainc
from shapely.geometry import box
from timing import in_parallel, row, table

LEVELS = np.array([0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])
SIDE = 1000.0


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
    return replace(study, events=events), replace(settings, clumping="off", anisotropy="off")


def log_moments(fit: Fit) -> np.ndarray:
    """The mean and the variance of the log intensity at the nodes, as the maps have them."""
    predictor = fit.parts.intensity
    columns = predictor.columns(predictor.ground.sites)
    return np.array(fit.posterior.moments["intensity"].at_anchors(columns))


def some_nodes(fit: Fit) -> np.ndarray:
    """Between nodes the maps add variance that a draw on the mesh does not have."""
    return np.random.default_rng(0).integers(len(fit.study.required_mesh.nodes), size=400)


def exact_draws(fit: Fit) -> np.ndarray:
    """Nodes × draws of the log intensity, less the log of each draw's surveyed total.

    They are centred on the exact fit's own map, which makes the same allowance as the fast one.
    """
    design = fit.parts.design("intensity", fit.parts.intensity.ground.sites.take(some_nodes(fit)))
    events, draws = fit.model().terms(fit.posterior.typical)[0], fit.posterior.centres.astype(float)
    logs = design.predict(draws.T) - np.log([events.exposure @ events.rates(x) for x in draws])
    centres = log_moments(fit)[0, some_nodes(fit)] - digamma(fit.event_count)
    return logs + (centres - logs.mean(axis=1))[:, None]


def errors(fast: Fit, draws: np.ndarray) -> np.ndarray:
    """For each level, the exact probability of lying below the fast quantile, less the level."""
    mean, variance = log_moments(fast)
    units = np.array([fast.posterior.shape.quantile(level) for level in LEVELS])
    quantiles = (mean + np.sqrt(variance) * units)[:, some_nodes(fast)]
    # The total is exactly Gamma(N, 1) and independent of the rest, so it needs no sampling.
    below = [gammainc(fast.event_count, np.exp(q[:, None] - draws)).mean() for q in quantiles]
    return np.array(below) - LEVELS


def compare(seed: int, case: Case) -> list[object]:
    """One row of the table."""
    study, settings = simulate(case, seed)
    try:
        fast = fit_events(study, settings)
    except InputError as error:
        return [len(study.events), *case[1:], f"refused ({error.subject})", "", "", ""]
    exact = fit_events(study, replace(settings, inference="exact", draws=6000))
    worst = np.abs(errors(fast, exact_draws(exact))).max()
    warned = "yes" if any("exact MCMC" in message.text for message in fast.messages) else "no"
    size = exact.posterior.diagnostics["smallest_effective_size"]
    target = 0.04 if case.sigma > 1 else 0.02
    return [fast.event_count, *case[1:], f"{worst:.3f}", target, warned, round(size)]


def main() -> None:
    """Print a Markdown table."""
    columns = ("Events", "σ", "φ", "Offset", "Largest error", "Target", "Warned", "Exact's ESS")
    table("Quantiles of the fast method", *columns)
    for cells in in_parallel(compare, list(enumerate(CASES))):
        row(*cells)


if __name__ == "__main__":
    main()
