"""A forecast mark, a per cent format, a subtotal or a heading holds however a cell is found."""

import random
import re
import shlex

import pytest
import xlsxwriter
from reading import book, brief, by_period, load, read, typed

from ewbacktest import InputError
from ewbacktest.experiment.file.overrides import parse_assignments


def ways(cells, dates, first):
    return [{}, {"cells": cells, "dates": dates}, {"cells": cells, "first_period": first}]


PROJECTED = {
    "year,ratio|2020,50|2021,51|2022F,60|2023F,61": ("B2:B", "A2:A"),
    "year,ratio|2020,50|2021,51|2022 forecast,60|2023 (Prognose),61": ("B2:B", "A2:A"),
    ",2020,2021,Proj. 2022,Proj. 2023|ratio,50,51,60,61": ("B2:2", "B1:1"),
    "year,ratio|2020,50|2021,51|Projections,|2022,60|2023,61": ("B2:B", "A2:A"),
    "year,ratio|2020,50|2021,51|,Forecast|2022,60|2023,61": ("B2:B", "A2:A"),
    "year,ratio,OBS_STATUS|2020,50,A|2021,51,A|2022,60,F|2023,61,F": ("B2:B", "A2:A"),
    "year,ratio,note|2020,50,|2021,51,|2022,60,projection|2023,61,projection": ("B2:B", "A2:A"),
    ",,,Projections,|,2020,2021,2022,2023|ratio,50,51,60,61": ("B3:3", "B2:2"),
    ",2020,2021,2022,2023|,,,Proj.,|ratio,50,51,60,61": ("B3:3", "B1:1"),
    "year,ratio,LATEST_ACTUAL_ANNUAL_DATA|2020,50,2021|2021,51,2021|2022,60,2021|2023,61,2021": (
        "B2:B",
        "A2:A",
    ),
}


@pytest.mark.parametrize(
    ("text", "way"), [(text, way) for text, at in PROJECTED.items() for way in ways(*at, 2020)]
)
def test_projections_are_no_data(text, way):
    panel, said = load(ratio={"file": typed(text), **way})
    assert panel["ratio"]["HOME"].tolist() == [50, 51]
    assert "2 values marked as estimates or forecasts were left out" in said
    kept, _ = load(ratio={"file": typed(text), "forecasts": "keep", **way})
    assert kept.labels[-1] == "2023"


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("x,y,status|a,50,|b,51,|c,60,forecast", "B2:B"),
        ("x,y|a,50|b,51|Projections,|c,60", "B2:B"),
        (",,,Projections|x,a,b,c|y,50,51,60", "B3:3"),
    ],
)
def test_projections_beside_periods_that_cannot_be_read(text, cells):
    panel, _ = load(ratio={"file": typed(text), "cells": cells, "first_period": 2020})
    assert panel["ratio"]["HOME"].tolist() == [50, 51]


def test_a_year_of_forecasts_marks_its_quarters():
    panel, _ = load(ratio=typed(",2020,,,,2021F,|,Q1,Q2,Q3,Q4,Q1,Q2|ratio,50,51,52,53,60,61"))
    assert panel.labels[-1] == "2020Q4"


