"""One measurement of a fit in a fresh QGIS, from layers on disk to files on disk."""

from __future__ import annotations

import os
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from lgcp.core.geometry import Plane
from lgcp.core.mesh import default_max_edge
from osgeo import ogr
from support.qgis_app import Feedback, run
from timing import WINDOW, bei_study, many_sites, seconds


class Stopwatch(Feedback):
    """Notes when the tool looks at Cancel and when it moves the bar."""

    def __init__(self) -> None:
        super().__init__()
        self.looks, self.moves = [time.perf_counter()], [time.perf_counter()]
        self.progressChanged.connect(lambda _: self.moves.append(time.perf_counter()))

    def isCanceled(self) -> bool:
        self.looks.append(time.perf_counter())
        return False


def blurred_trees(count: int) -> np.ndarray:
    """The bei trees, resampled."""
    rng = np.random.default_rng(0)
    points = np.abs(rng.choice(bei_study().events, count) + rng.normal(0, 8, (count, 2)))
    return points % (1000, 500)


def write_points(path: Path, points: np.ndarray, counts: np.ndarray | None = None) -> str:
    """A GeoPackage, with a field of any counts."""
    source = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = source.CreateLayer("events", geom_type=ogr.wkbPoint, options=["SPATIAL_INDEX=NO"])
    if counts is not None:
        layer.CreateField(ogr.FieldDefn("count", ogr.OFTReal))
    layer.StartTransaction()
    for index, (x, y) in enumerate(points):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POINT ({x} {y})"))
        if counts is not None:
            feature.SetField(0, counts[index])
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return str(path)


def megabytes() -> float:
    """The process's peak resident memory."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main(case: str, folder: Path) -> str:
    """Seconds for "defaults"; otherwise seconds, memory and the longest gaps."""
    example = run("example", DATASET=0, FOLDER=str(folder / "example"))
    idle = megabytes()
    parameters = {
        "POINTS": example["POINTS"],
        "DOMAIN": example["DOMAIN"],
        "COVARIATES": example["COVARIATES"],
        "INTENSITY": str(folder / "intensity.tif"),
        "INTENSITY_SD": str(folder / "sd.tif"),
        "REPORT": str(folder / "report.html"),
    }
    if case == "defaults":
        return f"{seconds(lambda: run('fit', **parameters), 9)}"
    if case == "sites":
        study, survey = many_sites(100_000)
        sites = write_points(folder / "sites.gpkg", study.events, survey.records)
        parameters.update(POINTS=sites, COUNT_FIELD="count", RADIUS=survey.radius)
    else:
        parameters["MAX_EDGE"] = default_max_edge(Plane(), WINDOW, 66_000)
    if case == "one field":
        parameters.update(CLUMPING=1, ANISOTROPY=1)
    if case == "huge":
        parameters["POINTS"] = write_points(folder / "events.gpkg", blurred_trees(1_000_000))
        parameters["MAX_EDGE"] = default_max_edge(Plane(), WINDOW, 250_000)
        parameters["CELL_SIZE"] = float(np.sqrt(WINDOW.area / 25e6))
    watch = Stopwatch()
    run("fitcounts" if case == "sites" else "fit", watch, **parameters)
    end = time.perf_counter()
    gaps = [np.diff([*times, end]).max() for times in (watch.looks, watch.moves)]
    return f"{end - watch.looks[0]:.1f} {megabytes() - idle:.0f} {gaps[0]:.1f} {gaps[1]:.1f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(main(sys.argv[1], Path(scratch)), flush=True)
    os._exit(0)  # QGIS can crash while Python tears it down.
