"""QGIS starts without the heavy packages, and whoever lacks one gets safe advice."""

import json
import os
import shlex
import sys

import numpy as np
import pytest
import scipy
import shapely
from lgcp.lgcp_plugin import dependencies
from lgcp.lgcp_plugin.provider import TOOLS
from qgis.core import QgsProcessingException
from support.qgis_app import ROOT, algorithm, run
from support.qgis_desktop import call
from support.qgis_layers import plot

START = """
import json, os, sys
from support.qgis_app import algorithm, start_qgis
before = set(sys.modules)  # Newer QGIS imports shapely itself.
provider = start_qgis()[1].provider
for tool in provider.algorithms():
    tool.create().shortHelpString()
seen = {
    "tools": len(provider.algorithms()),
    "packages": sorted({name.partition(".")[0] for name in set(sys.modules) - before}),
    "warning": provider.warningMessage(),
}
print(json.dumps({**seen, "refusal": algorithm("fit").canExecute()[1]}), flush=True)
os._exit(0)
"""


def start(*folders):
    path = [*map(str, folders), str(ROOT / "tests"), os.environ.get("PYTHONPATH", "")]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, path))}
    done = call(sys.executable, "-c", START, env=environment)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def test_loading_imports_no_heavy_package():
    seen = start()
    assert not {"scipy", "shapely", "matplotlib", "pyproj"} & set(seen["packages"])
    assert (seen["tools"], seen["warning"], seen["refusal"]) == (len(TOOLS), "", "")


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("__version__ = '1.5.0rc2'", "scipy is version 1.5.0rc2, and 1.5.1 or later"),
        ("raise OSError('no BLAS')", "scipy does not load (no BLAS)"),
    ],
)
def test_with_an_old_or_broken_package_the_tools_load_and_say_why_not(tmp_path, source, fault):
    (tmp_path / "scipy").mkdir()
    (tmp_path / "scipy" / "__init__.py").write_text(source)
    seen = start(tmp_path)
    assert seen["tools"] == len(TOOLS)
    assert fault in seen["refusal"] and "shapely" not in seen["refusal"]


@pytest.mark.parametrize("platform", ["win32", "darwin", "linux"])
def test_the_pip_command_holds_numpy_at_its_version(monkeypatch, platform):
    assert algorithm("mesh").canExecute()[0]
    domain = plot()
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.setattr(scipy, "__version__", "1.4.1")
    with pytest.raises(QgsProcessingException, match=r"scipy is version 1\.4\.1") as caught:
        run("mesh", DOMAIN=domain)
    words = shlex.split(str(caught.value).partition("pip install")[2].partition("(then")[0])
    assert words[-2:] == ["scipy>=1.5.1", f"numpy=={np.__version__}"]


def test_the_versions_of_the_macos_package_are_accepted(monkeypatch):
    for package, version in ((np, "1.20.1"), (scipy, "1.5.1"), (shapely, "1.7.0")):
        monkeypatch.setattr(package, "__version__", version)
    assert algorithm("fit").canExecute()[0]


@pytest.mark.parametrize(
    "change", [(np, "__version__", "1.17.4"), (dependencies, "OLDEST_PYTHON", (4, 0))]
)
def test_an_old_numpy_or_python_needs_a_newer_qgis_and_never_pip(monkeypatch, change):
    monkeypatch.setattr(*change)
    able, advice = algorithm("fit").canExecute()
    assert not able and "release of QGIS" in advice and "pip" not in advice


def test_qgis_3_and_4_are_offered_only_geotiffs(qgis):
    provider = qgis[1].provider
    offered = algorithm("fit").parameterDefinition("INTENSITY").createFileFilter()
    assert ".tif" in offered and ".asc" not in offered and ".gpkg" not in offered
    pairs = provider.supportedOutputRasterLayerFormatAndExtensions()
    assert pairs == [("GTiff", "tif"), ("GTiff", "tiff")]
