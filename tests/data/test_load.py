"""The keys of ``[data]`` that cut the panel."""

import numpy as np
import pandas as pd
import pytest
from helpers import quarterly, walk
from reading import load, typed

from ewbacktest import InputError, estimator


def test_filters_start_anew_after_an_excluded_span():
    values = walk(40)
    panel, said = load(
        ratio=quarterly(values), series={"other": quarterly(values)}, exclude=[[1992, "1993Q2"]]
    )
    for name in ("ratio", "other"):
        assert np.flatnonzero(np.isnan(panel.values(name))).tolist() == list(range(8, 14))
    basel = estimator("basel")
    np.testing.assert_allclose(
        basel.estimate(panel).real_time[14:], basel.estimate(quarterly(values[14:])).real_time
    )
    assert "removes 1992 to 1993Q2" in said
    assert "hole" not in said


@pytest.mark.parametrize("holes", ["error", "carry", "interpolate"])
def test_no_sum_or_fill_reaches_across_an_excluded_span(holes):
    credit = np.r_[np.full(7, 200.0), np.nan, np.full(8, 200.0)]
    panel, said = load(
        credit={"file": quarterly(credit), "holes": holes},
        gdp={"file": quarterly(np.full(16, 100)), "holes": holes},
        exclude=[["1992Q1", "1992Q1"]],
    )
    assert panel["ratio"]["AUT"].dropna().index.astype(str).tolist() == [
        *("1990Q4", "1991Q1", "1991Q2", "1991Q3"),
        *("1993Q1", "1993Q2", "1993Q3", "1993Q4"),
    ]
    assert "stay empty: AUT 1991Q4 to 1992Q1" in said


def test_a_period_that_a_span_touches_is_excluded():
    panel, _ = load(ratio=quarterly(walk(12)), frequency="annual", exclude=[["1991Q2", "1991Q2"]])
    assert panel["ratio"]["AUT"].isna().tolist() == [False, True, False]


def test_a_country_that_is_left_out_cannot_stop_the_run():
    values = walk(12, columns=3)
    values[5, 1] = np.nan
    panel, said = load(ratio=quarterly(values), without=["Belgium", "Peru"], vintages=["none.csv"])
    assert panel.countries == ("AUT", "CAN")
    assert "leaves out BEL." in said


def test_the_simulated_panel_is_cut_alike():
    whole, _ = load(ratio="simulated")
    year = whole.label(60)[:4]
    panel, _ = load(ratio="simulated", without=whole.countries[0], exclude=[[year, year]])
    assert panel.countries == whole.countries[1:]
    assert panel["ratio"].loc[year].isna().all(axis=None)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"without": "Belgum"}, "Belgum is neither a country"),
        ({"without": "AT"}, "leaves no country"),
        ({"without": "AT", "countries": "AT"}, "leaves none"),
        ({"exclude": ["1991", "1992"]}, "give pairs"),
        ({"exclude": [["1992", "1991"]]}, "1992 comes after 1991"),
        ({"exclude": [["1980", "2020"]]}, "no complete period"),
    ],
)
def test_impossible_cuts_are_named(data, message):
    with pytest.raises(InputError, match=message):
        load(ratio=quarterly(walk(12)), **data)


def test_jst_is_loans_over_gdp_and_a_named_source_stands_for_its_countries(real_data):
    panel, _ = load(ratio="jst", exclude=[["1914", "1919"], ["1939", "1947"]])
    raw = pd.read_excel(real_data / "JSTdatasetR6.xlsx", engine="calamine").query("iso == 'SWE'")
    at_war = raw["year"].between(1914, 1919) | raw["year"].between(1939, 1947)
    expected = (100 * raw["tloans"] / raw["gdp"]).mask(at_war)
    np.testing.assert_allclose(panel["ratio"]["SWE"], expected)
    rest, _ = load(ratio="bis:credit-gap", without="jst")
    assert len(rest.countries) == 43 - 18
    assert not set(rest.countries) & set(panel.countries)


def test_an_empty_country_is_mentioned_only_if_it_may_be_wanted():
    file = typed("country,2020,2021|Chile,50,51|Peru,,|Kenya,30,31")
    assert "no number: PER" in load(ratio=file)[1]
    assert load(ratio=file, countries=["Chile"])[1] == ""
