"""Every publisher's file, against what pandas or openpyxl finds in the same cells."""

import numpy as np
import pandas as pd
import pytest
from helpers import ARMENIAN_GDP, VINTAGE_2019, cli_table, write

import ewbacktest
from ewbacktest import read_panel


def read(file, *options):
    return cli_table("read", file, *options)


@pytest.mark.parametrize(
    ("file", "key", "series"),
    [
        ("WS_CREDIT_GAP_csv_col.csv", "Q:NO:P:A:A", "P:A:A"),
        ("WS_TC_csv_col.csv", "Q:NO:H:A:M:XDC:A", "H:A:M:XDC:A"),
        ("WS_SPP_csv_col.csv", "Q:NO:R:628", "R:628"),
        ("other/WS_SPP_csv_col.zip", "Q:NO:N:771", "N:771"),
        ("WS_LONG_CPI_csv_col.csv", "[AM]:NO:628", "628"),
        ("WS_CBPOL_M_csv_col.csv", "M:NO", "rate"),
        ("WEBSTATS_DSR_DATAFLOW_csv_col.csv", "Q:NO:P", "P"),
        ("BISWEB_EERDATAFLOW_csv_col.csv", "M:R:B:NO", "R:B"),
        ("earlier/2017Q3/WEBSTATS_CREDIT_GAP_DATAFLOW_csv_col.csv", "Q:NO:P:A:A", "P:A:A"),
        ("earlier/2021Q3/WS_CREDIT_GAP_csv_col.csv", "Q:NO:P:A:B", "P:A:B"),
        (VINTAGE_2019, "Q:NO:P:B:M:770:A", "P:B:M:770:A"),
    ],
)
def test_bis_columns(shared, file, key, series):
    raw = pd.read_csv(shared / file, dtype=str)
    keys = raw["Series" if "Series" in raw else "Time Period"]
    cells = raw[keys.str.fullmatch(key)].filter(regex=r"^\d{4}").astype(float).max().dropna()
    ours = read(shared / file, "--country", "Norway", "--series", series)
    assert len(cells) > 50
    assert (
        dict(zip(ours["period"], ours["value"], strict=True))
        == cells.rename(lambda p: p.replace("-Q", "Q")).to_dict()
    )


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
            {"sheet_name": 1},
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
    ours = read(shared / file)
    assert len(ours) == raw[value].count()
    assert sorted(ours.query("country == @country")["value"]) == sorted(
        raw.loc[raw[area] == wanted, value].dropna()
    )
    assert ours["period"].str.fullmatch(r"\d{4}Q\d").all()


def test_the_transposed_export_and_the_bis_workbook(shared):
    file = shared / "other/bis_dp_search_export_20250908-140319.csv"
    raw, ours = pd.read_csv(file, skiprows=8, header=None), read(file, "--series", "N")
    assert (ours["country"].unique().tolist(), ours["period"].iloc[0]) == (["JPN"], "1999Q1")
    assert ours["value"].tolist() == raw[2].tolist()
    file = shared / "earlier/2016Q3/c_gaps1703.xlsx"
    raw = pd.read_excel(file, sheet_name=2, header=3, index_col=0)["Q:NO:P:A:A"].dropna()
    pd.testing.assert_series_equal(
        read_panel(file, countries="NO")["ratio"]["NOR"], raw.to_period("Q"), check_names=False
    )


def test_the_apis_csv():
    header = "FREQ,BORROWERS_CTY,TC_BORROWERS,TC_LENDERS,CG_DTYPE,COLLECTION,DECIMALS,"
    header += "UNIT_MEASURE,TIME_FORMAT,TITLE_TS,TIME_PERIOD,OBS_VALUE,OBS_STATUS,OBS_CONF\n"
    lines = [
        f"Q,{area},P,A,{kind},E,1,770,,,2008-Q{q},{'NaN' if q == 1 else base + q},A,F\n"
        for area in ("XM", "GB")
        for kind, base in (("C", 0), ("A", 100))
        for q in (1, 2, 3)
    ]
    assert read_panel(write("api.csv", header + "".join(lines)))["ratio"].to_dict("list") == {
        "GBR": [102, 103]
    }
    prices = "FREQ,REF_AREA,VALUE,UNIT_MEASURE,TIME_PERIOD,OBS_VALUE\n" + "".join(
        f"Q,GB,{kind},628,2008-Q{q},{base + q}\n"
        for kind, base in (("N", 0), ("R", 100))
        for q in (1, 2)
    )
    assert read_panel(write("prices.csv", prices))["ratio"]["GBR"].tolist() == [101, 102]


@pytest.mark.parametrize(
    ("file", "country"),
    [("QUSPAM770A.csv", "USA"), ("GDP_2018.csv", "USA"), ("JPNNGDP.csv", "JPN")],
)
def test_fred(shared, file, country):
    raw = (
        pd.read_csv(shared / "other" / file, index_col=0, parse_dates=True)
        .iloc[:, 0]
        .to_period("Q")
    )
    pd.testing.assert_series_equal(
        read_panel(shared / "other" / file)["ratio"][country], raw, check_names=False
    )


