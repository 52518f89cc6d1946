"""Survey effort, and the exact share of it that falls to each part of a mesh."""

from .cut import cut_effort, cut_polygon
from .dual import dual_cells
from .effort import Effort
from .region import effort_at, sampled_region
from .shards import Shards
from .strips import strip
from .weights import node_weights

__all__ = [
    "Effort",
    "Shards",
    "cut_effort",
    "cut_polygon",
    "dual_cells",
    "effort_at",
    "node_weights",
    "sampled_region",
    "strip",
]
