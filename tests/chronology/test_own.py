import numpy as np
import pandas as pd
import pytest
from helpers import write
from hypothesis import given, settings
from hypothesis import strategies as st

from ewbacktest import InputError, read_crises
from ewbacktest.chronology.chronology import years
from ewbacktest.notices import collect


def read(content, **keys):
    with collect() as notices:
        chronology = read_crises({"file": write("a.csv", content), **keys})
    return chronology, " ".join(notices)


def listed(chronology):
    return ", ".join(f"{r.country} {r.start}-{r.end}" for r in chronology.table().itertuples())


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("06a-crisis-year-and-quarter", "CHL 2008Q3-2009Q2"),
        ("06b-crisis-two-pairs", "CHL 1991Q1-1992Q4, CHL 2003Q1-2005Q4"),
        ("11a-crisis-dummy", "CHL 2001Q1-2002Q4"),
        ("11b-crisis-years", "CHL 1991Q1-1991Q4, CHL 2003Q1-2003Q4, PER 1997Q1-1997Q4"),
        ("11c-crisis-ongoing", "CHL 2021Q3-2022Q2"),
    ],
)
def test_ordinary_files(shared, file, expected):
    chronology = read_crises(shared.parent / "inputs" / f"{file}.csv")
    assert listed(chronology) == expected
    if "dummy" in file:
        assert chronology.coverage == dict.fromkeys(["CHL", "PER"], (years(2000, 2004),))


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (
            (
                "Our crises\r\n\r\n Country ;START;End\r\nunited"
                " kingdom;30.09.2007;31.03.2010\r\nSource: staff\r\n"
            ),
            "utf-16",
        ),
        ("end\tcountry\tstart\tnote\nQ1 2010\tUK\t3Q2007\tcafé\n", "cp1252"),
        ("country,start,end\nGB,9/30/2007,3/31/2010\n", "utf-8-sig"),
        ("country,start,end\nGB,2007:3,2010:1\n", "utf-8"),
        ("country,start,end\nGB,2007-07,2010-02\n", "utf-8"),
    ],
)
def test_forms_of_a_users_chronology(content, encoding):
    assert listed(read_crises(write("a.csv", content, encoding))) == "GBR 2007Q3-2010Q1"


@pytest.mark.parametrize(
    "content",
    [
        "country,start year,start quarter,end year,end quarter\nUK,2007,Q3,2010,I",
        "country,start_month,start_year,end_month,end_year\nUK,Sep,2007,2,2010",
        "country,StartYear,StartQuarter,EndYear,EndQuarter\nUK,2007.0,3.0,2010.0,1.0",
        "country,start,quarter,end,quarter\nUK,2007,3,2010,1",
        "country,start quarter,end quarter\nUK,2007Q3,2010Q1",
        "country,start year,start date,end year,end date\nUK,2007,2007-09,2010,2010-03",
        "country,Start of banking crisis,End of banking crisis\nUK,2007Q3,2010Q1",
        "country,banking crisis start,end\nUK,2007Q3,2010Q1",
        "country,period\nUK,2007Q3-2010Q1",
        "Crises from the annual report\ncountry,iso3,from,to\nRoyaume-Uni,GBR,2007Q3,2010Q1",
    ],
)
def test_headings_of_starts_and_ends(content):
    assert listed(read(content)[0]) == "GBR 2007Q3-2010Q1"


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("country,start,end,start,end\nCL,1991,1992,2003,", None),
        ("country,start 1,start 2,end 1,end 2\nCL,1991,2003,1992,ongoing", None),
        ("country,years\nCL,1991-92\nCL,2003", None),
        ("country,start,end,start\nCL,1991,1992,2003", None),
        ('country,crisis years\nCL,"1991-1992, 2003"', None),
        ("country,stress,ours\nCL,1980,1991-1992\nCL,1985,\nCL,1999,2003", "Ours"),
        (
            "country,currency start,currency end,bank start,bank end\n"
            "CL,1980,1981,1991,1992\nCL,,,2003,",
            "bank start",
        ),
    ],
)
def test_several_crises_in_a_row_or_several_lists_in_a_table(content, column):
    assert listed(read(content, column=column)[0]) == "CHL 1991Q1-1992Q4, CHL 2003Q1-2003Q4"


