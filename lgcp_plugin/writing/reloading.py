"""A layer holds its file open, and would go on giving the old data after a run has replaced it."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QCoreApplication, QObject, pyqtSignal, pyqtSlot

from ..claims import Claim
from ..reading.sources import file_of


class _Courier(QObject):
    """Carries the news to the main thread, the only one that may touch a project."""

    replaced = pyqtSignal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.moveToThread(QCoreApplication.instance().thread())
        self.replaced.connect(self._arrive)

    @pyqtSlot(object, object)
    def _arrive(self, project: Any, files: list[Path]) -> None:
        _reload(project.mapLayers().values(), files)


_COURIER = _Courier()


def reload_layers(context: Any, files: list[Path]) -> None:
    """Reload every layer of a run's context and project that is on one of these files."""
    if files:
        _reload(context.temporaryLayerStore().mapLayers().values(), files)
        if context.project() is not None:
            _COURIER.replaced.emit(context.project(), files)


def _reload(layers: Iterable[Any], files: list[Path]) -> None:
    claims = list(map(Claim.on_file, files))
    for layer in layers:
        if (file := file_of(layer)) is not None and any(map(Claim.on_file(file).overlaps, claims)):
            layer.reload()
            layer.triggerRepaint()
