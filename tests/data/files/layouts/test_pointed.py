"""Series that are read by their cells."""

import csv
import random
import re
import shlex

import pytest
from reading import book, brief, by_period, load, read, typed

from ewbacktest import InputError
from ewbacktest.data.files.cells import column_letters
from ewbacktest.data.files.ranges import Range
from ewbacktest.experiment.file.overrides import parse_assignments

PLAIN = "Loans,|when,stock|2010Q1,1.5|2010Q2,2.5|2010Q3,3.5|2010Q4,4.5"
UNREADABLE = "when,stock|kwa-a,1.5|kwa-b,2.5|kwa-c,|kwa-d,4.5"


def values(text, *countries, **settings):
    table, said = read(typed(text), *countries, **settings)
    return by_period(table), said


@pytest.mark.parametrize(
    ("text", "parsed"),
    [
        ("C5:C", (True, 2, 4, None)),
        ("$c$5:$c$80", (True, 2, 4, 80)),
        ("B4:4", (False, 3, 1, None)),
        ("B4:AA4", (False, 3, 1, 27)),
    ],
)
def test_ranges(text, parsed):
    assert Range.parse(text) == parsed
    assert str(Range.parse(text)) == text.upper().replace("$", "")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cells": "C:C", "first_period": 2010}, "is no range"),
        ({"cells": "B2:C9", "first_period": 2010}, "one column, or along one row"),
        ({"cells": "B9:B2", "first_period": 2010}, "one column, or along one row"),
        ({"cells": "B3:B"}, "either first_period"),
        ({"first_period": 2010}, "need the numbers' range"),
        ({"cells": "B3:B", "first_period": "2010-03-31"}, "also gives the frequency"),
        ({"cells": "B3:B", "dates": "A2:A"}, "the same beginning"),
        ({"cells": "B3:B6", "dates": "A3:A5"}, "the same end"),
        ({"cells": "B3:B", "dates": "A3:A", "series": "stock"}, "Remove series"),
        ({"cells": "F3:F", "first_period": 2010}, "no number in F3:F"),
        ({"cells": "B30:30", "first_period": 2010}, "no number in B30:30"),
        ({"cells": "B3:B", "dates": "D3:D"}, "no period is understood in D3:D"),
    ],
)
def test_faulty_settings(settings, message):
    with pytest.raises(InputError, match=message):
        load(ratio={"file": typed(PLAIN), **settings})


@pytest.mark.parametrize(
    "ending", ["", "|Total,99", "|,|7,99", "|,see below|,|x,99", "|1) Revised,9", "|Growth,9"]
)
def test_an_open_range_keeps_holes_and_stops_at_the_footnotes(ending):
    found, said = values(UNREADABLE + ending, cells="B2:B", first_period="2010-11")
    assert found == {"2010-11": 1.5, "2010-12": 2.5, "2011-02": 4.5}
    assert ("numbers go on" in said) == bool(ending)


@pytest.mark.parametrize("when", [{"dates": "A3:A"}, {"first_period": "2010Q1"}])
@pytest.mark.parametrize("ending", ["|Change,7", "|,12", "|,|Older,|2009Q1,9", "|2011Q1,"])
def test_an_open_range_ends_with_its_periods(when, ending):
    found, _ = values(PLAIN + ending, cells="B3:B", **when)
    assert found == {"2010Q1": 1.5, "2010Q2": 2.5, "2010Q3": 3.5, "2010Q4": 4.5}


@pytest.mark.parametrize("wrong", ["2.5", "4.5"])
def test_a_typing_error_does_not_end_the_range(wrong):
    with pytest.raises(InputError, match="is not a number"):
        values(UNREADABLE.replace(wrong, wrong + "x"), cells="B2:B", first_period=2010)


def test_an_unconfirmed_first_period_shows_where_it_leads():
    _, said = values(UNREADABLE, cells="B2:B", first_period="2010Q3")
    assert "B2 (1.5) for 2010Q3, and B5 (4.5) for 2011Q2" in said


def test_numbers_beyond_a_closed_range():
    found, said = values(PLAIN, cells="B3:B5", first_period="2010Q1")
    assert list(found.values()) == [1.5, 2.5, 3.5]
    assert 'at B6. To read them, leave the range open: "B3:B"' in said
    assert not values(PLAIN, cells="B3:B99", dates="A3:A")[1]


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        (PLAIN.replace("stock|", "stock|2009Q4,0.5|"), "B3:B"),
        (PLAIN.replace("Loans,|", ""), "B3:B"),
        ("Title,|" + PLAIN, "B3:B"),
        (PLAIN.replace("2010Q3,3.5|", ""), "B3:B"),
        ("2009,IV,1.5|2010,I,2.5|,II,3.5", "C1:C"),
        ("2009,4,1.5|2010,1,2.5|2010,2,3.5|2010,3,4.5", "C1:C"),
        (",2009,2010,|,Q4,Q1,Q2|x,7,8,9|y,1.5,2.5,3.5", "B4:4"),
        ("date,a,,b|200912,1,,1.5|201003,2,,2.5|201006,3,,3.5", "D2:D"),
        ("2010-01,1.5|2010-02,2.5|2010-03,3.5", "B1:B"),
        ("2010Q1,7,2010Q2,1.5|2010Q2,8,2010Q3,2.5", "D1:D"),
        ("2010Q2,2010,1.5|2010Q3,2011,2.5|2010Q4,2012,3.5", "C1:C"),
    ],
)
def test_periods_beside_the_cells_must_agree(text, cells):
    with pytest.raises(InputError, match=r"by first_period, .* but beside it stands"):
        values(text, cells=cells, first_period="2010Q1")


