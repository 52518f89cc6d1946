"""Four years in a plot, one not surveyed. The west holds steady, and the east halves each year."""

import numpy as np
from support.qgis_layers import X0, Y0, in_plot, layer, plot, points

YEARS = [2011, 2012, 2013, 2014]
# Events in the western and the eastern half.
COUNTS = {2011: (200, 400), 2012: (200, 200), 2014: (200, 50)}
_OPTIONS = {"TIME_FIELD": "time", "MAX_EDGE": 70, "CELL_SIZE": 10, "AREA_UNIT": 1}


def halving_east(times=("2011", "2012", "2014")):
    """The inputs of lgcp:fit."""
    rng, xy, when = np.random.default_rng(1), [], []
    for time, halves in zip(times, COUNTS.values()):
        for half, count in enumerate(halves):
            xy += (rng.random((count, 2)) * 200 + [X0 + 200 * half, Y0]).tolist()
            when += [time] * count
    return {
        "POINTS": points(xy, time=when),
        "DOMAIN": plot(),
        "EFFORT": layer([in_plot(0, 0, 400, 200)] * 3, time=list(times)),
        "EFFORT_TIME_FIELD": "time",
        **_OPTIONS,
    }


def halving_stations():
    """The inputs of lgcp:fitcounts, with 50 stations a year."""
    xy = np.tile(np.mgrid[20:400:40, 20:200:40].reshape(2, -1).T, (len(COUNTS), 1))
    means = np.repeat(list(COUNTS.values()), 25) * np.pi * 10**2 / 200**2
    counts = np.random.default_rng(1).poisson(means).astype(float).tolist()
    sites = points(
        np.add(xy, [X0, Y0]), time=np.repeat(list(map(str, COUNTS)), 50).tolist(), count=counts
    )
    records = {"COUNT_FIELD": "count", "RADIUS": 10, "OVERDISPERSION": False}
    return {"POINTS": sites, "DOMAIN": plot(), **records, **_OPTIONS}
