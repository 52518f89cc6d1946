"""Distance sampling: sightings from transects, with a detection function fitted jointly."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, cast

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints
from ..components.priors import Values
from ..effort.patches import BANDS, Patches, from_transects, straightened
from ..effort.quadrature import POINT_BUDGET, Quadrature
from ..effort.region import check_reach
from ..effort.transects import Transects, transects_from
from ..errors import InputError
from ..geometry import Geometry, Raster, covers
from ..inference.result import Posterior
from ..model.ground import Ground
from ..model.latent import Model
from ..model.observation import Observation
from ..observations.detection import DETECTIONS, DetectionFunction
from ..observations.events import Events, in_slots
from ..observations.sightings import Sightings
from ..progress import Progress
from ..wording import metres
from . import screening
from .assembly import assemble
from .conditions import condition_columns
from .matching import Matches, least_distance, match, nearby
from .study import Settings, Study, check_choice, check_positive
from .survey import Survey

_MOST_BANDS = 8
_FEWEST_PIECES = 1_000


@dataclass(frozen=True, eq=False)
class DistanceSurvey(Survey):
    """Line or point transects in chart coordinates. Repeats and overlaps add effort.

    ``distances`` (metres) and ``sizes`` have a value for each event; without the first,
    distances are measured from the geometry. ``conditions`` maps a name to a number or a word
    for each transect, and these change the detection function's scale.
    """

    transects: Sequence[Geometry] = ()
    truncation: float | None = None
    distances: Floats | None = None
    detection: str = "half-normal"
    conditions: dict[str, np.ndarray] = field(default_factory=dict)
    sizes: Floats | None = None
    _matched: list[tuple[Floats, Matches]] = field(default_factory=list, init=False, repr=False)

    sees_everything: ClassVar[bool] = False

    def __post_init__(self) -> None:
        check_choice("DETECTION", self.detection, DETECTIONS)
        check_positive("TRUNCATION", self.truncation)
        self._as_arrays("distances", "sizes")

    @property
    def width(self) -> float:
        """The truncation, which ``completed`` has filled in."""
        return self.truncation or np.inf

    def completed(self, study: Study, progress: Progress) -> DistanceSurvey:
        """Check each sighting's values and the truncation, which by default is the furthest."""
        if not study.fully_surveyed:
            raise InputError("EFFORT", "The transects are the effort here.", "Leave it empty.")
        count = len(study.events)
        screening.check_values("DISTANCE_FIELD", self.distances, count, "zero or more")
        screening.check_values("SIZE_FIELD", self.sizes, count, "above zero")
        ground = (study.surface, study.domain, self.transects)
        if self.truncation is not None:
            check_reach("TRUNCATION", self.truncation, *ground)
            return self
        usable, distances = screening.in_domain(study, progress), self.distances
        if distances is None:
            pairs = nearby(study, transects_from(study.surface, self.transects), 0.0, progress)
            distances = least_distance(pairs, count)
            # A point past the end of its line will be left out, so it must not set the width.
            usable &= least_distance(pairs.where(pairs.abeam), count) == distances
        furthest = float(distances[usable].max(initial=0))
        if furthest <= screening.tolerance(study):
            raise _no_distances(self.distances is None)
        check_reach("DISTANCE_FIELD", furthest, *ground)
        progress.note(f"TRUNCATION is the largest distance: {metres(furthest)}.")
        if furthest > 3 * np.quantile(distances[usable], 0.9):
            progress.warn(
                "The largest distance is far beyond the rest, and as the truncation it distorts "
                "the detection function. Set TRUNCATION to cut the furthest 5% or so."
            )
        return replace(self, truncation=furthest * (1 + 1e-9))

    def usable(self, study: Study, progress: Progress) -> Bools:
        """Sightings in the domain, within the truncation, and beside a transect."""
        kept = screening.in_domain(study, progress)
        matches = self.matches(study, progress)
        distances = matches.measured if self.distances is None else self.distances
        beyond = f"beyond the truncation of {metres(self.width)}"
        remedy = "TRUNCATION and distances are in metres; raise it to use more sightings."
        kept = screening.leave_out(kept, distances <= self.width, beyond, remedy, progress)
        paired = np.isfinite(matches.distances)
        remedy = "Check that every transect is in the layer, at its full length."
        return screening.leave_out(kept, paired, "not beside any transect", remedy, progress)

    def subset(self, kept: Bools) -> DistanceSurvey:
        """The same survey with only these sightings."""
        distances, sizes = (None if v is None else v[kept] for v in (self.distances, self.sizes))
        return replace(self, distances=distances, sizes=sizes)

    def check(self, study: Study, settings: Settings, progress: Progress) -> None:
        """Refuse distances that are all zero, and warn if large groups were seen further off."""
        matches = self.matches(study, progress)
        if not matches.on_line:
            super().check(study, settings, progress)
        distances = matches.distances
        if (distances.max() <= 1e-3 * self.width and self.distances is None) or not distances.any():
            raise _no_distances(self.distances is None)
        if distances.max() < self.width / 10:
            progress.warn(
                f"The furthest sighting, at {metres(distances.max())}, is far inside the "
                f"truncation of {metres(self.width)}. Check that both are in metres, and lower "
                "TRUNCATION."
            )
        if (
            self.sizes is not None
            and len(distances) > 9
            and np.ptp(self.sizes)
            and np.ptp(distances)
        ):
            correlation = np.corrcoef(np.log(self.sizes), distances)[0, 1]
            if correlation * np.sqrt(len(distances)) > 2.3:
                progress.warn(
                    "Larger groups were seen further away, so the mean size seen overstates the "
                    "true mean and with it the individuals. Lower TRUNCATION until that goes."
                )

    def matches(self, study: Study, progress: Progress | None = None) -> Matches:
        """The study's sightings matched to the transects, which is done once."""
        if not self._matched or self._matched[0][0] is not study.events:
            lines = transects_from(study.surface, self.transects)
            found = match(study, lines, self.distances, self.width, progress or Progress())
            self._matched[:] = [(study.events, found)]
        return self._matched[0][1]

    def observe(
        self, study: Study, settings: Settings, ground: Ground, progress: Progress
    ) -> tuple[Observation, ...]:
        """Integrate over the strips, or along the lines if that is where the sightings lie."""
        lines, pairs, _, on_line = self.matches(study, progress)
        columns, kinds, terms, units = condition_columns(self.conditions, len(self.transects))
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
        distances = np.minimum(pairs.distance, self.width)
        typical = float(np.sqrt(np.mean(distances**2) / (2 if lines.radial else 1)))
        function = DetectionFunction(
            self.detection, self.width, lines.radial, typical, columns, terms, units
        )
        seen = (pairs.event, kinds[pairs.feature], distances)
        return (Sightings(places, areas, events, function, *seen),)

    def patches(
        self, study: Study, cut_by: Raster | None, progress: Progress
    ) -> tuple[Patches, int, float]:
        """Strips in bands of distance. Sightings on the line say nothing within the truncation."""
        lines, _, _, on_line = self.matches(study)
        longest = max(study.required_mesh.typical_edge / 2, lines.lengths.sum() / _FEWEST_PIECES)
        found = from_transects(straightened(lines, longest, self.width / 40), self.width, on_line)
        kinds = condition_columns(self.conditions, len(self.transects))[1]
        slot = kinds[found.slot // BANDS] * BANDS + found.slot % BANDS
        return found._replace(slot=slot), (int(kinds.max()) + 1) * BANDS, self.width * on_line

    def effort_density(self, study: Study, events: Events, values: Values) -> Floats:
        """Its mean over the sightings, which fall in proportion to it."""
        chances = np.exp(cast(Sightings, events).log_chance_of_each(values))
        return np.full(len(events.places), chances.mean())

    def derived(
        self, model: Model, posterior: Posterior, totals: Floats, rng: np.random.Generator
    ) -> dict[str, Floats]:
        """The chance of detection, and the individuals if the sightings are groups."""
        sightings = sightings_of(model)
        chances = [sightings.mean_chance(values) for values in posterior.evenly(300)]
        found = {"detection_probability": np.array(chances)}
        sizes = self.mean_sizes(len(totals), rng)
        if sizes is None:
            return {**found, "individuals": totals}
        individuals = totals * sizes
        individuals *= totals.mean() * sizes.mean() / individuals.mean()
        return {**found, "group_size": sizes, "individuals": individuals}

    def mean_sizes(self, count: int, rng: np.random.Generator) -> Floats | None:
        """A gamma with the sample mean and its standard error."""
        if self.sizes is None:
            return None
        if not np.ptp(self.sizes):
            return np.full(count, self.sizes[0])
        shape = len(self.sizes) * self.sizes.mean() ** 2 / self.sizes.var(ddof=1)
        draws = rng.gamma(shape, size=count)
        return draws * self.sizes.mean() / draws.mean()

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
        spacing = max(spacing, lines.lengths.sum() * 2 * bands / POINT_BUDGET)
        bands = max(bands, 3) if lines.radial and not on_line else bands
        cover = lines.cover(self.width, spacing, bands, on_line)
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
        if not ground.at_sites:
            return rule, areas
        lumped = sparse.csr_matrix(ground.basis.matrix(triangle, barycentric).T @ areas)
        weights = np.asarray(lumped.sum(axis=1)).ravel()
        return ground.site_rule(weights), lumped[weights > 0]


def sightings_of(model: Model) -> Sightings:
    """The observation of a distance sampling model."""
    return cast(Sightings, model.observations[0])


def _no_distances(measured: bool) -> InputError:
    if measured:
        return InputError(
            "POINTS",
            "The sightings lie on the transects, so their distances cannot be measured.",
            "Choose the field that holds the distances as DISTANCE_FIELD.",
        )
    return InputError("DISTANCE_FIELD", "Every distance is zero.", "Choose the right field.")
