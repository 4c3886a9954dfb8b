"""Every form of a user's file gives what the clean one gives, or a message that names the cause."""

import gzip
import zipfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from helpers import cli, cli_table, write

from ewbacktest import InputError, limits, read_panel
from ewbacktest.notices import collect

PERIODS = pd.period_range("2007Q3", periods=10, freq="Q")
VALUES = np.round(990 + 3.75 * np.arange(40).reshape(10, 4), 2)
CODES = ["GBR", "GRC", "NAM", "TUR"]
NAMES = ["UK", "EL", "NA", "Türkiye"]


def rows(layout="wide", period=str, number="{:.2f}".format, names=NAMES):
    if layout == "long":
        body = [
            [name, period(p), number(x)]
            for name, own in zip(names, VALUES.T, strict=True)
            for p, x in zip(PERIODS, own, strict=True)
        ]
        return [["country", "period", "value"], *body]
    wide = [
        ["period", *names],
        *([period(p), *map(number, own)] for p, own in zip(PERIODS, VALUES, strict=True)),
    ]
    return (
        wide
        if layout == "wide"
        else [
            ["country", *line[1:]] if i == 0 else list(line)
            for i, line in enumerate(zip(*wide, strict=True))
        ]
    )


def text(table, delimiter=",", ending="\n"):
    return "".join(
        delimiter.join(f'"{c}"' if delimiter in c else c for c in row) + ending for row in table
    )


def assert_clean(file, **settings):
    found = read_panel({"file": file, **settings})["ratio"]
    assert list(found.columns) == CODES
    assert list(found.index) == list(PERIODS)
    np.testing.assert_allclose(found, VALUES)


layouts = pytest.mark.parametrize("layout", ["wide", "long", "across"])


@layouts
@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "cp1252",
        "cp1254",
        "cp850",
        "mac_roman",
    ],
)
def test_encodings(layout, encoding):
    assert_clean(write("a.csv", text(rows(layout), ending="\r\n"), encoding))


@layouts
@pytest.mark.parametrize(
    ("delimiter", "thousands", "decimal"),
    [
        (";", "", ","),
        (";", ".", ","),
        (";", "\xa0", ","),
        (";", "'", "."),
        (",", ",", "."),
        (",", "", ","),
        ("\t", " ", ","),
        ("|", "", "."),
    ],
)
def test_delimiters_and_marks(layout, delimiter, thousands, decimal):
    marks = str.maketrans({",": thousands, ".": decimal})
    assert_clean(
        write("a.csv", text(rows(layout, number=lambda x: f"{x:,.2f}".translate(marks)), delimiter))
    )


@layouts
@pytest.mark.parametrize(
    "form",
    [
        "%YQ%q",
        "%Y-Q%q",
        "Q%q %Y",
        "%qQ%Y",
        "%Yq%q",
        "%Y:%q",
        "%Y Q%q",
        "Q%q-%y",
        "%d.%m.%Y",
        "%m/%d/%Y",
        "%d/%m/%Y",
        "%Y-%m-%d",
        "%Y-%m-%d 00:00:00",
        "%Y-%m",
        "%b-%y",
        "%d %B %Y",
        "start:%Y-%m-%d",
        "start:%d/%m/%Y",
        "start:%m/%d/%Y",
    ],
)
def test_periods(layout, form):
    def period(p):
        return p.start_time.strftime(form[6:]) if form.startswith("start:") else p.strftime(form)

    assert_clean(write("a.csv", text(rows(layout, period))))


def test_excel_day_counts_and_year_with_quarter():
    assert_clean(
        write(
            "a.csv", text(rows(period=lambda p: str((p.end_time.date() - date(1899, 12, 30)).days)))
        )
    )
    split = (
        text(rows(period=lambda p: f"{p.year}|{p.quarter}"))
        .replace("|", ",")
        .replace("period", "Year,Quarter")
    )
    assert_clean(write("b.csv", split))


@layouts
@pytest.mark.parametrize("delimiter", [",", ";"])
def test_titles_notes_blank_rows_case_spaces_and_order(layout, delimiter):
    header, *body = rows(layout, names=["united kingdom", "GREECE", "Namibia", "turkey"])
    body = [[f" {cell} " for cell in row] for row in reversed(body)]
    table = [
        ["Credit to GDP, per cent"],
        ["Updated", "2024-05-01"],
        [],
        [cell.upper() for cell in header],
        [],
        *body[:2],
        [""] * 3,
        *body[2:],
        [],
        ["Source: central bank, 2024"],
    ]
    assert_clean(write("a.csv", text(table, delimiter)))


@layouts
@pytest.mark.parametrize("mark", ["..", ":", "n.a.", "#N/A", "", "NA", "NaN", "-"])
def test_missing_marks(layout, mark):
    found = read_panel(write("a.csv", text(rows(layout)).replace("997.50", mark)))["ratio"]
    assert found.count().tolist() == [10, 10, 9, 10]


