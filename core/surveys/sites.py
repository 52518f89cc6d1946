"""Counts, presences or amounts at sites: points, lines or polygons."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, cast

import numpy as np

from ..arrays import Bools, Floats
from ..components.coding import weak_precision
from ..components.component import Effect
from ..components.places import Places
from ..doubts import site_records
from ..doubts.effort import (
    doubt_effort_as_size,
    doubt_fixes,
    doubt_jitter,
    doubt_reach,
    doubt_share,
)
from ..effort.region import check_reach
from ..effort.sites import LINES, POLYGONS, SiteGround, kind_of, middle_of
from ..errors import InputError
from ..geometry import Geometry
from ..model.ground import Ground
from ..model.latent import Model
from ..model.observation import Observation, Tally
from ..model.parts import Parts
from ..observations.responses import Amounts, Counts, Presences, Recorded
from ..observations.sites import Sites
from ..progress import Progress
from ..timeline import TIME_TERMS
from ..wording import metres, number
from . import periods, screening
from .finding import finding_of, note_finding
from .site_screening import clipped, margin, sites_in_domain
from .study import Settings, Study, check_choice, check_positive
from .survey import Survey

RESPONSES = ("counts", "presence", "amounts")
LINKS = ("cloglog", "logit")
_FEWEST_SITES = 5
_POINTS_ACROSS_A_TRIANGLE = 3


@dataclass(frozen=True, eq=False)
class SiteSurvey(Survey):
    """One of ``records`` for each of the study's points, or for each chart geometry of ``shapes``.

    ``radius`` is that of a point, or half the width of a line, in metres. If the records are
    densities, ``per_area`` is the m² that they are given for. ``conditions`` and ``groups`` map a
    name to a value for each site: covariates of finding, and the labels of random effects.
    """

    records: Floats = field(default_factory=lambda: np.empty(0))
    response: str = "counts"
    shapes: Sequence[Geometry] | None = None
    radius: float | None = None
    per_area: float | None = None
    efforts: Floats | None = None
    conditions: dict[str, np.ndarray] = field(default_factory=dict)
    groups: dict[str, np.ndarray] = field(default_factory=dict)
    overdispersion: bool = True
    link: str = "cloglog"

    sees_everything: ClassVar[bool] = False
    sees_repeats: ClassVar[bool] = False
    records_key: ClassVar[str] = "COUNT_FIELD"

    def __post_init__(self) -> None:
        check_choice("RESPONSE", self.response, RESPONSES)
        check_choice("LINK", self.link, LINKS)
        check_positive("RADIUS", self.radius)
        check_positive("IS_DENSITY", self.per_area)
        self._as_arrays("records", "efforts")

    @property
    def kind(self) -> str:
        """Points, lines or polygons."""
        return kind_of(self.shapes)

    @property
    def has_total(self) -> bool:
        """Odds are no abundance, and nor is a count on ground of unknown size."""
        sized = bool(self.radius or self.per_area) or self.kind == POLYGONS
        return sized and not (self.response == "presence" and self.link == "logit")

    @property
    def counts_events(self) -> bool:
        """Presences are of things that could have been counted."""
        return self.response != "amounts"

    @property
    def recorded(self) -> Recorded:
        """The kind of the records, for the likelihood."""
        if self.response == "amounts":
            return Amounts(float(self.records.mean()))
        if self.response == "presence":
            return Presences(self.link == "logit")
        return Counts(self.overdispersion)

    @property
    def plain(self) -> SiteSurvey:
        """The same records without any choice of model, for cross-validation to compare with."""
        return replace(self, conditions={}, groups={}, overdispersion=True, link="cloglog")

    def placed(self, study: Study, progress: Progress) -> tuple[Study, SiteSurvey]:
        """Any shapes give the study its points, once polygons are cut to the domain."""
        if self.shapes is None:
            return study, self
        shapes = clipped(study, self.shapes, progress) if self.kind == POLYGONS else self.shapes
        middles = np.reshape([middle_of(shape) for shape in shapes], (-1, 2))
        return replace(study, events=middles), replace(self, shapes=shapes)

    def completed(self, study: Study, progress: Progress) -> SiteSurvey:
        """Check each site's values, and the options against each other."""
        if not study.fully_surveyed:
            raise InputError("EFFORT", "The sites are the effort here.", "Leave it empty.")
        count = len(study.events)
        screening.check_values("COUNT_FIELD", self.records, count, "zero or more")
        screening.check_values("EFFORT_FIELD", self.efforts, count, "zero or more")
        self._check_options(progress)
        if self.radius:
            check_reach("RADIUS", self.radius, study.surface, study.domain, ())
        records = site_records.as_response(self.records, self.response, progress)
        return replace(self, records=records)

    def usable(self, study: Study, progress: Progress) -> Bools:
        """Sites in or just beside the domain, at which somebody looked."""
        kept = sites_in_domain(study, progress)
        idle = kept & (self.exposures(study) <= 0)
        if (found := idle & (self.records > 0)).any():
            raise InputError(
                "POINTS" if self.efforts is None else "EFFORT_FIELD",
                f"{found.sum():,} sites have no effort or no size, yet something was found there.",
                "Give them their effort, or filter them out.",
            )
        if idle.any():
            progress.note(f"Sites without any effort, which say nothing: {idle.sum():,}.")
        return kept & ~idle

    def searched_periods(self, study: Study, progress: Progress) -> Bools:
        """Those with a site that can be used."""
        usable = self.usable(study, Progress(is_cancelled=progress.is_cancelled))
        return np.isin(np.arange(len(study.required_timeline)), study.required_periods[usable])

    def subset(self, kept: Bools) -> SiteSurvey:
        """The same survey with only these sites."""
        return replace(
            self,
            records=self.records[kept],
            shapes=self.shapes and [shape for shape, keep in zip(self.shapes, kept) if keep],
            efforts=None if self.efforts is None else self.efforts[kept],
            conditions={name: np.asarray(each)[kept] for name, each in self.conditions.items()},
            groups={name: np.asarray(each)[kept] for name, each in self.groups.items()},
        )

    def check(self, study: Study, settings: Settings, progress: Progress) -> None:
        """Refuse what cannot be fitted, doubt what is odd, and say what the maps will mean."""
        if settings.integration == "nodes":
            raise InputError(
                "INTEGRATION",
                "The mesh-node rule is for mapped events, and not for the records of sites.",
                "Use fine quadrature.",
            )
        if len(self.records) < _FEWEST_SITES:
            raise InputError(
                "POINTS",
                f"Only {len(self.records)} of its sites can be used.",
                f"This model needs {_FEWEST_SITES} at least, and dozens to be useful.",
            )
        site_records.doubt_rows_of_finds(periods.apart_in_time(study), self.records, progress)
        site_records.check_records(self.records_key, self.records, self.response, progress)
        self._check_ground(study, progress)
        note_finding(self.conditions, self.groups, progress)

    def event_counts(self, study: Study) -> Floats:
        """A site with an amount or a presence stands for one."""
        return self.records if self.response == "counts" else 1.0 * (self.records > 0)

    def plain_count(self, study: Study) -> float | None:
        """Presences do not add up, and conditions would change what the sum means."""
        return None if self.response == "presence" or self.conditions else float(self.records.sum())

    def plain_error(self, study: Study) -> float:
        """That of a ratio estimate from random sites."""
        exposures, total = self.exposures(study), self.records.sum()
        return float(np.linalg.norm(self.records / total - exposures / exposures.sum()))

    def pattern_size(self, study: Study) -> float:
        """A large count says little more of the pattern than a small one."""
        return float(np.minimum(self.event_counts(study), 2).sum())

    def events(self, study: Study) -> Tally:
        """The sites, which may lie a little off the mesh."""
        found = screening.locate_events(study, study.required_mesh, margin(study))
        places = Places(study.required_mesh, *found, period=study.event_periods)
        return Tally(places, np.minimum(self.event_counts(study), 1))

    def site_ground(self, study: Study) -> SiteGround:
        """Where each site searched."""
        return SiteGround(study.surface, study.events, self.shapes, self.radius)

    def exposures(self, study: Study) -> Floats:
        """Each site's effort-weighted m². For an index, its effort times its size against most."""
        sizes = self.site_ground(study).sizes()
        if self.per_area:
            sizes = self.per_area * (sizes > 0)
        elif not self.has_total:
            sizes = sizes / np.median(sizes[sizes > 0] if sizes.any() else 1)
        return sizes if self.efforts is None else sizes * self.efforts

    def observe(
        self, study: Study, settings: Settings, ground: Ground, progress: Progress
    ) -> tuple[Observation, ...]:
        """Integrate over each site as finely as the mesh and the rasters ask."""
        mesh = study.required_mesh
        self.events(study)  # It refuses a mesh that misses the sites.
        spacing = min(ground.resolution, mesh.typical_width / _POINTS_ACROSS_A_TRIANGLE)
        reach = max(mesh.typical_edge, margin(study))
        rule, site = self.site_ground(study).rule(mesh, spacing, reach, progress)
        weights = rule.weight * self.exposures(study)[site]
        if study.event_periods is not None:
            rule = replace(rule, period=study.event_periods[site])
        return (Sites(ground.places(rule), site, weights, self.records, self.recorded, None),)

    def parts(
        self, study: Study, settings: Settings, ground: Ground, effects: tuple[Effect, ...]
    ) -> Parts:
        """The intensity, and what changes the finding."""
        parts = super().parts(study, settings, ground, effects)
        positions = study.surface.embed(study.events)
        taken = (*parts.terms, *(() if study.timeline is None else TIME_TERMS))
        return replace(parts, finding=finding_of(self.conditions, self.groups, positions, taken))

    def model(
        self, study: Study, settings: Settings, parts: Parts | None, progress: Progress
    ) -> Model:
        """Every coefficient has a weak prior.

        A flat one fails where a covariate parts presences from absences, and where a class shares
        its sites with others, as its part of their counts may then be nothing.
        """
        ground = parts.intensity.ground if parts else self.ground(study, settings)
        (sites,) = cast(tuple[Sites], self.observe(study, settings, ground, progress.part(0, 0.9)))
        found = self.records[sites.site] > 0
        sites.places.read(ground.covariates)
        parts = parts or self.coded(
            study, settings, ground, sites.places, sites.places.take(found), progress
        )
        own = parts.finding.columns(len(self.records))[sites.site]
        levels = parts.intensity.level_span
        columns = np.hstack([parts.intensity.columns(sites.places)[:, : levels.start], own])
        effects = (*parts.intensity.effects, *parts.finding.effects)
        guards = weak_precision(effects, columns, found, progress)
        return Model(
            parts, (sites,), np.insert(guards, levels.start, [0] * (levels.stop - levels.start))
        )

    def _check_options(self, progress: Progress) -> None:
        if self.per_area and self.response != "amounts":
            raise InputError(
                "IS_DENSITY",
                f"A density has lost the size of its site, which a model of {self.response} needs.",
                "Choose amounts with zeros as the RESPONSE, or turn this off.",
            )
        if self.per_area and self.efforts is not None:
            raise InputError(
                "EFFORT_FIELD",
                "The values are densities, so the effort is already in them.",
                "Leave it empty, or give the values as they were recorded and turn IS_DENSITY off.",
            )
        unused: dict[str, Any] = {
            "RADIUS was not used: polygons have their own area.": self.radius
            and self.kind == POLYGONS,
            "The logit LINK was not used: it applies only to presence or absence.": (
                self.link == "logit" and self.response != "presence"
            ),
            "Amounts always have a dispersion, so turning OVERDISPERSION off changed nothing.": (
                self.response == "amounts" and not self.overdispersion
            ),
        }
        for text in filter(unused.get, unused):
            progress.warn(text)

    def _check_ground(self, study: Study, progress: Progress) -> None:
        ground = self.site_ground(study)
        sizes = ground.sizes()
        if self.efforts is not None:
            doubt_effort_as_size(self.efforts, sizes, ground.kind, progress)
        if self.has_total and not self.per_area:
            if self.radius and ground.kind != POLYGONS:
                doubt_reach("RADIUS", self.radius, study.area, progress)
                if ground.kind == LINES:
                    doubt_jitter(study.surface, self.shapes or (), self.radius, progress)
                else:
                    doubt_fixes(study.surface.embed(study.events), self.radius, progress)
            _, first = np.unique(study.events, axis=0, return_index=True)
            weighted = float(self.exposures(study).sum())
            doubt_share(float(sizes[first].sum()), weighted, study.area, progress)
        if self.has_total:
            return
        typical = float(np.median(sizes))
        site = {LINES: f"a line of {metres(typical)}", POLYGONS: f"a site of {number(typical)} m²"}
        where = site.get(ground.kind, "one site") if not self.radius else "a typical site"
        where += "" if self.efforts is None else " with an effort of 1"
        if self.response == "presence" and self.link == "logit":
            what, why = "the odds of presence", "Odds do not add up"
            remedy = "use the complementary log-log LINK and give the sites' size"
        else:
            what = "the amount expected" if self.response == "amounts" else "the number expected"
            why, remedy = "The area of the sites is not known", "give their RADIUS"
        progress.note(
            f"{why}, so there is no total. The maps show an index: {what} at {where}. For a "
            f"density and a total, {remedy}."
        )
