"""The nodes that a mesh starts from."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..progress import Progress
from .lattice import lattice
from .outline import Outline
from .proximity import Balls, gap, tree_of
from .region import Region
from .sizing import SEED_SPACING, Sizes
from .space import Tangent

_REACH = 1.05  # edges beyond a region, so that the triangles across its border are the lattice's


def seed_points(inside: Region, sizes: Sizes, shore: Outline | None, progress: Progress) -> Floats:
    """A fine lattice where surveyed and a coarse one elsewhere, both clear of the shore."""
    spacing = SEED_SPACING * sizes.coarse
    seeds = lattice(inside, spacing, _REACH * spacing if shore is None else 0.0, progress)
    seeds = _clear_of(shore, seeds, 0.45 * spacing)
    if sizes.surveyed is None:
        return seeds
    dense = lattice(sizes.surveyed, SEED_SPACING * sizes.fine, _REACH * sizes.fine, progress)
    dense = dense[
        inside.holds(dense) | inside.edge_within(dense, _REACH * sizes.fine * (shore is None))
    ]
    dense = _clear_of(shore, dense, 0.45 * sizes.fine)
    if len(dense):
        near = tree_of(dense).query(seeds, distance_upper_bound=0.6 * spacing)[0]
        seeds = seeds[np.isinf(near)]
    return np.concatenate([dense, seeds])


def _clear_of(shore: Outline | None, seeds: Floats, distance: float) -> Floats:
    if shore is None:
        return seeds
    edge, seed = shore.balls(distance).overlaps(Balls(seeds, 0.0))
    view = Tangent(seeds[seed])
    gaps = gap(np.zeros(1), view.flatten(shore.points[edge]), view.flatten(shore.ends[edge]))
    return np.delete(seeds, seed[gaps < distance], axis=0)
