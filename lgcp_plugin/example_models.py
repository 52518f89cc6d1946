"""Lists the example models under Models in the toolbox, where they can be run and edited."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication, QgsSettings

from .resources import RESOURCES

MODELS = RESOURCES / "models"
_SETTING = "Processing/Configuration/MODELS_FOLDER"


def list_example_models(listed: bool) -> None:
    """Add our folder to those in which Processing looks for models, or take it out again.

    It goes last, because Processing saves the user's own models in the first.
    """
    settings = QgsSettings()
    default = Path(QgsApplication.qgisSettingsDirPath()) / "processing" / "models"
    current = [one for one in settings.value(_SETTING, "", str).split(";") if one]
    if not listed and str(MODELS) not in current:
        return
    folders = [one for one in current if one != str(MODELS)] or [str(default)]
    settings.setValue(_SETTING, ";".join([*folders, str(MODELS)] if listed else folders))
    # If Processing has not started yet, it reads the setting when it does.
    if provider := QgsApplication.processingRegistry().providerById("model"):
        from processing.core.ProcessingConfig import ProcessingConfig

        ProcessingConfig.readSettings()
        provider.refreshAlgorithms()
