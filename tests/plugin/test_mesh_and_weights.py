"""Meshes and weights in every kind of CRS, against areas known from elsewhere."""

import numpy as np
import pytest
from qgis.core import QgsGeometry, QgsMeshLayer, QgsProcessingException, QgsVectorLayer
from support import qgis_layers as make
from support.qgis_app import run
from support.qgis_layers import PLOT_AREA, X0, Y0, column, layer, rectangle

TEMPORARY = "TEMPORARY_OUTPUT"
KILOMETRES = "+proj=utm +zone=30 +datum=WGS84 +units=km"
FEET = "+proj=utm +zone=30 +datum=WGS84 +units=ft"
NORTH_EQUAL_AREA, SOUTH_EQUAL_AREA = "EPSG:6931", "EPSG:6932"
PACIFIC_EQUAL_AREA = "+proj=cea +lon_0=150 +datum=WGS84"


def band_area(degrees_wide, south, north):
    """The area on WGS 84 between two parallels (Snyder 1987, equation 3-12)."""
    a, e = 6378137, 0.0818191908426215
    sine = np.sin(np.radians([south, north]))
    q = (1 - e**2) * (sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)
    return a**2 * np.radians(degrees_wide) * (q[1] - q[0]) / 2


def square_with_hole(half, hole):
    outer, inner = (rectangle(-r, -r, r, r)[8:-1] for r in (half, hole))
    return f"POLYGON({outer},{inner})"


# Geometry, CRS, longest edge, true area.
PLACES = {
    "no CRS": ([rectangle(0, 0, 400, 200)], "", 80, 80_000),
    "kilometres": ([rectangle(500, 5700, 500.4, 5700.2)], KILOMETRES, 80, PLOT_AREA),
    "degrees": ([rectangle(10, 50, 11, 51)], "EPSG:4326", 3e4, band_area(1, 50, 51)),
    "past 180": ([rectangle(179, -18, 181, -17)], "EPSG:4326", 5e4, band_area(2, -18, -17)),
    "split at 180": (
        [rectangle(179, -18, 180, -17), rectangle(-180, -18, -179, -17)],
        "EPSG:4326",
        5e4,
        band_area(2, -18, -17),
    ),
    "0 to 360": ([rectangle(0, -60, 360, 60)], "EPSG:4326", 3e6, band_area(360, -60, 60)),
    "globe": ([rectangle(-180, -90, 180, 90)], "EPSG:4326", 3e6, band_area(360, -90, 90)),
    "north pole": ([rectangle(-2e5, -1e5, 3e5, 3e5)], NORTH_EQUAL_AREA, 1e5, 2e11),
    "corner on the pole": ([rectangle(0, 0, 3e5, 3e5)], NORTH_EQUAL_AREA, 1e5, 9e10),
    "ring round the pole": ([square_with_hole(4e6, 2e6)], SOUTH_EQUAL_AREA, 1.5e6, 48e12),
    "Pacific": ([rectangle(2e6, -3e6, 9e6, 3e6)], PACIFIC_EQUAL_AREA, 1.5e6, 42e12),
    "Pacific, nearly round": ([rectangle(-2e7, -4e6, 2e7, 4e6)], PACIFIC_EQUAL_AREA, 3e6, 32e13),
}


@pytest.mark.parametrize("place", PLACES)
def test_weights_sum_to_the_true_area_and_layers_draw_in_place(place):
    wkts, crs, edge, area = PLACES[place]
    domain = layer(wkts, crs)
    mesh = run("mesh", DOMAIN=domain, MAX_EDGE=edge, OUTPUT=TEMPORARY)
    triangles = mesh.layer("OUTPUT")
    weights = run("weights", MESH=triangles, DOMAIN=domain, OUTPUT=TEMPORARY, CELLS=TEMPORARY)

    assert weights["SAMPLED_AREA"] == pytest.approx(area, rel=1e-5)
    assert len(column(weights.layer("OUTPUT"), "weight")) == mesh["NODE_COUNT"]
    assert not [text for text in weights.warnings if "edited" in text]
    outline = QgsGeometry.unaryUnion([feature.geometry() for feature in domain.getFeatures()])
    for drawn in (triangles, weights.layer("CELLS")):
        assert drawn.crs() == domain.crs()
        # A polygon smeared across the map would cover the study area a second time.
        shapes = [feature.geometry().makeValid() for feature in drawn.getFeatures()]
        covered = sum(shape.intersection(outline).area() for shape in shapes)
        assert covered == pytest.approx(outline.area(), rel=0.04)


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:4326", "EPSG:27700", FEET, KILOMETRES])
def test_inputs_may_each_have_their_own_crs(crs):
    mesh = run("mesh", DOMAIN=make.plot(to=crs), MAX_EDGE=80, OUTPUT=TEMPORARY)
    line = layer([f"LINESTRING({X0 + 50} {Y0 + 100},{X0 + 350} {Y0 + 100})"], to=crs)
    weights = run(
        "weights", MESH=mesh.layer("OUTPUT"), DOMAIN=make.plot(), EFFORT=line, HALF_WIDTH=5
    )
    assert weights["SAMPLED_AREA"] == pytest.approx(300 / 0.9996 * 10, rel=1e-5)


@pytest.fixture(scope="module")
def plain():
    """A plot without a CRS, where areas are exact, and its mesh."""
    domain = layer([rectangle(0, 0, 400, 200)], "")
    mesh = run("mesh", DOMAIN=domain, MAX_EDGE=60, OUTPUT=TEMPORARY)
    yield {"DOMAIN": domain, "MESH": mesh.layer("OUTPUT")}


