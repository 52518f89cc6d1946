"""The oceans, the date line and the poles, through the tools."""

import numpy as np
import pytest
from lgcp.core.geometry import Grid, Sphere, pyproj_projector
from lgcp.core.mesh import MeshOptions, build_mesh
from lgcp.core.progress import Progress
from lgcp.lgcp_plugin.examples import ocean
from scipy.spatial.transform import Rotation
from shapely.geometry import LineString, Polygon, box
from support.qgis_app import run
from support.qgis_layers import (
    column,
    coordinates,
    layer,
    points,
    raster,
    read_raster,
    rectangle,
    summary_rows,
)

WGS84, SPHERE, TEMPORARY = "EPSG:4326", Sphere(), "TEMPORARY_OUTPUT"


@pytest.fixture(scope="module")
def world():
    example = run("example", DATASET=2)
    maps = dict.fromkeys(("LOG_MEAN", "LOG_SD", "EXCEEDANCE", "SUMMARY"), TEMPORARY)
    inputs = {key: example[key] for key in ("POINTS", "DOMAIN")}
    return example, run("fit", **inputs, CELL_SIZE=100_000, **maps)


def test_the_ocean_example_is_labelled_and_recovered(world):
    example, fit = world
    assert "simulated" in example["POINTS"] and "simulated" in example.log[0]
    assert example.layer("POINTS").featureCount() == pytest.approx(1100, abs=100)
    assert fit["EXPECTED_COUNT"] == pytest.approx(example.layer("POINTS").featureCount(), rel=0.005)
    assert not fit.warnings
    rows = summary_rows(fit)
    for term, value in (("range", ocean.RANGE), ("sigma", ocean.SIGMA)):
        assert rows[term]["mean"] == pytest.approx(value, rel=0.35)
    (mean, transform), (sd, _) = read_raster(fit["LOG_MEAN"]), read_raster(fit["LOG_SD"])
    wet = np.flatnonzero(np.isfinite(mean))
    places = Grid(transform, mean.shape).centres(0, len(mean))[wet]
    area, field = np.cos(np.radians(places[:, 1])), ocean.true_field(SPHERE.embed(places))
    # The ocean has about 363 million km².
    true = field + np.log(ocean.EXPECTED / 363e6 / np.average(np.exp(field), weights=area))
    covered = np.abs(mean.flat[wet] - true) < 1.96 * sd.flat[wet]
    assert 0.88 < np.average(covered, weights=area) < 0.99
    assert np.corrcoef(mean.flat[wet], true)[0, 1] > 0.85


@pytest.mark.parametrize("key", ["LOG_MEAN", "LOG_SD", "EXCEEDANCE"])
def test_the_date_line_is_no_seam(world, key):
    values, transform = read_raster(world[1][key])
    assert values.shape[1] * transform[1] == pytest.approx(360)
    steps = np.abs(np.diff(np.hstack([values[:, -6:], values[:, :6]]), axis=1))
    steps = steps[np.isfinite(steps).all(axis=1)].mean(axis=0)
    assert steps[5] < 1.2 * np.delete(steps, 5).max()


def rotated_fit(longitude, latitude, seed=1, mesh=None, **options):
    """A lobed sea 8,000 km wide and its events, carried rigidly from (0°, 0°) to this centre."""
    turn, rng = Rotation.from_euler("yz", [-latitude, longitude], True), np.random.default_rng(seed)

    def shore(angle):
        return 0.65 + 0.12 * np.cos(3 * angle)

    def directions(radius, angle):
        across = np.sin(radius) * np.array([np.cos(angle), np.sin(angle)])
        return np.column_stack([np.cos(radius), *across])

    radius, angle = np.arccos(rng.uniform(0.7, 1, 20_000)), rng.uniform(0, 2 * np.pi, 20_000)
    places = directions(radius, angle)[radius < 0.995 * shore(angle)]
    weights = np.exp(ocean.true_field(2 * SPHERE.radius * places))
    events = places[rng.random(len(places)) < 1100 * weights / weights.sum()]
    angle = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    outline = SPHERE.chart(turn.apply(directions(shore(angle), angle)))
    # A ring round a pole has no plain form in degrees, so it is drawn in a CRS centred on it.
    crs = f"+proj=laea +lon_0={longitude} +lat_0={latitude} +datum=WGS84"
    domain = layer([Polygon(pyproj_projector(crs).forward(outline)).wkt], crs)
    events = points(SPHERE.chart(turn.apply(events)), crs=WGS84)
    if mesh is not None:
        corners = SPHERE.chart(turn.apply(mesh.corners.reshape(-1, 3)))
        triangles = pyproj_projector(crs).forward(corners).reshape(-1, 3, 2)
        mesh = layer([Polygon(triangle).wkt for triangle in triangles], crs)
    inputs = {"POINTS": events, "DOMAIN": domain, "MESH": mesh, **options}
    return run("fit", **inputs, SURFACE=2, SUMMARY=TEMPORARY)


CENTRES = ((0, 0), (175, 20), (40, -80))


@pytest.mark.parametrize(("clumping", "tolerance"), [(1, 0.003), (2, 0.1)], ids=["off", "on"])
def test_rotating_the_mesh_with_the_data_changes_nothing(clumping, tolerance):
    """But for the cells of clumps, whose edges move with the integration points."""
    mesh = build_mesh(
        SPHERE, box(-48, -48, 48, 48), MeshOptions(6e5, boundary="no-flux"), Progress()
    )
    first, *others = (rotated_fit(*centre, mesh=mesh, CLUMPING=clumping) for centre in CENTRES)
    for fit in others:
        for key in ("RANGE", "SIGMA", "EXPECTED_COUNT"):
            assert fit[key] == pytest.approx(first[key], rel=tolerance)