def test_a_column_that_is_not_used_is_named():
    _, notices = read("country,start,peak,finish,\nUK,2007Q3,2008Q4,2010Q1,1")
    assert '"peak", "finish", column E' in notices
    _, notices = read("country,year,bank,fx\nUK,2007,1,0\nUK,2008,0,1", column="bank")
    assert "not used: fx" in notices


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("country,year,crisis\nCL,2000,0\nCL,2001,1\nCL,2002,1\nCL,2003,\nPE,2000,0", None),
        ("country,year,crisis\nCL,2000,No\nCL,2001,Yes\nCL,2002,TRUE\nPE,2000,no", None),
        ("country,year,crisis year\nCL,2000,0\nCL,2001,1\nCL,2002,1\nPE,2000,0", None),
        ("year,Chile,Peru\n2000,0,0\n2001,1,\n2002,1,", None),
        ("country,2000,2001,2002\nChile,0,1,1\nPeru,0,..,..", None),
        ("country,year,gdp,x\nCL,2000,7,0\nCL,2001,8,1\nCL,2002,9,1\nPE,2000,3,0", "x"),
        ("country,series,2000,2001,2002\nCL,x,0,1,1\nCL,y,1,0,0\nPE,x,0,,", "x"),
    ],
)
def test_layouts_of_a_panel(content, column):
    chronology, _ = read(content, column=column)
    assert listed(chronology) == "CHL 2001Q1-2002Q4"
    assert chronology.coverage == {"CHL": (years(2000, 2002),), "PER": (years(2000, 2000),)}


def test_a_labelled_dummy_from_stata():
    frame = pd.DataFrame({"country": "Atlantis", "year": range(2000, 2004), "crisis": [0, 1, 1, 0]})
    frame.to_stata("a.dta", write_index=False, value_labels={"crisis": {0: "quiet", 1: "bad"}})
    with collect() as notices:
        assert listed(read_crises("a.dta")) == "Atlantis 2001Q1-2002Q4"
    assert "not known as countries, and kept as given: Atlantis" in notices[-1]


def test_ones_that_mark_starts():
    body = "\n2000Q1,0\n2000Q2,1\n2000Q3,0\n2000Q4,0\n2001Q1,0"
    assert listed(read("period,start" + body, duration=3)[0]) == "HOME 2000Q2-2000Q4"
    chronology, notices = read("period,crisis" + body, countries="CL")
    assert listed(chronology) == "CHL 2000Q2-2000Q2"
    assert "mark only starts" in notices


def test_no_crisis_starts_because_a_cell_is_empty():
    chronology, notices = read("year,Chile\n2000,0\n2001,1\n2002,\n2003,1\n2004,0")
    assert listed(chronology) == "CHL 2001Q1-2001Q4"
    assert np.isnan(chronology.states(["CHL"], years(2002, 2003))).all()
    assert "CHL 2003" in notices


@settings(max_examples=25)
@given(st.lists(st.integers(0, 1), min_size=24, max_size=24), st.sampled_from("YQM"))
def test_a_quarter_is_in_crisis_if_any_of_its_marks_is(marks, frequency):
    marks[0] = 0
    index = pd.period_range("2000-01", periods=24, freq=frequency)
    chronology = read_crises(pd.DataFrame({"CHL": marks}, index))
    months = np.repeat(marks, {"Y": 12, "Q": 3, "M": 1}[frequency])
    expected = [np.nan, *months.reshape(-1, 3).max(axis=1), np.nan]
    states = chronology.states(["CHL"], (4 * 2000 - 1, 4 * 2000 + len(months) // 3))
    np.testing.assert_equal(states[:, 0], expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("country,start,end\nUK,2009Q1,2008Q1\n", "row 2: the crisis of GBR ends before it starts"),
        ("country,start,end\nUK,soon,2008Q1\n", '"soon" is not a period'),
        ("country,start,end\n,2007Q1,2008Q1\n", "the country is missing"),
        ("country,start,end\nUK,01/04/2007,01/07/2008\n", "ambiguous.*date_order"),
        ("country,year,ratio\nUK,2007,81\nUK,2008,82", "needs the columns country, start and end"),
        ("country,year,state\nUK,2007,quiet\nUK,2008,bad", "with column ="),
        ("country,year,a,b\nUK,2007,0,1\nUK,2008,1,1", "column = .* zeros and ones: a, b"),
        ("year,Chile\n2006,1\n2007,\n2008,1", "ones and no zeros"),
        ("country,crisis years\nUK,2008-09", "Write 2008-2009 or 2008M09"),
        ("year,crisis\n2006,0\n2007,1\n2008,2", 'row 4, column B: "2" is not 0 or 1'),
        ("country,start year,start quarter\nUK,2007,5", 'column C: "5" is not a quarter'),
        ("country,start,end,start,end\nUK,1991,1992,,2005", "column D: the start is missing"),
    ],
)
def test_faults_in_a_chronology(content, message):
    with pytest.raises(InputError, match=message):
        read_crises(write("a.csv", content))


def test_coverage_is_stated_given_or_announced():
    body = "country,start,end\nUK,2007Q3,2010Q1\n"
    with collect() as notices:
        stated = read_crises(write("a.csv", "# coverage: 1980Q1 to 2015Q4\n" + body))
        given = read_crises(
            {"file": write("b.csv", body), "countries": ["UK", "Peru"], "start": 1980, "end": 2015}
        )
        assert not notices
        read_crises("b.csv")
    assert stated.coverage["GBR"] == given.coverage["PER"] == ((4 * 1980, 4 * 2015 + 3),)
    assert "states no coverage" in notices[0]