@layouts
@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
@pytest.mark.parametrize("period", [str, lambda p: p.end_time.date()], ids=["text", "dates"])
def test_workbooks(layout, suffix, period):
    table = [["A title"], [], *rows(layout, period, float)]
    if suffix == "xls":
        book = xlwt.Workbook()
        book.add_sheet("Cover").write(0, 0, "Notes")
        sheet, dated = book.add_sheet("Data"), xlwt.easyxf(num_format_str="DD.MM.YYYY")
        for r, row in enumerate(table):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell, *[dated] * isinstance(cell, date))
        book.save("a.xls")
    else:
        with pd.ExcelWriter(f"a.{suffix}") as book:
            pd.DataFrame([["Notes"]]).to_excel(book, sheet_name="Cover", header=False, index=False)
            pd.DataFrame(table).to_excel(book, sheet_name="Data", header=False, index=False)
    assert_clean(f"a.{suffix}")
    assert_clean(f"a.{suffix}", sheet=" data")


@pytest.mark.parametrize("version", [114, 118])
def test_stata(version):
    header, *body = rows("long", lambda p: p.start_time, np.float32)
    pd.DataFrame(body, columns=header).to_stata(
        "a.dta", convert_dates={"period": "tq"}, version=version
    )
    assert_clean("a.dta")


def test_packed_and_misnamed_files():
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.writestr("inner/a.csv", text(rows()))
        archive.writestr("readme.txt", "Notes")
    Path("a.gz").write_bytes(gzip.compress(text(rows()).encode()))
    for file in (
        "a.zip",
        "a.gz",
        write("a.xls", text(rows(), "\t")),
        write("b.csv", "sep=;\n" + text(rows(), ";")),
    ):
        assert_clean(file)


def test_series_and_sheets_by_label():
    frame = pd.DataFrame(
        {"period": PERIODS.astype(str), "Narrow credit": VALUES[:, 0], "Broad credit": VALUES[:, 1]}
    )
    with pd.ExcelWriter("a.xlsx") as book:
        frame.to_excel(book, sheet_name="Q", index=False)
        frame.assign(**{"Broad credit": 50}).to_excel(book, sheet_name="Other", index=False)
    with collect() as notices:
        np.testing.assert_allclose(
            read_panel({"file": "a.xlsx", "series": "broad CREDIT"})["ratio"]["HOME"], VALUES[:, 1]
        )
    assert 'also stands on "Other"' in notices[0]
    assert (
        read_panel(
            {"file": "a.xlsx", "series": "Broad credit", "sheet": "Other"}, countries="Croatia"
        )["ratio"]["HRV"]
        .eq(50)
        .all()
    )
    for settings, message in [
        ({}, "several series.*Narrow credit"),
        ({"series": "broad"}, "no series"),
        ({"sheet": "Othre"}, "no sheet"),
    ]:
        with pytest.raises(InputError, match=message):
            read_panel({"file": "a.xlsx", **settings})


def test_countries_above_series_and_a_sheet_for_each_country():
    frame = pd.DataFrame(
        VALUES, PERIODS.astype(str), pd.MultiIndex.from_product([["UK", "EL"], ["credit", "gdp"]])
    )
    frame.to_excel("merged.xlsx")
    with pd.ExcelWriter("sheets.xlsx") as book:
        for country in ("UK", "EL"):
            frame[country].to_excel(book, sheet_name=country)
    for file in ("merged.xlsx", "sheets.xlsx"):
        assert read_panel(file)["ratio"].loc["2009Q4", "GRC"] == pytest.approx(
            100 * VALUES[-1, 2] / VALUES[-4:, 3].sum()
        )


def test_labels_that_are_no_countries_are_kept():
    assert read_panel(write("a.csv", text(rows(names=["Atlantis", "Lemuria", "=1+1", "Mu "]))))[
        "ratio"
    ].shape == (10, 4)
    assert (
        "Atlantis"
        in read_panel(write("b.csv", text(rows("long", names=["Atlantis", *NAMES[1:]])))).countries
    )


def test_a_single_column_names_an_economy_unless_it_names_a_series():
    for heading, country in {
        "Atlantis": "Atlantis",
        "Credit-to-GDP": "HOME",
        "Peru": "PER",
    }.items():
        file = write("a.csv", f"period,{heading}\n2008Q1,50\n2008Q2,51\n")
        assert read_panel(file).countries == (country,) == (cli_table("read", file)["country"][0],)


