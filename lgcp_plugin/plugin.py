"""Adds the provider to Processing, and removes it again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .provider import LgcpProvider


class LgcpPlugin:
    """The object whose methods QGIS calls. ``iface`` is None under qgis_process."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: LgcpProvider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = LgcpProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self.provider is not None and self.provider.warningMessage():
            self.iface.messageBar().pushWarning("LGCP", self.provider.warningMessage())

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("lgcp")
            self.provider = None
