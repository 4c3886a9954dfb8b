"""A set of small files, each of a kind that once misled the readers, and their right values."""

import pandas as pd
import pytest
from helpers import cli, cli_table
from reading import brief, load, read

from ewbacktest import InputError, read_panel


@pytest.fixture
def file(shared):
    return lambda number: next((shared.parent / "inputs").glob(f"{number}-*"))


def spans(panel):
    return [
        f"{country} {own.index[0]}-{own.index[-1]}: {own.iloc[0]:.7g} to {own.iloc[-1]:.7g}"
        for country, own in ((c, x.dropna()) for c, x in panel["ratio"].items())
    ]


@pytest.mark.parametrize(
    ("number", "settings", "series", "notice"),
    [
        (
            "02a",
            {},
            "HOME X.LEND.1 2010Q1-2010Q3: 6.1 6.2 6.3|HOME X.DEP.1 2010Q1-2010Q3: 3.1 3.2 3.3",
            "",
        ),
        ("02b", {}, "HOME ratio 2010Q1-2010Q3: 61.5 62.5 63.5", ""),
        (
            "02d",
            {},
            "HOME SA 2010Q1-2010Q3: 61.5 62.5 63.5|HOME NSA 2010Q1-2010Q3: 60.1 63.2 64.4",
            "",
        ),
        ("03b", {}, "HOME ratio 2010Q2-2011Q1: 41 42 43 44", 'set first_day = "closes"'),
        ("03b", {"first_day": "closes"}, "HOME ratio 2010Q1-2010Q4: 41 42 43 44", ""),
        ("05a", {"day_counts": "stata"}, "HOME ratio 2010Q1-2010Q4: 51 52 53 54", ""),
        ("05b", {}, "HOME ratio 2010Q1-2011Q1: 51 52 53 54 55", ""),
        ("05c", {}, "HOME ratio 2010Q1-2011Q4: 51 52 53 54 55 56 57 58", ""),
        (
            "08",
            {},
            "CHL Lending ratio 2010-2012: 61.5 62.5 63.5|PER Lending ratio 2011-2012: 31.5 32.5",
            "",
        ),
        (
            "09d",
            {},
            "AUT Lending ratio 2010Q1-2010Q3: 61 62 63|BEL Lending ratio 2010Q1-2010Q3: 31 32 33",
            "",
        ),
        ("12a", {}, "HOME gdp 2010Q1-2011Q4: 201 202 203 204 205 206 207 208", ""),
        ("12b", {}, "HOME ratio 2010Q1-2011Q2: 51 52 53 54 55 56", ""),
        ("12c", {}, "HOME ratio 2010Q1-2011Q1: 51 52 53 54 55", ""),
        ("12d", {}, "HOME ratio 2010Q1-2010Q4: 51 52 53 54", ""),
        ("12e", {}, "HOME ratio 2010Q1-2010Q4: 51 52 53 54", "2010Q4*"),
        (
            "13",
            {},
            "AUT value 2010Q1-2010Q3: 61.5 62.5 63.5|EST value 2010Q2-2010Q3: 32.5 33.5",
            "flags",
        ),
        ("14", {}, "HOME ratio 2010Q1-2010Q3: 61 62 63", 'sheet "Data1"'),
        ("15", {}, "CHL value 2010-2012: 61 62 63", ""),
        ("16", {}, "HOME Lending ratio 2010Q1-2010Q3: 61 62 63", ""),
        ("17", {}, "HOME LENDRATE 2010-01-08-2010-02-05: 5.1 5.2 5.3 5.4", "weekly data"),
    ],
)
def test_series(file, number, settings, series, notice):
    table, said = read(file(number), **settings)
    assert brief(table) == series.split("|")
    assert notice in said


BOTH = "CHL 2010-2012: 61 to 63|PER 2010-2012: 31 to 33"


