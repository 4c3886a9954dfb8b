"""What a workbook's or a Stata file's stored values hide."""

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from helpers import write
from reading import brief, load, read

from ewbacktest import InputError, limits

YEARS = [["year", "ratio"], [2010, 50], [2011, 51]]


def workbook(rows, edit):
    with xlsxwriter.Workbook("a.xlsx") as book:
        sheet = book.add_worksheet("Data")
        for r, row in enumerate(rows):
            sheet.write_row(r, 0, row)
        edit(sheet)
    return "a.xlsx"


def test_a_formula_counts_only_with_its_value():
    with pytest.raises(InputError, match="formulas in B4 were saved without being calculated"):
        read(workbook([*YEARS, [2012]], lambda sheet: sheet.write_formula("B4", "=B3+1")))
    file = workbook([*YEARS, [2012]], lambda sheet: sheet.write_formula("B4", "=B3+1", value=52))
    assert brief(read(file)[0]) == ["HOME ratio 2010-2012: 50 51 52"]


def test_a_formula_in_a_column_that_is_not_read_stops_nothing():
    file = workbook(
        [["year", "ratio", "growth"], *YEARS[1:]], lambda s: s.write_formula("C3", "=B3/B2")
    )
    assert load(ratio=file)[0].values("ratio")[:, 0].tolist() == [50, 51]


def test_an_error_cell_is_announced():
    file = workbook([*YEARS, [2012]], lambda s: s.write_formula("B4", "=1/0", value="#DIV/0!"))
    table, said = read(file)
    assert brief(table) == ["HOME ratio 2010-2011: 50 51"]
    assert "count as missing: B4" in said


def test_a_merged_label_holds_for_each_row_and_a_merged_value_for_one():
    def merge(sheet):
        sheet.merge_range("A2:A3", "Chile")
        sheet.merge_range("D3:E3", 7)
        sheet.merge_range("C2:C3", 5)

    file = workbook(
        [["country", "item", 2010, 2011, 2012], ["", "loans", "", 1, 2], ["", "gdp"]], merge
    )
    assert brief(read(file)[0]) == ["CHL loans 2010-2012: 5 1 2", "CHL gdp 2011-2011: 7"]


def test_a_hidden_sheet_loses_even_with_the_better_heading():
    with xlsxwriter.Workbook("a.xlsx") as book:
        for name, heading, value in [("old", "ratio", 20), ("new", "Lending", 50)]:
            sheet = book.add_worksheet(name)
            for r, row in enumerate([["year", heading], [2010, value], [2011, value]]):
                sheet.write_row(r, 0, row)
        sheet.activate()
        book.get_worksheet_by_name("old").hide()
    assert load(ratio="a.xlsx")[0].values("ratio")[0, 0] == 50
    panel, said = load(ratio={"file": "a.xlsx", "series": "ratio"})
    assert panel.values("ratio")[0, 0] == 20
    assert "is hidden" in said


def xml(rows):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return write(
        "a.xls",
        f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
        f'<Worksheet ss:Name="S"><Table>{rows}</Table></Worksheet></Workbook>',
    )


def cell(value, kind="Number", attributes=""):
    return f'<Cell {attributes}><Data ss:Type="{kind}">{value}</Data></Cell>'


def test_an_xml_workbook_with_skipped_cells():
    dates = [cell(f"2010-{day}T00:00:00", "DateTime") for day in ("03-31", "06-30", "09-30")]
    values = cell("Chile", "String") + cell(62, attributes='ss:Index="3"') + cell(63)
    file = xml(f'<Row><Cell/>{"".join(dates)}</Row><Row ss:Index="4">{values}</Row>')
    assert brief(read(file)[0]) == ["CHL value 2010Q2-2010Q3: 62 63"]


def test_an_xml_workbook_keeps_to_the_limits():
    with pytest.raises(InputError, match="the limit is"):
        read(xml(f'<Row ss:Index="{limits.CELLS + 1}">{cell(1)}</Row>'))
    with pytest.raises(InputError, match="damaged Excel 2003 XML workbook"):
        read(xml("<Row>"))


@pytest.mark.parametrize(
    ("form", "step", "span"),
    [("tq", "QS", "2010Q1-2010Q3"), ("tm", "MS", "2010-01-2010-03"), ("ty", "YS", "2010-2012")],
)
def test_statas_periods_and_labels(form, step, span):
    frame = pd.DataFrame(
        {
            "country": 0,
            "t": pd.date_range("2010", periods=3, freq=step),
            "crisis": np.int8([0, 0, 1]),
        }
    )
    labels = {"country": {0: "Chile"}, "crisis": {0: "No", 1: "Yes"}}
    frame.to_stata("a.dta", convert_dates={"t": form}, value_labels=labels, write_index=False)
    table, said = read("a.dta", first_day="closes", labels="series")
    assert (brief(table), said) == ([f"CHL crisis {span}: 0 0 1"], "")
