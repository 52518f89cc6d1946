"""A saved fit is held to the limits in docs/formats.md, and a sound one stays within them."""

import json
import os
import struct
import tempfile
import tracemalloc
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from lgcp.core import Grid, InputError, Raster, abundance, load_fit, save_fit
from lgcp.core.storage.embedded import checked_crs
from support.damage import FIXTURES, Saved, header, nested_collections, npy

MEGABYTE = bytes(2**20)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "fit.lgcp"


@pytest.fixture(params=[1, 2], ids=["version 1", "version 2"])
def version(request):
    return request.param


def refused(path, words):
    """Refused in these words, without the memory that the file asks for."""
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=words) as caught:
            load_fit(path)
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()
    assert caught.value.subject == "MODEL"


def with_member(path, version, name, start, megabytes):
    saved = Saved("factors", version)
    others = {"fit.json": json.dumps(saved.document), **saved.members}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for other in others.keys() - {name}:
            archive.writestr(other, others[other])
        with archive.open(name, "w") as stream:
            stream.write(start)
            for _ in range(megabytes):
                stream.write(MEGABYTE)


def with_document(path, text):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("fit.json", text)


@pytest.mark.parametrize(
    ("name", "megabytes", "words"),
    [("arrays/0.npy", 480, "bytes once unpacked"), ("fit.json", 240, "bytes of JSON")],
)
def test_a_small_file_may_not_unpack_to_a_huge_one(path, version, name, megabytes, words):
    with_member(path, version, name, header((megabytes * 2**17,)), megabytes)
    refused(path, f"beyond the limits.*{words}")


def test_a_member_is_not_unpacked_past_the_size_that_it_declares(path, version):
    with_member(path, version, "fit.json", b"{}", 100)
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, data.rindex(b"PK\1\2") + 24, 5000)
    path.write_bytes(data)
    refused(path, "damaged")


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_compression_that_cannot_be_bounded_is_refused(path, version, method):
    refused(Saved("factors", version).write(path, method), "other than Deflate")


def test_members_are_counted(path, version):
    saved = Saved("factors", version)
    saved.members.update({f"{k}": b"" for k in range(10_000)})
    refused(saved.write(path), "members, and may have 10,000")


def test_an_array_counts_each_time_that_it_is_named(path, version):
    saved = Saved("factors", version).set("notes.cell_size", np.zeros(2**17))
    array = saved.get("notes.cell_size")
    saved.set("notes.cell_size", [array if version == 1 else {"$array": array}] * 10_000)
    refused(saved.write(path), "bytes once unpacked")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[" * 100_000 + "]" * 100_000, "100,000 levels in its JSON"),
        ('["\\\\", "]]\\"]", ' + '{"a":' * 100, "101 levels in its JSON"),
        ("[" + "[]," * 1_000_000 + "0]", "values in its JSON"),
        ("9" * 1_000_000, "digits in a number"),
    ],
    ids=["deep", "deep after text", "many values", "long number"],
)
def test_json_is_measured_before_it_is_parsed(path, text, words):
    with_document(path, text)
    refused(path, words)