def test_an_empty_country_is_announced():
    with collect() as notices:
        read_panel(write("a.csv", "period,UK,France\n2008Q1,50,\n2008Q2,51,..\n"))
    assert "left out for holding no number: FRA" in notices[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "country,period,value\nHR,2009Q3,68.1\nHR,2009Q4,68\nCroatia,2009Q3,68.4\n",
            r"a.csv, row 4.*2009Q3 appears twice for HRV \(68.1 and 68.4\)",
        ),
        ("period,HR\n2009Q1,68\n2009Q2,\n2009Q3,69\n", "HRV has no value for 2009Q2"),
        ("period,HR\n2009Q1,68\n2010Q1,69\n", "no value for 2009Q2 to 2009Q4"),
        ("period,HR,Croatia\n2009Q1,68,1\n2009Q2,69,2\n", "HRV appears twice"),
        ("period,HR\n2009Q1,68\n2009Q2,6x9\n2009Q3,70\n", 'row 3, column B: "6x9" is not a number'),
        ("period,HR\n2009Q1,68\n2009Q2,inf\n2009Q3,70\n", '"inf" is not a number'),
        ("period,HR\n2009Q1,68\n2009Q2,1e99\n2009Q3,70\n", "beyond the limit"),
        ("period,HR\n2009Q3,68\n2009Q4,69\n2009Q5,70\n", 'row 4: "2009Q5" is not a period'),
        ("period,HR\n209Q2,67\n2009Q3,68\n2009Q4,69\n", 'row 2: "209Q2" is not a period'),
        ("period,HR\n2009Q1,68\n,69\n2009Q2,70\n", "row 3: there are values but no period"),
        ("country,2009Q1,2009Q2,2009Q9\nHR,1,2,3\n", '"2009Q9" is not a period'),
        ("country,period,value\nHR,2009Q1,68\n,2009Q2,69\nHR,2009Q3,69\n", "row 3.*no country"),
        ("period,HR\n2009Q1,68,1\n2009Q2,69,4\n", "no heading.*semicolons"),
        ('period,HR\n2009Q1,"1,234"\n2009Q2,"1,250"\n', "ambiguous.*Set decimal"),
        ("period;HR\n2009Q1;1.234\n2009Q2;1.250\n", "ambiguous.*Set decimal"),
        ("period\tHR\n2009Q1\t987\n2009Q2\t1.012\n", "ambiguous.*Set decimal"),
        (
            "period;HR\n2009Q1;68,1\n2009Q2;68.4\n2009Q3;68,9\n",
            '"68.4" does not fit the decimal mark',
        ),
        ("period,HR\n01/04/2008,68\n01/04/2009,69\n", "ambiguous.*date_order"),
        ("period,HR\n31/03/2008,68\n06/30/2008,69\n", "mix day-first and month-first"),
        ('period,HR\n2009Q1,68\n2009Q2,"69\n2009Q3,70\n', "row 3: a quote is opened"),
        ("period,ALL,UK\n2009Q1,68,1\n2009Q2,69,2\n", "pooled row"),
        ("period,HR\n", "no series was found"),
        ("", "is empty"),
        ("<!DOCTYPE html><p>Not found", "web page"),
        ("PK\x03\x04cut", "damaged"),
    ],
)
def test_faults_are_named(content, message):
    with pytest.raises(InputError, match=message):
        read_panel(write("a.csv", content))


def test_the_setting_settles_what_is_ambiguous():
    file = write("a.csv", "period;HR\n01/04/2008;1.234\n01/04/2009;1.250\n")
    table = cli_table("read", file, "--set", "decimal=,", "--set", "date_order=day-first")
    assert table.to_numpy().tolist() == [
        ["HRV", "2008", "value", 1234],
        ["HRV", "2009", "value", 1250],
    ]
    file = write("b.csv", "period,Кредиты,Депозиты\n2008Q1,50,1\n2008Q2,51,2\n", "koi8-r")
    assert (
        read_panel({"file": file, "encoding": "koi8-r", "series": "кредиты"})["ratio"].iloc[1, 0]
        == 51
    )


def test_limits_refuse_at_once(monkeypatch):
    with xlsxwriter.Workbook("far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with open("large.csv", "wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with zipfile.ZipFile("bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "0" * 200_000)
    Path("bomb.gz").write_bytes(gzip.compress(b"0" * 200_000))
    pd.DataFrame(np.ones((60, 30))).to_excel("many.ods")
    assert "17,179,869,184 cells" in cli("read", "far.xlsx", code=2).stderr
    assert "limit of 200 MB" in cli("read", "large.csv", code=2).stderr
    monkeypatch.setattr(limits, "CELLS", 1000)
    for file in ("many.ods", write("many.csv", "1,2\n" * 600)):
        assert "cells" in cli("read", file, code=2).stderr
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    for file in ("bomb.zip", "bomb.gz"):
        assert "unpacks to more than the limit" in cli("read", file, code=2).stderr
