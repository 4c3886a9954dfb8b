import pandas as pd
import pytest
from reading import read, typed

from ewbacktest.data.countries import all_countries, country_code, is_aggregate


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("Korea, Rep. of", "KOR"),
        ("Korea, Dem. People's Rep. of", "PRK"),
        ("Congo, Republic of", "COG"),
        ("Congo, Dem. Rep. of the", "COD"),
        ("China, People's Republic of", "CHN"),
        ("Republic of China", "TWN"),
        ("Macao Special Administrative Region, People's Republic of China", "MAC"),
        ("Aruba, Kingdom of the Netherlands", "ABW"),
        ("Yemen, P.D. Rep.", "YMD"),
        ("U.S.", "USA"),
        *[(name, "DEU") for name in ("Alemania", "Allemagne", "Deutschland", "Германия", "ドイツ")],
        ("Estados Unidos", "USA"),
        ("Espana", "ESP"),
        ("Россия", "RUS"),
        *[(word, None) for word in ("Кредиты", "млн руб.", "대출", "Crédito", "Gesamt", "Total")],
        ("%pa", None),
        ("Chile 2", None),
        ("Chile and Peru", None),
        ("European Union", None),
        ("German Democratic Republic", None),
    ],
)
def test_names(name, code):
    assert country_code(name) == code


@pytest.mark.parametrize(
    ("headings", "countries"),
    [
        ("npl,rwa", "HOME"),
        ("NPL,RWA,CAR", "HOME"),
        ("credit,gdp,NPL,RWA,CAR,DOM", "HOME"),
        ("credit,gdp,fin,est", "HOME"),
        ("NPL,RWA,KEN", "KEN NPL RWA"),
        ("Nepal,Rwanda", "NPL RWA"),
        ("KEN,PER,Total credit", "KEN PER Total_credit"),
    ],
)
def test_codes_are_countries_only_on_enough_evidence(headings, countries):
    numbers = ",5.5" * len(headings.split(","))
    table, _ = read(typed(f"year,{headings}|2020{numbers}|2021{numbers}"))
    assert {x.replace(" ", "_") for x in table["country"]} == set(countries.split())


def test_every_code_that_we_give_is_known():
    assert [code for code in all_countries() if country_code(code) != code] == []


def test_every_name_of_the_imf_and_the_world_bank(shared):
    other = shared / "other"
    bulk = pd.read_csv(next(shared.glob("API_*.csv")), skiprows=4)
    databank = pd.read_excel(other / "databank_extract.xlsx", engine="calamine")
    outlook = pd.read_excel(other / "WEO_Data.xlsx", engine="calamine")
    portal = pd.concat(map(pd.read_csv, other.glob("imf_portal_*.csv")))
    pairs = [
        *bulk[["Country Name", "Country Code"]].to_numpy(),
        *databank[["Country Name", "Country Code"]].dropna().to_numpy(),
        *outlook[["Country", "ISO"]].dropna().to_numpy(),
        *zip(portal["COUNTRY"], portal["SERIES_CODE"].str.partition(".")[0], strict=True),
    ]
    assert len(pairs) > 1000
    for name, code in pairs:
        assert country_code(name) == country_code(code), name
        assert is_aggregate(name) == is_aggregate(code) == (country_code(code) is None), name
