"""The zip in a clean QGIS profile, and the wheel without QGIS."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from support.qgis_app import ROOT, run
from support.qgis_layers import event_xy, plot, points, raster, read_raster, slope_values

# Debian 12's wrapper script passes an option that its own QGIS does not know.
QGIS_PROCESS = shutil.which("qgis_process.bin") or "qgis_process"


def call(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def clean_environment(home, **changes):
    # With another Python first on the PATH, QGIS would look for its packages there.
    path = os.pathsep.join(["/usr/bin", os.environ["PATH"]])
    folders = dict.fromkeys(("HOME", "QGIS_CUSTOM_CONFIG_PATH"), str(home))
    return {**os.environ, **folders, "PATH": path, **changes}


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("zip") / "lgcp.zip"
    call(sys.executable, ROOT / "scripts" / "make_zip.py", path, check=True)
    return path


@pytest.fixture(scope="module")
def qgis_process(archive, tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    profile = home / "profiles" / "default"
    zipfile.ZipFile(archive).extractall(profile / "python" / "plugins")
    (profile / "QGIS").mkdir()
    (profile / "QGIS" / "QGIS3.ini").write_text("[PythonPlugins]\nlgcp=true\n")

    def run_tool(tool, *arguments, **environment):
        command = (QGIS_PROCESS, "--json", "run", f"lgcp:{tool}", "--", *arguments)
        return call(*command, cwd=home, env=clean_environment(home, **environment))

    return run_tool


def test_the_zip_is_what_the_plugin_repository_wants(archive):
    names = zipfile.ZipFile(archive).namelist()
    assert {name.split("/")[0] for name in names} == {"lgcp"}
    assert {"lgcp/LICENSE", "lgcp/metadata.txt", "lgcp/__init__.py"} <= set(names)
    assert not [name for name in names if name.endswith(".pyc") or "/tests/" in name]
    assert archive.stat().st_size < 25e6


def test_the_installed_zip_fits_bei_from_qgis_process(qgis_process, tmp_path):
    example = json.loads(qgis_process("example", f"FOLDER={tmp_path}").stdout)["results"]
    done = qgis_process(
        "fit",
        *(f"{key}={example[key]}" for key in ("POINTS", "DOMAIN")),
        *(f"COVARIATES={path}" for path in example["COVARIATES"]),
        f"INTENSITY={tmp_path / 'intensity.tif'}",
    )
    assert done.returncode == 0, done.stderr
    results = json.loads(done.stdout)["results"]
    assert results["EXPECTED_COUNT"] == pytest.approx(3604, rel=0.005)
    assert read_raster(results["INTENSITY"])[0].mean() * 0.5 == pytest.approx(3604, rel=0.01)


def test_a_later_qgis_predicts_the_fits_raster_without_its_layers(qgis_process, tmp_path):
    slope = raster(tmp_path / "slope.tif", slope_values())
    inputs = {"POINTS": points(event_xy()), "DOMAIN": plot(to="EPSG:4326"), "COVARIATES": [slope]}
    fitted, later, model = (tmp_path / name for name in ("fitted.tif", "later.tif", "fit.lgcp"))
    run("fit", **inputs, MAX_EDGE=80, AREA_UNIT=1, INTENSITY=str(fitted), MODEL=str(model))
    os.remove(slope)
    done = qgis_process("predict", f"MODEL={model}", f"INTENSITY={later}")
    assert done.returncode == 0, done.stderr
    assert later.read_bytes() == fitted.read_bytes()


def test_the_fit_dialog_puts_styled_rasters_on_the_canvas(archive, tmp_path):
    shutil.copy(archive, tmp_path)
    settings = tmp_path / "profiles" / "default" / "QGIS"
    settings.mkdir(parents=True)
    # No news feed, version check or plugin repository: the test needs no network.
    (settings / "QGIS3.ini").write_text(
        "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n"
        "[app]\nnews-feed\\items\\httpsfeedqgisorg\\disabled=true\n"
        "plugin_installer\\checkOnStart=false\n"
        "[plugin-manager]\nautomatically-check-for-updates=false\n"
        "[qgis]\ncheckVersion=false\n"
    )
    script = ROOT / "tests" / "support" / "qgis_desktop_session.py"
    qgis = (shutil.which("qgis.bin") or "qgis", "--nologo", "--noversioncheck", "--code", script)
    environment = clean_environment(tmp_path, LGCP_SESSION=str(tmp_path), QT_QPA_PLATFORM="xcb")
    call("xvfb-run", "-a", "-s", "-screen 0 1400x900x24", "timeout", "200", *qgis, env=environment)
    result = json.loads((tmp_path / "result.json").read_text())
    assert "error" not in result, result["error"]
    assert result["canvas"]["trees: intensity per ha"] == "singlebandpseudocolor"
    assert result["canvas"]["trees: intensity sd per ha"] == "singlebandpseudocolor"
    assert result["alarms"] == []
    assert result["unloaded"]


def test_without_scipy_and_shapely_the_plugin_says_what_to_install(qgis_process, tmp_path):
    for package in ("scipy", "shapely"):
        (tmp_path / f"{package}.py").write_text("raise ModuleNotFoundError")
    done = qgis_process("fit", PYTHONPATH=str(tmp_path))
    assert done.returncode != 0
    assert "sudo apt install python3-scipy python3-shapely" in done.stdout + done.stderr


def test_the_wheel_gives_the_core_without_qgis(tmp_path):
    pip = (sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation")
    call(*pip, "--no-index", "--target", tmp_path, ROOT, check=True)
    script = (
        "import sys; sys.modules['qgis'] = None\n"
        "import numpy, shapely.geometry, lgcp.core as c\n"
        "from lgcp.core.geometry import Plane\n"
        "events = numpy.random.default_rng(0).random((80, 2)) * 100\n"
        "study = c.Study(Plane(), shapely.geometry.box(0, 0, 100, 100), events)\n"
        "print(c.fit_events(study, c.Settings(max_edge=20)).numbers['EXPECTED_COUNT'])"
    )
    done = call(sys.executable, "-c", script, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert float(done.stdout) == pytest.approx(80, rel=0.005)
    assert not (tmp_path / "lgcp" / "lgcp_plugin").exists()