def shown_as(formats, values):
    with xlsxwriter.Workbook("a.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["year", "ratio"])
        for n, (code, value) in enumerate(zip(formats, values, strict=True)):
            sheet.write(n + 1, 0, 2020 + n)
            sheet.write(n + 1, 1, value, workbook.add_format({"num_format": code}))
    return "a.xlsx"


@pytest.mark.parametrize("way", ways("B2:B", "A2:A", 2020))
@pytest.mark.parametrize(
    ("formats", "stored", "scale"),
    [
        (["0.0", "0.0%", 9], [50.5, 0.515, 0.525], 1),
        ([10, "0.0%", 9], [0.505, 0.515, 0.525], 1),
        ([10, "0.0%", 9], [0.505, 0.515, 0.525], 100),
        (["0.000", "0.0%", 9], [0.505, 0.515, 0.525], 100),
        (['0.0"%"', r"0.0\%", "0.0_%"], [50.5, 51.5, 52.5], 1),
    ],
)
def test_per_cent_formats(formats, stored, scale, way):
    panel, _ = load(ratio={"file": shown_as(formats, stored), "scale": scale, **way})
    assert panel["ratio"]["HOME"].tolist() == pytest.approx([50.5, 51.5, 52.5])


def test_per_cent_in_an_open_document():
    from odf.opendocument import OpenDocumentSpreadsheet
    from odf.table import Table, TableCell, TableRow

    document, table = OpenDocumentSpreadsheet(), Table(name="A & B")
    for year, kind, value in [(2020, "float", 50.5), (2021, "percentage", 0.515)]:
        table.addElement(row := TableRow())
        row.addElement(TableCell(valuetype="float", value=year))
        row.addElement(TableCell(valuetype=kind, value=value))
    document.spreadsheet.addElement(table)
    document.save("a.ods")
    assert by_period(read("a.ods")[0]) == {"2020": 50.5, "2021": 51.5}


@pytest.mark.parametrize("seed", range(12))
def test_the_offered_line_passes_over_subtotals_in_any_language(seed):
    rng, rows, truth = random.Random(seed), [], []
    spans = rng.choice([[4], [2, 3, 4]])
    for year in range(rng.randint(2, 5)):
        own = [round(rng.uniform(200, 300), 1) for _ in range(4)]
        truth += own
        rows += [(f"kausi {year}{'abcd'[n]}", x) for n, x in enumerate(own)]
        rows += [(f"summa {year}{'xyz'[n - 2]}", round(sum(own[:n]), 1)) for n in spans]
    lines = [("a", "b"), *rows] if seed % 2 else zip(("a", "b"), *rows, strict=True)
    file = typed("|".join(",".join(map(str, line)) for line in lines))
    with pytest.raises(InputError) as error:
        read(file)
    line = re.search("--set .*", str(error.value))[0].replace("YYYYQn", "2010Q1")
    table, said = read(file, **parse_assignments(shlex.split(line)[1::2]))
    assert table["value"].tolist() == truth
    assert "totals and subtotals were left out" in said


@pytest.mark.parametrize("way", ways("B2:B", "A2:A", "2020Q1"))
@pytest.mark.parametrize("label", ["Total", "{} total", "Year {}", "{}"])
def test_the_totals_of_years_amid_quarters(label, way):
    rows = [
        row
        for y in (2020, 2021)
        for row in [*(f"{y}Q{q},{y - 2000}.{q}" for q in (1, 2, 3, 4)), f"{label.format(y)},7"]
    ]
    panel, _ = load(ratio={"file": typed("|".join(["date,ratio", *rows])), **way})
    assert panel["ratio"]["HOME"].tolist() == [20.1, 20.2, 20.3, 20.4, 21.1, 21.2, 21.3, 21.4]


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("2020Q2,50|2020Q3,51|2020,52|2021Q1,53", {"2020Q4": 52}),
        ("2021Q1,53|2020,52|2020Q3,51|2020Q2,50", {"2020Q4": 52}),
        ("2019-12,49|2020,50|2020-02,51|2020-03,52", {"2020-01": 50}),
        ("2020Q1,50|2020Q2,50|2020Q3,51|2020,203|2021Q1,53", {"2020": 203}),
    ],
)
def test_a_bare_year_stands_for_a_missing_period_only_with_a_like_value(text, right):
    assert right.items() <= by_period(read(typed(f"date,loans|{text}"))[0]).items()


def test_the_months_of_a_fiscal_year_that_has_not_ended():
    text = "date,x|2018-19,|December,1|March,2|2019-20,|December,3"
    assert by_period(read(typed(text))[0]) == {"2018Q4": 1, "2019Q1": 2, "2019Q4": 3}


@pytest.mark.parametrize("parts", ["Q1 Q2 Q3 Q4", "July August September October"])
def test_parts_of_a_fiscal_year_that_do_not_show_its_start(parts):
    rows = [f"{part},{n}.5" for n, part in enumerate(parts.split(), 1)]
    file = typed("|".join(["date,x", "2018-19,9", *rows, "2019-20,9", *rows]))
    with pytest.raises(InputError, match="cells=B3:B --set first_period"):
        read(file)
    assert len(read(file, cells="B3:B", first_period="2018Q3")[0]) == 8