@pytest.mark.parametrize(("file", "country"), [("GDP_2018.csv", "USA"), ("JPNNGDP.csv", "JPN")])
def test_freds_annual_rates_give_the_bis_ratio(real_data, bis, file, country):
    ours = read_panel(credit="bis:total-credit", gdp=real_data / "other" / file, countries=country)[
        "ratio"
    ][country]
    np.testing.assert_allclose(
        ours["2000Q1":"2010Q4"], bis["ratio"][country]["2000Q1":"2010Q4"], rtol=0.03
    )


def test_eurostats_tsv(shared):
    raw = pd.read_csv(shared / "other/une_rt_q.tsv", sep="\t", index_col=0).loc[
        "NSA,Y15-24,PC_ACT,F,BG"
    ]
    raw = pd.to_numeric(raw.str.split().str[0], errors="coerce").dropna().rename(str.strip)
    ours = read(
        shared / "other/une_rt_q.tsv", "--country", "BG", "--set", "series=[NSA,Y15-24,PC_ACT,F]"
    )
    assert dict(zip(ours["period"], ours["value"], strict=True)) == raw.to_dict()


@pytest.mark.parametrize("file", ["JSTdatasetR6.xlsx", "earlier/JSTdatasetR4.dta"])
def test_jst_loans_over_gdp(shared, file):
    raw = (pd.read_excel if file.endswith("xlsx") else pd.read_stata)(shared / file).query(
        "iso == 'DEU'"
    )
    np.testing.assert_allclose(
        read_panel(shared / file)["ratio"]["DEU"], 100 * raw["tloans"] / raw["gdp"], rtol=1e-6
    )


def test_a_race_over_150_years(real_data):
    result = ewbacktest.run(
        {
            "data": {"ratio": "jst"},
            "crises": {"sources": ["jst"]},
            "estimator": [{"method": ["basel", "augmented", "corrected", "hamilton", "change"]}],
        }
    )
    settings = result.manifest["experiment"]
    assert (settings["evaluation"]["burn_in"], settings["evaluation"]["warning_window"]) == (
        10,
        [2, 4],
    )
    assert settings["estimator"][1]["smoothing"] == 1562.5
    germany = result.gaps.query("estimator == 'basel' and country == 'DEU'").set_index("period")
    assert germany.loc["1946":"1955", "burn_in"].all()
    assert germany.loc["1946", "real_time"] == 0
    assert result.manifest["sample"]["crises"] > 40
    assert result.ranking["rank"].notna().sum() >= 4


def test_a_workbook_of_many_series_needs_a_label(shared):
    with pytest.raises(ewbacktest.InputError, match="several series: «Residents»"):
        read_panel(credit=shared / "other/loans_6_eng.xlsx", gdp=shared / "other/GDP_quarter.xls")


def test_buffer_decisions(real_data):
    file = real_data / "esrb.ccybd_CCyB_data.xlsx"
    experiment = {
        "data": {"ratio": "bis:credit-gap", "countries": "SE"},
        "estimator": [{"method": "basel"}],
        "report": {"decisions": file},
    }
    result = ewbacktest.run(experiment)
    raw = pd.read_excel(file).query("Country == 'Sweden'")
    theirs = set(
        zip(
            pd.to_datetime(raw["Decision on"]).astype(str),
            raw["CCyB rate"].astype(float),
            strict=True,
        )
    )
    assert (
        set(result.tables["decisions"][["date", "rate"]].itertuples(index=False, name=None))
        == theirs
    )
    assert "Rate really set" in [text.get_text() for text in result.plot("today").legends[0].texts]


def test_borrower_lender_and_implied_gdp(real_data):
    series = {
        "banks": {"file": "bis:total-credit", "lender": "banks"},
        "homes": {"file": "bis:total-credit", "borrower": "households"},
        "service": {"file": "bis:debt-service", "borrower": "households"},
    }
    panel = read_panel(
        credit="bis:total-credit", gdp="bis:total-credit", countries="US", series=series
    )
    raw = pd.read_csv(real_data / "WS_TC_csv_col.csv", index_col="Series")["2007-Q4"]
    for name, key in {"ratio": "P:A", "banks": "P:B", "homes": "H:A"}.items():
        assert panel[name].loc["2007Q4", "USA"] == pytest.approx(raw[f"Q:US:{key}:M:770:A"])
    fred = (
        pd.read_csv(real_data / "other/GDP_2018.csv", index_col=0)
        .loc["2007-01-01":"2007-10-01"]
        .mean()
        .item()
    )
    assert panel["gdp"].loc["2007Q4", "USA"] == pytest.approx(fred, rel=0.01)
    assert panel.in_points == {"ratio", "banks", "homes"}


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
