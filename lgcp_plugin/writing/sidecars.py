"""The .qml file from which QGIS styles an output when it is opened later.

Files that differ only in their extension, as trees.tif and trees.gpkg do, share trees.qml.
"""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from qgis.PyQt.QtXml import QDomDocument

from ...core.progress import Progress
from ..claims import Claim
from .staging import Stage
from .styles import STYLE_VERSION
from .temporal import TEMPORAL_PART

# All that our styles hold but dates. A layer reads the part of its own kind, and ignores the other.
RASTER_PART, VECTOR_PART = "pipe", "renderer-v2"


def style_slot(file: Path, part: str) -> tuple[Claim, str]:
    """The part of a .qml that styles this file."""
    return Claim.on_file(file.with_suffix(".qml")), part


def write_sidecar(
    key: str,
    file: Path,
    style: str,
    in_use: Collection[tuple[Claim, str]],
    replaced: bool,
    progress: Progress,
) -> bool:
    """Save the style of ``file``, unless that would change a user's own or one that is ``in_use``.

    ``replaced`` says that the file took the place of an earlier one.
    """
    document, path = QDomDocument(), file.with_suffix(".qml")
    document.setContent(style)
    root = document.documentElement()
    part, own = root.firstChildElement().tagName(), Claim.on_file(path)
    if any(part == other and own.overlaps(claim) for claim, other in in_use):
        return False
    if path.exists():
        earlier = QDomDocument()
        earlier.setContent(path.read_bytes())
        old = earlier.documentElement()
        nodes = old.childNodes()
        parts = {nodes.at(k).nodeName(): nodes.at(k) for k in range(nodes.count())}
        dated = parts.pop(TEMPORAL_PART, None) is not None
        # QGIS adds its release's name to the version, and further parts, whenever it saves one.
        ours = old.attribute("version") == STYLE_VERSION and {*parts} <= {RASTER_PART, VECTOR_PART}
        # What is no style at all goes with the file that it belonged to.
        if not (ours or (replaced and old.isNull())):
            return False
        for name in parts.keys() - {part}:
            root.appendChild(document.importNode(parts[name], True))
            # Rasters and vectors keep their dates under one name, and would misread each other's.
            dates = root.firstChildElement(TEMPORAL_PART)
            if dated or not dates.isNull():
                root.removeChild(dates)
                progress.note(
                    f"{path} styles both a raster and a vector layer, so it cannot keep the dates "
                    "of the periods. Give each a name of its own to animate it when opened later."
                )
    with Stage(key, path) as stage:
        stage.path.write_text(document.toString(), encoding="utf-8")
        stage.deliver()
    return True
