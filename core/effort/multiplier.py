"""Multiplies the effort of shards by a raster, cell by cell."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..geometry import Plane, Raster
from ..geometry.shapes import norm
from ..mesh import Mesh
from ..progress import Progress
from .moments import cell_moments
from .pieces import by_nearest_corner, positions, quartered, refined, shares, split
from .shards import Shards

#: Up to this many cells, each shard lies in one of them. Past it, shards span several.
CELL_BUDGET = 25_000
#: The size in cells of those larger shards is chosen to give about this many.
_MERGED_SHARDS = 60_000
_LARGEST_MERGED = 128.0
_MOST_QUARTERINGS = 7
_BLOCK = 25_000
_WINDOW = 512
_SLIVER = 1e-7
_SIX_POINTS = np.vstack([np.eye(3), (np.eye(3) + np.roll(np.eye(3), 1, axis=1)) / 2])


def multiplied(mesh: Mesh, shards: Shards, raster: Raster, progress: Progress) -> Shards:
    """The shards where the raster is positive, with its value multiplied into their effort.

    A raster of few cells cuts the shards along its cell edges. With many, one shard stands for
    all the cells under it, and keeps their effort-weighted area and its centre. Shards are first
    cut along the dual cells, so both kinds of node weight stay exact.
    """
    shards, pixels = _flattened(mesh, shards, raster, progress.part(0.0, 0.1))
    cells = Plane().triangle_areas(pixels).sum()
    size = min(max(2.5 * np.sqrt(cells / _MERGED_SHARDS), 2.0), _LARGEST_MERGED)
    total, groups = shards.area.sum(), []
    for start in range(0, len(shards), _BLOCK):
        block = slice(start, start + _BLOCK)
        stage = progress.part(0.1, 1.0).part(start / len(shards), block.stop / len(shards))
        stage.update(0.0)
        if cells <= CELL_BUDGET:
            groups.append(_cut_by_cells(shards.take(block), pixels[block], raster, stage))
        else:
            groups.append(_merged(shards.take(block), pixels[block], raster, size, stage))
    result = Shards.join(groups)
    _refuse_gaps(result, total)
    result = result.take((result.effort > 0) & (shares(result.corners) > 0))
    if result.area.sum() <= 1e-12 * total:
        raise InputError(
            "EFFORT_RASTER",
            "It is zero wherever the study area was sampled.",
            "Check that it belongs to this survey, or leave it empty for equal effort.",
        )
    return result


def _flattened(
    mesh: Mesh, shards: Shards, raster: Raster, progress: Progress
) -> tuple[Shards, Floats]:
    """Shards small enough to be triangles in the raster too, and their corners as pixels."""
    surface, size = mesh.surface, np.array(raster.grid.shape[::-1])
    groups, corners = [], []
    pending = [(shards.take(slice(i, i + _BLOCK)), 0) for i in range(0, len(shards), _BLOCK)]
    while pending:
        progress.check()
        part, depth = pending.pop()
        chart = surface.chart(positions(mesh, part.triangle, _SIX_POINTS @ part.corners))
        pixels = raster.grid.pixels(surface.to_world(chart.reshape(-1, 2))).reshape(-1, 6, 2)
        if not (np.abs(pixels - size / 2) <= size / 2 + 1).all():
            raise InputError(
                "EFFORT_RASTER",
                "It does not cover all of the study area that was sampled.",
                "Extend it, with zero where there was no effort, or trim the study area.",
            )
        bend = norm(pixels[:, 3:] - _SIX_POINTS[3:] @ pixels[:, :3]).max(axis=1)
        bent = bend > np.maximum(0.02, 0.005 * np.ptp(pixels, axis=1).max(axis=1))
        pixels = pixels[:, :3]
        if depth == _MOST_QUARTERINGS:  # specks on the raster's seam or at a pole take one cell
            pixels[bent], bent = pixels[bent, :1], np.zeros_like(bent)
        groups.append(part.take(~bent))
        corners.append(pixels[~bent])
        rest = part.take(bent)
        for start in range(0, len(rest), _BLOCK // 4):
            pending.append((quartered(rest.take(slice(start, start + _BLOCK // 4))), depth + 1))
    return Shards.join(groups), np.concatenate(corners)


def _cut_by_cells(shards: Shards, pixels: Floats, raster: Raster, progress: Progress) -> Shards:
    corners, source = _with_pixels(shards, pixels).corners, np.arange(len(shards))
    for axis in (3, 4):
        done, sources = [], []
        while len(corners):
            progress.check()
            first = np.floor(corners[:, :, axis].min(axis=1) + 1e-11)
            last = np.ceil(corners[:, :, axis].max(axis=1) - 1e-11)
            wide = last - first > 1
            done.append(corners[~wide])
            sources.append(source[~wide])
            line = np.floor((first + last)[wide] / 2)
            corners, piece = split(corners[wide], corners[wide, :, axis] - line[:, None])
            source = source[wide][piece]
        corners, source = np.concatenate(done), np.concatenate(sources)
    values = _marked(raster.values[raster.grid.cells(corners[:, :, 3:].mean(axis=1))])
    pieces = refined(shards, corners[:, :, :3], source)
    return replace(pieces, effort=pieces.effort * values)


def _merged(
    shards: Shards, pixels: Floats, raster: Raster, size: float, progress: Progress
) -> Shards:
    groups, done = [], 0.0
    for part, corners in _batches(shards, pixels, size, progress):
        groups.append(_averaged(part, corners, raster))
        done += part.area.sum()
        progress.update(done / shards.area.sum())
    return Shards.join(groups)


def _batches(
    shards: Shards, pixels: Floats, size: float, progress: Progress
) -> Iterator[tuple[Shards, Floats]]:
    """Shards no wider than ``size`` cells, each in one dual cell, one raster window at a time."""
    pending = by_nearest_corner(_with_pixels(shards, pixels))
    small = []
    while len(pending):
        progress.check()
        wide = np.ptp(pending.corners[:, :, 3:], axis=1).max(axis=1) > size
        small.append(pending.take(~wide))
        pending = quartered(pending.take(wide))
    pieces = Shards.join(small)
    col, row = (pieces.corners[:, 0, 3:] // _WINDOW).astype(np.int64).T
    window = row * (col.max() + 2) + col
    order = np.argsort(window, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(window[order])) + 1):
        for start in range(0, len(members), _BLOCK // 2):
            part = pieces.take(members[start : start + _BLOCK // 2])
            yield replace(part, corners=part.corners[:, :, :3]), part.corners[:, :, 3:]


def _with_pixels(shards: Shards, pixels: Floats) -> Shards:
    """Shards whose corners carry their pixels in two more columns, through any cut."""
    return replace(shards, corners=np.concatenate([shards.corners, pixels], axis=2))


def _averaged(shards: Shards, pixels: Floats, raster: Raster) -> Shards:
    """Each shard with its mean effort, moved and shrunk so that its middle is the effort's."""
    low, high = np.floor(pixels.min(axis=(0, 1))), np.floor(pixels.max(axis=(0, 1))) + 1
    cols, rows = (
        np.clip(np.arange(low[axis], high[axis]), 0, raster.grid.shape[1 - axis] - 1).astype(int)
        for axis in (0, 1)
    )
    values, pixels = _marked(raster.values[np.ix_(rows, cols)]), pixels - low
    col, row = pixels.mean(axis=1).astype(np.intp).T
    mean, covered = values[row, col], np.ones(len(shards))
    centre = np.full((len(shards), 3), 1 / 3)
    # Sums would lose a sliver in their rounding, so it takes the cell at its middle.
    solid = np.flatnonzero(
        Plane().triangle_areas(pixels) > _SLIVER * np.ptp(pixels, axis=1).max(axis=1)
    )
    if len(solid):
        corners = pixels[solid]
        mass, x, y, share = cell_moments(np.where(values > 0, values, 0.0), corners).T
        used = (share > _SLIVER) & (mass > 0)
        covered[solid] = np.where(used, np.minimum(share, 1.0), 1.0)
        mean[solid] = used * mass / covered[solid]
        middle = np.column_stack([x, y])[used] / mass[used, None] + corners[used, 0]
        weights = np.maximum(Plane().homogeneous(corners[used], middle[:, None])[:, 0], 1e-6)
        centre[solid[used]] = weights / weights.sum(axis=1, keepdims=True)
        for mark, faulty in ((-1.0, values < 0), (np.nan, np.isnan(values))):
            if faulty.any():
                share = cell_moments(faulty.astype(float), corners)[:, 0]
                hit = share > _SLIVER
                mean[solid[hit]], covered[solid[hit]] = mark, share[hit]
    scale = 3 * centre.min(axis=1)[:, None, None]
    corners = np.maximum(centre[:, None] + scale * (np.eye(3) - 1 / 3), 0.0) @ shards.corners
    return Shards(shards.triangle, corners, shards.area * covered, shards.effort * mean)


def _marked(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan).astype(float)


def _refuse_gaps(shards: Shards, total: float) -> None:
    faults = (
        (
            np.isnan(shards.effort),
            "has no value",
            "Fill its empty cells, with zero where there was no effort.",
        ),
        (
            shards.effort < 0,
            "is negative",
            "Give it values of zero or more, and check its nodata value.",
        ),
    )
    for faulty, fault, remedy in faults:
        share = shards.area[faulty].sum() / total
        if share > 1e-9:
            raise InputError(
                "EFFORT_RASTER", f"It {fault} in {100 * share:.3g}% of the sampled area.", remedy
            )
