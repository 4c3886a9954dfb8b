"""Layouts that invite a wrong number. Each is read right, or gets a notice or a refusal."""

import re
import shlex
import unicodedata

import pytest
from helpers import cli, cli_table
from reading import book, brief, load, read, typed

from ewbacktest import InputError
from ewbacktest.data.losses import LossSettings, load_losses
from ewbacktest.data.sources.library import Library
from ewbacktest.notices import collect

QUARTERS = "HOME x 2019Q1-2020Q1: 1 2 3 4 5"
FISCAL = "Fiscal year,Quarter,x|2020,Q1,1|2020,Q2,2|2020,Q3,3|2020,Q4,4|2021,Q1,5"


@pytest.mark.parametrize(
    ("text", "series"),
    [
        ("Period;x|III 2019;1|VI 2019;2|IX 2019;3|XII 2019;4|III 2020;5", QUARTERS),
        ("d;x|31.III.2019;1|30.VI.2019;2|30.IX.2019;3|31.XII.2019;4|31.III.2020;5", QUARTERS),
        (",2019,,,,2020|,III,VI,IX,XII,III|x,1,2,3,4,5", QUARTERS),
        ("Year,Month,x|2019,III,1|,IV,2|,V,3|,VI,4", "HOME x 2019-03-2019-06: 1 2 3 4"),
        ("Year,III,VI,IX,XII|2019,1,2,3,4|2020,5,,,", QUARTERS.replace("x", "value")),
        (
            "Release date,Reference period,x|2019-06-15,2019Q1,1|2019-09-16,2019Q2,2",
            "HOME x 2019Q1-2019Q2: 1 2",
        ),
        (
            "Counterparty,From,Period,x|Peru,Chile,2019,1|Peru,Chile,2020,2",
            "CHL x 2019-2020: 1 2",
        ),
        (
            "No,Series,2019,2020|I,Loans,1,2|II,Deposits,3,4",
            "HOME I | Loans 2019-2020: 1 2\nHOME II | Deposits 2019-2020: 3 4",
        ),
        (
            "Table 1: Chile|,2019,2020|x,1,2||Table 2: Peru|,2019,2020|x,3,4",
            "CHL value 2019-2020: 1 2\nPER value 2019-2020: 3 4",
        ),
        (
            "Period,x|Chile (CLP bn),|2019,1|2020,2|Peru (PEN mn),|2021,3|2022,4",
            "CHL x 2019-2020: 1 2\nPER x 2021-2022: 3 4",
        ),
        ("date;x|2019;6.100E+03|2020;6.200E+03", "HOME x 2019-2020: 6100 6200"),
        ("date,x|\uff12\uff10\uff11\uff19,1|2019.25,2|2019.5,3|2019.75,4|2020,5", QUARTERS),
        (unicodedata.normalize("NFD", "d,x|2019-Ç1,1|2019-Ç2,2"), "HOME x 2019Q1-2019Q2: 1 2"),
    ],
)
def test_read_right(text, series):
    assert brief(read(typed(text))[0]) == series.split("\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Year,Half,x|2019,I,1|2019,II,2|2020,I,3|2020,II,4|2021,I,5", "half-years"),
        ("Period,x|2019-1,1|2019-2,2|2020-1,3|2020-2,4|2021-1,5", "half-years"),
        (FISCAL, "fiscal quarters"),
        ("Year,Sep,Dec,Mar,Jun|2019,1,2,3,4|2020,5,6,7,8", "table of fiscal years"),
        (
            "Year,,x|2018,I,1|,II,2|,III,3|,IV,4|2019,I,5|,II,6|,III,7|,IV,8|,V,9|,VI,10",
            '"V" is not a period',
        ),
        ("Period,Unit,x|2018,thousand,1500|2019,thousand,1600|2020,million,2", "several series"),
    ],
)
def test_refused(text, message):
    with pytest.raises(InputError, match=message):
        load(ratio=typed(text))


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("Period,x|EEK,|2009,156|2010,157|EUR,|2011,10", 'read on across "EUR" (row 5)'),
        ("Year,x|2076/77,51|2077/78,52", "Nepal's calendar"),
        ("Period,x|2018,61.5|2019,62.5|2020,(63.5)", "negative in HOME 2020"),
        ("Period,x|2018,-999|2019,62.5|2020,63.5", "negative in HOME 2018"),
        ("From,To,Period,x|Peru,Chile,2019,51|Peru,Chile,2020,52", "name two countries"),
    ],
)
def test_noticed(text, notice):
    assert notice in load(ratio=typed(text))[1]