def test_rotating_over_the_date_line_or_a_pole_changes_little():
    first, *others = (rotated_fit(*centre) for centre in CENTRES)
    for fit in others:
        assert not fit.warnings
        assert fit["EXPECTED_COUNT"] == pytest.approx(first["EXPECTED_COUNT"], rel=0.005)
        # Each fit has a mesh of its own, which alone moves the range by up to a third of its sd.
        for term in ("range", "sigma"):
            row = summary_rows(first)[term]
            assert summary_rows(fit)[term]["q500"] == pytest.approx(row["q500"], abs=row["sd"] / 2)


def test_transects_holes_and_covariates_across_the_date_line(tmp_path):
    def warmth(longitude, latitude):
        return np.cos(np.radians(4 * longitude)) + latitude / 40

    rng = np.random.default_rng(1)
    x = rng.uniform(130, 230, 40_000)
    y = np.degrees(np.arcsin(rng.uniform(-0.5, 0.5, len(x))))
    present = rng.random(len(x)) < 0.1 * np.exp(0.8 * warmth(x, y))
    parallels = np.arange(-25, 30, 10)
    on_strip = np.abs(y[:, None] - parallels).min(axis=1) * 110_700 < 149_000
    seen = present & on_strip & ~((np.abs(x - 185) < 15) & (y > 0))
    grid_y, grid_x = np.mgrid[89:-90:-2, -179:180:2]
    fit = run(
        "fit",
        POINTS=points(np.column_stack([(x + 180) % 360 - 180, y])[seen], crs=WGS84),
        DOMAIN=layer([rectangle(130, -30, 180, 30), rectangle(-180, -30, -130, 30)], WGS84),
        EFFORT=layer([LineString([(130, k), (180, k), (230, k)]).wkt for k in parallels], WGS84),
        HALF_WIDTH=150_000,
        UNSAMPLED=layer([rectangle(170, 0, 200, 30)], WGS84),
        COVARIATES=[raster(tmp_path / "warmth.tif", warmth(grid_x, grid_y), WGS84, (-180, 90), 2)],
        MAX_EDGE=800_000,
        SUMMARY=TEMPORARY,
    )
    rows = summary_rows(fit)
    assert any("sphere is used" in line for line in fit.log)
    assert not any("left out" in line for line in fit.warnings)
    for term, value in (("warmth", 0.8), ("expected_count", present.sum())):
        assert rows[term]["mean"] == pytest.approx(value, abs=3 * rows[term]["sd"])
        assert rows[term]["sd"] < 0.12 * value


@pytest.mark.parametrize(("size", "edge"), [(0.1, 1500), (60, 900_000)], ids=["plane", "sphere"])
def test_barriers_and_fixed_edges_by_mesh_or_by_boundary(size, edge):
    """Events crowd the west shore of a spit. The east shore should not hear of them."""
    outline = [(0, 0), (0.47, 0), (0.47, 0.8), (0.53, 0.8), (0.53, 0), (1, 0), (1, 1), (0, 1)]
    corner, rng = np.array([180 - size / 2, -size / 2]), np.random.default_rng(2)
    domain = layer([Polygon(corner + size * np.array(outline)).wkt], WGS84)
    crowd = rng.uniform((0.25, 0.1), (0.465, 0.5), (150, 2))
    events = points(corner + size * np.vstack([crowd, rng.random((25, 2)) * [0.46, 1]]), crs=WGS84)

    def field(**options):
        options["CLUMPING"] = 1  # Off: an edge acts on the broad field alone.
        fit = run(
            "fit", POINTS=events, DOMAIN=domain, CELL_SIZE=edge / 15, FIELD=TEMPORARY, **options
        )
        return read_raster(fit["FIELD"])[0]

    fields = {}
    for name, index in (("extend", 1), ("barrier", 3), ("fixed", 4)):
        fields[name] = field(BOUNDARY=index, MAX_EDGE=edge)
        if name != "extend":
            mesh = run("mesh", DOMAIN=domain, BOUNDARY=index, MAX_EDGE=edge)
            assert ("barrier" in column(mesh.layer("OUTPUT"), "region")) == (name == "barrier")
            np.testing.assert_allclose(field(MESH=mesh.layer("OUTPUT")), fields[name], atol=0.02)
    rows, columns = fields["fixed"].shape
    shores = {
        k: v[int(0.7 * rows), [int(0.45 * columns), int(0.55 * columns)]] for k, v in fields.items()
    }
    jump = {name: west - east for name, (west, east) in shores.items()}
    assert jump["barrier"] > jump["extend"] + 1
    assert np.nanmax(np.abs(fields["fixed"][:, 0])) < 0.2 * np.nanmax(np.abs(fields["fixed"]))


def test_a_simulation_round_the_pole_comes_in_the_domains_crs():
    cap = layer([rectangle(-3e6, -3e6, 3e6, 3e6)], "EPSG:3413")
    made = run("simulate", DOMAIN=cap, EXPECTED_COUNT=2000, SIGMA=0, SURFACE=2, OUTPUT=TEMPORARY)
    xy = coordinates(made.layer("OUTPUT"))
    assert made.layer("OUTPUT").crs() == cap.crs() and np.abs(xy).max() <= 3e6 + 10
    assert np.histogram2d(*xy.T, 2)[0] == pytest.approx(500, abs=80)
