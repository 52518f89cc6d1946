"""The work of lgcp:fitlattice."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...core import Fit, LatticeSurvey, default_lattice_cell, fit_survey
from ...core.doubts.positions import many_repeats
from ...core.errors import InputError
from ...core.progress import Progress
from ..reading.cells import counted_cells
from ..reading.vectors import POINTS, POLYGONS
from ..run import Run
from ..writing.outputs import Outputs
from .fitting import FitInputs, fit_and_write

COVARIANCES = ("Matérn", "exponential", "Gaussian", "independent")


def compute(run: Run, outputs: Outputs) -> dict[str, Any]:
    """Fit, and write what is wanted."""
    return fit_and_write(run, outputs, _fit, (POINTS, POLYGONS))


def _fit(inputs: FitInputs, progress: Progress) -> Fit:
    run, site, binned = inputs.run, inputs.site, inputs.study
    counts, covariance = inputs.numbers("COUNT_FIELD"), run.choice("COVARIANCE", COVARIANCES)
    if counts is None and inputs.events.features.kind == POLYGONS:
        raise InputError(
            "POINTS", "It holds polygons.", "Choose the field of their counts as COUNT_FIELD."
        )
    inputs.doubt_rows("COUNT_FIELD", inputs.study.effort.features)
    # Cells of another size would hold uneven shares of positions that were rounded to a grid.
    gridded = counts is not None or (not run.given("CELL_SIZE") and many_repeats(binned.events))
    cells = counted_cells(site, inputs.events, binned, progress) if gridded else None
    if cells is None:
        grid = inputs.maps.grid_or(default_lattice_cell(binned, False, covariance), progress)
    else:
        grid, binned = cells.grid, replace(binned, events=cells.places)
        if grid.projection is site.extent.projection:
            inputs.maps.use(grid)
    survey = LatticeSurvey(grid, counts, covariance)
    return fit_survey(binned, survey, inputs.settings, progress)
