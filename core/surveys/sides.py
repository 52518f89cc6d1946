"""On which side of their lines the events lie, and how far out."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..doubts.distances import doubt_one_side, doubt_outer_half
from ..effort.transects import Transects, transects_from
from ..geometry import covers
from ..progress import Progress
from . import screening
from .study import Study

_MOST_EVENTS = 5_000


def sides_of(study: Study, lines: Transects) -> tuple[Floats, Floats]:
    """By the direction of travel and by the compass, wherever the other side is in the domain."""
    surface, events = study.surface, _some(study)
    leftwards, offsets = lines.offsets(events)
    mirrored = surface.chart(surface.onto(surface.embed(events) - 2 * offsets))
    either = covers(surface, study.domain, mirrored)
    either &= np.abs(leftwards) > screening.tolerance(study)
    across = np.linalg.eigh(offsets.T @ offsets)[1][:, -1]
    return np.sign(leftwards[either]), np.sign(offsets[either] @ across)


def doubt_strips(study: Study, half_width: float, progress: Progress) -> None:
    """Strips in which everything is taken to be found."""
    effort = study.effort
    lines = transects_from(study.surface, effort.features)
    shares = np.abs(lines.offsets(_some(study))[0]) / half_width
    if effort.values is None and effort.unsampled is None and np.median(shares) > 0.1:
        for sides in sides_of(study, lines):
            doubt_one_side(sides, progress, "give the searched strips as polygons")
    doubt_outer_half(shares, progress)


def _some(study: Study) -> Floats:
    return study.events[:: 1 + len(study.events) // _MOST_EVENTS]
