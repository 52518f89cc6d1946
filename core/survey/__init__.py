"""Survey effort, and the exact share of it that falls to each part of a mesh."""

from .effort import Effort
from .shards import Shards

__all__ = ["Effort", "Shards"]
