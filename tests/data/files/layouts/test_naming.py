"""A label becomes a country on evidence, and a series has one name in every country."""

import pytest
from reading import book, load, read, typed

from ewbacktest import InputError


@pytest.mark.parametrize(
    ("head", "countries"),
    [
        ("date,SA,NSA", "HOME"),
        ("date,GDP,NPL", "HOME"),
        ("date,NPL,CAR", "HOME"),
        ("date,credit,PER", "HOME"),
        ("date,loans,deposits|,Mn,Mn", "HOME"),
        ("date,loans,deposits|,% pa,% pa", "HOME"),
        ("date,loans,deposits|Adjustment,CA,CA", "HOME"),
        ("date,loans,deposits|Units,AT,BE", "HOME"),
        ("date,X.LEND.1,X.DEP.1", "HOME"),
        ("date,BUSLOANS,TOTALSL", "HOME"),
        ("date,FS_1,FS_2", "HOME"),
        ("date,SA,AE", "ARE SAU"),
        ("date,at,be", "AUT BEL"),
        ("date,India,NPL", "IND NPL"),
        ("date,loans,loans|Country,SA,PA", "PAN SAU"),
        ("date,A,B", "A B"),
        ("Chile: credit|date,loans,deposits", "CHL"),
        ("Credit (Korea, Rep. of)|Source: Chile|date,loans,deposits", "KOR"),
        ("Credit - Peru|date,loans,deposits", "PER"),
        ("Chile; Peru|date,loans,deposits", "HOME"),
        ("Claims on banks in Germany|date,loans,deposits", "HOME"),
        ("Loans to households in Sweden|date,loans,deposits", "SWE"),
        ("Credit, excluding Kosovo|date,loans,deposits", "HOME"),
        ("date,Papua New Guinea loans,Guinea-Bissau loans", "GNB PNG"),
        ("date,credit_se,credit_no", "NOR SWE"),
        ("date,SWE credit,SWE GDP", "SWE"),
        ("date,credit,United States policy rate", "HOME USA"),
        ("date,loans in US dollars,loans in Hong Kong dollars", "HOME"),
        ("date,loans ST,loans LT", "HOME"),
        ("date,loans to firms,loans at cost", "HOME"),
    ],
)
def test_evidence_for_a_country(head, countries):
    table, _ = read(typed(f"{head}|2010,1,3|2011,2,4"))
    assert sorted(set(table["country"])) == countries.split()


@pytest.mark.parametrize("label", ["SA", "LENDRATE", "lending", "Q.1", "Кредиты"])
def test_one_column_is_no_economy(label):
    assert load(ratio=typed(f"date,{label}|2010,50|2011,51"))[0].countries == ("HOME",)


@pytest.mark.parametrize("head", ["År,Utlaan", "date,Bruttoinlandsprodukt"])
def test_a_foreign_word_is_no_economy(head):
    assert load(ratio=typed(f"{head}|2010,50|2011,51"))[0].countries == ("HOME",)


def test_a_heading_keeps_its_country():
    file = typed("date,Sweden credit|2010,50|2011,51")
    with pytest.raises(InputError, match="no values for NOR"):
        load(ratio=file, countries="Norway")
    both = typed("date,Sweden loans SEK,Sweden loans EUR,Norway loans NOK|2010,1,2,3|2011,1,2,3")
    assert read(both)[0]["series"].nunique() == 3


@pytest.mark.parametrize("names", ["Credit_{} GDP_{}", "{}_loans {}_GDP"])
@pytest.mark.parametrize("countries", [("Austria", "Ireland"), ("AT", "IE")])
def test_sheets_by_series_and_country(names, countries):
    sheets = {
        name.format(country): [["date", "value"], [2010, size], [2011, size]]
        for country, credit in zip(countries, (50, 80), strict=True)
        for name, size in zip(names.split(), (credit, 200), strict=True)
    }
    file = book(Notes=[["None"]], **sheets)
    assert load(ratio=file)[0]["ratio"].iloc[0].to_dict() == {"AUT": 25, "IRL": 40}
    assert load(credit=file, gdp=file, countries="IE")[0]["ratio"].iloc[0].to_dict() == {"IRL": 40}


def test_a_lone_code_without_a_heading_is_announced():
    table, said = read(typed("date,land,ratio|2010,AT,50|2011,AT,51"))
    assert set(table["country"]) == {"AUT"}
    assert '"AT" is taken for the country AUT' in said


def test_every_relabelling_is_announced():
    plain, titled = (
        typed("date,ratio|2010,50|2011,51"),
        typed("Chile|date,ratio|2010,50|2011,51", "b.csv"),
    )
    for said in (
        load(ratio=plain, countries="SE")[1],
        load(ratio={"file": plain, "country": "SE"})[1],
        read(plain, "SE")[1],
    ):
        assert "names no country, and is taken to be SWE's" in said
    with pytest.raises(InputError, match="It has CHL, by its title"):
        load(ratio=titled, countries="SE")
    panel, said = load(ratio={"file": titled, "country": "SE"})
    assert panel.countries == ("SWE",)
    assert "CHL; country = SWE overrides that" in said


@pytest.mark.parametrize(
    ("headings", "labels", "names"),
    [
        ("key", "CL.L CL.D PE.L PE.D", "L D L D"),
        ("key,what", "7,L 8,D 9,L 10,D", "L D L D"),
        ("item,scale", "L,Units D,Millions L,Millions D,Millions", "L D L D"),
        ("item,unit", "L,XDC D,USD L,USD D,XDC", "L|XDC D|USD L|USD D|XDC"),
    ],
)
def test_what_belongs_to_a_country_is_no_part_of_a_name(headings, labels, names):
    rows = zip(["Chile", "Chile", "Peru", "Peru"], labels.split(), strict=True)
    table, _ = read(
        typed(f"country,{headings},2010,2011" + "".join(f"|{c},{x},1,2" for c, x in rows))
    )
    assert [name.replace(" ", "") for name in table["series"][::2]] == names.split()
