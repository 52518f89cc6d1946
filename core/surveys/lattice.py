"""The classical gridded model: one value of the field in each cell, and Poisson counts."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats
from ..components.basis import Basis
from ..components.circulant import Circulant
from ..components.component import Field
from ..components.correlation import CORRELATIONS
from ..components.independent import Independent
from ..components.matern import Matern
from ..components.operator import LatticeOperator
from ..doubts.positions import doubt_stack
from ..doubts.site_records import doubt_zeros
from ..effort import effort_at
from ..effort.transects import tangent_axes
from ..errors import InputError
from ..geometry import Grid, domain_mask
from ..mesh import DOMAIN, EXTENSION, Mesh
from ..model.ground import Ground
from ..model.observation import Tally
from ..progress import Progress
from ..wording import metres
from . import screening
from .counted import check_counts, usable_counts
from .sampled_ground import doubt_effort
from .study import Settings, Study, check_choice
from .survey import Survey

COVARIANCES = (*CORRELATIONS, "independent")
_BY_FFT = ("exponential", "Gaussian")
MOST_CELLS = 1_000_000
MOST_FFT_CELLS = 70_000
_NUDGE = 0.01
_MARGIN = 0.2
_MOST_DISTORTION = 0.1


@dataclass(frozen=True, eq=False)
class LatticeSurvey(Survey):
    """Events binned into the cells of ``grid``, which must cover the domain.

    With ``counts`` each point stands for that many events in its cell. Cells that the domain or
    the effort cuts keep their exact share of area.
    """

    grid: Grid = Grid((0, 1, 0, 0, 0, -1), (1, 1))  # noqa: RUF009 (frozen, so safe to share)
    counts: Floats | None = None
    covariance: str = "Matérn"

    def __post_init__(self) -> None:
        check_choice("COVARIANCE", self.covariance, COVARIANCES)
        self._as_arrays("counts")

    @property
    def needs_mcmc(self) -> bool:
        """Only the Matérn and independent fields have sparse precision matrices."""
        return self.covariance in _BY_FFT

    def completed(self, study: Study, progress: Progress) -> LatticeSurvey:
        """Check the counts and the size of the lattice."""
        if self.counts is not None:
            check_counts(self.counts, study)
        if study.mesh is not None or study.weights is not None:
            raise InputError("MESH", "A lattice takes no mesh or weights.", "Leave them empty.")
        cells = self.grid.shape[0] * self.grid.shape[1]
        most = MOST_FFT_CELLS if self.needs_mcmc else MOST_CELLS
        if not 4 <= cells <= most:
            size = np.sqrt(np.prod(self._sides(study)) * cells / (0.9 * most if cells > 4 else 100))
            raise InputError(
                "CELL_SIZE",
                f"The lattice has {cells:,} cells; this covariance takes from 4 to {most:,}.",
                f"Use cells of about {metres(size)}.",
            )
        if self.counts is not None and study.fully_surveyed and not self._one_to_a_cell(study):
            doubt_zeros(self.counts, progress)
        return self

    def usable(self, study: Study, progress: Progress) -> Bools:
        """With counts, the points that count any."""
        if self.counts is None:
            return super().usable(study, progress)
        return usable_counts(self.counts, study, progress)

    def subset(self, kept: Bools) -> LatticeSurvey:
        """The same survey with only these points."""
        return self if self.counts is None else replace(self, counts=self.counts[kept])

    def check(self, study: Study, settings: Settings, progress: Progress) -> None:
        """Repeated locations are no trouble once they are binned."""
        doubt_effort(study, progress)
        places = len(np.unique(study.events, axis=0))
        # Where most events share their place, the stacks are a grid's cells.
        if self.counts is None and 2 * places > len(study.events):
            doubt_stack(study.events, progress)

    def known_by_site(self, study: Study) -> bool:
        """Counts say nothing of where in its cell an event was."""
        return self.counts is not None

    def event_counts(self, study: Study) -> Floats:
        """How many events each point stands for."""
        return super().event_counts(study) if self.counts is None else self.counts

    def events(self, study: Study) -> Tally:
        """An event on the edge of the sampled area goes to the cell on the sampled side.

        In a cell with no area, or a sliver of it, nothing would hold its intensity down.
        """
        tally, surface = super().events(study), study.surface
        events = tally.places
        step = max(3 * screening.tolerance(study), _NUDGE * self._sides(study).min())
        near_edge = np.flatnonzero(events.barycentric.min(axis=1) * self._sides(study).min() < step)
        positions = surface.embed(study.events[near_edge])
        if not len(positions):
            return tally
        east, north = tangent_axes(positions)
        angles = np.linspace(0.1, 0.1 + 2 * np.pi, 8, endpoint=False)[:, None, None]
        probes = positions + step * (np.cos(angles) * east + np.sin(angles) * north)
        chart = surface.chart(surface.onto(probes.reshape(-1, positions.shape[1])))
        seen = (effort_at(surface, study.domain, study.effort, chart) > 0).reshape(8, -1, 1)
        inward = (probes * seen).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
        moved = (seen.any(axis=0) & ~seen.all(axis=0)).ravel()
        if moved.any():
            places = study.required_mesh.locate(surface.onto(inward[moved]), step)
            events.triangle[near_edge[moved]], events.barycentric[near_edge[moved]] = places
        return tally

    def default_edge(self, study: Study) -> None:
        """The grid decides the resolution."""

    def mesh(self, study: Study, settings: Settings, progress: Progress) -> Mesh:
        """Two triangles a cell, so that clipping and lookup are those of every other fit."""
        grid, surface = self._padded(), study.surface
        rows, columns = grid.shape
        row, column = np.indices((rows + 1, columns + 1)).reshape(2, -1)
        nodes = surface.embed(surface.from_world(grid.world(np.column_stack([column, row]))))
        first = np.flatnonzero((row < rows) & (column < columns))
        triangles = (first[:, None] + [0, 1, columns + 2, 0, columns + 2, columns + 1]).reshape(
            -1, 3
        )
        areas = surface.signed_areas(nodes[triangles])
        inside = np.repeat(domain_mask(surface, study.domain, grid, 0, rows).ravel(), 2)
        typical = np.median(areas)
        if (
            not (areas * typical > 0).all()
            or not (np.abs(areas[inside] / typical - 1) < _MOST_DISTORTION).all()
        ):
            raise InputError(
                "DOMAIN",
                "In its coordinate system, a lattice over it has cells of very different sizes.",
                "Reproject it to a local or equal-area system, or use the mesh fit.",
            )
        triangles = triangles if typical > 0 else triangles[:, ::-1].copy()
        return Mesh(surface, nodes, triangles, np.where(inside, DOMAIN, EXTENSION), "no-flux")

    def ground(self, study: Study, settings: Settings) -> Ground:
        """One site at the centre of each cell."""
        mesh = study.required_mesh
        centres = study.surface.onto(mesh.corners.reshape(-1, 6, mesh.nodes.shape[1]).mean(axis=1))
        cells = np.arange(len(mesh.triangles))[:, None] // 2
        basis = Basis(mesh, cells, centres, np.ones(len(centres), bool))
        return Ground(basis, study.covariates, at_sites=True)

    def field(self, basis: Basis, study: Study, settings: Settings) -> Field:
        """The chosen covariance. Matérn is the autoregression (κ² − Δ)² on the grid."""
        reach, sigma = self.field_priors(study, settings)
        if self.covariance == "independent":
            return Independent(basis, sigma)
        width, height = self._sides(study)
        operator = LatticeOperator(basis, self._padded().shape, (height, width))
        if self.needs_mcmc:
            return Circulant(operator, reach, sigma, self.covariance, self.grid.shape)
        return Matern(operator, reach, sigma)

    def _one_to_a_cell(self, study: Study) -> bool:
        """Whether nearly every cell of the domain has as many points as the others."""
        grid, rows = self.grid, self.grid.shape[0]
        cells = grid.cells(grid.pixels(study.surface.to_world(study.events)))
        points = np.bincount(np.ravel_multi_index(cells, grid.shape), None, rows * grid.shape[1])
        points = points[domain_mask(study.surface, study.domain, grid, 0, rows).ravel()]
        usual = np.median(points) if len(points) else 1
        return bool(usual and (points != usual).sum() <= 0.1 * len(points))

    def _padded(self) -> Grid:
        """A margin keeps the Matérn field's no-flux edge away from the data."""
        if self.covariance == "independent":
            return self.grid
        pad = int(np.ceil(_MARGIN * np.sqrt(self.grid.shape[0] * self.grid.shape[1])))
        x, x_column, x_row, y, y_column, y_row = self.grid.transform
        x, y = x - pad * (x_column + x_row), y - pad * (y_column + y_row)
        shape = (self.grid.shape[0] + 2 * pad, self.grid.shape[1] + 2 * pad)
        return Grid((x, x_column, x_row, y, y_column, y_row), shape, self.grid.projection)

    def _sides(self, study: Study) -> Floats:
        middle = self.grid.world(np.array([self.grid.shape[::-1]]) / 2)
        return self.grid.cell_sides(study.surface, middle)[0]


def default_lattice_cell(study: Study, counted: bool, covariance: str) -> float:
    """The spacing of the points if they are cells' counts, or else some thousands of cells."""
    if counted and len(study.events) > 1:
        places = np.unique(study.surface.embed(study.events), axis=0)
        if len(places) > 1:
            gaps = cKDTree(places).query(places, [2])[0]
            spacing = float(np.quantile(gaps, 0.25))
            if np.mean(np.abs(gaps / spacing - 1) < 0.02) > 0.5:
                return spacing
    cells = np.clip(len(study.events), 400, 1600 if covariance in _BY_FFT else 6400)
    return float(f"{np.sqrt(study.area / cells):.2g}")
