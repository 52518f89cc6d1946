"""The Processing provider, and the list of its tools."""

from __future__ import annotations

import importlib

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .dependencies import installation_advice, missing_packages
from .resources import icon, icon_path
from .text import tr
from .unavailable import UnavailableAlgorithm

# Each id names a module of ``algorithms`` that defines a class ``Algorithm``. They are imported
# late, because they need packages that some QGIS builds lack.
TOOLS = (
    "example",
    "simulate",
    "mesh",
    "weights",
    "fit",
    "fitdistance",
    "fitmarks",
    "fitlattice",
    "predict",
    "abundance",
    "check",
)


class LgcpProvider(QgsProcessingProvider):
    """The LGCP branch of the Processing toolbox."""

    def id(self) -> str:
        return "lgcp"

    def name(self) -> str:
        return "LGCP"

    def longName(self) -> str:
        return tr("LGCP (log-Gaussian Cox processes)")

    def icon(self) -> QIcon:
        return icon()

    def svgIconPath(self) -> str:
        return icon_path()

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def warningMessage(self) -> str:
        missing = missing_packages()
        return installation_advice(missing) if missing else ""

    def loadAlgorithms(self) -> None:
        advice = self.warningMessage()
        for tool in TOOLS:
            if advice:
                self.addAlgorithm(UnavailableAlgorithm(tool, advice))
            else:
                module = importlib.import_module(f".algorithms.{tool}", __package__)
                self.addAlgorithm(module.Algorithm())
