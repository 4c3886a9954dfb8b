"""Periods that only their neighbours, or a setting, can explain."""

import numpy as np
import pandas as pd
import pytest
from helpers import write
from reading import load, read, typed

from ewbacktest import InputError
from ewbacktest.data.periods import stamp


def periods(cells, **settings):
    rows = "".join(f"|{cell};5{i}" for i, cell in enumerate(cells.split()))
    return " ".join(read(typed("date;ratio" + rows), **settings)[0]["period"])


@pytest.mark.parametrize(
    "text",
    [
        "2010. III. negyedév", "3. Quartal 2010", "3e trimestre 2010", "T3 2010", "2010T3",
        "3º trim. 2010", "3°trimestre 2010", "III kw. 2010 r.", "2010 3e kwartaal", "2010K3",
        "3. kvartal 2010", "3. čtvrtletí 2010", "2010 m. III ketv.", "Trim. III 2010", "10Q3",
        "3ο τρίμηνο 2010", "ІІІ квартал 2010 року", "3-й кв. 2010 г.", "3rd quarter of 2010",
        "Third quarter 2010", "Jul-Sep 2010", "2010 3/4", "2010Q3 (p)", "2010Q3 [YR2010Q3]",
    ],
)  # fmt: skip
def test_a_quarter_in_many_languages(text):
    assert stamp(text)[:3] == ("quarter", 2010, 3)


@pytest.mark.parametrize(
    "text", ["Jan-Sep 2010", "2010 H1", "5. Quartal 2010", "jui 2010", "2010=100"]
)
def test_what_is_no_period(text):
    assert stamp(text) is None


@pytest.mark.parametrize(
    ("cells", "meant"),
    [
        ("2010.75 2011 2011.25", "2010Q4 2011Q1 2011Q2"),
        ("2010,75 2011,00 2011,25", "2010Q4 2011Q1 2011Q2"),
        ("2010.3 2010.4 2011.1", "2010Q3 2010Q4 2011Q1"),
        ("2010.917 2011 2011.083", "2010-12 2011-01 2011-02"),
        ("2010.09 2010.1 2010.11", "2010-09 2010-10 2010-11"),
        ("2010.9 2010.10 2010.11 2010.12 2011.1", "2010-09 2010-10 2010-11 2010-12 2011-01"),
        ("2010.01 2010.02 2010.03", "2010-01 2010-02 2010-03"),
        ("20104 20111", "2010Q4 2011Q1"),
        ("201003 201006", "2010Q1 2010Q2"),
        ("40268 40359", "2010Q1 2010Q2"),
        ("1998/99 1999/00 2000/01", "1999 2000 2001"),
        ("2011-12 2012-13", "2012 2013"),
        ("2010/2011 2011/2012", "2011 2012"),
        ("FY2010 FY2011", "2010 2011"),
        ("2005-06 2005-07", "2005-06 2005-07"),
        ("März-10 Juni-10 Sept.10 Dez-10", "2010Q1 2010Q2 2010Q3 2010Q4"),
    ],
)
def test_cells_are_read_together(cells, meant):
    assert periods(cells) == meant


def test_what_stays_unclear_is_refused():
    with pytest.raises(InputError, match='Set day_counts = "excel" or "stata"'):
        periods("18352 18443")
    assert periods("18352 18443", day_counts="stata") == "2010Q1 2010Q2"
    assert periods("18352 18443", day_counts="excel") == "1950Q1 1950Q2"
    with pytest.raises(InputError, match="ambiguous"):
        periods("02/01/2010 02/02/2010 02/03/2010")
    with pytest.raises(InputError, match=r"not a period|not understood"):
        periods("2010 2010.5 2011 2011.5")
    with pytest.raises(InputError, match="2010-02 appears twice"):
        periods("2010-01-31 2010-02-27 2010-02-28 2010-03-31 2010-04-30")


def test_russian_quarters_in_their_windows_code_page():
    file = write("a.csv", "Период;ratio\nI кв. 2010;51\nII кв. 2010;52\n", "cp1251")
    assert read(file)[0]["period"].tolist() == ["2010Q1", "2010Q2"]


def test_the_first_of_january_may_close_a_year():
    assert periods("01.01.2011 01.01.2012") == "2011 2012"
    assert periods("01.01.2011 01.01.2012", first_day="closes") == "2010 2011"


@pytest.mark.parametrize(("step", "kind"), [("B", "daily"), ("D", "daily"), ("W-FRI", "weekly")])
@pytest.mark.parametrize(("how", "method"), [("end", "last"), ("average", "mean"), ("sum", "sum")])
def test_days_and_weeks_become_whole_months(step, kind, how, method):
    days = pd.date_range("2010-01-20", "2010-07-14", freq=step)
    series = pd.Series(50 + np.random.default_rng(0).random(len(days)), days)
    panel, said = load(ratio={"file": series, "aggregate": how})
    months = series.groupby(days.to_period("M")).agg(method)
    whole = months.iloc[0 if how == "end" else 1 : -1]
    pd.testing.assert_series_equal(panel["ratio"]["HOME"], whole, check_names=False)
    assert f"{kind} value was made monthly" in said
