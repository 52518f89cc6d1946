"""Distance sampling that kept only a count for each transect and band of distance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, cast

import numpy as np

from ..arrays import Bools, Floats
from ..doubts.distances import doubt_blind_band
from ..doubts.effort import doubt_reach
from ..doubts.site_records import check_whole
from ..effort.region import check_reach
from ..effort.sites import SiteGround
from ..effort.transects import Transects
from ..errors import InputError
from ..geometry import Geometry
from ..inference.result import Posterior
from ..model.ground import Ground
from ..model.latent import Model
from ..model.observation import Observation, Tally
from ..observations.detection import DETECTIONS, DetectionFunction
from ..observations.events import in_slots
from ..observations.sightings import Entries, Sightings
from ..observations.sites import BandCounts, Sites
from ..progress import Progress
from . import searching
from .searching import Reach
from .sites import SiteSurvey
from .study import Settings, Study, check_choice


@dataclass(frozen=True, eq=False)
class BandSurvey(SiteSurvey):
    """The ``shapes`` are transects, and ``counts`` has a column for each band between ``edges``.

    Nothing says where along a line an animal was, so each transect is a site. The intensity is
    read on the transect itself. ``detection_conditions`` change the detection function's scale.
    """

    counts: Floats = field(default_factory=lambda: np.empty((0, 2)))
    edges: Floats = field(default_factory=lambda: np.empty(0))
    detection: str = "half-normal"
    detection_conditions: dict[str, np.ndarray] = field(default_factory=dict)
    multiplier: float = 1.0
    multiplier_se: float = 0.0

    records_key: ClassVar[str] = "BAND_FIELDS"

    def __post_init__(self) -> None:
        check_choice("DETECTION", self.detection, DETECTIONS)
        searching.check_multiplier(self.multiplier, self.multiplier_se)
        self._as_arrays("counts", "efforts")
        object.__setattr__(self, "edges", searching.checked_edges(self.edges))
        bands = len(self.edges) - 1
        if self.counts.shape[1:] != (bands,):
            raise InputError("BAND_FIELDS", f"There are {bands} bands.", "Give a column for each.")
        object.__setattr__(self, "records", self.counts.sum(axis=1))

    @property
    def reach(self) -> Reach:
        """From the first edge to the last."""
        return searching.reach_of(None, None, self.edges)

    @property
    def transects(self) -> Sequence[Geometry]:
        """Its lines or points."""
        return self.shapes or ()

    @property
    def plain(self) -> BandSurvey:
        """With the simplest detection function."""
        return replace(self, detection="half-normal", detection_conditions={}, overdispersion=True)

    @property
    def has_total(self) -> bool:
        """The bands give every transect its area."""
        return True

    @property
    def level_variance(self) -> float:
        """That of a lognormal multiplier."""
        return searching.multiplier_variance(self.multiplier, self.multiplier_se)

    def completed(self, study: Study, progress: Progress) -> BandSurvey:
        """Check the counts and the bands."""
        if not (self.counts >= 0).all():
            raise InputError("BAND_FIELDS", "Some counts are missing or negative.", "Correct them.")
        check_whole("BAND_FIELDS", self.counts.ravel(), "Give counts, and visits as EFFORT_FIELD.")
        check_reach("BANDS", self.reach.width, study.surface, study.domain, self.transects)
        return cast(BandSurvey, super().completed(study, progress))

    def subset(self, kept: Bools) -> BandSurvey:
        """The same survey with only these transects."""
        conditions = {k: np.asarray(each)[kept] for k, each in self.detection_conditions.items()}
        some = cast(BandSurvey, super().subset(kept))
        return replace(some, counts=self.counts[kept], detection_conditions=conditions)

    def site_ground(self, study: Study) -> SiteGround:
        """The transects, without their width."""
        return SiteGround(study.surface, study.events, self.shapes, None)

    def exposures(self, study: Study) -> Floats:
        """Before any loss to detection."""
        areas = searching.transect_areas(self._lines(study), self.reach, len(self.counts))
        return areas * self.multiplier * (1.0 if self.efforts is None else self.efforts)

    def function(self, study: Study) -> tuple[DetectionFunction, np.ndarray]:
        """The detection function, and each transect's kind."""
        radial, middles = self._lines(study).radial, (self.edges[1:] + self.edges[:-1]) / 2
        squares = self.counts.sum(axis=0) @ middles**2 / max(self.counts.sum(), 1)
        conditions = (self.detection_conditions, len(self.counts))
        typical = float(np.sqrt(squares / (1 + radial)))
        return searching.detection_function(self.detection, self.reach, radial, typical, conditions)

    def observe(
        self, study: Study, settings: Settings, ground: Ground, progress: Progress
    ) -> tuple[Observation, ...]:
        """The transects' totals, and how they fall into the bands."""
        (sites,) = cast(tuple[Sites], super().observe(study, settings, ground, progress))
        (function, kinds), places = self.function(study), self.events(study).places
        site, band = np.nonzero(self.counts)
        middles = (self.edges[1:] + self.edges[:-1]) / 2
        entries = Entries(
            np.arange(len(site)), kinds[site], middles[band], np.ones(len(site)), 0 * site
        )
        areas = in_slots(self.exposures(study), kinds, len(function.columns))
        tally = Tally(places.take(site), self.counts[site, band])
        own = (sites.places, sites.site, sites.weights, sites.records, sites.recorded, None)
        seen = Sightings(places, areas, tally, function, entries)
        seen = searching.with_design_effect(seen, site) if self.overdispersion else seen
        return (BandCounts(*own, seen),)

    def derived(self, model: Model, posterior: Posterior) -> dict[str, Floats]:
        """The chance of detection."""
        return searching.detection_chances(model, posterior)

    def _check_ground(self, study: Study, progress: Progress) -> None:
        lines = self._lines(study)
        doubt_reach("BANDS", self.reach.width, study.area, progress, float(lines.lengths.sum()))
        doubt_blind_band(self.counts.sum(axis=0), self.edges, lines.radial, progress)
        searched = (self.transects, lines, self.reach, self.efforts)
        searching.doubt_transects(study, *searched, progress)
        searching.note_multiplier(self.multiplier, progress)

    def _lines(self, study: Study) -> Transects:
        return cast(Transects, self.site_ground(study).lines)
