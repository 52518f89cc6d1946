"""Distance sampling and preferential sampling: their fits, and what only they report."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ..arrays import Floats
from ..errors import FitError
from ..model.distance import DistanceSurvey, sightings_of
from ..model.marks import MarkSurvey
from ..model.study import Settings, Study
from ..progress import Progress
from ..wording import metres, number
from .fit import Fit, Row
from .pipeline import fit_survey


class DetectionCurve(NamedTuple):
    """The mean detection function with its 95% band, and the distances that it was fitted to."""

    distances: Floats
    mean: Floats
    lower: Floats
    upper: Floats
    observed: Floats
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
    if survey.detection == "half-normal" and not survey.conditions:
        scale = metres(likeliest_scale(fit), digits=4)
        progress.note(f"From the distances alone, the likeliest detection scale is {scale}.")
    return fit


def likeliest_scale(fit: Fit) -> float:
    """The detection scale of conventional distance sampling: no field, and no prior."""
    sightings = sightings_of(fit.model())
    own = sightings.hyperparameters
    found = minimize(
        lambda theta: -sightings.distance_log_likelihood(theta),
        [hyper.start for hyper in own],
        bounds=[(hyper.lowest, hyper.highest) for hyper in own],
    )
    return float(np.exp(found.x[0]))


def detection_curve(fit: Fit) -> DetectionCurve | None:
    """What a plot of detection against distance needs; None for other surveys."""
    if not isinstance(fit.survey, DistanceSurvey):
        return None
    model = fit.model()
    sightings = sightings_of(model)
    distances = np.linspace(0, fit.survey.width, 81)
    thetas = fit.posterior.hyper.evenly(400)[:, len(model.field.hyperparameters) :]
    curves = np.array([sightings.mean_curve(theta, distances) for theta in thetas])
    lower, upper = np.quantile(curves, [0.025, 0.975], axis=0)
    observed = fit.survey.matches(fit.study).distances
    radial = sightings.function.radial
    return DetectionCurve(distances, curves.mean(axis=0), lower, upper, observed, radial)


def fit_marks(
    study: Study,
    survey: MarkSurvey,
    settings: Settings | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit the chosen model, and the other one on the same mesh as its ``comparison``."""
    progress = progress or Progress()
    share = 0.9 if settings and settings.inference == "exact" else 0.6
    fit = fit_survey(study, survey, settings, progress.part(0, share))
    if not fit.settings.spatial_field or not isinstance(fit.survey, MarkSurvey):
        return fit
    other = replace(fit.survey, preferential=not survey.preferential)
    quick = replace(fit.settings, inference="fast")
    try:
        fit.comparison = fit_survey(
            fit.study, other, quick, progress.part(share, 1).muted()
        ).summary
    except FitError as error:
        progress.warn(f"The other model could not be fitted for comparison. {error}")
    if verdict := sampling_verdict(fit):
        progress.note(verdict)
    return fit


def joint_and_ordinary(fit: Fit) -> tuple[list[Row], list[Row]]:
    """The summaries of a fit of marks and of its comparison, the preferential one first."""
    return (fit.summary, fit.comparison) if fit.row("sharing") else (fit.comparison, fit.summary)


def sampling_verdict(fit: Fit) -> str | None:
    """In words, whether the sites favour high or low marks; None if that was not examined."""
    joint, ordinary = ({row.term: row for row in rows} for rows in joint_and_ordinary(fit))
    if "sharing" not in joint or "mean_mark" not in ordinary:
        return None
    sharing = joint["sharing"]
    mark = "log mark" if getattr(fit.survey, "log_marks", False) else "mark"
    evidence = (
        f"the sharing coefficient is {number(sharing.mean)} (95% interval {number(sharing.q025)} "
        f"to {number(sharing.q975)})"
    )
    if sharing.q025 <= 0 <= sharing.q975:
        return f"The sampling does not look preferential: {evidence}, which includes zero."
    return (
        f"The sampling looks preferential: sites favour {'high' if sharing.mean > 0 else 'low'} "
        f"marks, and {evidence}. The ordinary fit ignores that and puts the domain's mean {mark} "
        f"at {number(ordinary['mean_mark'].mean, 4)}; the joint fit puts it at "
        f"{number(joint['mean_mark'].mean, 4)}."
    )
