import numpy as np
import pandas as pd
import pytest
from helpers import cli, cli_table, panel_of, walk, write
from hypothesis import given
from hypothesis import strategies as st

from ewbacktest import InputError, read_crises
from ewbacktest.chronology.chronology import Chronology, Episode
from ewbacktest.chronology.labels import make_labels
from ewbacktest.chronology.merge import merge
from ewbacktest.notices import collect

LV_2026 = "SYSTEMIC_BANKING_CRISES_DATABASE_2026.xlsx"


def spans(table, country="GBR"):
    return [f"{row.start}-{row.end}" for row in table.itertuples() if row.country == country]


def unmerged(source, *settings):
    return cli_table(
        "crises",
        source,
        "--unmerged",
        *(part for setting in settings for part in ("--set", setting)),
    )


@pytest.mark.parametrize(
    ("source", "settings", "count"),
    [
        ("esrb", [], 50),
        ("esrb", ["events=residual"], 42),
        ("esrb", ["events=all"], 92),
        ("esrb", ["banking=true"], 45),
        ("esrb", ["banking=true", "macroprudential=true"], 41),
        ("laeven-valencia", [], 151),
        (LV_2026, [], 164),
        ("jst", [], 88),
        ("alessandri-2020", [], 37),
    ],
)
def test_counts_before_merging(real_data, source, settings, count):
    table = unmerged(real_data / source if "." in source else source, *settings)
    assert len(table) == count
    assert table["country"].str.fullmatch("[A-Z]{3}").all()


def test_esrb_dates_filters_and_coverage(real_data):
    assert spans(unmerged("esrb")) == ["1973Q4-1975Q4", "1991Q3-1994Q2", "2007Q3-2010Q1"]
    assert spans(unmerged("esrb", "end_date=back-to-normal"))[-1] == "2007Q3-2014Q2"
    raw = pd.read_excel(real_data / "esrb.fcdb20220120.en.xlsx").dropna(subset="Event")
    assert len(unmerged("esrb", "transition=false")) == (raw["Transition"] == 0).sum()
    assert len(unmerged("esrb", "domestic=true")) == raw["Domestic vs imported"].isin([0, 2]).sum()
    esrb = read_crises("esrb")
    assert spans(esrb.table(), "POL") == ["1981Q1-1994Q4"]
    np.testing.assert_equal(
        esrb.states(["MLT", "GRC", "USA"], (4 * 2016 + 3, 4 * 2017)),
        [[0, 1, np.nan], [np.nan, 1, np.nan]],
    )


def test_laeven_and_valencia(real_data):
    table = unmerged("laeven-valencia")
    assert spans(table, "USA") == ["1988Q1-1988Q4", "2007Q4-2011Q4"]
    assert spans(table) == ["2007Q3-2011Q4"]
    assert spans(table, "UKR")[-1] == "2014Q1-2017Q4"
    assert (spans(table, "CHN"), spans(table, "HKG")) == (["1998Q1-1998Q4"], [])
    coverage = read_crises("laeven-valencia").coverage
    assert (len(coverage), "HKG" in coverage, "SAU" in coverage) == (165, True, False)
    for source in ("laeven-valencia", real_data / LV_2026):
        strict = unmerged(source, "borderline=false")
        assert (spans(strict, "FRA"), len(spans(strict, "ARM")), len(spans(strict, "DZA"))) == (
            [],
            1,
            1,
        )
    latest = unmerged(real_data / LV_2026)
    assert spans(latest, "VNM")[-1] == "2022Q1-2025Q4"
    assert spans(latest) == ["2007Q1-2011Q4"]


def test_the_2018_layout_without_a_cover_or_months():
    with pd.ExcelWriter("lv.xlsx") as book:
        years = {
            "Country": ["Chile", "Peru"],
            "Systemic Banking Crisis (starting date)": ["1976, 1981", ""],
        }
        pd.DataFrame(years).to_excel(book, sheet_name="A", index=False)
        outcomes = {
            "Country": ["Chile 8/"],
            "Start": [1981],
            "End": ["1985 7/"],
            "Output loss 1/": [1],
        }
        pd.DataFrame(outcomes).to_excel(book, sheet_name="B", index=False)
    chronology = read_crises("lv.xlsx")
    assert spans(chronology.table(), "CHL") == ["1976Q1-1976Q4", "1981Q1-1985Q4"]
    assert chronology.coverage["PER"] == ((4 * 1970, 4 * 2017 + 3),)


