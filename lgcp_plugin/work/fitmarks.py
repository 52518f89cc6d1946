"""The work of lgcp:fitmarks."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...core import Fit, MarkSurvey, fit_marks
from ...core.errors import InputError
from ...core.progress import Progress
from ..run import Run
from ..writing.outputs import Outputs
from .fitting import FitInputs, fit_and_write


def compute(run: Run, outputs: Outputs) -> dict[str, Any]:
    """Fit, and write what is wanted."""
    return fit_and_write(run, outputs, _fit)


def _fit(inputs: FitInputs, progress: Progress) -> Fit:
    run, label = inputs.run, inputs.events.features.label
    (name,) = run.fields("MARK_FIELD")
    marks, left_out = inputs.events.features.measured(name, signed=True)
    marks = marks[inputs.events.rows]
    measured, log_marks = ~np.isnan(marks), run.flag("LOG_MARKS")
    if log_marks and (marks <= 0).any():
        raise InputError(
            label,
            f"Field “{name}” is zero or negative at {(marks <= 0).sum():,} sites, and such "
            "marks have no logarithm.",
            "Turn LOG_MARKS off, or correct those values.",
        )
    if left_out:
        progress.warn(left_out)
    study = replace(inputs.study, events=inputs.study.events[measured])
    survey = MarkSurvey(marks[measured], log_marks, run.flag("PREFERENTIAL"))
    fit = fit_marks(study, survey, inputs.settings, progress)
    fit.notes["mark"] = f"log {name}" if log_marks else name
    return fit
