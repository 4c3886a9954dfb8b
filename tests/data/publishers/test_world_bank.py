"""The World Bank's bulk file and DataBank."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from reading import brief, by_period, load, read, typed

from ewbacktest.data.files.sheets import read_sheets
from ewbacktest.data.publishers.recognise import read_table


def test_the_bulk_file_is_an_annual_panel(shared):
    (file,) = shared.glob("API_FS.AST.PRVT.GD.ZS_*.csv")
    raw = pd.read_csv(file, skiprows=4, index_col="Country Code").filter(regex=r"^\d{4}$")
    raw = raw.dropna(how="all")
    panel, said = load(ratio=file)
    assert len(raw) - len(panel.countries) == 48
    np.testing.assert_allclose(panel["ratio"].T, raw.loc[list(panel.countries)])
    for notice in ("split the series", "Aggregates are left out", "holding no number: AND"):
        assert notice in said
    assert "not known" not in said


def test_the_download_is_a_zip_with_metadata():
    with zipfile.ZipFile("a.zip", "w") as archive:
        for kind in ("Country", "Indicator"):
            archive.writestr(f"Metadata_{kind}_API_X.csv", "Code,Note\nCHL,None\n")
        archive.writestr(
            "API_X.csv",
            "Country Name,Country Code,Indicator Name,Indicator Code,2010,2011,2012,\n"
            "Chile,CHL,Credit,FS.AST.PRVT.GD.ZS,61,,63,\n"
            "A new group,NEW,Credit,FS.AST.PRVT.GD.ZS,7,8,9,\n",
        )
    (sheet,) = read_sheets(Path("a.zip").read_bytes(), "a.zip")
    assert read_table(sheet).dataset == "world-bank:private-credit"
    panel, _ = load(ratio="a.zip")
    assert panel.countries == ("CHL",)
    np.testing.assert_array_equal(panel.values("ratio")[:, 0], [61, np.nan, 63])


def test_databank(shared):
    file = shared / "other/databank_extract.xlsx"
    raw = pd.read_excel(file, index_col="Country Code", na_values="..", engine="calamine")
    raw = raw.filter(like="[YR").rename(columns=lambda name: name[:4])
    ours, _ = read(file)
    assert len(ours) == raw.count().sum()
    assert by_period(ours.query("country == 'ESP'")) == raw.loc["ESP"].dropna().to_dict()


def test_databank_with_the_years_in_rows():
    file = typed(
        "Time,Time Code,Country Name,Country Code,Lending (% of GDP) [XX.LEND]"
        "|2010,YR2010,Chile,CHL,61|2010,YR2010,Peru,PER,..|2011,YR2011,Chile,CHL,62"
        "|2011,YR2011,Peru,PER,32|,,,,|Last Updated: 09/23/2022,,,,"
    )
    assert [line.replace(" Lending (% of GDP) [XX.LEND]", "") for line in brief(read(file)[0])] == [
        "CHL 2010-2011: 61 62",
        "PER 2011-2011: 32",
    ]
