"""Years and days that are not counted as we count them."""

import pandas as pd
import pytest
import xlsxwriter
from reading import by_period, read, typed

from ewbacktest import InputError, read_crises, read_panel


def test_buddhist_years_keep_their_leap_days():
    table, said = read(typed("date,x|31/01/2563,1|29/02/2563,2|31/03/2563,3"))
    assert by_period(table) == {"2020-01": 1, "2020-02": 2, "2020-03": 3}
    assert "2563 is 2020" in said
    crisis = read_crises(typed("country,start,end|Thailand,2540Q3,2543Q4")).table().iloc[0]
    assert (str(crisis["start"]), str(crisis["end"])) == ("1997Q3", "2000Q4")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,x|2019Q4,1|2202Q1,2|2020Q2,3", "2202 lies far ahead"),
        ("date,x|2901,1|2902,2", "2901 lies far ahead"),
        ("date,x|1401Q4,1|1402Q1,2", "Persian or the Islamic"),
        ("Year,Quarter,x|2019-20,Q4,1|2020-21,Q1,2|2020-21,Q2,3", "fiscal quarters"),
        (",FY2020,,,|,Q1,Q2,Q3,Q4|x,1.5,2.5,3.5,4.5", "fiscal quarters"),
        ("year,Q1,Q2,Q3,Q4|2019/20,1,2,3,4|2020/21,5,6,7,8", "fiscal years by their quarters"),
    ],
)
def test_other_calendars_are_named(text, message):
    with pytest.raises(InputError, match=message):
        read(typed(text))


def test_a_simulation_may_run_on_for_centuries():
    index = pd.period_range("2000", periods=600, freq="Y")
    assert len(read_panel(pd.Series(50.0, index))) == 600


def test_day_counts_from_1904():
    with xlsxwriter.Workbook("a.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        for r, row in enumerate([["start", "x"], [42459, 1.5], [42550, 2.5]]):
            sheet.write_row(r, 0, row)
    table, said = read("a.xlsx", cells="B2:B", dates="A2:A")
    assert by_period(table) == {"2020Q1": 1.5, "2020Q2": 2.5}
    assert "42459 is 2020-03-31" in said
    assert str(read_crises("a.xlsx").table()["start"][0]) == "2020Q1"


@pytest.mark.parametrize(
    ("first", "second", "period"),
    [
        ("2020年1月", "2020年2月", "2020-02"),
        ("2020年第1季度", "2020年第2季度", "2020Q2"),
        ("2020년 1분기", "2020년 2분기", "2020Q2"),
        ("2020年1-3月期", "4-6月期", "2020Q2"),
        ("2020 1-3", "2020 4-6", "2020Q2"),
        ("Ocak 2020", "Şubat 2020", "2020-02"),
        ("січень 2020", "лютий 2020", "2020-02"),
        ("2020 I եռամսյակ", "2020 II եռամսյակ", "2020Q2"),
    ],
)
def test_periods_in_other_languages(first, second, period):
    assert by_period(read(typed(f"when,x|{first},1.5|{second},2.5"))[0])[period] == 2.5
