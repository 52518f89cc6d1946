"""Distance sampling: sightings from transects, with a detection function fitted jointly."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, cast

import numpy as np
from scipy import sparse
from shapely.prepared import prep

from ..arrays import Bools, Floats, Ints
from ..components.priors import Values
from ..doubts import distances as doubts
from ..doubts.drift import doubt_drifting_distances, doubt_drifting_sizes
from ..doubts.effort import doubt_reach, doubt_sightings_as_stations
from ..doubts.positions import doubt_repeats
from ..effort import Effort
from ..effort.patches import BANDS, Patches, from_transects, straightened
from ..effort.quadrature import POINT_BUDGET, Quadrature
from ..effort.region import check_effort, check_reach
from ..effort.transects import Cover, Transects, transects_from
from ..errors import InputError
from ..geometry import Geometry, Raster, covers
from ..inference.result import Posterior
from ..model.ground import Ground
from ..model.latent import Model
from ..model.observation import Observation
from ..observations.detection import DETECTIONS, DetectionFunction, band_of
from ..observations.events import Events, in_slots
from ..observations.sightings import Entries, Sightings
from ..progress import DISTANCES, Progress
from ..wording import metres
from . import periods, screening, searching
from .assembly import assemble
from .conditions import condition_columns
from .matching import Matches, least_distance, match, nearby
from .searching import Reach
from .sides import sides_of
from .study import Settings, Study, check_choice, check_positive
from .survey import Survey

LOG_SIZE = "log size"
_MOST_BANDS = 8
_FEWEST_PIECES = 1_000
_BIASED = 1.645
"""In sds of the correlation of log size with distance: chance exceeds it one time in 20."""


@dataclass(frozen=True, eq=False)
class DistanceSurvey(Survey):
    """Line or point transects in chart coordinates. Repeats and overlaps add effort.

    ``distances`` (metres) and ``sizes`` have a value for each event; without the first,
    distances are measured from the geometry. With the edges of ``bands``, only the band of each
    counts. ``conditions`` maps a name to a number or a word for each transect, and
    ``sighting_conditions`` for each event. These change the detection function's scale, and with
    ``size_bias`` so does the log of the size: by default, if larger groups were seen further off.
    ``efforts`` are the transects' visits, and ``multiplier`` the share that could be seen at all.
    """

    transects: Sequence[Geometry] = ()
    truncation: float | None = None
    distances: Floats | None = None
    detection: str = "half-normal"
    conditions: dict[str, np.ndarray] = field(default_factory=dict)
    sizes: Floats | None = None
    efforts: Floats | None = None
    left: float | None = None
    bands: Floats | None = None
    sighting_conditions: dict[str, np.ndarray] = field(default_factory=dict)
    size_bias: bool | None = None
    multiplier: float = 1.0
    multiplier_se: float = 0.0
    _matched: list[tuple[Floats, Matches]] = field(default_factory=list, init=False, repr=False)

    sees_everything: ClassVar[bool] = False

    def __post_init__(self) -> None:
        check_choice("DETECTION", self.detection, DETECTIONS)
        check_positive("TRUNCATION", self.truncation)
        searching.check_multiplier(self.multiplier, self.multiplier_se)
        self._as_arrays("distances", "sizes", "efforts")
        if self.bands is not None:
            object.__setattr__(self, "bands", searching.checked_edges(self.bands))

    @property
    def reach(self) -> Reach:
        """Both truncations. The far one is infinite until ``completed`` has filled it in."""
        return searching.reach_of(self.left, self.truncation, self.bands)

    @property
    def width(self) -> float:
        """The far truncation."""
        return self.reach.width

    @property
    def halved(self) -> bool:
        """Whether the effort is small enough to stand for one side of the lines."""
        fraction = self.efforts is not None and bool((self.efforts % 1).any())
        return self.multiplier <= 0.5 or fraction

    @property
    def level_variance(self) -> float:
        """That of a lognormal multiplier."""
        return searching.multiplier_variance(self.multiplier, self.multiplier_se)

    def completed(self, study: Study, progress: Progress) -> DistanceSurvey:
        """Check each sighting's values and the truncation, which by default is the furthest."""
        if not study.fully_surveyed:
            raise InputError("EFFORT", "The transects are the effort here.", "Leave it empty.")
        count = len(study.events)
        screening.check_values("DISTANCE_FIELD", self.distances, count, "zero or more")
        screening.check_values("SIZE_FIELD", self.sizes, count, "above zero")
        if self.efforts is not None:
            check_effort(Effort(self.transects, 1.0, self.efforts))
        lines = transects_from(study.surface, self.transects)
        if lines.radial:
            doubt_sightings_as_stations(lines.start, study.surface.embed(study.events), progress)
        searching.doubt_layout(study, self.transects, lines, progress)
        if self.distances is not None and count:
            measured = least_distance(nearby(study, lines, 0.0, progress), count)
            doubts.doubt_scale(self.distances, measured, progress)
        length = float(lines.lengths.sum())
        ground = (study.surface, study.domain, self.transects)
        if np.isfinite(self.width):
            subject = "TRUNCATION" if self.bands is None else "BANDS"
            check_reach(subject, self.width, *ground)
            doubt_reach(subject, self.width, study.area, progress, length)
            return replace(self, truncation=self.width)
        usable, distances = screening.in_domain(study, progress), self.distances
        if distances is None:
            pairs = nearby(study, lines, 0.0, progress)
            distances = least_distance(pairs, count)
            # A point past the end of its line will be left out, so it must not set the width.
            usable &= least_distance(pairs.where(pairs.abeam), count) == distances
        furthest = float(distances[usable].max(initial=0))
        # Only a measured distance suffers from the rounding of coordinates.
        if furthest <= screening.tolerance(study) * (self.distances is None):
            raise _no_distances(self.distances is None)
        check_reach("DISTANCE_FIELD", furthest, *ground)
        doubt_reach("DISTANCE_FIELD", furthest, study.area, progress, length)
        progress.note(f"TRUNCATION is the largest distance: {metres(furthest)}.")
        if furthest > 3 * np.quantile(distances[usable], 0.9):
            progress.doubt(
                "The largest distance is far beyond the rest, and as the truncation it distorts "
                "the detection function. Set TRUNCATION to cut the furthest 5% or so.",
                DISTANCES,
            )
        return replace(self, truncation=furthest * (1 + 1e-9))

    def usable(self, study: Study, progress: Progress) -> Bools:
        """Sightings in the domain, between the truncations, and beside a transect."""
        kept = screening.in_domain(study, progress)
        matches, (left, width, _) = self.matches(study, progress), self.reach
        distances = matches.measured if self.distances is None else self.distances
        beyond = f"beyond the truncation of {metres(width)}"
        remedy = "TRUNCATION is in metres; raise it to use more sightings."
        kept = screening.leave_out(kept, distances <= width, beyond, remedy, progress)
        paired = np.isfinite(matches.distances)
        if (near := kept & ~paired & (distances < left)).any():
            progress.note(f"Sightings nearer than {metres(left)}, and left out: {near.sum():,}.")
            if near.sum() == kept.sum():
                raise InputError("LEFT_TRUNCATION", "Every sighting is nearer.", "Lower it.")
        remedy = "Check that every transect is in the layer, at its full length"
        remedy += "." if self.efforts is None else " and with an effort above zero."
        return screening.leave_out(
            kept & ~near, paired, "not beside any transect", remedy, progress
        )

    def searched_periods(self, study: Study, progress: Progress) -> Bools:
        """Those of the transects that were searched about the domain."""
        if study.effort_periods is None:
            return periods.guessed_from_events(study, "layer of transects", progress)
        near = prep(study.domain.envelope)
        used = (self._efforts > 0) & np.array([near.intersects(each) for each in self.transects])
        return np.isin(np.arange(len(study.required_timeline)), study.effort_periods[used])

    def subset(self, kept: Bools) -> DistanceSurvey:
        """The same survey with only these sightings."""
        distances, sizes = (None if v is None else v[kept] for v in (self.distances, self.sizes))
        own = {name: np.asarray(each)[kept] for name, each in self.sighting_conditions.items()}
        return replace(self, distances=distances, sizes=sizes, sighting_conditions=own)

    def check(self, study: Study, settings: Settings, progress: Progress) -> None:
        """Refuse distances that are all zero, and doubt those that detection cannot give."""
        matches, reach = self.matches(study, progress), self.reach
        lines, distances = matches.lines, matches.distances
        if (distances.max() <= 1e-3 * self.width and self.distances is None) or not distances.any():
            raise _no_distances(self.distances is None)
        doubts.doubt_truncation(distances, self.width, progress)
        searching.doubt_transects(study, self.transects, lines, reach, self.efforts, progress)
        if self.bands is None:
            doubts.doubt_few_distances(distances, progress)
            doubts.doubt_blind_strip(distances, reach.left, lines.radial, progress)
        else:
            edges = cast(Floats, reach.edges)
            counts = np.bincount(band_of(edges, distances), minlength=len(edges) - 1)
            doubts.doubt_blind_band(1.0 * counts, edges, lines.radial, progress)
        if not matches.on_line:
            doubt_repeats(periods.apart_in_time(study), settings.spatial_field, progress)
            for sides in sides_of(study, lines) if not (self.halved or lines.radial) else ():
                doubts.doubt_one_side(sides, progress)
        searching.note_multiplier(self.multiplier, progress)
        if study.timeline is not None:
            when = (study.timeline, study.required_periods)
            rows, kind = condition_columns(self.conditions, len(self.transects), "transect")[:2]
            doubt_drifting_distances(*when, distances, rows[kind[matches.transects]], progress)
            if self.sizes is not None:
                doubt_drifting_sizes(*when, self.sizes, progress)

    def adapted(self, study: Study, progress: Progress) -> DistanceSurvey:
        """Let detection depend on size if larger groups were seen further off."""
        sizes, distances = self.sizes, self.matches(study, progress).distances
        if sizes is None or not np.ptp(sizes):
            return self._with_size_bias(False)
        biased, logs = self.size_bias, np.log(sizes)
        if biased is None:
            given = [
                v for v in self.sighting_conditions.values() if np.asarray(v).dtype.kind == "f"
            ]
            biased = len(sizes) > 9 and _correlation(logs, distances) * len(sizes) ** 0.5 > _BIASED
            biased = biased and all(abs(_correlation(logs, each)) < 0.95 for each in given)
            if biased:
                progress.note(
                    "Larger groups were seen further away, so detection depends on the log of "
                    "group size, and the mean size is corrected for the small groups missed."
                )
        return self._with_size_bias(bool(biased))

    def function(self, radial: bool, distances: Floats) -> tuple[DetectionFunction, Ints]:
        """The detection function for these distances, and each transect's kind."""
        own = dict(self.sighting_conditions)
        if self.size_bias and self.sizes is not None:
            own[LOG_SIZE] = np.log(self.sizes)
        typical = float(np.sqrt(np.mean(distances**2) / (1 + radial)))
        count = len(next(iter(own.values()), [0]))
        covariates = (self.conditions, len(self.transects)), (own, count)
        return searching.detection_function(
            self.detection, self.reach, radial, typical, *covariates
        )

    def matches(self, study: Study, progress: Progress | None = None) -> Matches:
        """The study's sightings matched to the transects, which is done once."""
        if not self._matched or self._matched[0][0] is not study.events:
            lines = transects_from(study.surface, self.transects)
            found = match(study, lines, self.distances, self.width, progress or Progress())
            pairs = found.pairs
            searched = self._efforts[pairs.feature] > 0
            found = found._replace(
                pairs=pairs.where(searched & (pairs.distance >= self.reach.left))
            )
            if self._on_one_side(study, lines):
                found = found._replace(on_line=True)
            self._matched[:] = [(study.events, found)]
        return self._matched[0][1]

    def as_modelled(self, study: Study) -> Study:
        """If one side was searched they are put on the line, or the other would look empty."""
        if not self.halved:
            return study
        surface, lines = study.surface, transects_from(study.surface, self.transects)
        if not self._on_one_side(study, lines):
            return study
        feet = surface.onto(surface.embed(study.events) - lines.offsets(study.events)[1])
        return replace(study, events=surface.chart(feet))

    def observe(
        self, study: Study, settings: Settings, ground: Ground, progress: Progress
    ) -> tuple[Observation, ...]:
        """Integrate over the strips, or along the lines if that is where the sightings lie."""
        lines, pairs, _, on_line = self.matches(study, progress)
        distances = np.minimum(pairs.distance, self.width)
        function, kinds = self.function(lines.radial, distances)
        rule, areas = self._searched(study, ground, lines, on_line, kinds, progress)
        places, weights, events = assemble(ground, rule, self.events(study), progress.part(0.5, 1))
        # Assembly may add points and shift weight to them. They get the survey's mix of bands.
        kept, added = np.split(weights, [len(rule.weight)])
        typical = np.asarray(areas.sum(axis=0)) / areas.sum()
        rows = [
            sparse.diags(kept / rule.weight) @ areas,
            sparse.csr_matrix(added[:, None] * typical),
        ]
        areas = sparse.vstack(rows, "csr")
        efforts, row = self._efforts[pairs.feature], pairs.event * bool(function.own.size)
        entries = Entries(pairs.event, kinds[pairs.feature], distances, efforts, row)
        seen, same = (
            Sightings(places, areas, events, function, entries),
            searching.distinct(self.transects),
        )
        visits = np.bincount(same, self._efforts / self.multiplier)
        revisited = lines.radial and visits.max() > 1
        return (searching.with_design_effect(seen, same[pairs.feature]) if revisited else seen,)

    def patches(
        self, study: Study, cut_by: Raster | None, progress: Progress
    ) -> tuple[Patches, int, float]:
        """Strips in bands of distance. Sightings on the line say nothing within the truncation."""
        lines, _, _, on_line = self.matches(study)
        longest = max(study.required_mesh.typical_edge / 2, lines.lengths.sum() / _FEWEST_PIECES)
        pieces = straightened(lines, longest, self.width / 40)
        found = from_transects(pieces, self.reach.left, self.width, on_line)
        kinds = condition_columns(self.conditions, len(self.transects), "transect")[1]
        feature, band = np.divmod(found.slot, BANDS)
        weight = found.weight * self._efforts[feature]
        found = Patches(found.corners, weight, kinds[feature] * BANDS + band)
        slots = (int(kinds.max()) + 1) * BANDS
        return found.take(np.flatnonzero(weight)), slots, self.width * on_line

    def effort_density(self, study: Study, events: Events, values: Values) -> Floats:
        """Its mean over the sightings, which fall in proportion to it."""
        sightings = cast(Sightings, events)
        chances = np.exp(sightings.log_chance_of_each(values)) * sightings.efforts
        return np.full(len(events.places), chances.mean())

    def derived(self, model: Model, posterior: Posterior) -> dict[str, Floats]:
        """The chance of detection."""
        return searching.detection_chances(model, posterior)

    def group_sizes(self, model: Model, values: Values) -> Floats | None:
        """A group that was hard to see stands for more of its like."""
        if self.sizes is None:
            return None
        return self.sizes * searching.sightings_of(model).population(values).shares

    @property
    def _efforts(self) -> Floats:
        visits = np.ones(len(self.transects)) if self.efforts is None else self.efforts
        return visits * self.multiplier

    def _on_one_side(self, study: Study, lines: Transects) -> bool:
        lone = self.halved and not lines.radial
        return lone and any(map(doubts.is_one_sided, sides_of(study, lines)))

    def _with_size_bias(self, biased: bool) -> DistanceSurvey:
        survey = replace(self, size_bias=biased)
        survey._matched[:] = self._matched
        return survey

    def _searched(
        self,
        study: Study,
        ground: Ground,
        lines: Transects,
        on_line: bool,
        kinds: Ints,
        progress: Progress,
    ) -> tuple[Quadrature, sparse.csr_matrix]:
        """Integration points, and the area that each has in each (kind of transect, band)."""
        mesh = study.required_mesh
        spacing = min(ground.resolution, mesh.typical_width / 6)
        bands = 1 if on_line else int(np.clip(np.ceil(self.width / spacing), 1, _MOST_BANDS))
        repeats = ground.periods if study.effort_periods is None else 1
        spacing = max(spacing, lines.lengths.sum() * 2 * bands * repeats / POINT_BUDGET)
        bands = max(bands, 3) if lines.radial and not on_line else bands
        cover = lines.cover(np.linspace(self.reach.left, self.width, bands + 1), spacing, on_line)
        area = cover.area * self._efforts[cover.feature]
        cover = Cover(*(column[area > 0] for column in cover._replace(area=area)))
        chart = study.surface.chart(cover.positions)
        inside = covers(study.surface, study.domain, chart, screening.tolerance(study))
        triangle, barycentric = mesh.locate(cover.positions[inside], mesh.typical_edge)
        if not inside.any():
            raise InputError(
                "TRANSECTS", "They all lie outside the domain.", "Check their coordinate system."
            )
        if (triangle < 0).any():
            raise InputError("MESH", "Transects lie off it.", "Use a mesh made for this domain.")
        lost = 1 - cover.area[inside].sum() / cover.area.sum()
        if lost > 0.005:
            progress.note(f"{lost:.0%} of the searched area is outside the domain and is left out.")
        area, slot = cover.area[inside], (kinds[cover.feature] * bands + cover.band)[inside]
        areas = in_slots(area, slot, (int(kinds.max()) + 1) * bands)
        rule = Quadrature(triangle, barycentric, area)
        if study.effort_periods is not None:
            rule = replace(rule, period=study.effort_periods[cover.feature[inside]])
        elif study.timeline is not None:
            surveyed = np.flatnonzero(study.timeline.surveyed)
            rule = Quadrature.join([rule.during(period) for period in surveyed])
            areas = sparse.vstack([areas] * len(surveyed), "csr")
        if not ground.at_sites:
            return rule, areas
        lumped = sparse.csr_matrix(ground.matrix(rule).T @ areas)
        weights = np.asarray(lumped.sum(axis=1)).ravel()
        return ground.site_rule(weights), lumped[weights > 0]


def _correlation(first: Floats, second: Floats) -> float:
    return float(np.corrcoef(first, second)[0, 1]) if np.ptp(second) else 0.0


def _no_distances(measured: bool) -> InputError:
    if measured:
        return InputError(
            "POINTS",
            "The sightings lie on the transects, so their distances cannot be measured.",
            "Choose the field that holds the distances as DISTANCE_FIELD.",
        )
    return InputError("DISTANCE_FIELD", "Every distance is zero.", "Choose the right field.")
