"""The statistics and geometry, on arrays and shapely geometry. Never imports QGIS or Qt.

Names load on first use, so that the plugin can start, and say what to install, without SciPy.
"""

from __future__ import annotations

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .exports import *  # noqa: F403


def __getattr__(name: str) -> Any:
    # The names of submodules must fail here, so that the import system loads them.
    if name == "__all__":
        return import_module(".exports", __name__).__all__
    if not name.startswith("_") and find_spec(f"{__name__}.{name}") is None:
        exports = import_module(".exports", __name__)
        if name in exports.__all__:
            return getattr(exports, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
