"""Line and point transects as short straight pieces: distances to them, and points around them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints, pair_keys
from ..errors import InputError
from ..geometry import Geometry, Surface
from ..progress import Progress

_POINTS_AT_ONCE = 2000
_PIECES_PER_SURVEY = 20_000


class Pairs(NamedTuple):
    """Each event with each transect near it. ``abeam`` is False past the end of a line."""

    event: Ints
    feature: Ints
    distance: Floats
    abeam: Bools

    def where(self, which: Bools | Ints) -> Pairs:
        """Some of the pairs."""
        return Pairs(*(column[which] for column in self))


class Cover(NamedTuple):
    """Points that stand for the searched area, each with its transect and band of distance."""

    positions: Floats
    area: Floats
    feature: Ints
    band: Ints


@dataclass(frozen=True, eq=False)
class Transects:
    """Pieces in order along each line, as positions. A point transect is a piece of no length."""

    surface: Surface
    start: Floats
    end: Floats
    feature: Ints
    line: Ints
    radial: bool

    @cached_property
    def lengths(self) -> Floats:
        """Of the pieces, in metres."""
        return np.linalg.norm(self.end - self.start, axis=1)

    def take(self, pieces: Bools) -> Transects:
        """Some of the pieces."""
        names = ("start", "end", "feature", "line")
        return replace(self, **{name: getattr(self, name)[pieces] for name in names})

    def nearest_distance(self, chart: Floats) -> Floats:
        """An upper bound on each point's distance to a transect, good to half a piece."""
        return self._tree.query(self.surface.embed(chart))[0]

    def nearest_feature(self, chart: Floats) -> Ints:
        """That of the piece whose middle is nearest to each point."""
        return self.feature[self._tree.query(self.surface.embed(chart))[1]]

    def pairs(
        self,
        chart: Floats,
        reach: Floats | float,
        slack: float = 0.0,
        progress: Progress | None = None,
    ) -> Pairs:
        """The distance from each point to every line that passes within ``reach`` of it."""
        reaches = np.broadcast_to(reach, len(chart))
        blocks = [Pairs(np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0, bool))]
        for start in range(0, len(chart), _POINTS_AT_ONCE):
            (progress or Progress()).check()
            some = slice(start, start + _POINTS_AT_ONCE)
            block = self._pairs(chart[some], reaches[some], slack)
            blocks.append(block._replace(event=block.event + start))
        return Pairs(*map(np.concatenate, zip(*blocks)))

    def _pairs(self, chart: Floats, reach: Floats, slack: float) -> Pairs:
        positions = self.surface.embed(chart)
        near = self._tree.query_ball_point(positions, reach + self.lengths.max() / 2 + slack)
        event = np.repeat(np.arange(len(chart)), [len(pieces) for pieces in near])
        piece = np.concatenate([np.empty(0), *near]).astype(int)
        step, length = (self.end - self.start)[piece], np.maximum(self.lengths[piece], 1e-300)
        along = ((positions[event] - self.start[piece]) * step).sum(axis=1) / length
        foot = self.start[piece] + np.clip(along / length, 0, 1)[:, None] * step
        distance = np.linalg.norm(positions[event] - self.surface.onto(foot), axis=1)
        joined = np.diff(self.line) == 0
        before = ~np.append(False, joined)[piece] & (along < -slack)
        after = ~np.append(joined, False)[piece] & (along > length + slack)
        order = np.lexsort((distance, self.line[piece], event))
        key = pair_keys(event, self.line[piece], self.line[-1] + 1)[order]
        closest = order[np.diff(key, prepend=-1) != 0]
        pairs = Pairs(event, self.feature[piece], distance, ~(before | after)).where(closest)
        return pairs.where(pairs.distance <= reach[pairs.event] + slack)

    def offsets(self, chart: Floats) -> tuple[Floats, Floats]:
        """From the nearest piece to each point: the distance, which is positive on its left, and
        the vector."""
        positions = self.surface.embed(chart)
        piece = self._tree.query(positions)[1]
        left = left_of(self.start[piece], (self.end - self.start)[piece])
        distances = ((positions - self.start[piece]) * left).sum(axis=1)
        return distances, distances[:, None] * left

    def cover(self, edges: Floats, spacing: float, on_line: bool) -> Cover:
        """Points over the strips or discs, in the bands of distance between ``edges``.

        With ``on_line`` they all lie on the transect itself.
        """
        width, offsets = edges[-1], (edges[1:] + edges[:-1]) / 2 * (not on_line)
        if self.radial:
            piece, centres = np.arange(len(self.start)), self.start
            turns = 1 if on_line else int(np.clip(2 * np.pi * width / spacing, 8, 48))
            east, north = tangent_axes(centres)
            angles = 2 * np.pi * (np.arange(turns) + 0.5) / turns
            outward = np.cos(angles)[:, None, None] * east + np.sin(angles)[:, None, None] * north
            area = np.outer(np.pi * np.diff(edges**2), np.ones(len(piece)))
        else:
            counts = np.ceil(self.lengths / spacing).astype(int)
            piece = np.repeat(np.arange(len(counts)), counts)
            share = (np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece] + 0.5) / counts[
                piece
            ]
            step = (self.end - self.start)[piece]
            centres = self.start[piece] + share[:, None] * step
            sides = np.array([1.0] if on_line else [1.0, -1.0])
            outward = sides[:, None, None] * left_of(centres, step)
            area = np.outer(2 * np.diff(edges), self.lengths[piece] / counts[piece])
        positions = self.surface.onto(centres + offsets[:, None, None, None] * outward)
        band, _, centre = (index.ravel() for index in np.indices(positions.shape[:3]))
        return Cover(
            positions.reshape(len(band), -1),
            area[band, centre] / len(outward),
            self.feature[piece][centre],
            band,
        )

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree((self.start + self.end) / 2)


