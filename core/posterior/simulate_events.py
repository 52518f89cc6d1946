"""The events that some effort would find in a true intensity."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..components.places import Places
from ..effort import Effort, Shards, cut_effort
from ..effort.quadrature import Quadrature
from ..effort.transects import transects_from
from ..errors import InputError
from ..progress import Progress
from ..surveys import periods
from ..surveys.study import check_positive
from .simulate import Truth

MOST_EVENTS = 5_000_000
_MOST_PROPOSALS = 3 * MOST_EVENTS


class Found(NamedTuple):
    """Events in chart coordinates, with their distances from the transects and their periods."""

    events: Floats
    distances: Floats | None = None
    periods: Ints | None = None


class _Search(NamedTuple):
    period: int | None
    effort: Effort
    shards: Shards
    rule: Quadrature


def simulate_events(
    truth: Truth,
    effort: Effort,
    rng: np.random.Generator,
    progress: Progress,
    detection_scale: float | None = None,
    effort_periods: Ints | None = None,
) -> Found:
    """The Poisson process with intensity effort × truth, in each period.

    With ``detection_scale`` the effort is a distance sampling survey with a half-normal
    detection function, and every transect has its own chance to see each event. Without
    ``effort_periods``, one for each of its features, all are searched in every period.
    """
    check_positive("DETECTION_SCALE", detection_scale)
    if detection_scale and (effort.half_width is None or effort.values is not None):
        raise InputError(
            "DETECTION_SCALE",
            "It applies to transects with a half-width and without relative efforts.",
            "Give such an EFFORT, or leave the scale empty.",
        )
    surface, mesh = truth.study.surface, truth.ground.basis.mesh
    searches = _searches(truth, effort, effort_periods, progress.part(0, 0.6))
    expected = sum(truth.total(each.rule, each.period) for each in progress.checking(searches))
    if expected > MOST_EVENTS:
        raise InputError(
            "EXPECTED_COUNT",
            f"The survey would find about {expected:,.0f} events.",
            f"Lower it, or the effort, to stay under {MOST_EVENTS:,}.",
        )
    events, distances = [], []
    for done, search in enumerate(searches):
        progress.update(0.6 + 0.4 * done / len(searches))
        there = surface.chart(mesh.point_at(*_poisson_points(truth, search, rng, progress)))
        if detection_scale and effort.half_width is not None:
            pairs = transects_from(surface, search.effort.features).pairs(there, effort.half_width)
            chance = np.exp(-0.5 * (pairs.distance / detection_scale) ** 2)
            seen = pairs.where(pairs.abeam & (rng.random(len(chance)) < chance))
            there = there[seen.event]
            distances.append(seen.distance)
        events.append(there)
    counts = [len(each) for each in events]
    if not any(counts):
        progress.warn("The survey found no events. Raise the expected number, or the effort.")
    when = np.repeat(np.array([each.period for each in searches]), counts)
    return Found(
        np.vstack(events),
        np.concatenate(distances) if distances else None,
        when if truth.timeline else None,
    )


def _searches(
    truth: Truth, effort: Effort, effort_periods: Ints | None, progress: Progress
) -> list[_Search]:
    """One for each period in which the design searches any ground."""

    def search(period: int | None, own: Effort, part: Progress) -> _Search:
        shards = cut_effort(truth.ground.basis.mesh, design.domain, own, part.part(0, 0.8))
        return _Search(period, own, shards, truth.rule(shards, part.part(0.8, 1)))

    design = replace(truth.study, effort=effort, effort_periods=effort_periods)
    if not periods.has_timed_effort(design):
        same = search(None, effort, progress)
        return [same._replace(period=period) for period in truth.periods]
    searched = periods.with_ground(design, progress)
    if not searched.any():
        raise InputError(
            "EFFORT" if len(effort.features) else "EFFORT_RASTER",
            "In no period is any of its surveyed ground in the study area.",
            "Check that the layers belong together and that their CRSs and times are right.",
        )
    if not searched.all():
        skipped = periods.named(design.required_timeline, ~searched)
        progress.note(f"The design has no effort in {skipped}, so nothing is found then.")
    count = len(searched)
    return [
        search(k, periods.during(design, k).effort, progress.part(k / count, (k + 1) / count))
        for k in np.flatnonzero(searched).tolist()
    ]


def _poisson_points(
    truth: Truth, search: _Search, rng: np.random.Generator, progress: Progress
) -> tuple[Ints, Floats]:
    """Thinning (Lewis and Shedler 1979), with a ceiling on each triangle.

    A raster can hide a peak between the points that set the ceiling. If a proposal finds one,
    the ceiling is raised and the draw starts again.
    """
    mesh, (period, _, shards, rule) = truth.ground.basis.mesh, search
    at_rule = truth.intensity(truth.ground.places(rule), period)
    corners = Places(mesh, np.repeat(shards.triangle, 3), shards.corners.reshape(-1, 3))
    at_corners, ceiling = truth.intensity(corners, period), np.zeros(len(mesh.triangles))
    np.maximum.at(ceiling, np.repeat(shards.triangle, 3), at_corners)
    np.maximum.at(ceiling, rule.triangle, at_rule)
    ceiling *= 1.5 if truth.ground.covariates or truth.clumps else 1.0001
    while True:
        progress.check()
        means = shards.area * shards.effort * ceiling[shards.triangle]
        if not means.sum() < _MOST_PROPOSALS:
            raise InputError(
                "COEFFICIENTS",
                "The intensity has peaks too sharp to simulate.",
                "Lower the coefficients, σ or the expected number.",
            )
        shard = np.repeat(np.arange(len(means)), rng.poisson(means))
        triangle = shards.triangle[shard]
        mix = rng.dirichlet(np.ones(3), len(shard))
        barycentric = np.einsum("sc,scw->sw", mix, shards.corners[shard])
        intensity = truth.intensity(Places(mesh, triangle, barycentric), period)
        if not (intensity > ceiling[triangle]).any():
            kept = rng.random(len(shard)) * ceiling[triangle] < intensity
            return triangle[kept], barycentric[kept]
        np.maximum.at(ceiling, triangle, 2 * intensity)
