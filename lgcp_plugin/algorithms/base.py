"""What every tool shares: staged outputs, and errors that a user can act on."""

from __future__ import annotations

import traceback
from typing import Any

from qgis.core import (
    Qgis,
    QgsMessageLog,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputNumber,
)
from qgis.PyQt.QtGui import QIcon

from ...core.errors import InputError, LgcpError
from ..parameters.builders import Parameter
from ..resources import icon, icon_path
from ..run import Run
from ..text import tr
from ..writing.outputs import Outputs


class LgcpAlgorithm(QgsProcessingAlgorithm):
    """A tool gives ``displayName``, ``shortHelpString``, ``parameters`` and ``compute``.

    Its id is the name of its module, and so is the name of its icon.
    """

    group_id = "prepare"

    def parameters(self) -> list[Parameter]:
        """Inputs and destinations, in the order of the dialog."""
        raise NotImplementedError

    def numbers(self) -> dict[str, str]:
        """The description of each numeric output."""
        return {}

    def compute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        """Do the work, write what ``outputs`` wants, and return the numbers."""
        raise NotImplementedError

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

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        run = Run(self, parameters, context, feedback)
        try:
            return self._staged(run)
        except Exception as error:
            message = _explain(error, run)
        # Raised out here, so that it drags no traceback and no large arrays along.
        raise QgsProcessingException(message)

    def _staged(self, run: Run) -> dict[str, Any]:
        outputs = Outputs(run)
        try:
            outputs.reserve()
            numbers = self.compute(run, outputs)
            run.progress.update(1)
            outputs.staging.commit()
        finally:
            outputs.staging.discard()
        return {**outputs.results, **numbers}


def _explain(error: Exception, run: Run) -> str:
    if isinstance(error, InputError):
        remedy = run.with_labels(error.remedy, known=error.subject)
        return f"{run.label(error.subject)}: {error.cause} {remedy}"
    if isinstance(error, (LgcpError, QgsProcessingException)):
        return str(error)
    if isinstance(error, MemoryError):
        return tr("There is not enough memory. Use a longer mesh edge or larger cells.")
    if isinstance(error, OSError):
        return tr("A file could not be read or written ({}). Check that the disk has room.").format(
            error
        )
    QgsMessageLog.logMessage(traceback.format_exc(), "LGCP", Qgis.MessageLevel.Info)
    layers = ", ".join(f"“{name}”" for name in run.layer_names.values())
    return tr(
        "The tool met a problem that it did not expect ({problem}) with the layers {layers}. No "
        "file was changed. Please report it, with the text under LGCP in the Log Messages panel."
    ).format(problem=f"{type(error).__name__}: {error}", layers=layers)
