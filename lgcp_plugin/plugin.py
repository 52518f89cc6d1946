"""Adds the provider, its translation and its example models to QGIS, and removes them again."""

from __future__ import annotations

import sys

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QTranslator
from qgis.utils import iface

from .. import core
from .example_models import list_example_models
from .provider import LgcpProvider
from .text import install_translator


class LgcpPlugin:
    """The object whose methods QGIS calls. qgis_process calls only ``initProcessing``."""

    def __init__(self) -> None:
        self.provider: LgcpProvider | None = None
        self.translator: QTranslator | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.translator = install_translator()
            self.provider = LgcpProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self.provider is not None and self.provider.warningMessage():
            iface.messageBar().pushWarning("LGCP", self.provider.warningMessage())
        else:
            list_example_models(True)

    def unload(self) -> None:
        list_example_models(False)
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("lgcp")
            self.provider = None
        if self.translator is not None:
            QgsApplication.removeTranslator(self.translator)
            self.translator = None
        _prepare_modules_for_removal()


def _prepare_modules_for_removal() -> None:
    """QGIS unloads only the modules that it saw named in an import statement.

    That misses parent packages and late imports, so that an upgrade would mix old code with new.
    """
    prefix = __name__.partition(".")[0] + "."
    for name in [name for name in sys.modules if name.startswith(prefix)]:
        __import__(name, fromlist=["__name__"])
    # QGIS asks each module for this as it removes them. The core, which loads unknown names on
    # demand, would answer by importing the removed ones again.
    vars(core)["qCleanupResources"] = lambda: None
