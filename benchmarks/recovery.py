"""Fits against references and known truths. Name sections to run only those."""

from __future__ import annotations

import sys

import numpy as np
from lgcp.core import (
    Grid,
    LatticeSurvey,
    MarkSurvey,
    Settings,
    fit_events,
    fit_marks,
    fit_survey,
    joint_and_ordinary,
    values_at,
)
from support import bei, calibration, truth
from timing import ONE_FIELD, REFERENCE, bei_study, row, table


def reference() -> None:
    """bei on the reference mesh, against a long run of another sampler."""
    if not REFERENCE.is_dir():
        print("\nNo reference data: set LGCP_REFERENCE_DATA to their folder.")
        return
    exact, study = bei.exact_posterior(REFERENCE), bei.study(REFERENCE)
    terms = ("intercept", "elev", "grad", "range", "sigma", "expected_count")
    table("bei, node rule", "Method", "Error of the mean (sd, rms)", "Median sd ratio", *terms)
    for inference in ("fast", "exact"):
        fit = fit_events(study, bei.settings(integration="nodes", inference=inference))
        maps = values_at(fit, np.column_stack([exact["x"], exact["y"]]), ["LOG_MEAN", "LOG_SD"])
        error = np.sqrt(np.mean(((maps["LOG_MEAN"] - exact["log_mean"]) / exact["log_sd"]) ** 2))
        ratio = np.median(maps["LOG_SD"] / exact["log_sd"])
        cells = [f"{fit.row(term).mean:.4g} ({fit.row(term).sd:.3g})" for term in terms]
        row(inference, float(error), f"{ratio:.3f}", *cells)


def matern(patterns: int = 30) -> None:
    """Default fits of a true Matérn field with a rough covariate."""
    estimates = []
    for seed in range(patterns):
        pattern, rough = truth.rough_covariate_pattern(seed)
        fit = fit_events(pattern.study(covariates=(rough,)))
        estimates.append([fit.row(term)[1:] for term in ("range", "sigma", "rough")])
    _recovered(f"Matérn field, {patterns} patterns", estimates, range=150, sigma=1, rough=0.5)


def marks(patterns: int = 60) -> None:
    """The SPDE book's preferential sample."""
    estimates, errors = [], []
    for seed in range(patterns):
        pattern, values, true_mean = truth.book_marks(seed)
        fit = fit_marks(pattern.study(), MarkSurvey(values), Settings(max_edge=0.2))
        estimates.append([fit.row(term)[1:] for term in ("sharing", "mark_intercept", "noise_sd")])
        means = [rows[-1].mean for rows in joint_and_ordinary(fit)]
        errors.append(np.array([*means, values.mean()]) - true_mean)
    title = f"Preferential sampling, {patterns} patterns"
    _recovered(title, estimates, sharing=-2, mark_intercept=10, noise_sd=0.25)
    table("Bias of the domain's mean mark", "Estimate", "Bias", "Standard error")
    for name, column in zip(("Joint fit", "Ordinary fit", "Sample mean"), np.transpose(errors)):
        row(name, f"{column.mean():+.4f}", f"{column.std(ddof=1) / np.sqrt(patterns):.4f}")


def lattice() -> None:
    """bei on lattices and meshes, then the simulations of the tutorial in Stan."""
    terms = ("intercept", "elev", "grad", "range")
    table("bei, lattice against mesh", "Model", *terms)
    for edge in (50, 20, 10):
        cell = edge / 2
        grid = Grid((0, cell, 0, 500, 0, -cell), (int(500 / cell), int(1000 / cell)))
        fits = {
            f"Mesh, {edge} m": fit_events(bei_study(), bei.settings(max_edge=edge, **ONE_FIELD)),
            f"Lattice, {cell:g} m": fit_survey(bei_study(), LatticeSurvey(grid), bei.settings()),
        }
        for name, fit in fits.items():
            row(name, *(f"{fit.row(term).mean:.3g} ({fit.row(term).sd:.2g})" for term in terms))
    for covariance, patterns, truths in (
        ("independent", 30, {"intercept": 3, "slope": 3, "sigma": 0.5}),
        ("exponential", 12, {"intercept": 2, "slope": 3, "sigma": 0.707, "range": 0.8}),
    ):
        estimates, settings = [], Settings(area_unit="m²", draws=800)
        for seed in range(patterns):
            pattern, slope = truth.stan_pattern(seed, covariance)
            survey = LatticeSurvey(slope.grid, covariance=covariance)
            fit = fit_survey(pattern.study(covariates=(slope,)), survey, settings)
            estimates.append([fit.row(term)[1:] for term in truths])
        _recovered(f"Stan tutorial, {covariance}, {patterns} patterns", estimates, **truths)


def ranks(simulations: int = 300) -> None:
    """Simulation-based calibration of the exact method."""
    found = np.array([calibration.ranks_of_truth(seed, 400) for seed in range(simulations)])
    table(f"Ranks of the truth, {simulations} simulations", "Quantity", "p (uniform)", "Middle 90%")
    for name, p, column in zip(calibration.QUANTITIES, calibration.rank_uniformity(found), found.T):
        row(name, f"{p:.2f}", f"{np.mean(np.abs(column - 0.5) < 0.45):.1%}")


def _recovered(title: str, estimates: list, **truths: float) -> None:
    table(title, "Term", "Truth", "Mean estimate", "Bias", "95% interval covers")
    for (term, value), rows in zip(truths.items(), np.swapaxes(estimates, 0, 1)):
        mean, covers = rows[:, 0].mean(), np.mean((rows[:, 2] <= value) & (value <= rows[:, 4]))
        row(term, value, f"{mean:.4g}", f"{mean / value - 1:+.1%}", f"{covers:.0%}")


if __name__ == "__main__":
    for section in (reference, matern, marks, lattice, ranks):
        if section.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            section()
