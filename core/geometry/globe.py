"""Lays rings and lines on the map from −180° to 180°, across the date line and over the poles."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from shapely.affinity import translate
from shapely.geometry import LineString, Polygon, box
from shapely.validation import explain_validity

from ..arrays import Bools, Floats
from .shapes import Geometry, merge, polygonal, repaired

_SNAP = 1e-9  # degrees, a tenth of a millimetre: files reach 180.00000000000014


@dataclass
class Layout:
    """Turns rings and paths into valid geometry, and keeps a record of what that took.

    With ``short_way`` every step takes the short way round, as in outlines traced from a surface.
    """

    geographic: bool = True
    short_way: bool = False
    faults: list[str] = field(default_factory=list)
    guessed_date_line: bool = False

    def polygon(self, rings: list[Floats]) -> Geometry:
        """The valid (multi)polygon inside the first ring and outside the others."""
        turns = [0] * len(rings)
        if self.geographic:
            unwrapped = [self._unwrap_ring(ring) for ring in rings]
            rings, turns = [ring for ring, _ in unwrapped], [turn for _, turn in unwrapped]
        if not any(turns) and all(self._fits(ring) and len(ring) > 3 for ring in rings):
            whole = Polygon(rings[0], rings[1:])
            if whole.is_valid:
                return whole
            if not self.geographic or np.ptp(rings[0][:, 0]) < 360:
                self.faults.append(explain_validity(whole))
        shell, *holes = (self._enclosed(ring, turn) for ring, turn in zip(rings, turns))
        if not holes:
            return shell
        gaps = merge(holes)
        if turns[0] and shell.intersection(gaps).area < gaps.area / 2:
            # A ring round the globe has two sides, and its holes tell which one is meant.
            shell = box(-180, -90, 180, 90).difference(shell)
        return polygonal(shell.difference(gaps))

    def lines(self, path: Floats) -> list[Geometry]:
        """The path as lines, cut at the date line."""
        if self.geographic:
            path = _snap(path)
            path = _add_turns(path, self._turns(path, closed=False))
        return [LineString(each) for each in ([path] if self._fits(path) else _on_map(path))]

    def _fits(self, path: Floats) -> bool:
        return not self.geographic or np.abs(path[:, 0]).max() <= 180

    def _turns(self, path: Floats, closed: bool) -> Floats:
        """The whole turns of longitude to add at each step, so that no step is a jump."""
        step = np.diff(path[:, 0])
        turns = -np.round(step / 360)
        if not turns.any() or self.short_way:
            return turns
        gap = np.abs(step + 360 * turns)
        height = np.where(step == 0, np.abs(np.diff(path[:, 1])), 0.0) * closed
        before, after = np.roll(height, 1), np.roll(height, -1)
        near_pole = np.minimum(np.abs(path[:-1, 1]), np.abs(path[1:, 1])) > 85
        jumps = (turns != 0) & ((gap < 100) | near_pole)
        # The long side of a rectangle round most of the world is an edge, not a jump.
        side = np.minimum(before, after)
        jumps &= ~((side > 0) & ((gap > 45) | (side > 3 * gap)))
        jumps &= ~((gap == 0) & ((before + after > 0) | (len(path) == 2)))
        self.guessed_date_line |= bool(np.any(jumps & ~near_pole & (gap >= 1)))
        return turns * jumps

    def _unwrap_ring(self, ring: Floats) -> tuple[Floats, int]:
        """The ring without jumps in longitude, and the number of times it circles the globe."""
        ring = _snap(ring)
        ring = ring[np.append(True, np.diff(ring, axis=0).any(axis=1))]
        if len(ring) < 4:
            return ring, 0
        ring = _open_poles(ring)
        turns = self._turns(ring, closed=True)
        along_pole = _at_pole(ring[:-1]) & _at_pole(ring[1:])
        if along_pole.any():  # such an edge has no length, so it can make up any turn
            turns[along_pole] = 0
            turns[np.argmax(along_pole * (1 + np.abs(np.diff(ring[:, 0]))))] -= turns.sum()
        return _add_turns(ring, turns), int(turns.sum())

    def _enclosed(self, ring: Floats, turns: int) -> Geometry:
        """What one unwrapped ring encloses, on the map."""
        if len(ring) < 4:
            self.faults.append("A ring has fewer than three corners")
            return Polygon()
        polygon = _cap(ring, turns) if turns else Polygon(ring)
        if not polygon.is_valid:
            self.faults.append(explain_validity(polygon))
            polygon = repaired(polygon)
        if polygon.is_empty or (not turns and self._fits(ring)):
            return polygon
        world = box(-180, -90, 180, 90)
        return merge(
            polygonal(repaired(translate(polygon, shift)).intersection(world))
            for shift in ([0.0] if turns else _shifts(ring))
        )


def _snap(path: Floats) -> Floats:
    """Put vertices within rounding of the date line, the prime meridian or a pole on it."""
    nearest = np.round(path / (180.0, 90.0)) * (180.0, 90.0)
    path = np.where(np.abs(path - nearest) < _SNAP, nearest, path)
    path[:, 1] = np.clip(path[:, 1], -90, 90)
    return path


def _at_pole(points: Floats) -> Bools:
    return np.abs(points[:, 1]) == 90


def _open_poles(ring: Floats) -> Floats:
    """A lone vertex at a pole has no longitude of its own: reach it and leave it by meridians."""
    points = ring[:-1]
    if not _at_pole(points).any():
        return ring
    before, after = np.roll(points, 1, axis=0), np.roll(points, -1, axis=0)
    lone = _at_pole(points) & (before[:, 1] != points[:, 1]) & (after[:, 1] != points[:, 1])
    opened = np.repeat(points, 1 + lone, axis=0)
    second = np.cumsum(1 + lone)[lone] - 1
    opened[second - 1, 0], opened[second, 0] = before[lone, 0], after[lone, 0]
    return np.vstack([opened, opened[:1]])


def _add_turns(path: Floats, turns: Floats) -> Floats:
    path = path.copy()
    path[1:, 0] += 360 * np.cumsum(turns)
    return path


def _shifts(path: Floats) -> Floats:
    """The whole turns, in degrees, that bring some of a path on to the map."""
    first, last = np.floor((path[:, 0].min() + 180) / 360), np.ceil((path[:, 0].max() + 180) / 360)
    return -360.0 * np.arange(first, max(last, first + 1))


def _cap(ring: Floats, turns: int) -> Polygon:
    """The smaller side of a ring round the globe, repeated past both sides of the map so that
    no seam is left where the ring happened to start."""
    sines = np.sin(np.radians(ring[:, 1]))
    pole = 90.0 if np.diff(ring[:, 0]) @ (sines[:-1] + sines[1:]) * turns >= 0 else -90.0
    reach = int(np.abs(ring[:, 0]).max() // 360) + 2
    path = np.vstack(
        [ring[:-1] + np.array([360.0 * turns * k, 0]) for k in range(-reach, reach + 2)]
    )
    top = int(np.argmax(ring[:-1, 1] * pole))  # from here the way to the pole is clear
    path = path[top : top + (2 * reach + 1) * (len(ring) - 1) + 1]
    return Polygon(np.vstack([path, [[path[-1, 0], pole], [path[0, 0], pole]]]))


def _on_map(path: Floats) -> list[Floats]:
    """An unwrapped path in stretches between −180° and 180°, in its own order."""
    for limit in 180 - _shifts(path)[:-1]:
        offset = path[:, 0] - limit
        cut = np.flatnonzero(offset[:-1] * offset[1:] < 0)
        share = offset[cut] / (offset[cut] - offset[cut + 1])
        latitude = path[cut, 1] + share * (path[cut + 1, 1] - path[cut, 1])
        path = np.insert(path, cut + 1, np.column_stack([np.full(len(cut), limit), latitude]), 0)
    turn = np.round((path[:-1, 0] + path[1:, 0]) / 720)
    starts = np.flatnonzero(np.append(True, np.diff(turn) != 0))
    return [
        path[start : stop + 1] - (360 * turn[start], 0)
        for start, stop in zip(starts, [*starts[1:], len(turn)])
    ]


def rejoined(paths: list[Floats]) -> list[Floats]:
    """The paths, with those that carry on across the date line joined up and unwrapped."""
    joined: list[Floats] = []
    for path in paths:
        gap = joined[-1][-1] - path[0] if joined else np.ones(2)
        if len(path) > 1 and abs(path[0, 0]) == 180 and gap[0] % 360 == 0 and gap[1] == 0:
            joined[-1] = np.vstack([joined[-1], path[1:] + gap])
        else:
            joined.append(path)
    return joined
