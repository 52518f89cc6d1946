"""Published surveys fitted through the tools, each as {quantity: (ours, theirs, their error)}."""

import csv

import numpy as np
from qgis.core import QgsGeometry, QgsVectorLayer
from scipy.spatial import Delaunay, cKDTree
from shapely.geometry import MultiPoint, Polygon
from support.field_layers import area, at, floats, lines
from support.qgis_app import run, start_qgis
from support.qgis_layers import column, coordinates, layer, raster, rectangle, summary

TABLE, TOTALS = {"SUMMARY": "memory:"}, {"TOTALS": "memory:"}
YEARLY = {"TIME_FIELD": "year", "DYNAMICS": 1}


def table_of(folder, data, name):
    start_qgis()
    return QgsVectorLayer(f"{folder / data / data}.gpkg|layername={name}", name)


def pcod(folder, field):
    tows, domain = (table_of(folder, "pcod", name) for name in ("tows", "domain"))
    terms = ["intercept", "depth_scaled", "depth_scaled2"]
    given = {"COUNT_FIELD": "present", "RESPONSE": 1, "LINK": 1, "SITE_FIELDS": terms[1:]}
    ours = summary(
        run("fitcounts", POINTS=tows, DOMAIN=domain, SPATIAL_FIELD=field, **given, **TABLE)
    )
    theirs = [(1.14, 0.44), (-2.17, 0.21), (-1.59, 0.13)]
    theirs = theirs if field else [(0.566, 0.060), (-1.036, 0.073), (-0.993, 0.061)]
    return {term: (ours[term], *each) for term, each in zip(terms, theirs)}


def pcod_by_year(folder, **more):
    """sdmTMB has one intercept for all years, which stands beside the mean of their levels."""
    tows, domain = (table_of(folder, "pcod", name) for name in ("tows", "domain"))
    terms = ["intercept", "depth_scaled", "depth_scaled2"]
    given = {"COUNT_FIELD": "present", "RESPONSE": 1, "LINK": 1, "SITE_FIELDS": terms[1:]}
    given.update(**YEARLY, **more)
    ours = summary(run("fitcounts", POINTS=tows, DOMAIN=domain, **given, **TABLE))
    theirs = [(1.37, 0.58), (-2.47, 0.25), (-1.83, 0.15)]
    return {term: (ours[term], *each) for term, each in zip(terms, theirs)}


def pcod_tonnes(folder, **more):
    """The medians, and the warnings."""
    tows, domain = (table_of(folder, "pcod", name) for name in ("tows", "domain"))
    given = {"COUNT_FIELD": "density", "RESPONSE": 2, "IS_DENSITY": True, **YEARLY, **more}
    done = run("fitcounts", POINTS=tows, DOMAIN=domain, **given, **TOTALS)
    ours = _totals(done, "q500")
    theirs = {2003: 936, 2004: 1832, 2005: 1757, 2007: 452, 2009: 723, 2011: 1358}
    theirs.update({2013: 1423, 2015: 1487, 2017: 750})
    found = {f"tonnes in {k}": (ours[str(k)] / 1000, each, None) for k, each in theirs.items()}
    return found, done.warnings


def mesh_on_the_tows(folder):
    """As sdmTMB's is made: a node at each tow that has none within 10 km, and a ring outside."""
    tows = table_of(folder, "pcod", "tows")
    first, *others = coordinates(tows)
    nodes = [first]
    for tow in others:
        nodes += [tow] if np.linalg.norm(nodes - tow, axis=1).min() > 10_000 else []
    ring = MultiPoint(nodes).convex_hull.buffer(30_000).exterior
    nodes = np.array(
        nodes + [ring.interpolate(k / 24, normalized=True).coords[0] for k in range(24)]
    )
    triangles = [Polygon(corners).wkt for corners in nodes[Delaunay(nodes).simplices]]
    return layer(triangles, tows.crs().authid())


def fires(folder, **more):
    events, window = (table_of(folder, "clmfires", name) for name in ("fires", "window"))
    done = run("fit", POINTS=events, DOMAIN=window, TIME_FIELD="date", **TOTALS, **more)
    ours = _totals(done, "mean")
    counts = zip(*np.unique(column(events, "year").astype(int), return_counts=True))
    return {f"fires in {year}": (ours[str(year)], count, None) for year, count in counts}


def _totals(done, name):
    return {feature["period"]: feature[name] for feature in done.layer("TOTALS").getFeatures()}


def scrubjay(folder, covariates, **more):
    points, domain = (table_of(folder, "scrubjay", name) for name in ("points", "domain"))
    bands = {"BANDS": "0, 100, 200, 300", "BAND_FIELDS": ["n_0_100", "n_100_200", "n_200_300"]}
    given = {"DETECTION_FIELDS": ["chaparral"], "COVARIATES": covariates, "AREA_UNIT": 1}
    return summary(
        run("fitdistance", TRANSECTS=points, DOMAIN=domain, **bands, **given, **more, **TABLE)
    )


