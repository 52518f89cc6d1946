"""From the source to a dialog in another language."""

import ast
from xml.etree import ElementTree

import pytest
from lgcp.lgcp_plugin import text
from qgis.core import QgsSettings
from support.qgis_app import ROOT, algorithm
from support.qgis_desktop import call, clean_environment


def update(folder):
    script = ROOT / "scripts" / "translations.sh"
    call(script, "fr", folder, check=True, env=clean_environment(folder))
    return ElementTree.parse(folder / "lgcp_fr.ts")


def test_every_marked_string_is_extracted(tmp_path):
    marked = {
        ast.literal_eval(node.args[0])
        for path in (ROOT / "lgcp_plugin").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"
    }
    assert {source.text for source in update(tmp_path).iter("source")} == marked


@pytest.fixture
def in_canadian_french(qgis, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "TRANSLATIONS", tmp_path)
    settings, (_, plugin) = QgsSettings(), qgis
    settings.setValue("locale/overrideFlag", True)
    settings.setValue("locale/userLocale", "fr_CA")
    yield plugin
    settings.remove("locale")
    plugin.unload()
    plugin.initProcessing()


def test_a_translation_is_used_until_the_plugin_is_unloaded(tmp_path, in_canadian_french):
    french = {"Fit intensity": "Ajuster l’intensité", "σ prior: s": "A priori de σ : s"}
    tree = update(tmp_path)
    for message in tree.iter("message"):
        if message.findtext("source") in french:
            translation = message.find("translation")
            translation.text, translation.attrib = french[message.findtext("source")], {}
    tree.write(tmp_path / "lgcp_fr.ts", "utf-8")
    update(tmp_path)
    in_canadian_french.unload()
    in_canadian_french.initProcessing()
    fit = algorithm("fit")
    shown = [fit.displayName(), fit.parameterDefinition("SIGMA_PRIOR").description()]
    assert shown == list(french.values())
    in_canadian_french.unload()
    assert text.tr("Fit intensity") == "Fit intensity"
