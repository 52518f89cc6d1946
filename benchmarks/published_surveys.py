"""Real surveys through the tools, beside the figures of other programs."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path

from support import published
from timing import REFERENCE, row, table


def main(scratch: Path) -> None:
    """Print a Markdown table."""
    table(
        "Published surveys", "Survey", "Quantity", "Ours", "Theirs", "Gap in their standard errors"
    )
    rasters = [str(REFERENCE / "scrubjay" / f"{name}.tif") for name in ("chaparral", "elevation_m")]
    jays = published.scrubjay(REFERENCE, rasters)["expected_count"]
    tow_mesh = published.mesh_on_the_tows(REFERENCE)
    for name, found in {
        "Cod, no field": published.pcod(REFERENCE, False),
        "Cod": published.pcod(REFERENCE, True),
        "Cod, yearly fields": published.pcod_by_year(REFERENCE),
        "Cod, default mesh": published.pcod_tonnes(REFERENCE)[0],
        "Cod, mesh on the tows": published.pcod_tonnes(REFERENCE, MESH=tow_mesh)[0],
        "Fires": published.fires(REFERENCE),
        "Scrub-jays, no field": published.scrubjay_without_a_field(REFERENCE, scratch),
        "Scrub-jays": {"total": (jays, 2267, None)},
        "Warblers, Poisson, no field": published.warblers(REFERENCE, False, False),
        "Warblers, Poisson": published.warblers(REFERENCE, True, False),
        "Warblers": published.warblers(REFERENCE, True, True),
        "Pacific dolphins": published.etp_dolphins(REFERENCE),
        "Amakihi": published.amakihi(REFERENCE),
        "Gulf dolphins": published.dolphins(REFERENCE),
    }.items():
        for quantity, (ours, theirs, error) in found.items():
            gap = f"{abs(ours - theirs) / error:.2f}" if error else ""
            row(name, quantity, f"{ours:.5g}", f"{theirs:g}", gap)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
    os._exit(0)  # QGIS can crash while Python tears it down.
