"""Distance sampling: sightings from transects, with a detection function fitted jointly."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..geometry import Geometry, covers
from ..progress import Progress
from ..survey.quadrature import POINT_BUDGET, Quadrature
from ..survey.transects import Pairs, Transects, transects_from
from ..wording import metres
from . import screening
from .assembly import Assembly, Events, assemble
from .coding import Coding
from .conditions import condition_columns
from .detection import DETECTIONS, DetectionFunction, Sightings
from .latent import Model
from .likelihood import Likelihood
from .predictor import Predictor
from .study import Settings, Study, check_choice, check_positive
from .survey import Survey

_MOST_BANDS = 8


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

    sees_everything: ClassVar[bool] = False

    def __post_init__(self) -> None:
        check_choice("DETECTION", self.detection, DETECTIONS)
        check_positive("TRUNCATION", self.truncation)

    @property
    def width(self) -> float:
        """The truncation, which ``completed`` has filled in."""
        return self.truncation or np.inf

    def completed(self, study: Study, progress: Progress) -> DistanceSurvey:
        """Check the values of each sighting, and truncate at the furthest by default."""
        if not study.fully_surveyed:
            raise InputError("EFFORT", "The transects are the effort here.", "Leave it empty.")
        count = len(study.events)
        screening.check_values("DISTANCE_FIELD", self.distances, count, "zero or more")
        screening.check_values("SIZE_FIELD", self.sizes, count, "above zero")
        if self.truncation is not None:
            return self
        inside = screening.in_domain(study, progress)
        distances = self.distances
        if distances is None:
            distances = _least(self._nearby(study), count)
        furthest = float(distances[inside].max())
        if furthest <= screening.tolerance(study):
            raise _no_distances(self.distances is None)
        progress.note(f"TRUNCATION is the largest distance: {metres(furthest)}.")
        return replace(self, truncation=furthest * (1 + 1e-9))

    def usable(self, study: Study, progress: Progress) -> Bools:
        """Sightings in the domain, within the truncation, and beside a transect."""
        kept = screening.in_domain(study, progress)
        nearest = _least(self._nearby(study), len(kept))
        distances = nearest if self.distances is None else self.distances
        beyond = f"beyond the truncation of {metres(self.width)}"
        remedy = "TRUNCATION and distances are in metres; raise it to use more sightings."
        kept = screening.leave_out(kept, distances <= self.width, beyond, remedy, progress)
        paired = np.isin(np.arange(len(kept)), self.sighted_from(study).event)
        remedy = "Check that every transect is in the layer, at its full length."
        return screening.leave_out(kept, paired, "not beside any transect", remedy, progress)

    def subset(self, kept: Bools) -> DistanceSurvey:
        """The same survey with only these sightings."""
        distances, sizes = (None if v is None else v[kept] for v in (self.distances, self.sizes))
        return replace(self, distances=distances, sizes=sizes)

    def check(self, study: Study, settings: Settings, progress: Progress) -> None:
        """Refuse distances that are all zero, and warn if large groups were seen further off."""
        if not self.on_line(study):
            super().check(study, settings, progress)
        distances = self.sighting_distances(study)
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

    def sighted_from(self, study: Study) -> Pairs:
        """The transects that each sighting could have been made from, with its distance."""
        if self.distances is None:
            slack = screening.tolerance(study)
            pairs = self._lines(study).pairs(study.events, self.width, slack)
            return pairs.where(pairs.abeam)
        pairs = self._nearby(study, self.width)
        # A recorded distance is trusted over a position, which may be a rough GPS fix.
        pairs = pairs.where(pairs.distance <= max(3 * self.width, 0.02 * np.sqrt(study.area)))
        recorded = self.distances[pairs.event]
        gap = pairs.distance if self.on_line(study) else np.abs(pairs.distance - recorded)
        best = _least(pairs._replace(distance=gap), len(study.events))[pairs.event]
        return pairs._replace(distance=recorded).where(gap <= best + 0.01 * self.width)

    def sighting_distances(self, study: Study) -> Floats:
        """One distance a sighting: to the nearest transect, unless it was recorded."""
        return _least(self.sighted_from(study), len(study.events))

    def on_line(self, study: Study) -> bool:
        """Whether sightings were placed where the observer stood, not where the animal was."""
        if self.distances is None:
            return False
        measured = _least(self._nearby(study), len(study.events))
        return bool(np.quantile(measured, 0.75) < 0.25 * np.quantile(self.distances, 0.75))

    def observe(
        self,
        study: Study,
        predictor: Predictor,
        events: Events,
        coding: Coding | None,
        progress: Progress,
    ) -> tuple[Assembly, Likelihood]:
        """Integrate over the strips, or along the lines if that is where the sightings lie."""
        lines = self._lines(study)
        columns, kinds, terms, units = condition_columns(self.conditions, len(self.transects))
        rule, areas = self._searched(study, predictor, lines, kinds, progress)
        parts = assemble(predictor, rule, events, coding, progress.part(0.5, 1))
        added = parts.counts.exposure[len(rule.weight) :]
        if len(added):
            typical = np.asarray(areas.sum(axis=0)) / areas.sum()
            areas = sparse.vstack([areas, sparse.csr_matrix(added[:, None] * typical)], "csr")
        function = DetectionFunction(
            self.detection, self.width, lines.radial, columns, terms, units
        )
        pairs = self.sighted_from(study)
        distances = np.minimum(pairs.distance, self.width)
        return parts, Sightings(
            parts.counts, function, areas, pairs.event, kinds[pairs.feature], distances
        )

    def derived(
        self, model: Model, thetas: Floats, totals: Floats, rng: np.random.Generator
    ) -> dict[str, Floats]:
        """The chance of detection, and the individuals if the sightings are groups."""
        sightings, own = sightings_of(model), thetas[:, len(model.field.hyperparameters) :]
        found = {"detection_probability": np.array([sightings.mean_chance(t) for t in own])}
        sizes = self.mean_sizes(len(totals), rng)
        if self.sizes is not None:
            found["group_size"] = sizes
        individuals = totals * sizes
        found["individuals"] = individuals * (totals.mean() * sizes.mean() / individuals.mean())
        return found

    def mean_sizes(self, count: int, rng: np.random.Generator) -> Floats:
        """Draws of the mean group size: a gamma with the sample mean and its standard error."""
        if self.sizes is None or not np.ptp(self.sizes):
            return np.full(count, 1.0 if self.sizes is None else self.sizes[0])
        shape = len(self.sizes) * self.sizes.mean() ** 2 / self.sizes.var(ddof=1)
        draws = rng.gamma(shape, size=count)
        return draws * self.sizes.mean() / draws.mean()

    def _lines(self, study: Study) -> Transects:
        return transects_from(study.surface, self.transects)

    def _nearby(self, study: Study, further: float = 0.0) -> Pairs:
        """Pairs with the nearest transect, and with any up to ``further`` beyond it."""
        lines = self._lines(study)
        reach = lines.nearest_distance(study.events) + further
        return lines.pairs(study.events, reach, screening.tolerance(study))

    def _searched(
        self, study: Study, predictor: Predictor, lines: Transects, kinds: Ints, progress: Progress
    ) -> tuple[Quadrature, sparse.csr_matrix]:
        """Integration points, and the area that each has in each (kind of transect, band)."""
        mesh, on_line = study.required_mesh, self.on_line(study)
        spacing = min(predictor.resolution, mesh.typical_edge / 6)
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
        shape = (len(area), (kinds.max() + 1) * bands)
        areas = sparse.csr_matrix((area, slot, np.arange(len(area) + 1)), shape)
        rule = Quadrature(triangle, barycentric, area)
        if not predictor.at_sites:
            return rule, areas
        lumped = sparse.csr_matrix(predictor.basis.matrix(triangle, barycentric).T @ areas)
        weights = np.asarray(lumped.sum(axis=1)).ravel()
        return predictor.site_rule(weights), lumped[weights > 0]


def sightings_of(model: Model) -> Sightings:
    """The likelihood of a distance sampling model."""
    if not isinstance(model.likelihood, Sightings):
        raise TypeError("This is not a distance sampling model.")
    return model.likelihood


def _least(pairs: Pairs, count: int) -> Floats:
    least = np.full(count, np.inf)
    np.minimum.at(least, pairs.event, pairs.distance)
    return least


def _no_distances(measured: bool) -> InputError:
    if measured:
        return InputError(
            "POINTS",
            "The sightings lie on the transects, so their distances cannot be measured.",
            "Choose the field that holds the distances as DISTANCE_FIELD.",
        )
    return InputError("DISTANCE_FIELD", "Every distance is zero.", "Choose the right field.")
