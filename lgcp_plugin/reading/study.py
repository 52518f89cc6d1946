"""From a run's layers to the core's ``Study``: the path that every tool's inputs take."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.doubts.choices import doubt_unchosen_effort
from ...core.effort import Effort
from ...core.effort.sites import SiteGround
from ...core.errors import InputError
from ...core.geometry import Geometry, Surface, choose_surface, covers, dissolve, to_chart
from ...core.geometry.shapes import parts
from ...core.mesh import Mesh
from ...core.progress import Progress
from ...core.surveys.study import Settings, Study
from ..coordinates.frame import Frame
from ..parameters import model, results
from ..run import Run
from ..writing.grids import MapExtent
from .meshes import read_mesh, read_weights
from .rasters import RasterReader
from .vectors import LINES, POINTS, POLYGONS, Features, read_features

_EFFORT_KEYS = ("EFFORT", "UNSAMPLED", "EFFORT_RASTER")


@dataclass(frozen=True)
class Events:
    """Points in chart coordinates, each with the row of its feature."""

    chart: Floats
    rows: Ints
    features: Features

    def numbers(self, field: str) -> Floats:
        """A numeric field, one value for each event."""
        return self.features.numbers(field)[self.rows]


class Site:
    """DOMAIN on its surface, MESH if there is one, and readers for the layers that lie on them."""

    def __init__(self, run: Run, progress: Progress) -> None:
        self.run = run
        self.frame = Frame(run)
        features = read_features(run, self.frame, "DOMAIN", [POLYGONS])
        shapes = features.shapes()
        kind = run.choice("SURFACE", model.SURFACES)

        def choose() -> Surface:
            return choose_surface(shapes, self.frame.geographic, kind, progress)

        self.mesh: Mesh | None = None
        if run.given("MESH"):
            self.mesh = read_mesh(run, self.frame, choose, progress)
            self._note_overruled(self.mesh, kind)
        self.surface = choose() if self.mesh is None else self.mesh.surface
        self.domain = dissolve(self.surface, shapes, features.label, progress)
        self.extent = MapExtent.of(features.paths(), features.projection)

    @cached_property
    def rasters(self) -> RasterReader:
        """The reader of covariates and the effort raster."""
        return RasterReader(self.run, self.frame, self.surface, self.domain)

    def events(
        self, progress: Progress, kinds: Sequence[str] = (POINTS,), key: str = "POINTS"
    ) -> Events:
        """The points or sites of a layer, with the fields that the tool's parameters name."""
        fields = self.run.fields_of(key)
        features = read_features(
            self.run, self.frame, key, kinds, fields, True, progress, others=True
        )
        world, rows = features.points()
        self._check_not_swapped(key, features, world)
        return Events(self.surface.from_world(world), rows, features)

    def shapes(self, key: str, kinds: Sequence[str]) -> tuple[list[Geometry], Features]:
        """One chart geometry for each feature of a layer of effort."""
        features = read_features(
            self.run, self.frame, key, kinds, self.run.fields_of(key), others=True
        )
        shapes = chart_shapes(features, self.surface, self.run.progress)
        self.doubt_visits(features, shapes)
        return shapes, features

    def doubt_visits(self, features: Features, shapes: Sequence[Geometry] | None) -> None:
        """Look for a field of effort, if none was chosen."""
        run, rows = self.run, features.sampled
        if run.given("EFFORT_FIELD") or not run.algorithm.parameterDefinition("EFFORT_FIELD"):
            return
        if len(set(features.wkb)) < 0.75 * len(features.wkb):  # The visits are rows of their own.
            return

        def sizes() -> Floats:
            if shapes is None or features.kind == POINTS:
                return np.zeros(len(rows))
            some = [shapes[row] for row in rows]
            return SiteGround(self.surface, np.empty((len(rows), 2)), some, None).sizes()

        doubt_unchosen_effort(features.label, features.others, sizes, run.progress)

    def effort(self, progress: Progress, sites: bool = False) -> Effort:
        """The Effort group. If it gives ``sites``, those may be points and need no width."""
        run = self.run
        half_width, fields = run.positive("HALF_WIDTH"), run.fields_of("EFFORT")
        shapes: list[Geometry] = []
        values = unsampled = kind = None
        if run.given("EFFORT"):
            kinds = [LINES, POLYGONS] if half_width else [POLYGONS, LINES]
            shapes, features = self.shapes("EFFORT", [POINTS] * sites + kinds)
            values, kind = features.numbers(fields[0]) if fields else None, features.kind
        elif fields:
            raise InputError(
                "EFFORT_FIELD",
                "It is set, but no plots or transects are given.",
                "Choose the layer that has this field, or clear it.",
            )
        if kind == LINES and half_width is None and not sites:
            raise InputError(
                "EFFORT",
                "It holds lines, which have no area.",
                "Enter the transect half-width (HALF_WIDTH) in metres.",
            )
        if kind not in (LINES, POINTS) and half_width is not None:
            progress.warn("The half-width was not used: it applies only to transect lines.")
            half_width = None
        if run.given("UNSAMPLED"):
            holes = read_features(run, self.frame, "UNSAMPLED", [POLYGONS], allow_empty=True)
            if holes.wkb:
                unsampled = dissolve(self.surface, holes.shapes(), holes.label, progress)
        if run.given("FILL_DISTANCE") and run.raster_keys() == ["EFFORT_RASTER"]:
            progress.warn(
                "The fill distance was not used: nodata in an effort raster is no effort."
            )
        return Effort(shapes, half_width, values, unsampled, self.rasters.effort(progress))

    def study(self, events: Events, progress: Progress) -> tuple[Study, tuple[str, ...]]:
        """Everything that a fit is given, and the names of its curved covariates."""
        weights = self._weights() if self.run.given("WEIGHTS") else None
        effort = self.effort(progress.part(0, 0.3))
        rasters, curved = self.rasters.covariates(progress.part(0.3, 1))
        study = Study(self.surface, self.domain, events.chart, effort, rasters, self.mesh, weights)
        return study, curved

    def _weights(self) -> Floats:
        if self.mesh is None:
            raise InputError(
                "WEIGHTS",
                "Weights belong to the nodes of a mesh, and no mesh is given.",
                "Also choose the mesh (MESH) that they were computed for.",
            )
        for key in filter(self.run.given, _EFFORT_KEYS):
            raise InputError(
                key,
                "It is given together with weights, which already hold the effort.",
                "Clear one of the two.",
            )
        return read_weights(self.run, self.frame, self.mesh)

    def _note_overruled(self, mesh: Mesh, surface: str) -> None:
        boundary = self.run.choice("BOUNDARY", model.BOUNDARIES)
        overruled = {
            "MAX_EDGE": self.run.given("MAX_EDGE"),
            "BOUNDARY": boundary not in ("automatic", mesh.boundary),
            "SURFACE": surface not in ("automatic", mesh.surface.describe()["kind"]),
        }
        for key in filter(overruled.get, overruled):
            self.run.progress.warn(
                f"{self.run.label(key)} was not used, because the given mesh settles it."
            )

    def _check_not_swapped(self, key: str, features: Features, world: Floats) -> None:
        sample = world[:: len(world) // 500 + 1]
        if not len(sample) or (inside := self._share_inside(sample)) > 0.5:
            return
        projection = features.projection
        swapped = self._share_inside(projection.inverse(projection.forward(sample)[:, ::-1]))
        if swapped > 0.5 and inside < swapped / 10:
            axes = "longitude and latitude" if projection.in_degrees else "X and Y"
            raise InputError(
                key,
                f"The events lie outside the study area, and would lie inside with {axes} swapped.",
                "Run “Swap X and Y coordinates” on whichever of the two layers is wrong.",
            )

    def _share_inside(self, world: Floats) -> float:
        chart = self.surface.from_world(world[np.isfinite(world[:, 0])])
        return covers(self.surface, self.domain, chart).sum() / len(world) if len(chart) else 0.0


def chart_shapes(features: Features, surface: Surface, progress: Progress) -> list[Geometry]:
    """One chart geometry for each feature."""
    shapes, collapsed = [], 0
    for shape in features.shapes():
        progress.check()
        shapes.append(to_chart(surface, shape, features.label, progress))
        # A polygon beyond a plane's horizon comes back empty too, but is only far away.
        collapsed += not (parts(shapes[-1]) or shape.area)
    if collapsed:
        progress.warn(f"{features.label}: {collapsed:,} features have no length or area.")
    return shapes


def read_settings(run: Run) -> Settings:
    """The statistical settings of the Model group."""
    integration = run.choice("INTEGRATION", model.INTEGRATIONS)
    return Settings(
        max_edge=run.positive("MAX_EDGE"),
        boundary=run.choice("BOUNDARY", model.BOUNDARIES),
        spatial_field=run.flag("SPATIAL_FIELD"),
        range_prior=run.positive("RANGE_PRIOR"),
        range_prior_p=run.probability("RANGE_PRIOR_P"),
        sigma_prior=run.positive("SIGMA_PRIOR"),
        sigma_prior_p=run.probability("SIGMA_PRIOR_P"),
        integration="nodes" if run.given("WEIGHTS") else integration,
        inference=run.choice("INFERENCE", model.INFERENCES),
        seed=int(run.number("SEED") or 0),
        area_unit=run.choice("AREA_UNIT", results.AREA_UNITS),
        draws=int(run.number("DRAWS") or 0) or None,
        clumping=run.choice("CLUMPING", model.SWITCHES),
        anisotropy=run.choice("ANISOTROPY", model.SWITCHES),
    )
