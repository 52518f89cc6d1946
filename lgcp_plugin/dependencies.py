"""Finds out which Python packages are missing, old or broken, and says how to get them."""

from __future__ import annotations

import importlib
import importlib.util
import re
import sys
from typing import NamedTuple

from .text import tr

OLDEST_PYTHON = (3, 9)


class Requirement(NamedTuple):
    """The oldest version of a package that works, and a module that loads its binaries."""

    oldest: str
    module: str


REQUIRED = {
    "numpy": Requirement("1.20", "numpy"),
    "scipy": Requirement("1.5.1", "scipy.sparse.linalg"),
    "shapely": Requirement("1.7.0", "shapely.geometry"),
}


def advice_at_start() -> str:
    """What to do about packages that are absent. It imports none, lest QGIS start slowly."""
    if sys.version_info < OLDEST_PYTHON or not all(map(_is_installed, REQUIRED)):
        return advice_before_running()
    return ""


def advice_before_running() -> str:
    """What to do about packages that are absent, too old or broken; empty if all is well."""
    update_qgis = tr("Install the current long-term release of QGIS.")
    if sys.version_info < OLDEST_PYTHON:
        need = tr("The LGCP tools need Python {}.{} or later.").format(*OLDEST_PYTHON)
        return f"{need} {update_qgis}"
    # Without NumPy the others cannot load, whatever their state.
    names = ["numpy"] if _fault("numpy") else list(REQUIRED)
    faults = {name: fault for name in names if (fault := _fault(name))}
    if not faults:
        return ""
    need = tr("The LGCP tools cannot run in this QGIS: {}.").format("; ".join(faults.values()))
    # QGIS and GDAL are compiled for the NumPy that they came with, and can crash with another.
    return f"{need} {update_qgis if 'numpy' in faults else _installation(list(faults))}"


def _is_installed(name: str) -> bool:
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return False
    # A stray file of that name, or the empty folder that an uninstaller left, is no package.
    return bool(spec and spec.origin and spec.submodule_search_locations)


def _fault(name: str) -> str:
    if not _is_installed(name):
        return tr("{} is not installed").format(name)
    oldest, module = REQUIRED[name]
    try:
        version = importlib.import_module(name).__version__
        if _numbers(version) < _numbers(oldest):
            return tr("{} is version {}, and {} or later is needed").format(name, version, oldest)
        importlib.import_module(module)
    except Exception as error:  # Binaries that do not match fail in many ways.
        return tr("{} does not load ({})").format(name, error)
    return ""


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:3]]


def _installation(names: list[str]) -> str:
    # With NumPy held at its version, pip picks releases that suit it.
    wanted = " ".join(f'"{name}>={REQUIRED[name].oldest}"' for name in names)
    held = f'"numpy=={importlib.import_module("numpy").__version__}"'
    pip = f"-m pip install --user --upgrade --only-binary :all: {wanted} {held}"
    if sys.platform == "win32":
        how = tr("In the OSGeo4W Shell, run: python {}").format(pip)
    elif sys.platform == "darwin":
        how = tr("In Terminal, with the Python inside QGIS.app, run: python3 {}").format(pip)
    elif any(map(_is_installed, names)):
        how = tr("Update your system's packages, or run: python3 {}").format(pip)
    else:
        debian = " ".join(f"python3-{name}" for name in names)
        how = tr("Use your package manager; on Debian or Ubuntu: sudo apt install {}").format(
            debian
        )
    return tr("{} (then restart QGIS).").format(how)