def left_of(positions: Floats, heading: Floats) -> Floats:
    """Unit vectors along the surface, at right angles to each heading."""
    left = np.cross(positions, heading) if heading.shape[1] == 3 else heading[:, ::-1] * [-1, 1]
    return left / np.maximum(np.linalg.norm(left, axis=1, keepdims=True), 1e-300)


def tangent_axes(positions: Floats) -> tuple[Floats, Floats]:
    """Two unit vectors along the surface at each position, at right angles."""
    first = left_of(positions, np.eye(positions.shape[1])[np.abs(positions).argmin(axis=1)])
    return first, left_of(positions, first)


def stations_at(surface: Surface, chart: Floats, owner: Ints | None = None) -> Transects:
    """Point transects, each a feature of its own unless they have an ``owner``."""
    places, each = surface.embed(chart), np.arange(len(chart))
    return Transects(surface, places, places, each if owner is None else owner, each, True)


def transects_from(surface: Surface, features: Sequence[Geometry]) -> Transects:
    """Cut chart lines, or take chart points, as pieces."""
    parts = [
        (index, np.asarray(part.coords)[:, :2])
        for index, feature in enumerate(features)
        for part in _parts(feature)
    ]
    kinds = {len(coordinates) == 1 for _, coordinates in parts}
    if len(kinds) != 1:
        cause = "It mixes lines and points." if kinds else "It holds no lines or points."
        raise InputError("TRANSECTS", cause, "Give a layer of survey lines, or of survey points.")
    owner = np.array([index for index, _ in parts])
    if kinds == {True}:
        return stations_at(surface, np.vstack([coordinates for _, coordinates in parts]), owner)
    start = np.vstack([coordinates[:-1] for _, coordinates in parts])
    end = np.vstack([coordinates[1:] for _, coordinates in parts])
    line = np.repeat(np.arange(len(parts)), [len(coordinates) - 1 for _, coordinates in parts])
    middle = surface.embed((start + end) / 2)
    length = sum(np.linalg.norm(surface.embed(tip) - middle, axis=1) for tip in (start, end))
    if not np.any(length):
        raise InputError("TRANSECTS", "Its lines have no length.", "Give the lines as travelled.")
    # Short pieces follow the chart's lines on the sphere, and keep searches near an event local.
    longest = min(np.sum(length) / min(_PIECES_PER_SURVEY, 10 * len(parts)), 20_000.0)
    counts = np.ceil(length / longest).astype(int)
    segment = np.repeat(np.arange(len(counts)), counts)
    done = np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment]
    tips = [
        surface.embed(start[segment] + (k / counts[segment])[:, None] * (end - start)[segment])
        for k in (done, done + 1)
    ]
    return Transects(surface, tips[0], tips[1], owner[line[segment]], line[segment], False)


def _parts(geometry: Geometry) -> list[Geometry]:
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in _parts(member)]
    if geometry.geom_type == "Polygon":
        raise InputError("TRANSECTS", "It holds polygons.", "Give the survey's lines or points.")
    return [] if geometry.is_empty else [geometry]
