"""Where the files that ship with the plugin are."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtGui import QIcon

RESOURCES = Path(__file__).resolve().parent.parent / "resources"


def icon_path(name: str = "lgcp") -> str:
    """The SVG icon of a tool, or the plugin's if the tool has none."""
    path = RESOURCES / "icons" / f"{name}.svg"
    return str(path if path.exists() else path.with_name("lgcp.svg"))


def icon(name: str = "lgcp") -> QIcon:
    """The icon at ``icon_path``."""
    return QIcon(icon_path(name))
