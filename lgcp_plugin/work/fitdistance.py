"""The work of lgcp:fitdistance."""

from __future__ import annotations

from typing import Any

from ...core import DistanceSurvey, Fit, fit_distance
from ...core.progress import Progress
from ..reading.vectors import LINES, POINTS
from ..run import Run
from ..writing.outputs import Outputs
from .fitting import FitInputs, fit_and_write

DETECTIONS = ("half-normal", "hazard-rate", "spline")


def compute(run: Run, outputs: Outputs) -> dict[str, Any]:
    """Fit, and write what is wanted."""
    return fit_and_write(run, outputs, _fit)


def _fit(inputs: FitInputs, progress: Progress) -> Fit:
    run, names = inputs.run, inputs.run.fields("DETECTION_FIELDS")
    transects, features = inputs.site.shapes("TRANSECTS", [LINES, POINTS], names)
    survey = DistanceSurvey(
        transects=transects,
        truncation=run.positive("TRUNCATION"),
        distances=inputs.numbers("DISTANCE_FIELD"),
        detection=run.choice("DETECTION", DETECTIONS),
        conditions={name: features.numbers_or_words(name, progress) for name in names},
        sizes=inputs.numbers("SIZE_FIELD"),
    )
    return fit_distance(inputs.study, survey, inputs.settings, progress)
