"""The work of lgcp:fit."""

from __future__ import annotations

from typing import Any

from ...core import Fit, fit_events
from ...core.progress import Progress
from ..run import Run
from ..writing.outputs import Outputs
from .fitting import FitInputs, fit_and_write


def compute(run: Run, outputs: Outputs) -> dict[str, Any]:
    """Fit, and write what is wanted."""
    return fit_and_write(run, outputs, _fit)


def _fit(inputs: FitInputs, progress: Progress) -> Fit:
    return fit_events(inputs.study, inputs.settings, progress)
