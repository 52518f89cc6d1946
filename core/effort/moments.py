"""Exact integrals of a raster over triangles, at a cost that follows their perimeters.

By Green's theorem ∬ f dx dy = ∮ F dy, where F is the running sum of f along each row of cells.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..geometry.shapes import runs


def cell_moments(values: Floats, corners: Floats) -> Floats:
    """The means over each triangle of f, x·f, y·f and [f > 0], as (k, 4).

    The (k, 3, 2) corners are pixels within ``values``, which is f. x and y are measured from
    each triangle's first corner.
    """
    start, step = corners.reshape(-1, 2), (np.roll(corners, -1, axis=1) - corners).reshape(-1, 2)
    edge, start, step = _cut_at_whole_numbers(start, step, axis=1)
    piece, start, step = _cut_at_whole_numbers(start, step, axis=0)
    triangle = edge[piece] // 3
    (x, y), (dx, dy) = (start + step / 2).T, step.T
    height, width = values.shape
    row = np.clip(y, 0, height - 1).astype(np.intp) * width
    col = np.clip(x, 0, width - 1).astype(np.intp)
    cell = row + col
    # Sums start at the triangle's own first column, which keeps them small.
    base = row + np.clip(corners[:, :, 0].min(axis=1), 0, width - 1).astype(np.intp)[triangle]

    def before(field: Floats) -> Floats:
        running = (np.cumsum(field, axis=1) - field).ravel()
        return running[cell] - running[base]

    f, into = values.ravel()[cell], x - col
    x0, y0 = corners[triangle, 0].T
    positive = (values > 0).astype(float)
    plain = before(values)
    running = plain + f * into
    running_x = before(values * (np.arange(width) + 0.5)) - x0 * plain
    running_x += f * (into * (col - x0) + into**2 / 2 + dx**2 / 24)
    integrands = [
        running,
        running_x,
        running * (y - y0) + f * dx * dy / 12,
        before(positive) + (f > 0) * into,
    ]
    integrals = [np.bincount(triangle, each * dy, len(corners)) for each in integrands]
    u, v = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    return np.column_stack(integrals) / ((u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]) / 2)[:, None]


def _cut_at_whole_numbers(start: Floats, step: Floats, axis: int) -> tuple[Ints, Floats, Floats]:
    """Pieces of edges that each stay in one row or column: their edge, start and step."""
    begin, span = start[:, axis], step[:, axis]
    first, last = np.floor(begin), np.floor(begin + span)
    edge, number = runs(np.abs(last - first).astype(np.intp) + 1)
    line = first[edge] + np.where(span[edge] > 0, number, 1 - number)
    since = np.clip((line - begin[edge]) / np.where(span == 0, 1.0, span)[edge], 0, 1) * (
        number > 0
    )
    until = np.append(np.where(number[1:] > 0, since[1:], 1.0), 1.0)
    step = step[edge]
    return edge, start[edge] + since[:, None] * step, (until - since)[:, None] * step
