"""Where periods, labels and values may stand. A bar ends a line of a file."""

import pytest
from reading import brief, read, typed

from ewbacktest import InputError


@pytest.mark.parametrize(
    "text",
    [
        "year,quarter,ratio|2010,3,1|,4,2|2011,1,3|,2,4",
        "quarter,ratio,year|Q3,1,2010|Q4,2,2010|Q1,3,2011|Q2,4,2011",
        "Jahr,Quartal,ratio|2010,3,1|2010,4,2|2011,1,3|2011,2,4",
        "Year,Period,ratio|2010,3,1|2010,4,2|2011,1,3|2011,2,4",
        "Year,Month,ratio|2010,Sep,1|,Dec,2|2011,Mar,3|,Jun,4",
        "year,quarter,month,ratio|2010,3,9,1|2010,4,12,2|2011,1,3,3|2011,2,6,4",
        ",,ratio|2010,III,1|,IV,2|2011,I,3|,II,4",
        ",,ratio|,III,1|2010,IV,2|,I,3|2011,II,4",
        ",,ratio|2010,,|,III,1|,IV,2|2011,,|,I,3|,II,4",
        ",,ratio|,II,4|2011,I,3|,IV,2|2010,III,1",
        ",,ratio|2011,2. Quartal,4|,1. Quartal,3|2010,4. Quartal,2|,3. Quartal,1",
        "period,ratio|2010 III,1|IV,2|2011 I,3|II,4",
        "period,ratio|2010,|Q3,1|Q4,2|2011,|Q1,3|Q2,4",
        "period,ratio|2010 Sep,1|Dec,2|2011 Mar,3|Jun,4",
        ",2010,,2011,|,III,IV,I,II|ratio,1,2,3,4",
        ",2010,2010,2011,2011|,Q3,Q4,Q1,Q2|ratio,1,2,3,4",
        "A title|Year,2010,,2011,|Quarter,3,4,1,2|ratio,1,2,3,4",
        ",2010,,2011,||,Jul-Sep,Oct-Dec,Jan-Mar,Apr-Jun|ratio,1,2,3,4",
        ",2010 III,IV,2011 I,II|ratio,1,2,3,4",
        "2010Q3,2010Q4,2011Q1,2011Q2,what|1,2,3,4,ratio",
        "date,ratio|20103.0,1|20104.0,2|20111.0,3|20112.0,4",
        "year,Q1,Q2,Q3,Q4|2010,,,1,2|2011,3,4,,",
        "quarter,2010,2011|I,,3|II,,4|III,1,|IV,2,",
        "year,day,ratio|2010,2010-09-30,1|2010,2010-12-31,2|2011,2011-03-31,3|2011,2011-06-30,4",
        "date,ratio,note|2010Q3,1,a|2010Q4,2,b|2011Q1,3,|2011Q2,4,c",
        "date,ratio|2010Q3,1|2010Q4,2|date,ratio|2011Q1,3|2011Q2,4",
        ",2010Q3,2010Q4|ratio,1,2||,2011Q1,2011Q2|ratio,3,4",
    ],
)
def test_ways_to_write_four_quarters(text):
    (found,) = brief(read(typed(text))[0])
    assert found.replace("value", "ratio") == "HOME ratio 2010Q3-2011Q2: 1 2 3 4"


@pytest.mark.parametrize(
    "text",
    [
        "date,Chile,date,Peru|2010Q1,1,2011Q1,3|2010Q2,2,2011Q2,4",
        "date,Chile,,date.1,Peru|2010Q1,1,,2011Q1,3|2010Q2,2,,2011Q2,4",
        ",Chile,,Peru|2010Q1,1,2011Q1,3|2010Q2,2,2011Q2,4",
        "Chile,,Peru,|date,value,date,value|2010Q1,1,2011Q1,3|2010Q2,2,2011Q2,4",
        "country,date,value,country,date,value|CL,2010Q1,1,PE,2011Q1,3|CL,2010Q2,2,PE,2011Q2,4",
        "country,date,value|Chile,2010Q1,1|,2010Q2,2|Peru,2011Q1,3|,2011Q2,4",
        "date,value|Chile,|2010Q1,1|2010Q2,2|Peru,|2011Q1,3|2011Q2,4",
        ",2010Q1,2010Q2,2011Q1,2011Q2|Chile|value,1,2,,|Peru|value,,,3,4",
        "country,2010Q1,2010Q2|Chile,1,2||country,2011Q1,2011Q2|Peru,3,4",
    ],
)
def test_two_countries_with_periods_of_their_own(text):
    assert brief(read(typed(text))[0]) == [
        "CHL value 2010Q1-2010Q2: 1 2",
        "PER value 2011Q1-2011Q2: 3 4",
    ]