def test_jst(real_data):
    assert spans(unmerged("jst", "duration=8"), "USA")[-1] == "2007Q1-2008Q4"
    assert read_crises("jst").coverage["IRL"] == ((4 * 1920, 4 * 2020 + 3),)
    file = real_data / "earlier/JSTdatasetR4.dta"
    assert len(unmerged(file)) == pd.read_stata(file)["crisisJST"].sum()


def test_the_merge_of_the_three_names_its_sources(real_data):
    result = cli("crises", "esrb", "laeven-valencia", "jst", "--country", "US")
    assert result.stdout.splitlines()[-1] == 'USA,2007Q4,2011Q4,"laeven-valencia;jst"'
    assert all(name in result.stderr for name in ("Lo Duca", "Laeven and Valencia (2020)", "Jordà"))
    differing = cli_table("crises", "esrb", "laeven-valencia", "jst", "--disagreements")
    assert differing.query("country == 'USA'").iloc[0].tolist() == [
        "USA",
        "1984Q1",
        "1984Q4",
        "jst",
        "laeven-valencia",
    ]


@pytest.mark.parametrize(
    ("rule", "britain", "france"),
    [
        ("union", ["2000Q1-2002Q4"], ["2005Q1-2005Q4"]),
        ("majority", ["2000Q3-2001Q2"], []),
        ("intersection", ["2001Q1-2001Q1"], []),
        ("priority", ["2000Q1-2001Q1"], ["2005Q1-2005Q4"]),
    ],
)
def test_rules_apply_among_the_sources_that_cover(rule, britain, france):
    head = "country,start,end\n"
    files = [
        write("a.csv", head + "UK,2000Q1,2001Q1\nUS,1990Q1,1990Q2\n"),
        write("b.csv", head + "UK,2000Q3,2001Q2\nFR,2005,2005\n"),
        write("c.csv", head + "UK,2001Q1,2001Q4\nUK,2002Q1,2002Q4\nFR,,\n"),
    ]
    table = read_crises(*files, rule=rule).table()
    assert (spans(table), spans(table, "FRA"), spans(table, "USA")) == (
        britain,
        france,
        ["1990Q1-1990Q2"],
    )


def test_a_start_known_by_year_yields_in_a_union_only():
    files = (
        write("a.csv", "country,start\nUK,2007\n"),
        write("b.csv", "country,start,end\nUK,2007-09,2008-01\n"),
    )
    assert spans(read_crises(*files).table()) == ["2007Q3-2008Q1"]
    assert spans(read_crises(*files, rule="priority").table()) == ["2007Q1-2007Q4"]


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
    assert spans(read_crises(write("a.csv", content, encoding)).table()) == ["2007Q3-2010Q1"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("country,start,end\nUK,2009Q1,2008Q1\n", "row 2: the crisis of GBR ends before it starts"),
        ("country,start,end\nUK,soon,2008Q1\n", '"soon" is not a period'),
        ("country,start,end\n,2007Q1,2008Q1\n", "the country is missing"),
        ("country,start,end\nUK,01/04/2007,01/07/2008\n", "ambiguous.*date_order"),
        ("country,year\nUK,2007\n", "needs the columns country, start and end"),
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


episodes = st.lists(st.tuples(st.integers(0, 70), st.integers(0, 6)), max_size=4)


def chronology_of(found, first=0, last=79):
    own = tuple(Episode("AUT", 7960 + start, 7960 + start + length) for start, length in found)
    return Chronology("test", own, {"AUT": ((7960 + first, 7960 + last),)})


@given(
    episodes,
    st.integers(0, 20),
    st.integers(40, 79),
    st.integers(1, 6),
    st.integers(6, 18),
    st.integers(0, 8),
)
def test_warning_labels_follow_their_definition(found, first, last, near, far, recovery):
    chronology = merge([chronology_of(found, first, last)])
    own = [(e.start - 7960, e.end - 7960) for e in chronology.episodes]

    def known(t):
        return first <= t <= last or any(a <= t <= b for a, b in own)

    def label(t):
        if not known(t) or any(a - near < t <= b + recovery for a, b in own):
            return np.nan
        if any(near <= a - t <= far for a, _ in own):
            return 1
        return 0 if all(map(known, range(t, t + far + 1))) else np.nan

    labels = make_labels(chronology, panel_of(walk(60)), (near, far), recovery)
    np.testing.assert_equal(labels.warning[:, 0], [label(t) for t in range(60)])


@given(st.lists(episodes, min_size=1, max_size=4))
def test_the_rules_nest(sources):
    chronologies = [chronology_of(found) for found in sources]
    few, some, first, many = (
        merge(chronologies, rule).states(["AUT"], (7960, 8039))
        for rule in ("intersection", "majority", "priority", "union")
    )
    assert ((few <= some) & (some <= many) & (few <= first) & (first <= many)).all()
