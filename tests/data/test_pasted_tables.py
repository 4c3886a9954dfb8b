"""A publisher's table in a user's workbook does not override the user's own sheet."""

import pytest
from reading import book, load, typed

from ewbacktest import InputError, read_crises
from ewbacktest.notices import collect

BIS = [["key", "2010-Q1", "2010-Q2"], ["Q:PT:P:A:A", 190, 191]]
BIS_CREDIT = [["key", "2010-Q1", "2010-Q2"], ["Q:PT:H:A:M:770:A", 90, 91]]
JST = [["year", "iso", "crisisJST"], [2007, "PRT", 0], [2008, "PRT", 1], [2009, "PRT", 0]]
OWN = [["date", "Kredite"], ["2010Q1", 50], ["2010Q2", 51]]


def first_value(**source):
    panel, said = load(ratio=source)
    return panel["ratio"].iloc[0, 0], said


def test_the_users_series_comes_first():
    value, said = first_value(file=book(Ours=OWN, Theirs=BIS))
    assert value == 50
    assert 'also stand on "Theirs"' in said
    assert first_value(file="a.xlsx", sheet="Theirs")[0] == 190


def test_a_name_picks_its_sheet():
    faulty = [["date", "x"], ["2010Q1", 1], ["", 2], ["2010Q2", 3]]
    value, said = first_value(file=book(Theirs=BIS, Draft=faulty, Ours=OWN), series="Kredite")
    assert value == 50
    assert '"Draft" cannot be read' in said
    assert first_value(file=book(Ours=OWN, Theirs=BIS_CREDIT), borrower="households")[0] == 90


@pytest.mark.parametrize(
    ("own", "settings", "start"),
    [
        ([["country", "start", "end"], ["Portugal", "1983Q2", "1984Q4"]], {}, "1983Q2"),
        ([["year", "crisis"], [1982, 0], [1983, 1]], {}, "1983Q1"),
        ([["year", "a", "b"], [1982, 0, 1], [1983, 1, 0]], {"column": "a"}, "1983Q1"),
        ([["year", "crisis"], [1982, 0], [1983, 1]], {"column": "crisisJST"}, "2008Q1"),
        ([["year", "crisis"], [1982, 0], [1983, 1]], {"sheet": "Theirs"}, "2008Q1"),
        ([["Some notes"]], {}, "2008Q1"),
    ],
)
def test_the_users_crises_come_first(own, settings, start):
    with collect() as notices:
        table = read_crises({"file": book(Theirs=JST, Ours=own), **settings}).table()
    assert [str(period) for period in table["start"]] == [start]
    assert ("own crises" in " ".join(notices)) == (start < "2008")


def test_a_fault_in_the_users_crises_is_not_passed_over():
    own = [["country", "start", "end"], ["Portugal", "1983Q5", "1984Q4"]]
    with pytest.raises(InputError, match='"1983Q5" is not a period'):
        read_crises(book(Theirs=JST, Ours=own))


def test_an_extract_covers_only_its_countries():
    extract = typed("Country,Start,End,Output loss|Chile,1981,1984,7.5")
    assert list(read_crises(extract).coverage) == ["CHL"]


def test_a_blank_scale_among_millions_is_not_guessed():
    head = "country,scale,2010,2011|Chile,Millions,{0},{0}|Peru,{1},{0},{0}"
    files = {
        "credit": typed(head.format(50, "Millions")),
        "gdp": typed(head.format(200, ""), "b.csv"),
    }
    panel, said = load(**files)
    assert panel["ratio"].iloc[0].to_dict() == {"CHL": 25}
    assert "none for PER, so there is no ratio" in said
    with pytest.raises(InputError, match="none for PER"):
        load(**files, countries="Peru")
