"""How transects were searched: what a survey of sightings and one of counts in bands share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from ..arrays import Floats, Ints
from ..doubts import effort as doubts
from ..doubts.site_records import doubt_missing_zeros
from ..effort.transects import Transects
from ..errors import InputError
from ..geometry import Geometry
from ..inference.result import Posterior
from ..model.latent import Model
from ..observations.detection import DetectionFunction
from ..observations.sightings import Sightings
from ..progress import Progress
from ..wording import metres
from .conditions import condition_columns
from .study import Study, check_positive

_MOST_BANDS = 50


class Reach(NamedTuple):
    """The distances that count, in metres, and the edges of the bands between them if any."""

    left: float
    width: float
    edges: Floats | None


def checked_edges(bands: Sequence[float] | Floats) -> Floats:
    """Refuse edges that are not those of bands."""
    edges = np.asarray(bands, float)
    rising = edges.ndim == 1 and np.isfinite(edges).all() and (np.diff(edges) > 0).all()
    if not (rising and 3 <= len(edges) <= _MOST_BANDS + 1 and edges[0] >= 0):
        raise InputError(
            "BANDS",
            f"They are not the edges of 2 to {_MOST_BANDS} bands, in rising order.",
            "Give every edge in metres, from the nearest to the furthest, such as 0, 25, 100. A "
            "last band without an end cannot be used: leave it out.",
        )
    return edges


def reach_of(left: float | None, width: float | None, bands: Floats | None) -> Reach:
    """With bands, each truncation must be an edge, and by default they are the outermost."""
    if left is not None and not 0 <= left < (width or np.inf):
        raise InputError(
            "LEFT_TRUNCATION", f"It is {left:g} m.", "Give a distance from 0 up to the TRUNCATION."
        )
    if bands is None:
        return Reach(left or 0.0, width or np.inf, None)
    ends = []
    for key, end, default in (("LEFT_TRUNCATION", left, 0), ("TRUNCATION", width, -1)):
        nearest = int(np.abs(bands - (end or bands[default])).argmin())
        if end and abs(bands[nearest] - end) > 1e-6 * end:
            cause = f"{metres(end, 6)} is not an edge of the BANDS, and a band cannot be split."
            raise InputError(key, cause, "Give one of the edges, or leave it empty.")
        ends.append(nearest)
    if ends[1] - ends[0] < 2:
        cause = "Fewer than two bands lie between the truncations."
        raise InputError("BANDS", cause, "Keep two at least: one says nothing of detection.")
    edges = bands[ends[0] : ends[1] + 1]
    return Reach(float(edges[0]), float(edges[-1]), edges)


def check_multiplier(multiplier: float, error: float) -> None:
    """Refuse one that cannot be a share with its standard error."""
    check_positive("MULTIPLIER", multiplier)
    if not 0 <= error <= multiplier:
        raise InputError(
            "MULTIPLIER_SE",
            f"It is {error:g}, and the MULTIPLIER is {multiplier:g}.",
            "Give a standard error on the multiplier's own scale, and no larger than it.",
        )


def multiplier_variance(multiplier: float, error: float) -> float:
    """The variance of its log, if it is lognormal with this standard error."""
    return float(np.log1p((error / multiplier) ** 2))


def note_multiplier(multiplier: float, progress: Progress) -> None:
    """Say which way it works."""
    if multiplier > 1:
        progress.warn(
            f"The density was divided by the MULTIPLIER of {multiplier:g}. That is right for "
            "signs or cues, of which each animal makes so many. For the share that could be "
            "seen, give a number below 1, such as 0.5 for one side of the line."
        )
    elif multiplier < 1:
        progress.note(f"The density was divided by the MULTIPLIER of {multiplier:g}.")


def detection_function(
    kind: str,
    reach: Reach,
    radial: bool,
    typical_distance: float,
    conditions: tuple[Mapping[str, np.ndarray], int],
    own: tuple[Mapping[str, np.ndarray], int] = ({}, 1),
) -> tuple[DetectionFunction, Ints]:
    """The function, and each transect's kind. Covariates come with their number of rows."""
    columns, kinds, terms, units = condition_columns(*conditions, "transect")
    rows, row, own_terms, own_units = condition_columns(*own, "sighting")
    if shared := set(terms) & set(own_terms):
        cause = f"The transects have a covariate called “{min(shared)}” too."
        raise InputError("SIGHTING_FIELDS", cause, "Keep it in only one of the two lists.")
    each = rows[row] if own_terms else rows
    named = (terms + own_terms, units + own_units)
    function = DetectionFunction(
        kind, reach.width, radial, typical_distance, columns, *named, each, reach.left, reach.edges
    )
    return function, kinds


