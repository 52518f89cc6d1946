"""Makes the interpolated mean intensity add up to the one that inference found."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import FitError
from ..model.likelihood import Counts
from .moments import Moments
from .shape import Shape

_ROUNDS = 3
_TINY = 1e-200


def calibrated(shape: Shape, moments: Moments, counts: Counts, intensity: Floats) -> Shape:
    """Adjust each site's growth until the expected count around it agrees with ``intensity``.

    ``intensity`` is the posterior mean at the quadrature points. Interpolating growth between
    sites is off by a few percent when events are few, and the map would not sum to their number.
    """
    design = counts.design
    mean, variance = moments.at(design)
    target = np.maximum(design.collect(counts.exposure * intensity), _TINY)
    first = shape.growth[:, 0].copy()
    for _ in range(_ROUNDS):
        logs = np.minimum(mean + design.interpolate(first) * variance / 2, 300)
        expected = counts.exposure * np.exp(logs)
        found, slope = design.collect(expected), design.collect(expected * variance / 2)
        seen = (found > _TINY) & (slope > _TINY)
        change = (np.log(target[seen]) - np.log(found[seen])) * found[seen] / slope[seen]
        first[seen] += np.clip(change, -1, 1)
    if not 0.5 < found.sum() / target.sum() < 2:
        raise FitError(
            "The fitted intensity does not add up to the events, so the data do not identify the "
            "model. Remove covariates that separate the events from the rest of the area, or use "
            "a finer mesh if the events are in tight clumps."
        )
    # Both moments move by the same factor, which keeps the intensity's sd in proportion.
    second = shape.growth[:, 1] + (first - shape.growth[:, 0]) / 2
    return replace(shape, growth=np.column_stack([first, second]))
