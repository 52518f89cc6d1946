"""Warnings of a short first or last period, and of a season that drifts."""

import sqlite3
from contextlib import closing
from datetime import date

import numpy as np
import pytest
from support.calendars import grouped, survey_dates


def test_sound_surveys_are_seldom_doubted():
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(150):
        start, length = [(0, 365), (120, 60), (150, 14), (300, 120)][rng.integers(4)]
        jitter = 0 if length == 365 else rng.choice([0, 7])
        dates = survey_dates(rng, rng.integers(2, 9), start, length, rng.choice([10, 40]), jitter)
        alarms += bool(grouped(dates, sites=rng.random() < 0.5)[2])
    assert alarms <= 3


def test_the_fires_are_sound_until_they_are_cut_short(reference_data):
    path = reference_data / "clmfires" / "clmfires.gpkg"
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as file:
        dates = [row[0] for row in file.execute("select date from fires")]
    found, _, warnings = grouped(dates)
    assert np.bincount(found.periods[0])[[0, 6, 9]].tolist() == [522, 1336, 689] and not warnings
    assert "2007, is incomplete" in grouped([day for day in dates if day < "2007-08"])[2]


@pytest.mark.parametrize(("start", "length"), [(0, 365), (90, 150)])
def test_short_ends(start, length):
    dates = survey_dates(np.random.default_rng(1), 5, start, length)
    late = [day for day in dates if day > date(2015, 6, 20)]
    early = [day for day in dates if day < date(2019, 6, 10)]
    assert "first period, 2015, is incomplete" in grouped(late)[2]
    text = grouped(early)[2]
    assert "last period, 2019, is incomplete" in text and "too low" in text and "drifts" not in text
    assert "allows for its fewer searches" in grouped(early, early)[2]
    # The effort says that all the year was searched, so the events did stop.
    assert not grouped(early, dates)[2]
    assert not grouped([day for day in early if day.year < 2019])[2]


def test_a_short_month_matters_only_if_no_effort_allows_for_it():
    dates = survey_dates(np.random.default_rng(3), 1, 120, 130, 300)
    assert "2015-09, is incomplete" in grouped(dates)[2]
    _, notes, warnings = grouped(dates, sites=True)
    assert "fewer searches" in notes and not warnings


def test_a_drifting_season_and_its_remedies():
    dates = survey_dates(np.random.default_rng(2), 8, drift=5, jitter=2)
    assert "days later than in 2015" in grouped(dates, sites=True)[2]
    days = np.array([day.timetuple().tm_yday for day in dates], float)
    assert not grouped(dates, sites=True, covariates=[days])[2]
    assert not grouped([d for d, day in zip(dates, days) if 160 < day < 178], sites=True)[2]
    assert not grouped([day.year for day in dates])[2]
