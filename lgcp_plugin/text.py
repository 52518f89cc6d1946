"""Translation of what the dialogs show."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from .resources import RESOURCES

TRANSLATIONS = RESOURCES / "i18n"


def tr(text: str) -> str:
    """The text in the user's language. pylupdate files bare ``tr`` calls under this context."""
    return QCoreApplication.translate("@default", text)


def install_translator() -> QTranslator | None:
    """Start translating, if there is a lgcp_pt_BR.qm or else a lgcp_pt.qm for QGIS's language."""
    translator = QTranslator()
    if not translator.load(f"lgcp_{QgsApplication.locale()}", str(TRANSLATIONS)):
        return None
    QCoreApplication.installTranslator(translator)
    return translator
