"""lgcp:fitlattice."""

from __future__ import annotations

from dataclasses import replace

from ...core import Fit, LatticeSurvey, default_lattice_cell, fit_survey
from ...core.errors import InputError
from ...core.model.screening import many_repeats
from ...core.progress import Progress
from ..parameters import model, study
from ..parameters.builders import POINT, POLYGON, Parameter, advanced, choice, field, vector
from ..reading.cells import counted_cells
from ..reading.vectors import POINTS, POLYGONS
from ..text import tr
from .fit_base import FitAlgorithm, FitInputs

COVARIANCES = ("Matérn", "exponential", "Gaussian", "independent")


class Algorithm(FitAlgorithm):
    """The classical model: one value of the field, and one Poisson count, in each cell."""

    event_kinds = (POINTS, POLYGONS)

    def displayName(self) -> str:
        return tr("Fit lattice model")

    def shortHelpString(self) -> str:
        return tr(
            "Fits the gridded log-Gaussian Cox process. Events are binned into the cells of the "
            "output rasters, so the cell size is part of the model. Use it for counts per cell, "
            "for positions that were rounded to a grid, or to compare with “Fit intensity”.\n\n"
            "Counts may be points at the centres of their cells, or the cells as polygons. The "
            "lattice then lines up with those cells, and a cell without a feature counts as "
            "surveyed and empty.\n\n"
            "Give a population at risk as the effort raster. The exponential and Gaussian "
            "covariances are always fitted by MCMC, and take longer."
        )

    def events_parameter(self) -> Parameter:
        return vector(
            "POINTS",
            tr("Events or counted cells"),
            tr("One point for each event; or, with a count field, a point or polygon for a cell."),
            [POINT, POLYGON],
        )

    def survey_parameters(self) -> list[Parameter]:
        return [
            field(
                "COUNT_FIELD",
                tr("Count field"),
                tr("How many events each feature stands for. Empty means one."),
                "POINTS",
            ),
            choice(
                "COVARIANCE",
                tr("Covariance"),
                tr(
                    "How the field's correlation falls with distance. Exponential is rougher than "
                    "Matérn and Gaussian smoother. Independent gives each cell noise of its own."
                ),
                [tr("Matérn"), tr("Exponential"), tr("Gaussian"), tr("Independent")],
            ),
            *study.effort(),
        ]

    def model_parameters(self) -> list[Parameter]:
        return [*model.covariates(), *model.priors(), *advanced(*model.sampling())]

    def fit(self, inputs: FitInputs, progress: Progress) -> Fit:
        run, site, binned = inputs.run, inputs.site, inputs.study
        counts, covariance = inputs.numbers("COUNT_FIELD"), run.choice("COVARIANCE", COVARIANCES)
        if counts is None and inputs.events.features.kind == POLYGONS:
            raise InputError(
                "POINTS", "It holds polygons.", "Choose the field of their counts as COUNT_FIELD."
            )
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
