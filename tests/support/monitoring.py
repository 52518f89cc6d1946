"""Surveys of a square kilometre over eight years, one missed, with effort that grows and moves.

The truth owes nothing to the model: fields of another covariance on a fine grid, patches that come
and go, and a hot spot that wanders.
"""

from dataclasses import dataclass, replace

import numpy as np
from lgcp.core import DistanceSurvey, Effort, Settings, SiteSurvey, Study, Timeline, fit_survey
from lgcp.core.geometry import Plane
from lgcp.core.surveys.survey import Survey
from shapely.geometry import LineString, box
from support import truth

CELL, SIDE, MISSED = 20, 1000, 4
CENTRES = (np.indices((SIDE // CELL,) * 2)[::-1].reshape(2, -1).T + 0.5) * CELL


def years(count, first=2011):
    each = range(first, first + count)
    spans = tuple((f"{year}-01-01", f"{year + 1}-01-01") for year in each)
    return Timeline(tuple(map(str, each)), np.array(each) + 0.5, spans)


@dataclass
class Case:
    study: Study
    survey: Survey
    logs: np.ndarray
    """Years × rows × columns of the log intensity per m²."""

    @property
    def totals(self):
        return np.exp(self.logs).sum(axis=(1, 2)) * CELL**2

    def fit(self, **settings):
        return fit_survey(self.study, self.survey, Settings(**settings))


def surfaces(rng, count, trend, total, wobble=0.0):
    """The total changes by ``trend`` % a year, and strays from that by the sd ``wobble``."""
    shape = (SIDE // CELL,) * 2

    def field(reach):
        return truth.gaussian_field(
            rng, shape, CELL, lambda d: (1 + d / reach) * np.exp(-d / reach)
        )

    lasting, changing, logs = 0.7 * field(110), field(90), []
    start, end = rng.uniform(200, 800, (2, 2))
    for year in range(count):
        changing = 0.7 * changing + np.sqrt(1 - 0.7**2) * field(90)
        gaps = np.linalg.norm(CENTRES - start - (end - start) * year / count, axis=1).reshape(shape)
        found = lasting + 0.4 * changing + 0.7 * np.exp(-((gaps / 180) ** 2))
        wanted = total * (1 + trend / 100) ** year * np.exp(wobble * rng.normal())
        logs.append(found + np.log(wanted / np.exp(found).sum() / CELL**2))
    return np.array(logs)


def _eastings(rng, count, year, of):
    """Seven in ten lie in a band that moves from west to east."""
    banded = rng.uniform(0, 0.5, count) + 0.5 * year / (of - 1)
    return np.where(rng.random(count) < 0.7, banded, rng.random(count))


def _surveyed(count):
    return [year for year in range(count) if year != MISSED]


def _study(logs, events, periods, **more):
    own = {"timeline": years(len(logs)), "event_periods": np.concatenate(periods).astype(int)}
    return Study(Plane(), box(0, 0, SIDE, SIDE), np.vstack(events), **own, **more)


def plots(rng, trend=-8.0, count=8, wobble=0.0):
    """Events mapped in 25 to 60 plots of 50 m."""
    logs = surfaces(rng, count, trend, 2000, wobble)
    events, periods, shapes, when = [], [], [], []
    for year in _surveyed(count):
        number = 25 + 5 * year
        steps = np.column_stack([_eastings(rng, number, year, count), rng.random(number)])
        steps = np.unique((steps * 20).astype(int), axis=0)
        there = truth.scatter(rng, logs[year], CELL).events
        seen = there[np.isin((there // 50) @ [20, 1], steps @ [20, 1])]
        events, periods = [*events, seen], [*periods, [year] * len(seen)]
        shapes += [box(*corner, *(corner + 50)) for corner in 50 * steps]
        when += [year] * len(steps)
    study = _study(logs, events, periods, effort=Effort(shapes), effort_periods=np.array(when))
    return Case(study, Survey(), logs)


def stations(rng, trend=-8.0, count=8, wobble=0.0):
    """Clumped counts within 10 m of 40 to 110 stations."""
    logs = surfaces(rng, count, trend, 8000, wobble)
    points, periods, counts = [], [], []
    for year in _surveyed(count):
        number = 40 + 10 * year
        at = SIDE * np.column_stack([_eastings(rng, number, year, count), rng.random(number)])
        means = np.exp(logs[year][tuple((at[:, ::-1] // CELL).astype(int).T)]) * np.pi * 10**2
        points, periods = [*points, at], [*periods, [year] * number]
        counts.append(rng.poisson(means * rng.lognormal(-0.08, 0.4, number)))
    survey = SiteSurvey(np.concatenate(counts), radius=10)
    return Case(_study(logs, points, periods), survey, logs)


def transects(rng, trend=-8.0, count=8, wobble=0.0):
    """Half-normal sightings from 4 to 11 lines."""
    logs = surfaces(rng, count, trend, 1200, wobble)
    events, periods, lines, when = [], [], [], []
    for year in _surveyed(count):
        there = truth.scatter(rng, logs[year], CELL).events
        for x in np.unique(25 + 50 * (20 * _eastings(rng, 4 + year, year, count)).astype(int)):
            gaps = np.abs(there[:, 0] - x)
            seen = there[(gaps < 20) & (rng.random(len(gaps)) < np.exp(-((gaps / 12) ** 2) / 2))]
            events, periods = [*events, seen], [*periods, [year] * len(seen)]
            lines, when = [*lines, LineString([(x, 0), (x, SIDE)])], [*when, year]
    study = _study(logs, events, periods, effort_periods=np.array(when))
    return Case(study, DistanceSurvey(lines, 20), logs)


def census(rng, trend=-8.0, count=4, total=200):
    """Every event, every year."""
    logs = surfaces(rng, count, trend, total)
    events = [truth.scatter(rng, each, CELL).events for each in logs]
    periods = [[year] * len(each) for year, each in enumerate(events)]
    return Case(_study(logs, events, periods), Survey(), logs)


def only(case, kept):
    """With some of the events or sites."""
    own = {"events": case.study.events[kept], "event_periods": case.study.event_periods[kept]}
    return Case(replace(case.study, **own), case.survey.subset(kept), case.logs)


def clumped(rng, trend=-8.0, count=8, wobble=0.0, size=5):
    """The plots, with each event replaced by a tight party that is new each year."""
    case = plots(rng, trend, count, wobble)
    study, parents = case.study, np.flatnonzero(rng.random(len(case.study.events)) < 0.5)
    parents = np.repeat(parents, rng.poisson(size, len(parents)))
    corners = study.events[parents] // 50 * 50
    events = corners + (study.events[parents] + rng.normal(0, 3, (len(parents), 2))) % 50
    study = replace(study, events=events, event_periods=study.event_periods[parents])
    return Case(study, Survey(), case.logs + np.log(size / 2))
