"""The example data sets."""

from __future__ import annotations

from typing import Callable

from ..text import tr
from .bei import bei_plot, bei_transects
from .layers import Example, ExampleLayer
from .ocean import ocean_events
from .surveys import distance_survey, preferential_survey

__all__ = ["Example", "ExampleLayer", "catalogue"]


def catalogue() -> list[tuple[str, Callable[[], Example]]]:
    """The title and maker of each data set. Saved models hold an index, so add at the end."""
    return [
        (tr("Rainforest trees (bei), full plot"), bei_plot),
        (tr("Rainforest trees (bei), transects"), bei_transects),
        (tr("World ocean, simulated events"), ocean_events),
        (tr("Distance sampling, simulated survey"), distance_survey),
        (tr("Preferential sampling, simulated survey"), preferential_survey),
    ]