@pytest.mark.parametrize(
    "head",
    [
        "Item,2019,2020,2021F,2022 (f)",
        "Item,2019,2020,2021,2022|,Actual,Est.,Proj.,Proj.",
        ",,,Projections,|Item,2019,2020,2021,2022",
    ],
)
def test_projections_are_no_data(head):
    file = typed(f"{head}|x,61,62,63,64")
    panel, said = load(ratio=file)
    assert panel["ratio"]["HOME"].tolist() == [61, 62]
    assert "forecasts were left out" in said
    assert len(load(ratio={"file": file, "forecasts": "keep"})[0]) == 4


def test_a_flagged_break_concerns_whoever_the_file_is_of():
    with collect() as notices:
        from_file = typed("date,x,flag|2019,51,|2020,52,b")
        load_losses(LossSettings(source=from_file), load(ratio=from_file)[0], Library(), 0)
    (record,) = (record for record in notices.records if record.kind == "break")
    assert record.periods == ("2020",)
    assert record.concerns("CHL")


def test_countries_sheets_may_differ_in_case():
    rows = [["2019", 51], ["2020", 52]]
    file = book(Chile=[["date", "Loans"], *rows], Peru=[["DATE", "LOANS"], *rows])
    assert load(ratio=file)[0].countries == ("CHL", "PER")


def test_a_refusal_shows_the_sheet_as_it_was_saved():
    with pytest.raises(InputError, match=r"2019 +\| Q1(.|\n)*cells=C2:C --set first_period"):
        read(typed("Year,Quarter,x|2019,Q1,1.5|,Q2,2.5|,Q3?,3.5|,Q4,4.5"))


@pytest.mark.parametrize("command", ["gap credit.csv --gdp gdp.csv"])
def test_the_line_to_paste_reaches_the_file_that_was_refused(command):
    quarters = [(2000 + n // 4, n % 4 + 1) for n in range(60)]
    typed("date,credit|" + "|".join(f"{y}Q{q},200" for y, q in quarters), "credit.csv")
    rows = (f"{y + 1},Q{q},{100 + q / 10 - 0.25}" for y, q in quarters)
    typed("Fiscal year,Quarter,GDP|" + "|".join(rows), "gdp.csv")
    words = command.split()
    line = re.search("--set .*", cli(*words, code=2).stderr)[0].replace("YYYYQn", "2000Q1")
    assert line.startswith("--set gdp.cells=C2:C")
    assert "2014Q4 (50.0)" in cli(*words, *shlex.split(line)).output


def test_first_period_dates_fiscal_quarters():
    table = cli_table("read", typed(FISCAL), "--set=cells=C2:C", "--set=first_period=2019Q1")
    assert brief(table) == [QUARTERS]


def losses(text):
    panel, _ = load(ratio=typed("year,x|" + "|".join(f"{y},50" for y in range(2010, 2016))))
    with collect() as notices:
        found = load_losses(LossSettings(source=typed(text, "b.csv"), years=1), panel, Library(), 0)
    return found.table(panel)["share"].tolist(), " ".join(notices)


@pytest.mark.parametrize(
    "name", ["npl", "NPL ratio (%)", "Non-performing loans", "Nonperforming loans to gross loans"]
)
def test_losses_are_picked_from_many_series(name):
    others = "Capital,Liquidity,Return,Loans,NPL coverage,Non-performing loans to capital"
    shares, said = losses(f"year,{others},{name}|2010,{'9,' * 6}4|2011,{'9,' * 6}5")
    assert shares == [4, 5]
    assert f'"{name}" is taken for losses' in said


def test_an_amount_beside_a_share_of_losses_is_a_question():
    with pytest.raises(InputError, match="several series"):
        losses("year,NPL,NPL ratio|2010,80,4|2011,90,5")


def test_a_hole_in_the_shares_costs_only_its_losses():
    shares, said = losses("year,Value|2010,4|2011,5|2012,|2013,6")
    assert shares == [4, 5, 6]
    assert said == (
        "b.csv has no share of non-performing loans for HOME 2012. Losses that would begin or end "
        "there are not scored."
    )
