"""Real files of several publishers, and of none that is known."""

import pandas as pd
import pytest
from helpers import ARMENIAN_GDP, cli_table
from reading import by_period, read

import ewbacktest
from ewbacktest import read_panel


@pytest.mark.parametrize(
    ("file", "options", "area", "wanted", "country", "value"),
    [
        (
            "earlier/2019Q1/BIS_total_credit_warehouse_export.csv",
            {},
            "BORROWERS_CTY",
            "CN: China",
            "CHN",
            "OBS_VALUE",
        ),
        (
            "other/bis_dp_search_export_20240731-134219.csv",
            {"skiprows": 3},
            "BORROWERS_CTY",
            "US:United States",
            "USA",
            "OBS_VALUE",
        ),
        (
            "other/bis_dp_search_export_20251006-215935.xlsx",
            {"sheet_name": 1, "engine": "calamine"},
            "BORROWERS_CTY",
            "AR:Argentina",
            "ARG",
            "OBS_VALUE",
        ),
        (
            "other/namq_10_gdp_1_Data.csv",
            {"thousands": ",", "na_values": ":"},
            "GEO",
            "Czech Republic",
            "CZE",
            "Value",
        ),
        ("other/namq_10_gdp_sdmx.csv", {}, "geo", "Greece", "GRC", "OBS_VALUE"),
        ("other/oecd_gdp_2010.csv", {}, "LOCATION", "AUS", "AUS", "Value"),
    ],
)
def test_long_files(shared, file, options, area, wanted, country, value):
    raw = (pd.read_excel if file.endswith("xlsx") else pd.read_csv)(shared / file, **options)
    raw = raw.rename(columns=lambda name: name.partition(":")[0])
    ours = cli_table("read", shared / file)
    assert len(ours) == raw[value].count()
    assert sorted(ours.query("country == @country")["value"]) == sorted(
        raw.loc[raw[area] == wanted, value].dropna()
    )
    assert ours["period"].str.fullmatch(r"\d{4}Q\d").all()


def test_a_workbook_of_many_series_needs_a_label(shared):
    with pytest.raises(ewbacktest.InputError, match="several series: «Residents»"):
        read_panel(credit=shared / "other/loans_6_eng.xlsx", gdp=shared / "other/GDP_quarter.xls")


@pytest.mark.parametrize(("aggregate", "ratio"), [("end", 47.11), ("average", 46.18)])
def test_the_armenian_workbooks(shared, aggregate, ratio):
    credit = {
        "file": shared / "other/loans_6_eng.xlsx",
        "series": "Residents",
        "aggregate": aggregate,
    }
    found = read_panel(
        credit=credit,
        gdp={"file": shared / "other/GDP_quarter.xls", "series": ARMENIAN_GDP},
        countries="Armenia",
    )
    assert found["ratio"].loc["2022Q4", "ARM"] == pytest.approx(ratio, abs=0.005)
    assert found["ratio"]["ARM"].count() == 40


def test_the_bank_of_russia_dates_a_stock_by_the_next_morning(shared):
    file, series = shared / "other/cbr_monetary_agg.xlsx", "Денежный агрегат М0"
    raw = pd.read_excel(file, index_col=0, engine="calamine").loc[series]
    ours, _ = read(file, series=series, first_day="closes")
    assert by_period(ours) == {str(pd.Period(day, "M") - 1): x for day, x in raw.items()}
    assert 'end of 1992-12, set first_day = "closes"' in read(file, series=series)[1]