OVERLAPPING = [rectangle(0, 0, 100, 100), rectangle(50, 0, 150, 100)]
CIRCLE = "CURVEPOLYGON(CIRCULARSTRING(50 100,150 100,50 100))"
BOW_TIE = "POLYGON((0 0,100 100,100 0,0 100,0 0))"


@pytest.mark.parametrize("method", [0, 1])
@pytest.mark.parametrize(
    ("key", "wkts", "visits", "area", "tolerance"),
    [
        ("EFFORT", OVERLAPPING, None, 15_000, 1e-9),
        ("EFFORT", OVERLAPPING, [" 1,5", "2"], 35_000, 1e-9),
        ("EFFORT", [*OVERLAPPING, None], ["1", "0", "NA"], 10_000, 1e-9),
        ("EFFORT", ["POLYGON ZM((0 0 1 2,9 0 1 2,9 8 1 2,0 0 1 2))"], None, 36, 1e-9),
        ("EFFORT", [BOW_TIE], None, 5_000, 1e-9),
        ("EFFORT", [CIRCLE], None, np.pi * 50**2, 1e-5),
        ("UNSAMPLED", OVERLAPPING, None, 65_000, 1e-9),
    ],
)
def test_effort_layers(plain, method, key, wkts, visits, area, tolerance):
    extra = {"EFFORT_FIELD": "visits"} if visits else {}
    effort = layer(wkts, "", visits=visits or [""] * len(wkts))
    weights = run("weights", **plain, **{key: effort}, **extra, METHOD=method)
    nodes = weights.layer("OUTPUT")
    assert column(nodes, "weight").sum() == pytest.approx(area, rel=tolerance)
    assert column(nodes, "weight").min() == column(nodes, "sampled_fraction").min() == 0
    assert column(nodes, "sampled_fraction").max() <= 1


def test_effort_raster_multiplies(plain, tmp_path):
    values = make.slope_values()
    effort = make.raster(tmp_path / "effort.tif", values, "", (0, 200))
    weights = run("weights", **plain, EFFORT_RASTER=effort)
    assert weights["SAMPLED_AREA"] == pytest.approx(values.sum() * 100, rel=1e-3)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb"])
def test_a_saved_mesh_gives_the_same_weights(tmp_path, suffix):
    inputs = {"DOMAIN": make.plot(), "MAX_EDGE": 80, "BOUNDARY": 3}
    in_memory = run("mesh", **inputs, OUTPUT=TEMPORARY)
    saved = run("mesh", **inputs, OUTPUT=str(tmp_path / f"maillage é.{suffix}"))
    first = run("weights", MESH=in_memory.layer("OUTPUT"), DOMAIN=make.plot())
    second = run("weights", MESH=saved["OUTPUT"], DOMAIN=make.plot())
    np.testing.assert_allclose(
        column(second.layer("OUTPUT"), "weight"), column(first.layer("OUTPUT"), "weight"), atol=1e-8
    )
    assert second.warnings == []
    reopened = QgsVectorLayer(saved["OUTPUT"])
    assert set(column(reopened, "boundary")) == {"barrier"}
    assert reopened.renderer().type() == "categorizedSymbol"


def test_triangles_from_another_program_are_a_mesh():
    halves = ["POLYGON((0 0,400 0,400 200,0 0))", "POLYGON((0 0,0 200,400 200,0 0))"]
    weights = run("weights", MESH=layer(halves, ""), DOMAIN=layer([rectangle(0, 0, 400, 200)], ""))
    thirds = np.sort(column(weights.layer("OUTPUT"), "weight")) / (40_000 / 3)
    np.testing.assert_allclose(thirds, [1, 1, 2, 2])


def test_a_moved_mesh_is_read_where_it_now_is():
    mesh = run("mesh", DOMAIN=make.plot(), MAX_EDGE=80, OUTPUT=TEMPORARY)
    moved = mesh.layer("OUTPUT")
    for feature in list(moved.getFeatures()):
        geometry = feature.geometry()
        geometry.translate(5000, 0)
        moved.dataProvider().changeGeometryValues({feature.id(): geometry})
    with pytest.raises(QgsProcessingException, match="MESH"):
        run("weights", MESH=moved, DOMAIN=make.plot())
    there = run("weights", MESH=moved, DOMAIN=layer([make.in_plot(5000, 0, 5400, 200)]))
    assert there["SAMPLED_AREA"] == pytest.approx(PLOT_AREA, rel=1e-5)
    assert "edited or moved" in there.warnings[0]


def test_triangles_that_the_crs_cannot_show_still_count():
    """The extension of this mesh reaches over the horizon of an orthographic map."""
    domain = layer([rectangle(-4e6, -4e6, 4e6, 4e6)], "+proj=ortho +lat_0=40 +R=6371000")
    mesh = run("mesh", DOMAIN=domain, MAX_EDGE=2e6, BOUNDARY=1)
    weights = run("weights", MESH=mesh.layer("OUTPUT"), DOMAIN=domain)
    assert "cannot show them" in mesh.warnings[-1]
    assert weights.layer("OUTPUT").featureCount() == mesh["NODE_COUNT"]


@pytest.mark.parametrize("place", ["kilometres", "split at 180", "north pole"])
def test_the_mesh_file_opens_as_a_mesh_layer(tmp_path, place):
    wkts, crs, edge, _ = PLACES[place]
    domain = layer(wkts, crs)
    mesh = run(
        "mesh", DOMAIN=domain, MAX_EDGE=edge, OUTPUT=TEMPORARY, MESH_FILE=str(tmp_path / "m.nc")
    )
    opened = QgsMeshLayer(mesh["MESH_FILE"], "mesh", "mdal")
    assert opened.dataProvider().faceCount() == mesh.layer("OUTPUT").featureCount()
    assert opened.crs().toProj().startswith(domain.crs().toProj())
    assert opened.extent().contains(domain.extent())
