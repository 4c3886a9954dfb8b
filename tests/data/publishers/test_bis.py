"""The BIS's files, against what pandas finds in the same cells."""

import csv
import io
import zipfile

import pandas as pd
import pytest
from helpers import VINTAGE_2019, cli_table, write
from reading import brief, load, read, typed

from ewbacktest import read_panel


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
    ours = cli_table("read", shared / file, "--country", "Norway", "--series", series)
    assert len(cells) > 50
    assert (
        dict(zip(ours["period"], ours["value"], strict=True))
        == cells.rename(lambda p: p.replace("-Q", "Q")).to_dict()
    )


def test_the_transposed_export_and_the_bis_workbook(shared):
    file = shared / "other/bis_dp_search_export_20250908-140319.csv"
    raw, ours = pd.read_csv(file, skiprows=8, header=None), cli_table("read", file, "--series", "N")
    assert (ours["country"].unique().tolist(), ours["period"].iloc[0]) == (["JPN"], "1999Q1")
    assert ours["value"].tolist() == raw[2].tolist()
    file = shared / "earlier/2016Q3/c_gaps1703.xlsx"
    raw = pd.read_excel(file, engine="calamine", sheet_name=2, header=3, index_col=0)[
        "Q:NO:P:A:A"
    ].dropna()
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


@pytest.mark.parametrize("edition", ["2020Q4", "2023Q2"])
def test_the_total_credit_workbook(shared, edition):
    file = shared / "earlier" / edition / "totcredit.xlsx"
    raw = pd.read_excel(file, "Quarterly Series", header=3, index_col=0, engine="calamine")
    ratio = read_panel(file)["ratio"]
    assert (ratio.shape[1], str(ratio.index[-1])) == (43, edition)
    pd.testing.assert_series_equal(
        ratio["NOR"].dropna(), raw["Q:NO:P:A:M:770:A"].dropna().to_period("Q"), check_names=False
    )


@pytest.mark.parametrize(
    "file",
    [
        "2016Q3/c_gaps1703.xlsx",
        "2017Q3/WEBSTATS_CREDIT_GAP_DATAFLOW_csv_col.csv",
        "2019Q1/BIS_total_credit_warehouse_export.csv",
        "2019Q1/WEBSTATS_TOTAL_CREDIT_DATAFLOW_csv_col.csv",
        "2021Q3/WS_CREDIT_GAP_csv_col.csv",
    ],
)
def test_an_earlier_edition_is_a_ratio_near_todays(shared, bis, file):
    ratio = read_panel(shared / "earlier" / file)["ratio"]
    assert (tuple(ratio.columns), str(ratio.index[-1])) == (bis.countries, file[:6])
    assert (ratio / bis["ratio"]).loc["2010Q4"].median() == pytest.approx(1, abs=0.03)


def test_policy_rates_that_mix_daily_and_monthly_rows(shared):
    file = shared / "other/WS_CBPOL_csv_col.zip"
    with zipfile.ZipFile(file) as archive:
        header, *rows = csv.reader(io.StringIO(archive.read(archive.namelist()[0]).decode()))
    (row,) = (row for row in rows if "M:NO" in row)
    theirs = {p: float(x) for p, x in zip(header, row, strict=True) if p[0].isdigit() and x}
    panel, said = load(ratio=file, countries="NO")
    assert panel["ratio"]["NOR"].rename(str).to_dict() == theirs
    assert said == ""


def test_exchange_rates_that_mix_daily_and_monthly_rows():
    file = typed(
        "FREQ,EER_TYPE,EER_BASKET,REF_AREA,Series,2010-01,2010-01-28,2010-01-29,2010-02,"
        "2010-02-01,2010-02-02|D,N,B,NO,D:N:B:NO,,1,2,,3,4|M,N,B,NO,M:N:B:NO,5,,,6,,"
        "|M,R,B,NO,M:R:B:NO,7,,,8,,"
    )
    assert brief(read(file)[0]) == [
        "NOR N:B (daily) 2010-01-28-2010-02-02: 1 2 3 4",
        "NOR N:B 2010-01-2010-02: 5 6",
        "NOR R:B 2010-01-2010-02: 7 8",
    ]
    assert read_panel(file)["ratio"]["NOR"].tolist() == [7, 8]