@pytest.mark.parametrize(
    ("text", "series", "notice"),
    [
        (
            "date,credit,released,gdp|2010Q1,1,2010-05-20,3|2010Q2,2,2010-08-20,4",
            "credit 2010Q1-2010Q2: 1 2|gdp 2010Q1-2010Q2: 3 4",
            'Other dates were left out: "released"',
        ),
        (
            "date,credit,year,gdp|2010Q3,1,2009,3|2010Q4,2,2010,4",
            "credit 2010Q3-2010Q4: 1 2|gdp 2009-2010: 3 4",
            "",
        ),
        (
            "date,credit,,gdp|2010,1,2008,3|2011,2,2009,4",
            "credit 2010-2011: 1 2|gdp 2008-2009: 3 4",
            "",
        ),
        (
            "date,Bank notes,Credit (source: BIS)|2010,1,3|2011,2,4",
            "Bank notes 2010-2011: 1 2|Credit (source: BIS) 2010-2011: 3 4",
            "",
        ),
        (
            "TIME_PERIOD,OBS_VALUE,OBS_PRE_BREAK|2010,1,|2011,2,1.5",
            "OBS_VALUE 2010-2011: 1 2",
            'not read as series or labels: "OBS_PRE_BREAK"',
        ),
        (
            "date,ratio,ratio|2010,1,3|2011,2,4",
            "ratio (column B) 2010-2011: 1 2|ratio (column C) 2010-2011: 3 4",
            "",
        ),
        (
            ",2010,,,|,I,II,III,I-III|ratio,1,2,3,6",
            "ratio 2010Q1-2010Q3: 1 2 3",
            'the totals labelled "I-III" were left out',
        ),
        (",2010,2011,2012|credit,1999,2000,2001", "credit 2010-2012: 1999 2000 2001", ""),
        (
            "year,rank,ratio|2010,1,5|2011,2,6|2012,3,7|2013,4,8",
            "rank 2010-2013: 1 2 3 4|ratio 2010-2013: 5 6 7 8",
            "",
        ),
    ],
)
def test_every_number_is_used_or_named(text, series, notice):
    table, said = read(typed(text))
    assert brief(table) == [f"HOME {line}" for line in series.split("|")]
    assert notice in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "date,credit,gdp|2010Q1,1,2|date,gdp,credit|2010Q2,3,4",
            'row 3: "gdp" seems to head another',
        ),
        ("gdp,date,credit,date|1,2010Q1,3,2011Q1|2,2010Q2,4,2011Q2", "columns B, D hold different"),
        ("year,half,ratio|2010,1,5|2010,2,6|2011,1,7|2011,2,8", "labels that tell them apart"),
        ("date,ratio|2010 H1,5|2010 H2,6", '"2010 H1" .A2. was not understood'),
        ("year,quarter,ratio|2010,I,5|,II,6|,IIl,7|,IV,8", '"IIl" is not a period'),
        (",,ratio|2010,III,1|,IV,2|,I,3|,II,4|,III,5|,IV,6|2012,I,7", '"I" is not a period'),
        ("date,ratio|2010Q1,5|2010Q2,6|third qr 2010,7", '"third qr 2010" is not a period'),
        ("date,ratio|2010Q1,5|2010Q2,x|2010Q3,x|2010Q4,x|2011Q1,6", '"x" is not a number'),
        ("date,ratio|2010Q1,5 bn|2010Q2,6|2010Q3,7", '"5 bn" is not a number'),
    ],
)
def test_a_refusal_quotes_the_cell(text, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(typed(text))
    assert "Remove one" not in str(refusal.value)
