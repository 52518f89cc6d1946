"""Data that are not what a tool assumes give the right answer, or one message with the cause."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support import field_layers, field_surveys, truth
from support.field_layers import area, at, floats, lines
from support.field_surveys import XS
from support.qgis_app import run
from support.qgis_layers import X0, Y0, in_plot, layer, raster, summary, transform

FLAT = {"SPATIAL_FIELD": False, "MAX_EDGE": 5000, "SUMMARY": "memory:"}
RNG = np.random.default_rng(0)
XY, COUNTS = RNG.uniform(200, 9800, (120, 2)).round(), RNG.poisson(1.2, 120)
SEEN, DISTANCES, LINE = truth.line_survey(
    RNG, field_surveys.animals(RNG, 1500, 0), XS, 150, field_surveys.half_normal
)
ON_LINE = np.column_stack([XS[LINE], SEEN[:, 1]])
BAND = np.searchsorted([40, 80], DISTANCES)


def fit(tool, **parameters):
    return run(tool, **{"DOMAIN": area(), **FLAT, **parameters})


def sighted(values=None, name="d", **more):
    sightings = at(ON_LINE, **{name: floats(DISTANCES) if values is None else values})
    given = {"POINTS": sightings, "TRANSECTS": lines(), "DISTANCE_FIELD": name, "TRUNCATION": 150}
    return fit("fitdistance", **{**given, **more})


def counted(values, **more):
    return fit("fitcounts", POINTS=at(XY, n=values), **{"COUNT_FIELD": "n", "RADIUS": 100, **more})


def only_warning(results, *words):
    assert len(results.warnings) == 1, results.warnings
    assert all(each in results.warnings[0] for each in words), results.warnings


@pytest.fixture(scope="module")
def right():
    return sighted()["EXPECTED_COUNT"]


@pytest.mark.parametrize("design", field_layers.SOUND, ids=lambda design: design.__name__)
def test_sound_surveys_raise_no_doubt(design):
    tool, parameters = design(np.random.default_rng(7))
    assert fit(tool, **parameters).warnings == []


@pytest.mark.parametrize(
    "columns",
    [
        {"individualCount": floats(COUNTS)},
        {"occurrenceStatus": np.where(COUNTS, "PRESENT", "ABSENT").tolist()},
        {"species_observed": np.where(COUNTS, "TRUE", "FALSE").tolist()},
        {"OBSERVATION_COUNT": np.where(COUNTS == 2, "X", COUNTS.astype(str)).tolist()},
        {"PresAbs": floats(COUNTS > 0)},
        {"catch_kg": floats(COUNTS * 1.37)},
        {"station": [f"S{k}" for k in range(120)], "wren": floats(COUNTS)},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_rows_that_are_absences(columns):
    only_warning(fit("fit", POINTS=at(XY, **columns)), "absences", "Fit counts at sites")


def test_a_nest_without_eggs_is_no_absence():
    assert not fit("fit", POINTS=at(XY, egg_count=floats(COUNTS))).warnings


def test_sites_with_a_row_for_each_flock_or_species():
    rows = np.repeat(np.arange(120), np.maximum(COUNTS, 1))
    flocks = at(XY[rows], n=floats((COUNTS[rows] > 0) * (1 + rows % 3)))
    only_warning(fit("fitcounts", POINTS=flocks, COUNT_FIELD="n"), "Aggregate")
    mixed = at(XY, n=floats(COUNTS), species=["wren", "robin"] * 60)
    only_warning(fit("fitcounts", POINTS=mixed, COUNT_FIELD="n"), "2 species")


def test_transects_that_are_repeated_for_each_sighting():
    some = slice(None, None, 8)
    found = sighted(
        POINTS=at(ON_LINE[some], d=floats(DISTANCES[some])), TRANSECTS=lines(ON_LINE[some, 0])
    )
    only_warning(found, "Delete duplicate geometries")


def test_strips_with_one_side_or_with_their_whole_width():
    strips, near = {"EFFORT": lines(), "HALF_WIDTH": 40}, DISTANCES < 40
    only_warning(
        fit("fit", POINTS=at(SEEN[near & (SEEN[:, 0] > ON_LINE[:, 0])]), **strips), "same side"
    )
    only_warning(fit("fit", POINTS=at(SEEN[DISTANCES < 20]), **strips), "halve it")


def test_names_that_say_what_a_field_holds():
    sites = at(XY, n=floats(COUNTS), kg_per_ha=floats(COUNTS / 3), minutes=[5.0] * 120)
    given = {"POINTS": sites, "COUNT_FIELD": "kg_per_ha", "RESPONSE": 2}
    only_warning(fit("fitcounts", IS_DENSITY=True, **given), "Set AREA_UNIT to ha")
    only_warning(fit("fitcounts", RADIUS=100, **given), "turn on IS_DENSITY")
    only_warning(
        fit("fitcounts", POINTS=sites, COUNT_FIELD="n", RADIUS=100, EFFORT_FIELD="minutes"),
        "a time",
    )


def test_numbers_of_individuals_and_totals_rows():
    only_warning(fit("fit", POINTS=at(XY, count=floats(COUNTS + 1))), "choose it as COUNT_FIELD")
    names = [f"S{k}" for k in range(119)] + ["Subtotal"]
    only_warning(fit("fit", POINTS=at(XY, label=names)), "totals of others")


@pytest.mark.parametrize("tool", ["fit", "fitlattice"])
def test_stations_in_a_tool_that_takes_all_ground_as_searched(tool):
    found = fit(tool, POINTS=at(XY, n=floats(COUNTS)), COUNT_FIELD="n")
    only_warning(found, "stations", "Fit counts at sites")


def test_repeated_plots_and_their_remedy():
    plots = layer([in_plot(0, 0, 1e4, 5e3)] * 3, once=[1.0] * 3)
    events = at(XY / [1, 2])
    merged = fit("fit", POINTS=events, EFFORT=plots)
    only_warning(merged, "repeat or overlap", "EFFORT_FIELD")
    added = fit("fit", POINTS=events, EFFORT=plots, EFFORT_FIELD="once")
    assert added["EXPECTED_COUNT"] == pytest.approx(80, rel=0.01) and not added.warnings


def test_buffers_of_the_events_as_effort():
    plots = layer([in_plot(x - 30, y - 30, x + 30, y + 30) for x, y in XY])
    only_warning(fit("fit", POINTS=at(XY), EFFORT=plots), "buffers of the points")


def test_visits_that_were_not_chosen_and_lengths_that_were(right):
    transects = lines(visits=[2.0] * len(XS), metres=[10_000.0] * len(XS))
    only_warning(sighted(TRANSECTS=transects), "“visits”", "EFFORT_FIELD")
    assert sighted(TRANSECTS=transects, EFFORT_FIELD="visits")["EXPECTED_COUNT"] == pytest.approx(
        right / 2
    )
    only_warning(sighted(TRANSECTS=transects, EFFORT_FIELD="metres"), "length of the lines")


def test_gps_fixes_jittery_tracks_and_sightings_as_transects():
    fixes = np.column_stack([np.repeat(XS, 200), np.tile(np.arange(25, 1e4, 50), len(XS))])
    only_warning(sighted(TRANSECTS=at(fixes)), "Points to path")
    ys, rng = np.arange(0, 10_001, 25), np.random.default_rng(1)
    paths = [",".join(f"{X0 + x + rng.normal(0, 12)} {Y0 + y}" for y in ys) for x in XS]
    only_warning(sighted(TRANSECTS=layer([f"LINESTRING({path})" for path in paths])), "Simplify")
    only_warning(sighted(TRANSECTS=at(ON_LINE)), "the sightings themselves")


@pytest.mark.parametrize(("index", "metres"), [(1, 1000), (2, 1852), (3, 0.3048), (4, 0.01)])
def test_distances_in_other_units(index, metres, right):
    found = sighted(floats(DISTANCES / metres), DISTANCE_UNIT=index)
    assert found["EXPECTED_COUNT"] == pytest.approx(right) and not found.warnings


def test_slips_of_unit_and_of_field():
    km = floats(DISTANCES / 1000)
    only_warning(sighted(km, TRUNCATION=None), "DISTANCE_UNIT")
    only_warning(sighted(km), "far inside the truncation")
    only_warning(
        sighted(floats(DISTANCES / 0.3048), "dist_ft", TRUNCATION=None), "its name says feet"
    )
    in_feet = at(SEEN, d=floats(DISTANCES / 0.3048))
    only_warning(sighted(POINTS=in_feet, TRUNCATION=None), "0.30 times as far", "DISTANCE_UNIT")
    only_warning(counted(floats(COUNTS), RADIUS=0.1), "RADIUS", "kilometres")
    with pytest.raises(QgsProcessingException, match=r"0\.15 km is 150"):
        sighted(km, DISTANCE_UNIT=1, TRUNCATION=0.15)
    with pytest.raises(QgsProcessingException, match="also chosen as"):
        sighted(SIZE_FIELD="d")
    rough = at(
        ON_LINE + np.random.default_rng(1).normal(0, [4, 0], ON_LINE.shape),
        distance=floats(DISTANCES),
    )
    only_warning(sighted(POINTS=rough, DISTANCE_FIELD=None, TRUNCATION=None), "as DISTANCE_FIELD")


def test_the_share_searched_is_stated():
    assert any("60% of the study area" in line for line in sighted().log)


def test_signs_are_sides(right):
    signed = sighted(floats(SEEN[:, 0] - ON_LINE[:, 0]))
    assert signed["EXPECTED_COUNT"] == pytest.approx(right) and not signed.warnings
    east = at(SEEN[SEEN[:, 0] > ON_LINE[:, 0]])
    only_warning(sighted(POINTS=east, DISTANCE_FIELD=None), "MULTIPLIER to 0.5")
    mended = sighted(POINTS=east, DISTANCE_FIELD=None, MULTIPLIER=0.5)
    assert mended["EXPECTED_COUNT"] == pytest.approx(right, rel=0.25) and not mended.warnings


@pytest.mark.parametrize(
    "written",
    [
        [20.0, 60.0, 115.0],
        [0.0, 40.0, 80.0],
        [40.0, 80.0, 150.0],
        [1.0, 2.0, 3.0],
        ["<40", "40-80 m", "80–150"],
    ],
    ids=["middles", "inner edges", "outer edges", "numbers", "names"],
)
def test_a_band_may_be_written_in_many_ways(written):
    bands = {"BANDS": "0, 40, 80, 150", "TRUNCATION": None}
    found = sighted([written[band] for band in BAND], **bands)
    assert summary(found) == pytest.approx(summary(sighted(**bands)), rel=0.005)
    assert not found.warnings


def test_bands_that_are_too_few_for_their_numbers_or_that_hide_a_blind_strip():
    with pytest.raises(QgsProcessingException, match="there are only 2 bands"):
        sighted(floats(BAND + 1), BANDS="40, 80, 150", TRUNCATION=None)
    far = at(ON_LINE[DISTANCES > 25], d=floats(DISTANCES[DISTANCES > 25]))
    only_warning(sighted(POINTS=far, BANDS="0, 40, 80, 150"), "LEFT_TRUNCATION to 40")


def test_the_middles_of_bands_taken_as_exact():
    only_warning(sighted([(20.0, 60.0, 115.0)[band] for band in BAND]), "3 distinct", "BANDS")


def test_positions_on_a_grid_or_a_centroid():
    rng, field = np.random.default_rng(1), {"SPATIAL_FIELD": True, "CLUMPING": 1, "ANISOTROPY": 1}
    events = rng.uniform(0, 1e4, (400, 2))
    rounded = np.vstack(
        [events[:200], events[200:] // 1000 * 1000 + 500 + rng.normal(0, 4, (200, 2))]
    )
    only_warning(fit("fit", POINTS=at(rounded), **field), "grid of about 1,000 m")
    events[:60] = 5000
    only_warning(fit("fit", POINTS=at(events), **field), "stacked on one spot")


def test_classes_as_a_covariate(tmp_path):
    codes = np.kron(np.random.default_rng(1).integers(1, 6, (10, 10)) * 10, np.ones((5, 5), int))
    cover = raster(tmp_path / "cover.tif", codes, origin=(X0, Y0 + 10_000), cell=200)
    only_warning(fit("fit", POINTS=at(XY), COVARIATES=[cover]), "5 whole values", "FACTORS")
    assert not fit("fit", POINTS=at(XY), FACTORS=[cover]).warnings


def test_codes_for_no_value_and_for_below_detection():
    marks = np.random.default_rng(1).normal(40, 5, 30)
    coded = fit("fitmarks", POINTS=at(XY[:30], m=[-9999.0] * 2 + floats(marks[2:])), MARK_FIELD="m")
    only_warning(coded, "2 of 30", "-9999")
    assert summary(coded)["mean_mark"] == pytest.approx(marks[2:].mean(), abs=0.05)
    only_warning(counted([-9999.0, *floats(COUNTS[1:])]), "1 of 120", "-9999")
    with pytest.raises(QgsProcessingException, match="9999, a code for"):
        sighted([9999.0, *floats(DISTANCES[1:])])
    for text, remedy in (
        ("ND", "half of that limit"),
        ("<0.5", "half of that limit"),
        ("X", "eBird"),
    ):
        with pytest.raises(QgsProcessingException, match=remedy):
            counted([text, *map(str, COUNTS[1:])])


def test_site_fields_that_were_typed_carelessly():
    def with_field(values):
        sites = at(XY, n=floats(COUNTS), f=values)
        return fit("fitcounts", POINTS=sites, COUNT_FIELD="n", SITE_FIELDS=["f"])

    tidy, careless = (
        with_field(["dry", "wet"] * 60),
        with_field(["Dry.", "wet"] + ["dry", "wet"] * 59),
    )
    only_warning(careless, "“Dry.” was taken as “dry”")
    assert summary(careless) == pytest.approx(summary(tidy))
    for form, remedy in (
        ("({})", "not a number"),
        ("{} m", "any unit"),
        ("06:{}", "decimal hours"),
    ):
        with pytest.raises(QgsProcessingException, match=remedy):
            with_field([form.format(10 + k % 30) for k in range(120)])


def test_blanks_for_zeros():
    only_warning(counted([str(count or "") for count in COUNTS]), "enter 0")


def degrees(x, y):
    point = transform("EPSG:32630", "EPSG:4326").transform(X0 + float(x), Y0 + float(y))
    return point.x(), point.y()


def test_a_gpx_file_gives_its_tracks_and_a_kml_file_its_polygon(tmp_path, right):
    def fix(tag, x, y):
        return '<{0} lon="{1}" lat="{2}"></{0}>'.format(tag, *degrees(x, y))

    tracks = "".join(
        f"<trk><trkseg>{fix('trkpt', x, 0)}{fix('trkpt', x, 1e4)}</trkseg></trk>" for x in XS
    )
    (tmp_path / "day.gpx").write_text(
        f'<gpx version="1.1" creator="a">{fix("wpt", 9, 9)}{tracks}</gpx>'
    )
    found = sighted(TRANSECTS=str(tmp_path / "day.gpx"))
    only_warning(found, "“tracks” was read", "waypoints")
    assert found["EXPECTED_COUNT"] == pytest.approx(right, rel=0.002)

    corners = [
        "{},{}".format(*degrees(*at))
        for at in [(0, -5), (1e4, -5), (1e4, 10_005), (0, 10_005), (0, -5)]
    ]
    ring = f"<LinearRing><coordinates>{' '.join(corners)}</coordinates></LinearRing>"
    marks = [
        f"<Point><coordinates>{corners[0]}</coordinates></Point>",
        f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>",
    ]
    body = "".join(f"<Placemark>{mark}</Placemark>" for mark in marks)
    (tmp_path / "site.kml").write_text(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'
    )
    found = sighted(DOMAIN=str(tmp_path / "site.kml"))
    only_warning(found, "polygons (1) were used", "points: 1")
    assert found["EXPECTED_COUNT"] == pytest.approx(right, rel=0.002)
