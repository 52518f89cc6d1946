"""Real QGIS without a window, with the plugin loaded from this checkout."""

import atexit
import functools
import importlib.util
import os
import shutil
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingUtils,
)

ROOT = Path(__file__).resolve().parents[2]


@functools.cache
def start_qgis():
    """Start QGIS once, in a profile of its own, and return the application and the plugin."""
    profile = tempfile.mkdtemp(prefix="lgcp-profile-")
    atexit.register(shutil.rmtree, profile, ignore_errors=True)
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
    os.environ.setdefault("XDG_RUNTIME_DIR", profile)
    application = QgsApplication([], True, profile)
    application.initQgis()
    if "lgcp" not in sys.modules:
        spec = importlib.util.spec_from_file_location(
            "lgcp", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
        )
        sys.modules["lgcp"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["lgcp"])
    plugin = sys.modules["lgcp"].classFactory(None)
    plugin.initProcessing()
    return application, plugin


class Feedback(QgsProcessingFeedback):
    """Keeps the log, and presses Cancel once the bar reaches ``cancel_at`` per cent."""

    def __init__(self, cancel_at=None):
        super().__init__(False)
        self.log, self.warnings = [], []
        if cancel_at is not None:
            self.progressChanged.connect(lambda percent: percent >= cancel_at and self.cancel())

    def pushInfo(self, text):
        self.log.append(text)

    def pushWarning(self, text):
        self.log.append(text)
        self.warnings.append(text)


class Results(dict):
    """A tool's outputs, with its log and the context that owns its temporary layers."""

    def __init__(self, values, context, feedback):
        super().__init__(values)
        self.context, self.log, self.warnings = context, feedback.log, feedback.warnings

    def layer(self, key):
        """An output as a layer, which lives as long as these results."""
        return QgsProcessingUtils.mapLayerFromString(self[key], self.context)


def algorithm(tool):
    """A tool as the registry has it."""
    start_qgis()
    return QgsApplication.processingRegistry().algorithmById(f"lgcp:{tool}")


def run(tool, feedback=None, project=None, **parameters):
    """Check the parameters and run a tool, as ``processing.run`` does."""
    found = algorithm(tool)
    context, feedback = QgsProcessingContext(), feedback or Feedback()
    if project is not None:
        context.setProject(project)
    valid, message = found.checkParameterValues(parameters, context)
    if not valid:
        raise QgsProcessingException(message)
    values, _ = found.run(parameters, context, feedback, {}, False)
    return Results(values, context, feedback)
