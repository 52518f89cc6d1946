"""Runs inside the QGIS window (``qgis --code``): installs the zip and fits from the dialog.

It writes result.json, dialog.png and window.png to the folder LGCP_SESSION, which holds lgcp.zip.
"""

import json
import os
import traceback
from pathlib import Path

import processing
import pyplugin_installer
from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.utils import iface, unloadPlugin

FOLDER = Path(os.environ["LGCP_SESSION"])


def wait(milliseconds, signal=None):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    if signal is not None:
        signal.connect(loop.quit)
    loop.exec()


def run_dialog(tool, parameters):
    dialog = processing.createAlgorithmDialog(f"lgcp:{tool}", parameters)
    dialog.show()
    wait(200)
    dialog.grab().save(str(FOLDER / "dialog.png"))
    QTimer.singleShot(0, dialog.runButton().click)
    wait(100_000, dialog.algorithmFinished)
    dialog.close()


def session():
    iface.mainWindow().resize(1400, 850)
    pyplugin_installer.instance().installFromZipFile(str(FOLDER / "lgcp.zip"))
    project = QgsProject.instance()
    run_dialog("example", {})
    named = {layer.name(): layer.id() for layer in project.mapLayers().values()}
    inputs = {"POINTS": named["trees"], "DOMAIN": named["plot"], "AREA_UNIT": 1}
    run_dialog("fit", {**inputs, "COVARIATES": [named["elev"], named["grad"]]})
    wait(1500)
    iface.mainWindow().grab().save(str(FOLDER / "window.png"))
    canvas = {layer.name(): layer.renderer().type() for layer in iface.mapCanvas().layers()}
    alarms = [i for i in iface.messageBar().items() if i.level() == Qgis.MessageLevel.Critical]
    unloadPlugin("lgcp")
    return {
        "alarms": [item.text() for item in alarms],
        "canvas": canvas,
        "unloaded": QgsApplication.processingRegistry().providerById("lgcp") is None,
    }


def main():
    try:
        result = session()
    except Exception:
        result = {"error": traceback.format_exc()}
    (FOLDER / "result.json").write_text(json.dumps(result))
    os._exit(0)  # A normal exit would ask whether to save the project.


QTimer.singleShot(0, main)
