"""Folders that cannot be written, and files that Windows will not let go, imitated."""

import os
import sqlite3
import stat
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
)
from support import qgis_layers as make
from support.qgis_app import Feedback, run
from support.qgis_files import contents, quick_fit, save, table_sink, tables


@pytest.fixture
def locked(monkeypatch):
    """Paths added to this set can be read and written, but not moved or replaced."""
    paths, replace = set(), os.replace

    def as_on_windows(source, destination):
        if paths & {Path(source), Path(destination)}:
            raise PermissionError(13, "In use by another process")
        replace(source, destination)

    monkeypatch.setattr(os, "replace", as_on_windows)
    return paths


@pytest.fixture
def outputs(tmp_path):
    """Destinations that hold the results of an earlier run."""
    names = {"INTENSITY": "map.tif", "SUMMARY": "s.shp", "REPORT": "r.html", "MODEL": "m.lgcp"}
    paths = {key: str(tmp_path / name) for key, name in names.items()}
    quick_fit(**paths)
    return paths


def meanwhile(action):
    """Does something once the run is under way."""
    feedback = Feedback()
    feedback.progressChanged.connect(lambda percent: percent > 10 and action())
    return feedback


@pytest.mark.parametrize("name", ["map.tif", "s.cpg", "m.lgcp"])
def test_a_file_in_use_is_refused_before_the_fit(tmp_path, outputs, locked, name):
    locked.add(tmp_path / name)
    before, feedback = contents(tmp_path), Feedback()
    with pytest.raises(QgsProcessingException, match=f"{name}.*In use.*remove its layer"):
        quick_fit(feedback=feedback, **outputs, AREA_UNIT=1)
    assert feedback.progress() == 0 and contents(tmp_path) == before


def test_a_raster_that_is_opened_during_the_fit_costs_no_result(tmp_path, outputs, locked):
    (tmp_path / "map_2.tif").write_text("someone's")
    before, project = contents(tmp_path), QgsProject()
    loaded = QgsProcessingOutputLayerDefinition(outputs["INTENSITY"], project)
    feedback = meanwhile(lambda: locked.add(tmp_path / "map.tif"))
    results = quick_fit(
        feedback=feedback, project=project, **{**outputs, "INTENSITY": loaded}, AREA_UNIT=1
    )
    after = contents(tmp_path)
    assert results["INTENSITY"] == str(tmp_path / "map_3.tif")
    assert set(after) - set(before) == {"map_3.tif", "map_3.qml"}
    changed = {name for name in before if before[name] != after[name]}
    assert {"s.dbf", "r.html", "m.lgcp"} <= changed and not any("map" in name for name in changed)
    old, new = (make.read_raster(tmp_path / name)[0] for name in ("map.tif", "map_3.tif"))
    np.testing.assert_allclose(old, 100 * new, rtol=1e-5)
    (warning,) = results.warnings
    assert "map.tif could not be replaced" in warning and "map_3.tif" in warning
    assert list(results.context.layersToLoadOnCompletion()) == [results["INTENSITY"]]
    assert results.context.layerToLoadOnCompletionDetails(results["INTENSITY"]).postProcessor()


def test_a_shapefile_with_one_part_in_use_stays_whole(tmp_path, locked):
    inputs = {"DOMAIN": make.plot(), "OUTPUT": str(tmp_path / "mesh.shp")}
    run("mesh", **inputs, MAX_EDGE=200)
    before = contents(tmp_path)
    feedback = meanwhile(lambda: locked.add(tmp_path / "mesh.shx"))
    results = run("mesh", feedback, **inputs, MAX_EDGE=60)
    assert {name: contents(tmp_path)[name] for name in before} == before
    assert tables(results["OUTPUT"])["mesh_2"] > tables(inputs["OUTPUT"])["mesh"]


def test_a_style_in_use_does_not_hold_its_raster_back(tmp_path, outputs, locked):
    locked.add(tmp_path / "map.qml")
    before = contents(tmp_path)
    results = quick_fit(**outputs, AREA_UNIT=1)
    assert results["INTENSITY"] == outputs["INTENSITY"]
    assert contents(tmp_path).keys() == before.keys()
    assert contents(tmp_path)["map.tif"] != before["map.tif"]
    assert "style of map.tif is not saved" in " ".join(results.warnings)


def test_when_nothing_can_be_moved_the_result_stays_where_it_was_written(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    feedback = meanwhile(lambda: monkeypatch.setattr(os, "replace", refuse))
    results = quick_fit(feedback=feedback, INTENSITY=str(tmp_path / "map.tif"))
    assert QgsRasterLayer(results["INTENSITY"]).isValid()
    assert results["INTENSITY"] in results.warnings[0]


def test_a_locked_geopackage_is_refused_at_once_or_does_not_cost_the_fit(tmp_path, monkeypatch):
    monkeypatch.setenv("SQLITE_BUSY_TIMEOUT", "10")
    database = tmp_path / "results.gpkg"
    save(make.plot(), database, "plot")
    outputs = {"SUMMARY": table_sink(database, "fit"), "MODEL": str(tmp_path / "m.lgcp")}
    with closing(sqlite3.connect(database, isolation_level=None)) as other:
        feedback = meanwhile(lambda: other.in_transaction or other.execute("BEGIN EXCLUSIVE"))
        results = quick_fit(feedback=feedback, **outputs)
        with pytest.raises(QgsProcessingException, match=r"SUMMARY.*locked.*other programs"):
            quick_fit(**outputs)
    assert tables(database) == {"plot": 1} and Path(results["MODEL"]).is_file()
    assert results["SUMMARY"] == str(tmp_path / "results_2.gpkg")
    assert results["SUMMARY"] in results.warnings[0]
    assert set(make.summary(results)) == {"intercept", "expected_count"}


@pytest.mark.parametrize(
    "output",
    [
        lambda folder: {"INTENSITY": str(folder / "map.tif")},
        lambda folder: {"SUMMARY": table_sink(folder / "results.gpkg", "fit")},
    ],
)
def test_an_unwritable_folder_is_refused_at_the_first_try(tmp_path, monkeypatch, output):
    tries, mkdir = [], Path.mkdir

    def refuse(path, *arguments, **options):
        if tmp_path not in path.parents:
            return mkdir(path, *arguments, **options)
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "mkdir", refuse)
    feedback = Feedback()
    with pytest.raises(QgsProcessingException, match=r"Access is denied.*Choose a folder"):
        quick_fit(feedback=feedback, **output(tmp_path))
    assert len(tries) == 1 and feedback.progress() == 0


def test_outputs_are_never_written_in_a_private_folder(tmp_path, monkeypatch):
    """On Windows, a file keeps the access rights of the folder that it was made in."""
    modes, replace = [], os.replace

    def watch(source, destination):
        folders = [one for one in Path(source).parents if tmp_path in one.parents]
        modes.extend(stat.S_IMODE(one.stat().st_mode) for one in folders)
        replace(source, destination)

    monkeypatch.setattr(os, "replace", watch)
    names = {"INTENSITY": "map.tif", "SUMMARY": "s.gpkg", "REPORT": "r.html", "MODEL": "m.lgcp"}
    mask = os.umask(0o022)
    try:
        quick_fit(**{key: str(tmp_path / name) for key, name in names.items()})
    finally:
        os.umask(mask)
    assert set(modes) == {0o755}
    assert {stat.S_IMODE(path.stat().st_mode) for path in tmp_path.iterdir()} == {0o644}