def test_first_period_settles_what_the_file_leaves_open():
    fiscal = "Year,Quarter,GDP|2019-20,Q1,1|,Q2,2|,Q3,3|,Q4,4|2020-21,Q1,5"
    assert values(fiscal, cells="C2:C", first_period="2019Q2")[0]["2020Q2"] == 5
    stocks = "2010-04-01,1.5|2010-07-01,2.5"
    assert values(stocks, cells="B1:B", first_period="2010Q1", first_day="closes")[0]["2010Q2"]


def test_dates_may_fall_and_skip_lines():
    found, said = values("2010Q4,4|Sum,9|,|2009Q4,3|2009Q3,2", cells="B1:B", dates="A1:A")
    assert found == {"2009Q3": 2, "2009Q4": 3, "2010Q4": 4}
    assert '"Sum" is not a period' in said


def test_half_a_number_is_refused():
    with pytest.raises(InputError, match="may be decimals"):
        values("stock|12,5|13,25|14,5", cells="A2:A", first_period=2010)


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("x,Sweden loans|a,1.5|b,2.5", "B2:B"),
        ("Sweden,loans,1.5,2.5|Norway,loans,3.5,4.5", "C1:1"),
        ("Sweden,a,1.5|Sweden,b,2.5|Norway,a,3.5", "C1:C2"),
        (",Norway,,Sweden,|,a,b,a,b|k,1,2,3,4|l,5,6,7,8", "E3:E"),
        ("Norway,a,1,2|Sweden,a,3,4|,b,5,6", "C3:3"),
        ("Table 1: Norway,,|a,1,2|Table 2: Sweden,,|a,3,4", "B4:4"),
        ("Sweden: loans,|x,y|a,1.5|b,2.5", "B3:B"),
    ],
)
def test_pointing_does_not_relabel(text, cells):
    with pytest.raises(InputError, match=r"no values for NOR\. It has SWE"):
        values(text, "Norway", cells=cells, first_period=2010)


def test_two_ranges_of_one_workbook():
    rows = [["?", 10.0 * n, 100.0] for n in range(1, 4)]
    file = book(Notes=[["None"]], Data=rows)
    source = {"file": file, "sheet": 2, "first_period": 2010}
    panel, said = load(credit=source | {"cells": "B1:B"}, gdp=source | {"cells": "C1:C"})
    assert panel["ratio"]["HOME"].tolist() == [10, 20, 30]
    assert 'sheet 2 is "Data"' in said


@pytest.mark.parametrize(
    ("text", "last"),
    [
        (UNREADABLE, "1994Q4"),
        ("a,kwa-a,kwa-b,kwa-c|b,1.5,2.5,4.5", "1994Q3"),
        ("when,stock,|2010Q1,1.5,7|2010Q2,2.5,7|2010Q3,4.5,7", "2010Q3"),
    ],
)
def test_a_refusal_shows_the_corner_and_a_line_that_works(text, last):
    with pytest.raises(InputError, match=r"\| A +\| B") as error:
        values(text)
    line = re.search("--set .*", str(error.value))[0].replace("YYYYQn", "1994Q1")
    assert values(text, **parse_assignments(shlex.split(line)[1::2]))[0][last] == 4.5


@pytest.mark.parametrize("seed", range(60))
def test_a_series_anywhere_in_a_cluttered_sheet_comes_back(seed):
    rng = random.Random(seed)
    length, top, left = rng.randint(4, 30), rng.randint(1, 9), rng.randint(1, 9)
    frequency, first = rng.choice([1, 4, 12]), rng.randint(0, 40)
    form = {1: "{}", 4: "{}Q{}", 12: "{}-{:02}"}[frequency]
    labels = [
        form.format(1980 + n // frequency, n % frequency + 1) for n in range(first, first + length)
    ]
    truth = {label: round(rng.uniform(-50, 900), 2) for label in labels}
    for label in rng.sample(labels[1:-1], rng.randint(0, 2)):
        del truth[label]

    def clutter():
        return rng.choice(["", "", "", "Table 3", "mln", "..", "x", rng.randint(0, 999), 0.25])

    grid = [[clutter() for _ in range(left + 4)] for _ in range(top + length + 4)]
    readable = rng.random() < 0.6
    for i, label in enumerate(labels):
        own = label if readable else f"term {i}"
        grid[top + i][left - 1 : left + 1] = own, truth.get(label, rng.choice(["", ".."]))
    grid[top + length][left - 1 : left + 1] = "Source: ourselves", ""
    closed, down = rng.random() < 0.3, rng.random() < 0.5

    def at(line):
        if down:
            letter = column_letters(line)
            return f"{letter}{top + 1}:{letter}{top + length if closed else ''}"
        last = column_letters(top + length - 1) if closed else ""
        return f"{column_letters(top)}{line + 1}:{last}{line + 1}"

    rows = grid if down else [list(row) for row in zip(*grid, strict=True)]
    if seed % 4:
        with open(file := "a.csv", "w", newline="") as out:
            csv.writer(out, delimiter=rng.choice(",;\t")).writerows(rows)
    else:
        file = book(S=rows)
    when = {"dates": at(left - 1)} if readable and seed % 3 else {"first_period": labels[0]}
    table, _ = read(file, cells=at(left), **when)
    assert by_period(table) == truth, brief(table)
