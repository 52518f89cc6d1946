"""Adds the provider to Processing, and removes it again."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.utils import iface

from .provider import LgcpProvider


class LgcpPlugin:
    """The object whose methods QGIS calls. qgis_process calls only ``initProcessing``."""

    def __init__(self) -> None:
        self.provider: LgcpProvider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = LgcpProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self.provider is not None and self.provider.warningMessage():
            iface.messageBar().pushWarning("LGCP", self.provider.warningMessage())

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("lgcp")
            self.provider = None
