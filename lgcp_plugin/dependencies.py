"""Finds out which Python packages are missing, and says how to get them."""

from __future__ import annotations

import importlib
import sys

from .text import tr

# The module that must import, and the package that brings it.
REQUIRED = {"numpy": "numpy", "scipy.sparse.linalg": "scipy", "shapely.geometry": "shapely"}


def missing_packages() -> list[str]:
    """The required packages that are absent or broken."""
    missing = []
    for module, package in REQUIRED.items():
        try:
            importlib.import_module(module)
        except (ImportError, OSError, ValueError):  # The last two: binaries that do not match.
            missing.append(package)
    return missing


def installation_advice(packages: list[str]) -> str:
    """What to install on this platform, and how."""
    if sys.platform == "win32":
        how = tr("In the OSGeo4W Shell, run: python -m pip install {names}")
    elif sys.platform == "darwin":
        how = tr("With the Python inside QGIS.app, run: python3 -m pip install {names}")
    else:
        how = tr("Use your package manager; on Debian or Ubuntu: sudo apt install {debian}")
    command = how.format(
        names=" ".join(packages), debian=" ".join(f"python3-{name}" for name in packages)
    )
    return tr(
        "The LGCP tools need Python packages that this QGIS lacks: {names}. {command} "
        "(then restart QGIS)."
    ).format(names=", ".join(packages), command=command)
