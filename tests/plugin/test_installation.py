"""The zip in a clean QGIS profile, and the wheel without QGIS."""

import configparser
import json
import os
import shutil
import zipfile

import numpy as np
import pytest
from support.qgis_app import run
from support.qgis_desktop import ROOT, call, clean_environment, make_zip
from support.qgis_layers import column, event_xy, plot, points, raster, read_raster, slope_values
from support.qgis_render import open_layer

# Debian 12's wrapper script passes an option that its own QGIS does not know.
QGIS_PROCESS = shutil.which("qgis_process.bin") or "qgis_process"


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return make_zip(tmp_path_factory.mktemp("zip") / "lgcp.zip")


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
    metadata = configparser.ConfigParser()
    metadata.read_string(zipfile.ZipFile(archive).read("lgcp/metadata.txt").decode())
    general = metadata["general"]
    assert all(general[key] for key in ("name", "description", "about", "version", "author"))
    assert general["qgisMinimumVersion"] == "3.22" and f"lgcp/{general['icon']}" in names


def test_make_zip_takes_the_publishers_details_and_invents_none(archive, tmp_path):
    def metadata(path):
        parser = configparser.ConfigParser()
        parser.read_string(zipfile.ZipFile(path).read("lgcp/metadata.txt").decode())
        return dict(parser["general"])

    given = {
        "email": "lgcp@example.org",
        "repository": "https://example.org/point%20patterns",
        "tracker": "https://example.org/issues?open=1&sort=new",
    }
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    for name in ("Makefile", "metadata.txt"):
        shutil.copy(ROOT / name, tmp_path)
    made = tmp_path / "dist" / "lgcp.zip"
    refused = call("make", "zip", "tracker=ask me", cwd=tmp_path)
    assert "not a web address" in refused.stderr and not made.exists()
    call("make", "zip", cwd=tmp_path, env={**os.environ, "EMAIL": "private@example.org"})
    assert metadata(made) == metadata(archive) and not given.keys() & metadata(made).keys()
    call("make", "zip", *arguments(**given), cwd=tmp_path, check=True)
    assert metadata(made) == {**metadata(archive), **given}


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


def results_of(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["results"]


def arguments(**values):
    return [f"{key}={value}" for key, value in values.items()]


def test_a_distance_survey_from_fit_to_check_gives_json(qgis_process, tmp_path):
    example, model = run("example", DATASET=3), tmp_path / "survey.lgcp"
    inputs = {key: example[key] for key in ("POINTS", "DOMAIN", "TRANSECTS", "TRUNCATION")}
    inputs |= {"DISTANCE_FIELD": "distance", "SIZE_FIELD": "size", "DETECTION_FIELDS": "sea_state"}
    fit = results_of(qgis_process("fitdistance", *arguments(**inputs, MAX_EDGE=6000, MODEL=model)))
    assert 0 < fit["DETECTION_PROBABILITY"] < 1 < fit["INDIVIDUALS"] / fit["EXPECTED_COUNT"]

    zones = arguments(MODEL=model, ZONES=example["DOMAIN"], OUTPUT=tmp_path / "zones.gpkg")
    totals = open_layer(results_of(qgis_process("abundance", *zones))["OUTPUT"])
    assert column(totals, "mean") == pytest.approx([fit["EXPECTED_COUNT"]], rel=0.02)

    events = arguments(MODEL=model, OUTPUT=tmp_path / "events.gpkg")
    drawn = results_of(qgis_process("simulate", *events))
    assert open_layer(drawn["OUTPUT"]).featureCount() == drawn["EVENT_COUNT"] > 0

    report = arguments(MODEL=model, FOLDS=2, REPORT=tmp_path / "check.html")
    assert isinstance(results_of(qgis_process("check", *report))["CV_SCORE"], float)


@pytest.mark.parametrize(
    ("tool", "options", "output"),
    [
        (
            "fitmarks",
            {"MARK_FIELD": "mark", "MAX_EDGE": 6000},
            "MARK_MEAN",
        ),
        ("fitlattice", {"CELL_SIZE": 3000, "SPATIAL_FIELD": "false"}, "INTENSITY"),
    ],
)
def test_the_other_fits_give_json(qgis_process, tmp_path, tool, options, output):
    example = run("example", DATASET=4)
    inputs = {"POINTS": example["POINTS"], "DOMAIN": example["DOMAIN"], output: tmp_path / "a.tif"}
    fit = results_of(qgis_process(tool, *arguments(**inputs, **options)))
    assert fit["EXPECTED_COUNT"] == pytest.approx(example.layer("POINTS").featureCount(), rel=0.01)
    assert np.isfinite(read_raster(fit[output])[0]).any()


def test_without_scipy_and_shapely_the_plugin_says_what_to_install(qgis_process, tmp_path):
    for package in ("scipy", "shapely"):
        (tmp_path / f"{package}.py").write_text("raise ModuleNotFoundError")
    done = qgis_process("fit", PYTHONPATH=str(tmp_path))
    assert done.returncode != 0
    assert "sudo apt install python3-scipy python3-shapely" in done.stdout + done.stderr
