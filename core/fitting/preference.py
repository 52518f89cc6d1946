"""Preferential sampling: its two fits, and what they say together."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

from ..errors import FitError, InputError
from ..posterior.fit import Fit, Row
from ..progress import Progress
from ..surveys.marks import MarkSurvey
from ..surveys.study import Settings, Study
from ..wording import number
from .pipeline import fit_survey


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
    if not fit.settings.spatial_field:
        return fit
    other = replace(cast(MarkSurvey, fit.survey), preferential=not survey.preferential)
    quick = replace(fit.settings, inference="fast", clumping=(settings or Settings()).clumping)
    try:
        fit.comparison = fit_survey(
            fit.study, other, quick, progress.part(share, 1).muted()
        ).summary
    except (FitError, InputError) as error:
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