def scrubjay_without_a_field(folder, scratch):
    """unmarked read the points' own attributes, so those are spread round each point as rasters."""
    points = table_of(folder, "scrubjay", "points")
    box, xy = table_of(folder, "scrubjay", "domain").extent().buffered(900), coordinates(points)
    xs, ys = (
        np.arange(box.xMinimum(), box.xMaximum(), 50),
        np.arange(box.yMaximum(), box.yMinimum(), -50),
    )
    nearest = cKDTree(xy).query(np.stack(np.meshgrid(xs + 25, ys - 25), axis=-1))[1]
    values = {name: column(points, name) for name in ("chaparral", "elevation")}
    place = (points.crs().authid(), (xs[0], ys[0]), 50)
    rasters = [
        raster(scratch / f"{name}.tif", each[nearest], *place) for name, each in values.items()
    ]
    ours = scrubjay(folder, rasters, SPATIAL_FIELD=False)
    sds = {name: each.std(ddof=1) for name, each in values.items()}
    level = ours["intercept"] + sum(ours[name] * each.mean() for name, each in values.items())
    return {
        "intercept": (level, -2.827, 0.161),
        "chaparral": (ours["chaparral"] * sds["chaparral"], 0.957, 0.146),
        "elevation": (ours["elevation"] * sds["elevation"], -0.244, 0.093),
        "log scale": (np.log(ours["detection_scale"]), 4.73, 0.085),
        "chaparral in the scale": (ours["detection: chaparral"] * sds["chaparral"], -0.250, 0.074),
    }


def warblers(folder, field, overdispersion):
    routes, domain = (table_of(folder, "warblers", name) for name in ("routes", "domain"))
    names = ["bio2", "bio8", "bio18", "forest", "devel", "day", "tod"]
    columns = {name: column(routes, name) for name in names}
    columns = {name: (each - each.mean()) / each.std(ddof=1) for name, each in columns.items()}
    columns["day2"] = columns["day"] ** 2
    given = {"COUNT_FIELD": "HOWA", "SITE_FIELDS": list(columns), "GROUP_FIELDS": ["obs"]}
    columns.update({name: column(routes, name) for name in ("HOWA", "obs")})
    wkts = [feature.geometry().asWkt() for feature in routes.getFeatures()]
    sites = layer(
        wkts, routes.crs().toProj(), **{name: floats(each) for name, each in columns.items()}
    )
    ours = summary(
        run(
            "fitcounts",
            POINTS=sites,
            DOMAIN=domain,
            SPATIAL_FIELD=field,
            OVERDISPERSION=overdispersion,
            **given,
            **TABLE,
        )
    )
    return {"forest": (ours["forest"], *((0.887, 0.234) if field else (0.717, 0.145)))}


def _rows(folder, name):
    with open(folder / "distances" / f"{name}.csv", encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["distance"] not in ("", "NA")]


def _placeless(rows, names, transects, domain, **more):
    """These have no coordinates, so every sighting is put on one spot of one transect."""
    sightings = at(np.full((len(rows), 2), 5000.0), **{n: [row[n] for row in rows] for n in names})
    given = {"DISTANCE_FIELD": "distance", "DETECTION": 1, "SPATIAL_FIELD": False, **more}
    return summary(
        run("fitdistance", POINTS=sightings, TRANSECTS=transects, DOMAIN=domain, **given, **TABLE)
    )


def etp_dolphins(folder):
    rows = [row for row in _rows(folder, "etp_dolphins") if row["Search.method"] != "3"]
    given = {"SIZE_FIELD": "size", "DISTANCE_UNIT": 2, "TRUNCATION": 5 * 1852}
    ours = _placeless(rows, ["distance", "size"], lines([5000]), area(), **given)
    return {
        "mean size": (ours["group_size"], 408, None),
        "detection": (ours["detection_probability"], 0.551, None),
    }


def amakihi(folder):
    rows, station = _rows(folder, "amakihi"), at(np.full((1, 2), 5000.0))
    found = {}
    for name, fields, theirs in (("detection", [], 0.308), ("by observer", ["OBs"], 0.297)):
        ours = _placeless(
            rows, ["distance", *fields], station, area(), TRUNCATION=85, SIGHTING_FIELDS=fields
        )
        found[name] = (ours["detection_probability"], theirs, None)
    return found


def dolphins(folder):
    """Over dsm's cells, which are a sixth of a degree each way."""
    cells = table_of(folder, "dolphin_segments", "prediction_cells")
    corners = np.round(
        12 * np.column_stack([column(cells, "longitude"), column(cells, "latitude")])
    )
    boxes = [QgsGeometry.fromWkt(rectangle(*(at - 1) / 12, *(at + 1) / 12)) for at in corners]
    domain = layer([QgsGeometry.unaryUnion(boxes).asWkt()], "EPSG:4326")
    sightings, transects = (
        table_of(folder, "dolphins", name) for name in ("sightings", "transects")
    )
    given = {
        "DISTANCE_FIELD": "distance_m",
        "SIZE_FIELD": "size",
        "DETECTION": 1,
        "TRUNCATION": 7847,
    }
    ours = run(
        "fitdistance", POINTS=sightings, TRANSECTS=transects, DOMAIN=domain, **given, **TABLE
    )
    return {"individuals": (ours["INDIVIDUALS"], 28_462, None)}