@pytest.mark.parametrize(
    ("number", "settings", "ratios", "notice"),
    [
        ("01", {}, "HOME 2011Q1-2012Q4: 88.88889 to 79.66102", "2012Q4 (79.7)"),
        ("02c", {}, "HOME 2010-2012: 61 to 65.45455", ""),
        ("04", {}, "CHL 2010-2013: 70 to 76", "a title names the country"),
        ("07", {}, "HOME 2010Q4-2012Q4: 53 to 61", "zeros in ratio are taken for missing"),
        ("09a", {"series": "Lending"}, BOTH, ""),
        ("09b", {"series": "Lending"}, BOTH, ""),
        ("09c", {"series": "ratio"}, BOTH, '"code"'),
        ("12f", {}, "HOME 2006-2009: 51 to 54", '"2005-06" is 2006'),
        ("17", {"aggregate": "end"}, "HOME 2010-01-2010-01: 5.3 to 5.3", "weekly"),
        ("21", {}, "CHL 2010Q1-2012Q4: 50 to 61", "break in the series is flagged at CHL 2011Q3"),
        ("22c", {}, "HOME 2010Q1-2012Q4: 50 to 61", '"old" (hidden)'),
        ("22d", {}, "CHL 2010Q1-2012Q4: 50 to 61|PER 2010Q1-2012Q4: 30 to 41", ""),
        ("23a", {}, "CHL 2010Q1-2012Q4: 50 to 61", ""),
        ("23b", {}, "CHL 2010Q1-2012Q4: 50 to 61", ""),
    ],
)
def test_ratios(file, number, settings, ratios, notice):
    panel, said = load(ratio={"file": file(number), **settings})
    assert spans(panel) == ratios.split("|")
    assert notice in said


@pytest.mark.parametrize(
    ("credit", "series", "gdp", "ratio"),
    [
        ("18a", (), "18b", "CHL 2010-2012: 61 to 63"),
        ("20a", "LOANSTOCK", "20a", "USA 2010Q4-2012Q4: 123 to 131"),
        ("20c", (), "20b", "CHL 2010Q4-2012Q4: 123 to 131"),
    ],
)
def test_the_stated_scale_and_measure_are_used(file, credit, series, gdp, ratio):
    panel, _ = load(credit={"file": file(credit), "series": series}, gdp=file(gdp))
    assert spans(panel) == [ratio]


def test_stocks_on_the_first_of_the_month(file):
    panel, _ = load(ratio={"file": file("03a"), "first_day": "closes"}, frequency="quarterly")
    assert spans(panel) == ["HOME 2010Q1-2011Q4: 103 to 124"]


def test_countries_and_aggregates(file):
    assert set(load(ratio=file("10a"))[0].countries) == {
        *("CHL", "POL", "HRV", "KOR", "TUR", "EGY", "LCA", "BHS")
    }
    panel, said = load(ratio=file("10b"))
    assert panel.countries == ("CHL", "FSM", "LCA", "YEM")
    assert "Aggregates are left out: EMU, HIC, WLD" in said


@pytest.mark.parametrize(
    ("number", "countries", "message"),
    [
        ("04", "Sweden", "no values for SWE. It has CHL"),
        ("05a", (), "1949-12-31 to Excel and 2010-01-01 to Stata"),
        ("22a", (), "B12, B13"),
        ("22b", (), "B12, B13"),
    ],
)
def test_refusals(file, number, countries, message):
    with pytest.raises(InputError, match=message):
        load(ratio=file(number), countries=countries)


def test_gaps(file):
    ratio = cli_table("gap", file("01")).set_index("period")["ratio"]
    assert ratio["2011Q4"] == pytest.approx(84.31373)
    assert cli_table("gap", file("07"))["real_time"].tolist() == pytest.approx([0] * 9, abs=1e-8)


def test_init_names_a_hole_and_writes_what_runs(file):
    assert "PER 2006" in cli("init", file("19")).stderr
    lighter = ["--set=evaluation.draws=0", "--jobs=1", "--no-report"]
    cli("run", "experiment.toml", "--out", "run", *lighter)
    assert set(pd.read_csv("run/gaps.csv")["country"]) == {"CHL", "PER"}


def test_a_fiscal_index():
    index = pd.period_range("2010-03", periods=4, freq="Q-MAR")
    assert spans(read_panel(pd.Series([51.0, 52, 53, 54], index))) == [
        "HOME 2010Q1-2010Q4: 51 to 54"
    ]
