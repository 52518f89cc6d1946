"""The surveyed area as many small triangles, to integrate over and to simulate in."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..mesh import Mesh
from ..progress import Progress
from .shards import Shards
from .transects import Transects, left_of, tangent_axes

BANDS = 8
"""Strips are cut into this many bands of distance, each with its own chance of detection."""

_SECTORS = 16
_JOINING_ROUNDS = 5


class Patches(NamedTuple):
    """Corners as positions, effort-weighted m², and for transects feature × BANDS + band."""

    corners: Floats
    weight: Floats
    slot: Ints

    def take(self, index: Ints) -> Patches:
        """Some of the patches."""
        return Patches(*(column[index] for column in self))

    def halved(self, count: int, progress: Progress, urgency: Floats | float = 1.0) -> Patches:
        """At least ``count`` patches, by halving those with the most urgency × edge²."""
        corners, weight, slot = self
        urgency = urgency * np.ones(len(weight))
        while len(weight) < count:
            progress.check()
            sides = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
            squares = np.einsum("kcd,kcd->kc", sides, sides)
            longest = squares.max(axis=1) * urgency
            if not longest.any():
                break
            cut = np.flatnonzero(longest > longest.max() / 2)
            cut = cut[np.argsort(-longest[cut], kind="stable")[: count - len(weight)]]
            turn = (squares[cut].argmax(axis=1)[:, None] + np.arange(3)) % 3
            apex, left, right = np.swapaxes(corners[cut[:, None], turn], 0, 1)
            middle = (left + right) / 2
            corners = np.concatenate([corners, np.stack([apex, middle, right], axis=1)])
            corners[cut] = np.stack([apex, left, middle], axis=1)
            weight, slot = np.append(weight, weight[cut] / 2), np.append(slot, slot[cut])
            weight[cut] /= 2
            urgency = np.append(urgency, urgency[cut])
        return Patches(corners, weight, slot)


def from_shards(mesh: Mesh, shards: Shards) -> Patches:
    """An area surveyed with known effort."""
    shards = shards.take(np.flatnonzero(shards.area * shards.effort > 0))
    corners = shards.corners @ mesh.corners[shards.triangle]
    return Patches(corners, shards.area * shards.effort, np.zeros(len(shards), int))


def straightened(lines: Transects, longest: float, tolerance: float) -> Transects:
    """Join pieces in pairs, again and again, where that moves the line less than ``tolerance``."""
    for parity in (0, 1) * _JOINING_ROUNDS:
        first = np.arange(parity, len(lines.line) - 1, 2)
        start, joint, end = lines.start[first], lines.end[first], lines.end[first + 1]
        before, after = lines.lengths[first], lines.lengths[first + 1]
        share = (before / np.maximum(before + after, 1e-300))[:, None]
        shift = np.linalg.norm(lines.surface.onto(start + share * (end - start)) - joint, axis=1)
        # The second limit keeps the length, and so the area, to a thousandth.
        straight = shift <= np.minimum(tolerance, (before + after) / 50)
        same = lines.line[first] == lines.line[first + 1]
        first = first[same & straight & (before + after <= longest)]
        lines = replace(
            lines,
            start=np.delete(lines.start, first + 1, axis=0),
            end=np.delete(lines.end, first, axis=0),
            feature=np.delete(lines.feature, first),
            line=np.delete(lines.line, first),
        )
    return lines


def from_transects(lines: Transects, near: float, width: float, on_line: bool) -> Patches:
    """Strips or discs. With ``on_line`` they keep their areas but collapse onto the transects."""
    edges = np.linspace(near, width, BANDS + 1)
    if lines.radial:
        east, north = tangent_axes(lines.start)
        angles = np.linspace(0, 2 * np.pi, _SECTORS + 1)[:, None, None]
        rays = np.cos(angles) * east + np.sin(angles) * north
        first, second = rays[:-1], rays[1:]
        areas = np.outer(np.pi * np.diff(edges**2) / _SECTORS, np.ones(len(east)))
    else:
        left = left_of(lines.start, lines.end - lines.start)
        first = second = np.stack([left, -left])
        areas = np.outer(np.diff(edges), lines.lengths)
    reach = (0 * edges if on_line else edges)[:, None, None, None]
    a, b = lines.start + reach * first, lines.end + reach * second
    halves = np.stack([np.stack([a[:-1], b[:-1], a[1:]], -2), np.stack([b[:-1], b[1:], a[1:]], -2)])
    half, band, _, piece = np.indices(halves.shape[:4]).reshape(4, -1)
    # A sector of a ring is a trapezium, whose outer triangle is the larger.
    share = edges[band + half] / (edges[band] + edges[band + 1]) if lines.radial else 0.5
    weight = areas[band, piece] * share
    corners = halves.reshape(len(band), 3, -1)
    return Patches(corners, weight, lines.feature[piece] * BANDS + band).take(
        np.flatnonzero(weight)
    )
