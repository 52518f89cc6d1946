"""Distance sampling: its fit, and what only it reports."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ..arrays import Floats
from ..observations.detection import band_of
from ..posterior.fit import Fit
from ..progress import Progress
from ..surveys.distance import DistanceSurvey
from ..surveys.searching import sightings_of
from ..surveys.study import Settings, Study
from ..wording import metres
from .pipeline import fit_survey


class DetectionCurve(NamedTuple):
    """The mean detection function with its 95% band, and the sightings between ``edges``."""

    distances: Floats
    mean: Floats
    lower: Floats
    upper: Floats
    edges: Floats
    counts: Floats
    radial: bool


def fit_distance(
    study: Study,
    survey: DistanceSurvey,
    settings: Settings | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit the intensity and the detection function together."""
    progress = progress or Progress()
    fit = fit_survey(study, survey, settings, progress)
    if len(sightings_of(fit.model()).hyperparameters) == 1:
        scale = metres(likeliest_scale(fit), digits=4)
        progress.note(f"From the distances alone, the likeliest detection scale is {scale}.")
    return fit


def likeliest_scale(fit: Fit) -> float:
    """The detection scale of conventional distance sampling: no field, and no prior."""
    sightings = sightings_of(fit.model())
    own = sightings.hyperparameters
    names = [hyper.name for hyper in own]
    found = minimize(
        lambda theta: -sightings.distance_log_likelihood(dict(zip(names, theta))),
        [hyper.start for hyper in own],
        bounds=[(hyper.lowest, hyper.highest) for hyper in own],
    )
    return float(np.exp(found.x[names.index("detection_scale")]))


def detection_curve(fit: Fit) -> DetectionCurve | None:
    """What a plot of detection against distance needs; None for other surveys."""
    if not fit.row("detection_probability"):
        return None
    sightings = sightings_of(fit.model())
    function, counts = sightings.function, sightings.entry_counts(fit.posterior.typical)
    distances = np.linspace(function.left, function.truncation, 81)
    curves = np.array([sightings.mean_curve(each, distances) for each in fit.posterior.evenly(400)])
    lower, upper = np.quantile(curves, [0.025, 0.975], axis=0)
    edges = function.edges
    if edges is None:
        edges = function.even_edges(int(np.clip(np.sqrt(counts.sum()), 4, 15)))
    seen = np.bincount(band_of(edges, sightings.entries.distance), counts, len(edges) - 1)
    return DetectionCurve(
        distances, curves.mean(axis=0), lower, upper, edges, seen, function.radial
    )
