"""The work of lgcp:abundance."""

from __future__ import annotations

from typing import Any

from ...core import abundance
from ..coordinates.paths import multipolygon_wkb
from ..reading.saved import SavedSite
from ..reading.study import chart_shapes
from ..reading.vectors import POLYGONS, read_features
from ..run import Run
from ..text import tr
from ..writing.fits import subject_of
from ..writing.outputs import Outputs
from ..writing.styles import quantity_style
from ..writing.vectors import write_extended


def compute(run: Run, outputs: Outputs) -> dict[str, Any]:
    """Totals for zones, from the joint posterior."""
    progress, site = run.progress, SavedSite(run)
    names, nothing = run.source("ZONES").fields().names(), multipolygon_wkb([])
    zones = read_features(run, site.frame, "ZONES", [POLYGONS], names, stand_in=nothing)
    shapes = chart_shapes(zones, site.surface, progress)
    columns = abundance(site.fit, shapes, progress.part(0.05, 0.95))
    if outputs.wanted("OUTPUT"):
        given = write_extended(
            outputs, "OUTPUT", run.source("ZONES"), zones, columns, progress.part(0.95, 1)
        )
        name = tr("{}: number in {}").format(subject_of(site.fit), run.layer_names["ZONES"])
        outputs.present("OUTPUT", name, quantity_style(given["mean"], columns["mean"]))
    return {}
