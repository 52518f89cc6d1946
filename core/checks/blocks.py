"""Spatial blocks and their folds. They depend on the data and the seed, never on the model."""

from __future__ import annotations

from dataclasses import dataclass
from math import gcd

import numpy as np

from ..arrays import Floats, Ints
from ..surveys.study import Study

_BLOCKS = 40


@dataclass(frozen=True, eq=False)
class Blocks:
    """Squares, or on the sphere cubes, dealt to the folds by knight's moves.

    Blocks that share a side are then never held out together.
    """

    side: float
    origin: Floats
    folds: int

    def index(self, positions: Floats) -> Ints:
        """Each position's block, as whole steps along the axes."""
        return np.floor((positions - self.origin) / self.side).astype(np.int64)

    def block(self, positions: Floats) -> Ints:
        """A number for each position's block."""
        return self.index(positions) @ (1 << 20 * np.arange(len(self.origin), dtype=np.int64))

    def fold(self, positions: Floats) -> Ints:
        """Each position's fold."""
        # Steps with no factor in common with the folds reach every fold along any axis.
        steps = [step for step in range(1, 4 * self.folds) if gcd(step, self.folds) == 1]
        return self.index(positions) @ np.array(steps[: len(self.origin)]) % self.folds


def spatial_blocks(study: Study, folds: int, seed: int) -> Blocks:
    """Some dozens of blocks, made smaller while the events crowd into a few of them."""
    positions = study.surface.embed(study.events)
    shift = np.random.default_rng(seed).random(positions.shape[1])
    wanted = max(_BLOCKS, 3 * folds)
    side = float(f"{np.sqrt(study.area / wanted):.2g}")
    enough = min(wanted / 2, len(np.unique(positions, axis=0)) / 3)
    for _ in range(20):
        blocks = Blocks(side, positions.min(axis=0) - shift * folds * side, folds)
        if len(np.unique(blocks.block(positions))) >= enough:
            break
        side = float(f"{side * 0.7:.2g}")
    return blocks
