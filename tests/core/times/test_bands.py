"""Which band of a raster goes with which period."""

from dataclasses import replace

import pytest
from lgcp.core.errors import InputError
from lgcp.core.progress import Progress
from lgcp.core.times.bands import bands_of_periods
from support.calendars import grouped

TIMELINE = replace(grouped([2011, 2012, 2013, 2015])[0].timeline, skipped=(3,))


def matched(names, effort=False, timeline=TIMELINE):
    progress = Progress()
    found = bands_of_periods("sst", names, timeline, effort, progress)
    return found, any(message.warning for message in progress.messages)


@pytest.mark.parametrize(
    ("names", "bands", "warned"),
    [
        (TIMELINE.names, [0, 1, 2, 3, 4], False),
        ([""] * 5, [0, 1, 2, 3, 4], False),
        (["mean", *(f"sst_{year}" for year in range(2016, 2010, -1))], [6, 5, 4, 3, 2], False),
        ([f"X{year}.07.01" for year in range(2011, 2016)], [0, 1, 2, 3, 4], False),
        (["2011", "2012", "2013", "2015"], [0, 1, 2, 2, 3], True),
        (["Band 1", "Band 2", "Band 3", "Band 4"], [0, 1, 2, 2, 3], True),
        (["red", "green", "blue", "near", "far"], None, False),
        (["forest 2011", "people 2012"], None, False),
        ([""] * 2, None, False),
    ],
)
def test_matches(names, bands, warned):
    assert matched(names) == (bands, warned)


@pytest.mark.parametrize(
    ("names", "words"),
    [
        ([""] * 3, "3 bands without names"),
        (["2011", "2012", "2013", "2014"], "none for 2015"),
        ([str(year) for year in range(2001, 2006)], "none for 2011"),
        ([f"2011-{month:02d}" for month in range(1, 13)], "both belong to 2011"),
    ],
)
def test_near_misses(names, words):
    with pytest.raises(InputError, match=words):
        matched(names)


def test_effort_is_not_borrowed_from_another_period():
    assert matched(["2011", "2012", "2013", "2015"], True) == ([0, 1, 2, None, 3], False)
    assert matched(["2011", "2012"], True) == ([0, 1, None, None, None], True)


@pytest.mark.parametrize(
    ("values", "names"),
    [
        (["before", "after"], ["After", "Before"]),
        (["2010/11", "2011/12"], ["2011-12", "2010-11"]),
        (["2011-11", "2011-12"], ["Dec 2011", "ndvi_2011_11"]),
    ],
)
def test_other_kinds_of_period(values, names):
    assert matched(names, timeline=grouped(values)[0].timeline)[0] == [1, 0]