@pytest.mark.parametrize("parts", ["Sep Dec Mar Jun", "Q3 Q4 Q1 Q2", "3 4 1 2"])
def test_a_plain_year_whose_parts_run_past_december_is_fiscal(parts):
    rows = [f"{year},{part}" for year in (2019, 2020) for part in parts.split()]
    file = typed("|".join(["year,quarter,x", *(f"{x},{50.5 + n}" for n, x in enumerate(rows))]))
    with pytest.raises(InputError, match=r"(?s)fiscal.*cells=C2:C --set first_period"):
        read(file)
    table, _ = read(file, cells="C2:C", first_period="2018Q3")
    assert (by_period(table)["2019Q1"], len(table)) == (52.5, 8)


@pytest.mark.parametrize(
    ("label", "gdp", "doubted"),
    [
        (lambda n: f"{2015 + n // 12}-{n % 12 + 1:02}", lambda n: 250 + n // 3, True),
        (lambda n: f"{2015 + n // 4}Q{n % 4 + 1}", lambda n: 999 + n // 4 if n < 12 else n, True),
        (lambda n: f"{2015 + n // 4}Q{n % 4 + 1}", lambda n: 250 + n // 2, False),
    ],
)
def test_gdp_that_repeats_a_longer_period_is_doubted(label, gdp, doubted):
    rows = (f"{label(n)},{600 + n},{gdp(n)}" for n in range(24))
    _, said = load(ratio=typed("|".join(["date,credit,gdp", *rows])))
    assert ("often stays the same" in said) == doubted


def test_a_row_that_numbers_the_columns_is_no_series():
    table, _ = read(typed("item,2020,2021|1,2,3|loans,50.5,51.5"))
    assert brief(table) == ["HOME loans 2020-2021: 50.5 51.5"]


@pytest.mark.parametrize(
    "heads", ["1,2,3", "A,(1),(2)", "1,2,3,x", "1,2,3|,,", ".MAG,9,9|.GEO,111,111"]
)
def test_the_offered_range_begins_after_numbers_that_head_it(heads):
    with pytest.raises(InputError, match=f"cells=B{3 + heads.count('|')}:B "):
        read(typed(f"when,x,y|{heads}|kausi a,41.5,62.5|kausi b,42.5,63.5|kausi c,43.5,64.5"))


def test_a_ratio_that_turns_into_a_fraction():
    _, said = load(ratio=typed("year,ratio|2019,49.5|2020,50.5|2021,51.5|2022,0.525"))
    assert "seems to change its unit, and was left as it is: HOME 2022 (times 0.0102)" in said


def test_a_deleted_row_deletes_its_period_until_it_is_inserted_again():
    text = "ACTION,TIME_PERIOD,OBS_VALUE|I,2020,1|I,2021,2|I,2022,3|D,2021,|D,2022,|I,2022,4"
    assert by_period(read(typed(text))[0]) == {"2020": 1, "2022": 4}


@pytest.mark.parametrize(("country", "power"), [("PL", "6"), ("pl", "6"), ("Poland", "6.0")])
def test_a_multiplier_that_changes(country, power):
    text = f"REF_AREA,TIME_PERIOD,OBS_VALUE,UNIT_MULT|{country},2020,1500,{power}|PL,2021,1.6,9"
    assert by_period(read(typed(text))[0]) == {"2020": 1.5, "2021": 1.6}


def test_text_in_a_workbook_whose_point_may_separate_thousands():
    _, said = read(book(S=[["year", "gdp"], [2020, "1.000"], [2021, "1.040"]]))
    assert 'If it separates thousands, set decimal = ","' in said


def test_pointing_keeps_the_units_and_the_measure():
    file = typed(
        "date,credit,gdp|Unit,Millions,Billions SAAR|"
        + "|".join(f"2020Q{q},500,1.{q}" for q in (1, 2, 3, 4))
    )
    source = {"file": file, "dates": "A3:A"}
    panel, _ = load(credit=source | {"cells": "B3:B"}, gdp=source | {"cells": "C3:C"})
    assert panel["ratio"]["HOME"].dropna().tolist() == pytest.approx([40])
