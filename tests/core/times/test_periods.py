"""From the values of a field to the periods of a timeline."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from lgcp.core.errors import InputError
from lgcp.core.progress import Progress
from lgcp.core.times.placing import place_times
from lgcp.core.times.reading import read_times
from support.calendars import grouped, survey_dates

PCOD = [2003, 2004, 2005, 2007, 2009, 2011, 2013, 2015, 2017]
YEARS = list(range(2015, 2021)) * 5


def read(values):
    return read_times(values, range(len(values)), "nests", "when", Progress())


def labels(*columns, **options):
    return "|".join(grouped(*columns, **options)[0].timeline.labels)


@pytest.mark.parametrize(
    "value",
    [
        *(date(2019, 5, 23), datetime(2019, 5, 23, 23, 59), 20190523, 43608, 43608.9, "43608,5"),
        *("2019-05-23", "2019/5/23", "2019-05-23T23:30:00-08:00", "2019-05-23 06:00:00.5Z"),
        *("20190523T0630", 201905230630, 2019143, 1558612800, 1558612800000, 23052019),
        *("23/05/2019", "23.5.2019", "23. 5. 2019", "5/23/19", "5/23/2019 6:30 PM", "23-May-19"),
        *("23 May 2019", "May 23, 2019", "Thursday, May 23rd 2019", "23MAY2019", "2019-May-23"),
        *("23. Mai 2019", "23 de mayo de 2019", "23 maggio 2019", "23 mei 2019", "2019年5月23日"),
        *("Thu May 23 06:30:00 UTC 2019", " 2019–05–23\u00a0", "'2019-05-23", "２０１９-05-23"),
    ],
)
def test_spellings_of_a_day(value):
    assert read([value]).stamps[0].text == "2019-05-23"


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([2019, 2018.0, "2020", "2,019", "2018.0"], "2018|2019|2020"),
        ([2018.4, 2019.45, 2020], "2018|2019|2020"),
        (
            ["2019-05", 201906, "août 2019", "7/2019", "09.2019"],
            "2019-05|2019-06|2019-07|2019-08|2019-09",
        ),
        ([2019.09, 2019.1, 2019.11], "2019-09|2019-10|2019-11"),
        (["2018/19", "2019-20", "2021/2022", "18/19"], "2018/19|2019/20|2020/21|2021/22"),
        (["2010-11", "2011-12"], "2010/11|2011/12"),
        (["2010-11", "2010-12"], "2010-11|2010-12"),
        (["2019 autumn", "Spring 2020", "2019 spring"], "2019 spring|2019 autumn|Spring 2020"),
        (["Winter 2019/20", "Fall 2019"], "Fall 2019|Winter 2019/20"),
        (["wet 2020", "wet 2019"], "2019|2020"),
        (["2019 late", "2019 early", "2018 late"], "2018 late|2019 early|2019 late"),
        (["dry 2019", "wet 2019/20", "wet 2018/19"], "wet 2018/19|dry 2019|wet 2019/20"),
        (["2000s", "1990s"], "1990-1999|2000-2009"),
        (["Year 2", "Baseline", "Year 1"], "Baseline|Year 1|Year 2"),
        (["Set 2", "Set 1"], "Set 1|Set 2"),
        (["Q1 2020", "2019-Q4"], "2019-Q4|Q1 2020"),
        (["2008-2011", "1988-91"], "1988-1991|2008-2011"),
        ([1970, 1990, 2010], "1970|1990|2010"),
        ([2010, 2012, 2014], "2010|2012|2014"),
        (["1970-01-01", "1990-01-01"], "1970|1990"),
        (["2019-05-03", "2019-05-20"], "2019-05-03|2019-05-20"),
        (["after", "Before", "during", "before"], "Before|during|after"),
        (["post-fire", "pre-fire"], "pre-fire|post-fire"),
        (["T10", "T2", "T1"], "T1|T2|T10"),
        (["T0", "T-1", "T-2"], "T-2|T-1|T0"),
        (["2 dry", "1 wet"], "1 wet|2 dry"),
        (["Jan", "Dec", "Feb"], "Dec|Jan|Feb"),
    ],
)
def test_automatic_periods(values, expected):
    found, notes, warnings = grouped(values)
    assert "|".join(found.timeline.labels) == expected
    assert (np.diff(found.timeline.times) > 0).all()
    spans = found.timeline.spans or ()
    assert all(one[1] <= other[0] for one, other in zip(spans, spans[1:]))
    assert "Periods" in notes and not warnings


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (["12/05/2019", "03/06/2020"], "ambiguous.*feature 1 may be 2019-05-12 or 2019-12-05"),
        (["23/05/2019", "05/23/2020"], "feature 1 has the day first.*feature 2 has the month"),
        (["19-05-03", "19-06-27", "20-05-14"], "year may come first or last"),
        ([f"{d}/5/2019" if d > 12 else date(2019, d, 5) for d in range(6, 20)], "swapped"),
        (["2018-19", "2019-05"], "is a season"),
        ([2019, None, 2020], "no time in 1 of 3 features, the first being feature 2"),
        (["2019-05-23", "2019-02-30"], "feature 2, which cannot be read"),
        (["23 Foo 2019", "24 May 2020"], "feature 1, which cannot be read"),
        (["May-19", "Jun-19"], "cannot be read"),
        (["06:30", "07:15"], "cannot be read"),
        ([190512, 200511], "cannot be read"),
        (["2019-05-23", "1900-01-01"], "feature 2.*no time"),
        (["2019-05-23", "1970-01-01"], "feature 2.*no time"),
        ([*YEARS, 0], "feature 31.*no time"),
        ([*YEARS, 9999], "feature 31.*no time"),
        ([1, 2, 3, -9999], "feature 4.*no time"),
        ([*YEARS, 1019], "“1019” in feature 31"),
        ([*YEARS, 1919], "feature 31, far from the rest .2015 to 2020"),
        ([2015, 2016, 2109], "feature 3, far from the rest"),
        ([*YEARS, "see notes"], "feature 31, which does not fit"),
        ([98, 99, 0, 1], "two figures"),
        ([1718, 1819, 1920], "two years joined"),
        ([20191, 20192], "a year and a survey's number"),
        (["wet", "dry"], "Nothing tells the order"),
        (["wet 2020", "dry 2020"], "nothing tells the order"),
        ([2019, "2019"], "one period, 2019"),
        (list(range(1850, 2000)), "150 periods.*ranges"),
    ],
)
def test_refusals_name_the_layer_and_the_cause(values, words):
    with pytest.raises(InputError, match=f"^nests: .*{words}"):
        grouped(values)


@pytest.mark.parametrize(
    "values", [["B", "A"], ["wet 2019", "dry 2019", "wet 2020"], ["winter 2019", "summer 2019"]]
)
def test_a_guessed_order_is_a_warning(values):
    assert "order" in grouped(values)[2]


def test_gaps_are_periods_and_spacing_counts():
    found, notes, _ = grouped(PCOD)
    assert found.timeline.times.tolist() == [year + 0.5 for year in range(2003, 2018)]
    assert found.timeline.spans[0] == ("2003-01-01", "2004-01-01") and "6 without data" in notes
    assert found.periods[0].tolist() == [year - 2003 for year in PCOD]
    assert (grouped(PCOD, period="each value")[0].timeline.times - 0.5).tolist() == PCOD
    assert len(grouped([2010, 2012, 2014], period="year")[0].timeline) == 5
    numbered = grouped([5, 1, "2"])[0]
    assert numbered.timeline.times.tolist() == [1, 2, 5] and numbered.timeline.unit == "period"
    assert numbered.periods[0].tolist() == [2, 0, 1]
    assert "serial" in grouped([43608, 43974])[1]


def test_the_seasons_of_the_south():
    assert labels(["spring 2019", "autumn 2019"], south=True) == "autumn 2019|spring 2019"


def test_a_season_across_new_year_is_kept_whole():
    dates = survey_dates(np.random.default_rng(0), 3, start=305, length=110)
    found, _, warnings = grouped(dates)
    assert found.timeline.labels == ("2015/16", "2016/17", "2017/18") and not warnings
    assert found.periods[0].tolist() == [day.year - 2015 - (day.month < 7) for day in dates]
    assert "cut each one in two" in grouped(dates, period="year")[2]
    assert "cut each one in two" in grouped(dates, [2015, 2016, 2017, 2018])[2]
    assert labels(dates, ["2015/16", "2016/17", "2017/18"]) == "2015/16|2016/17|2017/18"
    assert labels(dates[:40]) == "2015-11|2015-12|2016-01|2016-02"
    assert labels(["2018-12-28", "2020-01-03", "2020-12-30"]) == "2018/19|2019/20|2020/21"


def test_events_and_effort_share_a_timeline():
    dates = ["2019-05-23", "2020-06-02"]
    for period in ("automatic", "year", "each value"):
        found = grouped(dates, [2020, 2018, 2019], period=period)[0]
        assert [each.tolist() for each in found.periods] == [[1, 2], [2, 0, 1]]
    assert labels(dates, ["spring 2019", "spring 2020"]) == "spring 2019|spring 2020"
    assert labels([], [2018, 2019]) == "2018|2019"
    for effort in ([1, 2], [2015, 2016], ["autumn 2019", "autumn 2020"]):
        with pytest.raises(InputError, match=r"^nests: .*feature 1"):
            grouped(dates, effort)
    with pytest.raises(InputError, match="cannot be matched"):
        grouped([2019, 2020], ["2018/19", "2019/20"])


def test_a_period_that_does_not_fit_names_one_that_does():
    days = [date(2019, 1, 1) + timedelta(k) for k in range(200)]
    with pytest.raises(InputError, match=r"200 periods.*PERIOD to month, which gives 7"):
        grouped(days, period="each value")
    with pytest.raises(InputError, match=r"one period.*PERIOD to month"):
        grouped(days, period="year")
    with pytest.raises(InputError, match="has no month"):
        grouped(PCOD, period="month")
    with pytest.raises(InputError, match="has no year"):
        grouped([1, 2], period="year")


def test_new_effort_is_placed_among_saved_periods():
    timeline = grouped(PCOD)[0].timeline
    assert place_times(read(["2006-07-23", "2003"]), timeline).tolist() == [3, 0]
    with pytest.raises(InputError, match="none of the model's periods"):
        place_times(read([2018]), timeline)
