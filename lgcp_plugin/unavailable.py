"""What stands in for a tool while a Python package is missing."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException

from .text import tr


class UnavailableAlgorithm(QgsProcessingAlgorithm):
    """Keeps the tool's id, so that scripts and models get the advice and not "not found"."""

    def __init__(self, tool: str, advice: str) -> None:
        super().__init__()
        self.tool = tool
        self.advice = advice

    def createInstance(self) -> UnavailableAlgorithm:
        return UnavailableAlgorithm(self.tool, self.advice)

    def name(self) -> str:
        return self.tool

    def displayName(self) -> str:
        return tr("{tool} (needs a Python package)").format(tool=self.tool)

    def shortHelpString(self) -> str:
        return self.advice

    def canExecute(self) -> tuple[bool, str]:
        return False, self.advice

    def initAlgorithm(self, configuration: Any = None) -> None:
        """It has no parameters."""

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        raise QgsProcessingException(self.advice)
