"""lgcp:fitlattice: events, and counts as points or polygons, are one model."""

from functools import partial

import numpy as np
import pytest
from lgcp.core.fitting import selection
from qgis.core import QgsProcessingException
from shapely import wkt
from shapely.geometry import Polygon, box
from support.qgis_app import run
from support.qgis_layers import (
    UTM,
    X0,
    Y0,
    event_xy,
    in_plot,
    layer,
    plot,
    points,
    read_raster,
    rectangle,
    summary,
)

OUTPUTS = {"INTENSITY": "TEMPORARY_OUTPUT", "SUMMARY": "TEMPORARY_OUTPUT"}


def binned(cell=25.0, corner=(X0, Y0)):
    """The centres and counts of the cells that cover the plot."""
    edges = [
        np.arange(low, high, cell) for low, high in zip(corner, (X0 + 400 + cell, Y0 + 200 + cell))
    ]
    counts = np.histogram2d(*event_xy(300).T, edges)[0]
    return (np.indices(counts.shape).reshape(2, -1).T + 0.5) * cell + corner, counts.ravel()


def squares(centres, cell=25.0):
    return [rectangle(*(centre - cell / 2), *(centre + cell / 2)) for centre in centres]


def fit_counts(cells, domain=None, **options):
    return run(
        "fitlattice",
        POINTS=cells,
        DOMAIN=domain or plot(),
        **{"COUNT_FIELD": "n", **OUTPUTS, **options},
    )


def test_events_centres_and_polygons_give_the_same_fit(monkeypatch):
    # Rounding can give the usual, loose search for the mode one more step, which is worth 0.1%.
    monkeypatch.setattr(selection, "Laplace", partial(selection.Laplace, tolerance=1e-6))
    events = run("fitlattice", POINTS=points(event_xy(300)), DOMAIN=plot(), CELL_SIZE=25, **OUTPUTS)
    values, transform = read_raster(events["INTENSITY"])
    assert values.shape == (8, 16)
    assert values.sum() * (25 / 0.9996) ** 2 / 1e6 == pytest.approx(300, rel=0.002)
    centres, counts = binned()
    used, fine = counts > 0, binned(12.5)
    for cells, options in (
        (points(centres, n=counts.tolist()), {}),
        (points(centres[used], n=counts[used].tolist(), to="EPSG:4326"), {"CELL_SIZE": 25}),
        (layer(squares(centres), n=[f"{n:g}" for n in counts]), {}),
        (layer(squares(centres), n=counts.tolist(), to="EPSG:3857"), {}),
        (points(np.repeat(centres, counts.astype(int), axis=0)), {"COUNT_FIELD": None}),
        (points(fine[0], n=fine[1].tolist()), {"CELL_SIZE": 25}),
    ):
        fit = fit_counts(cells, **options)
        assert fit.warnings == events.warnings
        assert read_raster(fit["INTENSITY"])[1] == pytest.approx(transform, abs=1e-4)
        assert read_raster(fit["INTENSITY"])[0] == pytest.approx(values, rel=1e-3)


@pytest.mark.parametrize("crs", [UTM, "EPSG:3857", "EPSG:2263", "EPSG:4326"])
def test_the_lattice_lines_up_with_offset_cells_at_any_scale(crs):
    """The outer cells are cut by the study area, and have their centres outside it."""
    centres, counts = binned(30.0, (X0 - 18, Y0 - 21))
    unit = 1e-5 if crs == "EPSG:4326" else 1
    shift = np.array([X0, Y0]) - ([1e6, 2e5] if crs != UTM else [X0, Y0])
    centres, low = (centres - shift) * unit, (np.array([X0, Y0]) - shift) * unit
    area = box(*low, *(low + np.array([400, 200]) * unit))
    clipped = [wkt.loads(cell).intersection(area).wkt for cell in squares(centres, 30 * unit)]
    for cells in (
        points(centres, crs=crs, n=counts.tolist()),
        layer(clipped, crs, n=counts.tolist()),
    ):
        fit = fit_counts(cells, layer([area.wkt], crs), COVARIANCE=3)
        x, width, _, y, _, height = read_raster(fit["INTENSITY"])[1]
        assert (np.array([x, y]) - low) / unit == pytest.approx([-18, 219], abs=1e-3)
        assert (width, height) == pytest.approx((30 * unit, -30 * unit))
        assert fit["EXPECTED_COUNT"] == pytest.approx(300, rel=0.002)
        assert fit["RANGE"] is None


def test_cells_in_a_crs_of_their_own_are_still_the_lattice():
    centres, counts = binned()
    cells = layer(squares(centres), n=counts.tolist())
    same, other = fit_counts(cells), fit_counts(cells, plot(to="EPSG:3035"))
    assert summary(other) == pytest.approx(summary(same), rel=0.01)
    assert any("another CRS" in line for line in other.log)


def test_a_few_far_apart_cells_line_up_when_their_size_is_given():
    centres = (np.array([[0, 0], [1, 3], [2, 1], [70, 2], [71, 35]]) + 0.5) * 5 + [X0 + 2, Y0 + 1]
    fit = fit_counts(points(centres, n=5 * [3.0]), CELL_SIZE=5, SPATIAL_FIELD=False)
    assert read_raster(fit["INTENSITY"])[1] == pytest.approx(
        (X0 - 3, 5, 0, Y0 + 201, 0, -5), abs=1e-6
    )


def test_counted_cells_are_never_split():
    centres, counts = binned()
    fit = fit_counts(points(centres, n=counts.tolist()), CELL_SIZE=10)
    assert read_raster(fit["INTENSITY"])[0].shape == (8, 16)
    assert "cannot be split" in fit.warnings[0]


def test_scattered_counts_are_binned_and_effort_is_an_offset():
    xy = event_xy(100)
    plots = layer([in_plot(0, 0, 400, 200)], visits=[4.0])
    fit = fit_counts(points(xy, n=100 * [2.0]), EFFORT=plots, EFFORT_FIELD="visits", CELL_SIZE=40)
    assert any("no regular grid" in line for line in fit.log)
    assert fit["EXPECTED_COUNT"] == pytest.approx(50, rel=0.005)


def test_refusals():
    centres, counts = binned()
    cells, n = squares(centres), counts.tolist()
    district = Polygon([(X0, Y0), (X0 + 90, Y0), (X0, Y0 + 70)]).wkt
    for attempt, words in (
        (lambda: run("fitlattice", POINTS=layer(cells), DOMAIN=plot()), "COUNT_FIELD"),
        (lambda: fit_counts(layer([district, *cells[1:]], n=n)), "rectangles of one grid"),
        (lambda: fit_counts(points(centres, n=["", *n[1:]])), "has no value in 1 of"),
        (lambda: fit_counts(points(centres, n=[0.5, *n[1:]])), "whole numbers"),
        (lambda: fit_counts(points([], n=[])), "no events"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            attempt()
