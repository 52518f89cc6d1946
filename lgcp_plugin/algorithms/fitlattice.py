"""lgcp:fitlattice."""

from __future__ import annotations

from ..parameters import model, study
from ..parameters.builders import POINT, POLYGON, Parameter, advanced, choice, field, vector
from ..text import tr
from .fit_base import FitAlgorithm


class Algorithm(FitAlgorithm):
    """The classical model: one value of the field, and one Poisson count, in each cell."""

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