def transect_areas(lines: Transects, reach: Reach, count: int) -> Floats:
    """The m² that one visit to each searches."""
    if lines.radial:
        return np.pi * (reach.width**2 - reach.left**2) * np.bincount(lines.feature, None, count)
    return 2 * (reach.width - reach.left) * np.bincount(lines.feature, lines.lengths, count)


def doubt_transects(
    study: Study,
    shapes: Sequence[Geometry],
    lines: Transects,
    reach: Reach,
    efforts: Floats | None,
    progress: Progress,
) -> None:
    """Test the effort, and state the share of the domain that was searched."""
    if lines.radial:
        doubts.doubt_fixes(lines.start, reach.width, progress)
    else:
        doubts.doubt_jitter(study.surface, shapes, reach.width, progress)
        if efforts is not None:
            lengths = np.bincount(lines.feature, lines.lengths, len(shapes))
            doubts.doubt_effort_as_size(efforts, lengths, "lines", progress)
    areas = transect_areas(lines, reach, len(shapes))
    once = areas[np.unique(distinct(shapes), return_index=True)[1]]
    weighted = float(areas.sum() if efforts is None else areas @ efforts)
    doubts.doubt_share(float(once.sum()), weighted, study.area, progress)


def distinct(shapes: Sequence[Geometry]) -> Ints:
    """A number for each transect, which its repeats share."""
    known: dict[bytes, int] = {}
    return np.array([known.setdefault(shape.wkb, len(known)) for shape in shapes])


def doubt_layout(
    study: Study, shapes: Sequence[Geometry], lines: Transects, progress: Progress
) -> None:
    """Transects that were taken from the table of sightings."""
    same = distinct(shapes)
    sightings = np.bincount(same[lines.nearest_feature(study.events)], minlength=same.max() + 1)
    doubts.doubt_repeated_transects(np.bincount(same), sightings, progress)
    doubt_missing_zeros(1.0 * sightings, "transect", progress)


def with_design_effect(seen: Sightings, station: Ints) -> Sightings:
    """A flock, or a bird that is met on every visit, repeats its distance (Kish 1965).

    ``station`` is that of each entry. The square of a distance is its evidence of the scale.
    """
    entries, function = seen.entries, seen.function
    weights = (seen.tally.amount / np.bincount(entries.event))[entries.event]
    design = np.column_stack([np.ones(len(weights)), function.columns[entries.kind]])
    squares, weighted = (entries.distance / function.truncation) ** 2, design.T * weights
    slopes = np.linalg.lstsq(weighted @ design, weighted @ squares, rcond=None)[0]
    residuals = squares - design @ slopes
    together = (np.bincount(station, weights * residuals) ** 2).sum()
    return replace(seen, alike=float(max(together / max(weights @ residuals**2, 1e-12), 1)))


def sightings_of(model: Model) -> Sightings:
    """The distances of a model of distance sampling."""
    seen = model.observations[0]
    return cast(Sightings, getattr(seen, "sightings", seen))


def detection_chances(model: Model, posterior: Posterior) -> dict[str, Floats]:
    """Draws of the mean chance of detection, for the summary."""
    chances = [sightings_of(model).mean_chance(values) for values in posterior.evenly(300)]
    return {"detection_probability": np.array(chances)}
