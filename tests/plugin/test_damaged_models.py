"""Whatever a saved model holds, each tool gives a result or a refusal in words."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from support.damage import Saved
from support.qgis_app import run
from support.qgis_layers import plot

SAMPLE = 60
BOTH_VERSIONS = pytest.mark.parametrize("version", [1, 2])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_a_sample_of_faults_under_caps_on_memory_and_time():
    command = [sys.executable, "-m", "support.damage_run", str(SAMPLE)]
    child = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    lines = [json.loads(line) for line in child.stdout.splitlines()]
    assert len(lines) == SAMPLE, child.stderr[-3000:]
    assert [line for line in lines if not line["clear"]] == []
    assert {line["tools"]["check"][0] == "result" for line in lines} == {True, False}


@BOTH_VERSIONS
@pytest.mark.parametrize("tool", ["predict", "abundance", "check", "simulate"])
@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        ("notes.grid.shape", [10**5, 10**5], "100,000 × 100,000 cells"),
        ("notes.extent.crs", 'PROJCRS["unknown"]', "CRS that this QGIS cannot read"),
        ("notes.extent.crs", "", "CRS of the maps"),
        ("study.covariates.0.grid", "/data/a.prj", "fault in a CRS"),
    ],
)
def test_every_tool_refuses_and_names_the_file(tool, place, value, words, version, tmp_path):
    saved = Saved("factors", version)
    change = saved.set_crs if place.endswith("grid") else saved.set
    model = change(place, value).write(tmp_path / "mail.lgcp")
    with pytest.raises(QgsProcessingException, match=rf"\(MODEL\), file “mail.lgcp”: .*{words}"):
        run(tool, MODEL=model, ZONES=plot(), INTENSITY=str(tmp_path / "map.tif"))
    assert [path.name for path in tmp_path.iterdir()] == ["mail.lgcp"]


@BOTH_VERSIONS
def test_a_fit_that_took_tiny_cells_and_wrote_no_map_still_opens(version, tmp_path):
    saved = (
        Saved("exact", version)
        .set("notes.grid.shape", [10**5, 2 * 10**5])
        .set("notes.cell_size", 0.002)
    )
    saved.set("notes.grid.transform.1", 0.002).set("notes.grid.transform.5", -0.002)
    model = saved.write(tmp_path / "fit.lgcp")
    for tool in ("predict", "simulate"):
        with pytest.raises(QgsProcessingException, match=r"200,000 × 100,000 cells.*at least"):
            run(tool, MODEL=model)
    maps = run("predict", MODEL=model, CELL_SIZE=100, INTENSITY="TEMPORARY_OUTPUT")
    assert gdal.Open(maps["INTENSITY"]).RasterXSize == 4


@BOTH_VERSIONS
def test_text_from_the_file_stays_text(version, tmp_path):
    text, saved = '<img src="../other.png">{0}', Saved("marks", version)
    saved.set("notes.layers.POINTS", text).set("notes.mark", text).rename_first_covariate(text)
    model = saved.write(tmp_path / "fit.lgcp")
    run("check", MODEL=model, FOLDS=0, REPORT=str(tmp_path / "checks.html"))
    page = (tmp_path / "checks.html").read_text(encoding="utf-8")
    assert "&lt;img src=&quot;../other.png" in page and '"../other.png"' not in page
    maps = run("predict", MODEL=model, MARK_MEAN=str(tmp_path / "mark.tif"))
    dataset = gdal.Open(maps["MARK_MEAN"])
    assert dataset.GetRasterBand(1).GetDescription() == text
