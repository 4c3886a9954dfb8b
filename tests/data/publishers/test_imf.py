"""The IMF's portal, World Economic Outlook and Global Debt Database."""

import pandas as pd
import pytest
from reading import brief, load, read, typed


@pytest.mark.parametrize(
    ("file", "series", "code"),
    [
        ("imf_portal_gdp.csv", "Current prices", "B1GQ.V.XDC.A"),
        ("imf_portal_net_assets.csv", "Domestic currency", "DCORP_NETAL_NFRA.XDC.A"),
    ],
)
def test_the_portal(shared, file, series, code):
    raw = pd.read_csv(shared / "other" / file, index_col="SERIES_CODE")
    theirs = raw["2015"].filter(like=code).dropna().rename(lambda key: key.split(".")[0])
    ours, _ = read(shared / "other" / file, series=series)
    assert ours.equals(read(shared / "other" / file, series=code)[0])
    ours = ours.query("period == '2015'").set_index("country")["value"]
    assert sorted(ours) == pytest.approx(sorted(theirs))
    others = {"KOS", "WBG"} | set(theirs.filter(regex=r"G\d").index)
    assert all(
        ours[country] == pytest.approx(theirs[country]) for country in set(theirs.index) - others
    )


def test_each_rows_scale_goes_into_the_ratio(shared):
    files = [shared / "other" / f"imf_portal_{name}.csv" for name in ("net_assets", "gdp")]
    assets, gdp = (pd.read_csv(file, index_col="SERIES_CODE") for file in files)
    assets = assets[assets["TYPE_OF_TRANSFORMATION"] == "Domestic currency"]
    panel, said = load(
        credit={"file": files[0], "series": "Domestic currency"},
        gdp={"file": files[1], "series": "Current prices"},
    )
    ratio = panel["ratio"].loc["2015"]
    assert ratio["CHL"] == pytest.approx(
        100e6 * assets["2015"].filter(like="CHL.").item() / gdp.loc["CHL.B1GQ.V.XDC.A", "2015"]
    )
    assert "brought to one unit" in said
    assert "not known" not in said


def test_the_outlooks_estimates_are_left_out_unless_wanted(shared):
    file, series = shared / "other/WEO_Data.xlsx", "Gross domestic product, current prices"
    raw = pd.read_excel(file, na_values=["n/a", "--"], engine="calamine")
    raw = raw[raw["Subject Descriptor"] == series].set_index("ISO")
    source = {"file": file, "series": series, "in_points": False}
    whole, _ = load(ratio=source | {"forecasts": "keep"})
    panel, said = load(ratio=source)
    theirs = raw[2024].astype(float).rename({"UVK": "XKX", "WBG": "PSE"}).dropna()
    assert whole["ratio"].loc["2024"].dropna().to_dict() == theirs.to_dict()
    for country in ("ALB", "DZA", "USA"):
        last = panel["ratio"][country].last_valid_index()
        assert last.year == raw.loc[country, "Estimates Start After"]
    assert "estimates or forecasts were left out" in said


def test_the_global_debt_database(shared):
    file = shared / "other/GlobalDebtDatabase.xlsx"
    raw = pd.read_excel(file, "rawdata", header=2, index_col=[2, 3], engine="calamine")
    theirs = raw["tot_ls_data"].dropna()
    panel, said = load(ratio=file)
    assert panel["ratio"].count().sum() == len(theirs)
    assert panel["ratio"]["IND"].dropna().tolist() == theirs["India"].tolist()
    assert "not known" not in said
    assert set(read(file, sheet="Data")[0]["country"]) == {"IND"}


def test_an_outlook_of_one_year():
    file = typed(
        "ISO,Subject Descriptor,2012,Estimates Start After"
        "|CHL,GDP,5,2010|PER,GDP,6,2011|USA,GDP,7,2012"
    )
    table, said = read(file)
    assert brief(table) == ["CHL GDP 2012-2012: 5", "PER GDP 2012-2012: 6", "USA GDP 2012-2012: 7"]
    assert "forecasts: CHL 2012, PER 2012." in said


def test_rows_of_flags_and_the_datamappers_missing_mark():
    table, said = read(
        typed(
            "Country,Attribute,2010,2011,2012|Chile,Value,no data,1,2"
            "|Chile,Status,,,B|Peru,Value,3,4,5"
        )
    )
    assert brief(table) == ["CHL value 2011-2012: 1 2", "PER value 2010-2012: 3 4 5"]
    assert "break in the series is flagged at CHL 2012." in said
