"""Fields of times, and the dates of simulated surveys."""

from datetime import date, timedelta

from lgcp.core.doubts.times import doubt_dates
from lgcp.core.progress import Progress
from lgcp.core.times.periods import group_times
from lgcp.core.times.reading import read_times


def grouped(*columns, period="automatic", south=False, sites=False, covariates=()):
    """The grouping of events and any effort, its notes and its warnings. Ids start at 1."""
    progress = Progress()
    fields = [
        read_times(values, range(1, len(values) + 1), layer, "when", progress, south)
        for values, layer in zip(columns, ("nests", "plots"))
    ]
    found = group_times(fields, period, progress)
    doubt_dates(fields, found, sites, progress, covariates)
    notes, warnings = (
        " ".join(m.text for m in progress.messages if m.warning == kind) for kind in (False, True)
    )
    return found, notes, warnings


def survey_dates(rng, years=6, start=120, length=60, rows=60, jitter=0.0, drift=0.0):
    """Seasons from 2015 that begin on a day of the year, give or take ``jitter`` days."""
    return [
        date(2015 + year, 1, 1) + timedelta(int(first + day))
        for year in range(years)
        for first in [start + drift * year + jitter * rng.standard_normal()]
        for day in length * rng.random(max(rng.poisson(rows), 1))
    ]
