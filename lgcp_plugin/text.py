"""Translation of what the dialogs show."""

from __future__ import annotations

from qgis.PyQt.QtCore import QCoreApplication


def tr(text: str) -> str:
    """The text in the user's language. pylupdate files bare ``tr`` calls under this context."""
    return QCoreApplication.translate("@default", text)
