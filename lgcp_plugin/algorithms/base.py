"""What the dialogs of all tools share. They load with QGIS, so they import no SciPy or shapely."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputNumber,
)
from qgis.PyQt.QtGui import QIcon

from ..dependencies import advice_before_running
from ..parameters.builders import Parameter
from ..resources import icon, icon_path
from ..run import Run
from ..text import tr


class LgcpAlgorithm(QgsProcessingAlgorithm):
    """A tool gives ``displayName``, ``shortHelpString`` and ``parameters``.

    Its id is the name of its module, and so are the names of its icon and its module in ``work``.
    """

    group_id = "prepare"

    def parameters(self) -> list[Parameter]:
        """Inputs and destinations, in the order of the dialog."""
        raise NotImplementedError

    def numbers(self) -> dict[str, str]:
        """The description of each numeric output."""
        return {}

    def name(self) -> str:
        return type(self).__module__.rpartition(".")[2]

    def groupId(self) -> str:
        return self.group_id

    def group(self) -> str:
        return {
            "prepare": tr("1. Prepare"),
            "fit": tr("2. Fit"),
            "use": tr("3. Use a fit"),
        }[self.group_id]

    def icon(self) -> QIcon:
        return icon(self.name())

    def svgIconPath(self) -> str:
        return icon_path(self.name())

    def createInstance(self) -> LgcpAlgorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self.parameters():
            self.addParameter(parameter)
        for key, description in self.numbers().items():
            self.addOutput(QgsProcessingOutputNumber(key, description))

    def canExecute(self) -> tuple[bool, str]:
        advice = advice_before_running()
        return not advice, advice

    def prepareAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> bool:
        """QGIS calls this in the main thread, where binaries load and the project is read."""
        project = context.project()
        self._project_crs = project.crs() if project is not None else QgsCoordinateReferenceSystem()
        self._advice = advice_before_running()
        if not self._advice:
            self._work = import_module(f"..work.{self.name()}", __package__)
        return True

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        # Only an exception from here reaches a script with its text.
        if self._advice:
            raise QgsProcessingException(self._advice)
        from ..work.running import carry_out

        return carry_out(
            self._work.compute, Run(self, parameters, context, feedback, self._project_crs)
        )