@pytest.mark.parametrize(
    ("kind", "place", "value", "words"),
    [
        ("factors", "notes.grid.shape", [10**5, 10**5], "100,000 × 100,000 cells miss"),
        ("factors", "notes.grid.shape", ["2", 4], "grid of the maps"),
        ("factors", "notes.extent.bounds.2", 1e9, "extent of the maps"),
        ("factors", "notes.layers.POINTS", ["nests"], "names of the layers"),
        ("factors", "notes.threshold", -1, "THRESHOLD"),
        ("factors", "study.covariates.0.grid.shape", [10**5, 10**5], "raster's values"),
        ("factors", "study.covariates.0.name", "\ud800", "damaged"),
        ("factors", "study.events", header((10**10, 2)), "array's size"),
        ("factors", "study.events", npy(np.ones((3, 2), object)), "array's header"),
        ("factors", "study.events", np.full((3, 2), np.nan), "the events"),
        ("factors", "study.mesh.triangles", np.array([[0, 1, 10**9]]), "mesh's triangles"),
        ("factors", "study.mesh.triangles", np.array([[0, 1, -1]]), "mesh's triangles"),
        ("factors", "study.domain", nested_collections(100_000), "levels in a geometry"),
        ("factors", "posterior.centres", np.zeros((2, 2)), "the posterior"),
        ("lattice_matern", "survey.grid.shape", [10**5, 10**5], "10,000,000,000 lattice cells"),
        ("lattice_matern", "survey.grid.shape", [900, 900], "the lattice"),
        ("spline", "survey.detection", "half-normal", "the posterior"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isascii() else "",
)
def test_the_refusal_names_the_fault(path, version, kind, place, value, words):
    refused(Saved(kind, version).set(place, value).write(path), words)


CELLS, CURVE = "parts.clumps", "parts.effects.0"


@pytest.mark.parametrize(
    ("place", "change", "words"),
    [
        (f"{CELLS}.steps", lambda steps: steps + 2**30, "clumps' cells"),
        (f"{CELLS}.steps", lambda steps: steps - 1, "clumps' cells"),
        (f"{CELLS}.steps", lambda steps: steps * 1.0, "clumps' cells"),
        (f"{CELLS}.steps", lambda steps: np.zeros((200_001, 2), int), "200,001 cells of clumps"),
        (f"{CELLS}.points", lambda points: points[::-1], "clumps' cells"),
        (f"{CELLS}.side", lambda side: 0, "clumps' cells"),
        (f"{CELLS}.side", lambda side: side * 1e6, "clumps' cells"),
        (f"{CELLS}.origin", lambda origin: [*origin, 0], "clumps' cells"),
        (f"{CELLS}.axes", lambda axes: axes / 2, "clumps' cells"),
        (CELLS, lambda cells: None, "model's parts"),
        ("settings.clumping", lambda on: "automatic", "model's parts"),
        ("settings.anisotropy", lambda on: "automatic", "model's parts"),
        ("settings.anisotropy", lambda on: "off", "the posterior"),
        ("settings.curved", lambda names: [], "the terms"),
        (f"{CURVE}.knots", lambda knots: knots[::-1], "a curve"),
        (f"{CURVE}.knots", lambda knots: knots[[0, 0, *range(2, len(knots))]], "a curve"),
        (f"{CURVE}.knots", lambda knots: knots / 1000, "a curve"),
        (f"{CURVE}.knots", lambda knots: knots * np.nan, "a curve"),
        (f"{CURVE}.knots", lambda knots: np.arange(101.0), "101 knots"),
        (f"{CURVE}.bends", lambda bends: bends[1:], "a curve"),
        (f"{CURVE}.bends", lambda bends: bends * 1e12, "a curve"),
        (f"{CURVE}.bends", lambda bends: bends[:, 1:], "the posterior"),
        (f"{CURVE}.unit", lambda unit: -unit, "a curve"),
        (f"{CURVE}.layer", lambda layer: "soil", "the terms"),
        ("parts.effects.1.levels", lambda levels: [0, 1, 1], "the terms"),
        ("posterior.hyperparameters", lambda names: names[::-1], "the posterior"),
        ("posterior.centres", lambda centres: centres + 1000, "the posterior"),
        ("posterior.spreads", lambda spreads: spreads * 1000, "the posterior"),
        ("posterior.predictors.intensity.field_variance", np.negative, "the posterior"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_refusal_names_the_fault_in_curves_and_clumps(path, place, change, words):
    saved = Saved("clumps", 2)
    value = saved.get(place)
    value = saved.array(place) if isinstance(value, dict) and "array" in value else value
    refused(saved.set(place, change(value)).write(path), words)


@pytest.mark.parametrize("first_two", [[1, 0], [0, 0]], ids=["unsorted", "repeated"])
def test_cells_must_be_in_order_even_if_each_holds_its_point(path, first_two):
    saved = Saved("clumps", 2)
    for place in (f"{CELLS}.steps", f"{CELLS}.points"):
        rows = saved.array(place)
        saved.set(place, np.vstack([rows[first_two], rows[2:]]))
    refused(saved.write(path), "clumps' cells")


def test_cells_must_lie_on_the_mesh(path):
    saved = Saved("clumps", 2)
    saved.set(f"{CELLS}.origin", [x + 1e5 for x in saved.get(f"{CELLS}.origin")])
    saved.set(f"{CELLS}.points", saved.array(f"{CELLS}.points") + 1e5)
    refused(saved.write(path), "clumps' cells")


@pytest.mark.parametrize("kind", ["sphere", "lattice_matern", "no_field"])
def test_only_a_field_on_a_plane_mesh_may_be_elongated(path, kind):
    refused(Saved(kind, 2).set("settings.anisotropy", "on").write(path), "model's parts")


def test_a_grid_that_no_fit_would_have_chosen_is_refused(path, version):
    saved = (
        Saved("factors", version)
        .set("notes.grid.shape", [10**5, 10**5])
        .set("notes.cell_size", None)
    )
    saved.set("notes.grid.transform.1", 0.004).set("notes.grid.transform.5", -0.002)
    refused(saved.write(path), "10,000,000,000 cells in its maps")


def test_a_wide_truncation_may_not_pair_every_sighting_with_many_transects(path, version):
    saved = Saved("wide_truncation", version)
    saved.set("survey.transects", saved.get("survey.transects") * 4200)
    with pytest.raises(InputError, match="1,008,000 pairs of sighting and transect"):
        load_fit(saved.write(path))


def test_the_settings_of_the_fit_start_no_work(path, version):
    saved = Saved("exact", version).set("settings.draws", 10**10).set("settings.max_edge", 1e-6)
    zones = [load_fit(FIXTURES / "exact.lgcp").study.domain]
    totals = (
        abundance(load_fit(one), zones) for one in (saved.write(path), FIXTURES / "exact.lgcp")
    )
    np.testing.assert_equal(*totals)


@pytest.mark.parametrize(
    "text",
    [
        "/data/other.prj",
        "other.prj",
        "+proj=utm +zone=30 +nadgrids=/dev/other",
        'BOUNDCRS["a",PARAMETERFILE["grid","file:///data/other.gsb"]]',
        'BOUNDCRS["a",PARAMETERFILE[“a",B["”,"//server/other.gsb"]]',
        'GEOGCS["a",EXTENSION["PROJ4_GRIDS","\\\\server\\other.gsb"]]',
        'GEOGCRS["a",REMARK["PROJ CRS string: +proj=longlat +init=//server/other:1"]]',
        'PROJCRS["a",METHOD["PROJ tinshift"],PARAMETER["file=//server/other.json",1]]',
        'VERTCRS["a",GEOIDMODEL["PROJ //server/other.gtx"]]',
    ],
)
@pytest.mark.parametrize("in_raster", [True, False])
def test_a_crs_that_names_an_address_never_reaches_the_projector(path, version, text, in_raster):
    saved, asked = Saved("factors" if in_raster else "exact", version), []
    if in_raster:
        saved.set_crs("study.covariates.0.grid", text)
    else:
        saved.set("notes.extent.crs", text)
    with pytest.raises(InputError, match="CRS"):
        load_fit(saved.write(path), asked.append)
    assert not asked


@pytest.mark.parametrize(
    "text",
    [
        'PROJCRS["WGS 84 / UTM ""30""",ID["EPSG",1,URI["urn:a/b"]],REMARK["1/f = 298, “true”"]]',
        'BOUNDCRS["a",PARAMETERFILE["Latitude and longitude difference file","grid.gsb"]]',
        "+proj=merc +nadgrids=@null",
        'BOUNDCRS["a",PARAMETERFILE["grid","C:\\grids\\site.gsb"]]',
        "+proj=utm +zone=30 +nadgrids=/data/site.gsb",
    ],
)
def test_names_with_strokes_and_grids_on_this_disk_are_kept(text):
    assert checked_crs(text) == text


def test_a_covariate_that_python_gave_under_a_number_is_kept(path, version):
    saved = Saved("factors", version).rename_first_covariate(2019)
    assert load_fit(saved.set("summary.1.term", 2019).write(path)).row(2019).sd > 0


@pytest.mark.parametrize(
    "route",
    [
        [],
        [["EPSG:4326"]],
        [["EPSG:4258", "", False]],
        [["EPSG:4326", 7, False]],
        [["EPSG:4326", "+proj=hgridshift +grids=//server/other.gsb", False]],
        [["EPSG:4326", "", False]] * 2000,
    ],
)
def test_a_faulty_datum_transformation_is_refused(path, route):
    fit = load_fit(FIXTURES / "exact.lgcp")
    save_fit(replace(fit, notes={"datums": {"EPSG:23030": route}}), path)
    with pytest.raises(InputError, match=r"MODEL.*(damaged|address|limits)"):
        load_fit(path)


def test_a_large_sound_fit_opens_even_when_zipped_again(path, tmp_path):
    fit = load_fit(FIXTURES / "python_metres.lgcp")
    hours = Raster("hours", np.ones((4000, 4000)), Grid((0, 0.1, 0, 200, 0, -0.05), (4000, 4000)))
    effort = replace(fit.study.effort, raster=hours)
    fit = replace(fit, study=replace(fit.study, effort=effort), notes={"own": "[{" * 1000})
    save_fit(fit, path)
    with (
        zipfile.ZipFile(path) as first,
        zipfile.ZipFile(tmp_path / "small.lgcp", "w", zipfile.ZIP_DEFLATED) as second,
    ):
        second.writestr("arrays/", b"")
        for name in first.namelist():
            second.writestr(name, first.read(name))
    assert path.stat().st_size > 100 * (tmp_path / "small.lgcp").stat().st_size
    for one in (path, tmp_path / "small.lgcp"):
        loaded = load_fit(one)
        assert loaded.study.effort.raster.values.sum() == 16e6 and loaded.notes == fit.notes


def test_a_save_makes_one_ordinary_file_beside_its_target(path, monkeypatch):
    for name in ("mkdtemp", "mkstemp", "_mkstemp_inner"):
        monkeypatch.delattr(tempfile, name)
    moved, move = [], os.replace
    monkeypatch.setattr(os, "replace", lambda draft, to: moved.append(draft) or move(draft, to))
    fit = load_fit(FIXTURES / "no_field.lgcp")
    save_fit(fit, path)
    save_fit(fit, path)
    assert len(set(moved)) == 2 and {draft.parent for draft in moved} == {path.parent}
    assert list(path.parent.iterdir()) == [path]
    (plain := path.with_name("plain")).touch()
    assert path.stat().st_mode == plain.stat().st_mode


def test_a_save_that_cannot_replace_its_target_leaves_no_draft(path):
    path.mkdir()
    with pytest.raises(OSError):
        save_fit(load_fit(FIXTURES / "no_field.lgcp"), path)
    assert list(path.parent.iterdir()) == [path]
