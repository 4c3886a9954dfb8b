import numpy as np
import pandas as pd
import pytest
from helpers import cli, cli_table, standard_race

import ewbacktest
from ewbacktest import InputError, read_crises
from ewbacktest.chronology.chronology import years
from ewbacktest.chronology.merge import merge

LV_2026 = "SYSTEMIC_BANKING_CRISES_DATABASE_2026.xlsx"


@pytest.mark.parametrize(
    ("source", "settings", "count"),
    [
        ("esrb", {}, 50),
        ("esrb", {"events": "residual"}, 42),
        ("esrb", {"events": "all"}, 92),
        ("esrb", {"banking": True}, 45),
        ("esrb", {"banking": True, "macroprudential": True}, 41),
        ("laeven-valencia", {}, 151),
        (LV_2026, {}, 164),
        ("laeven-valencia-2026", {}, 164),
        ("jst", {}, 88),
        ("alessandri-2020", {}, 37),
        ("reinhart-rogoff", {}, 303),
        ("reinhart-rogoff", {"column": "systemic crisis"}, 191),
        ("baron-verner-xiong", {}, 224),
        ("other/bvx_crisis_list.dta", {}, 224),
    ],
)
def test_counts_before_merging(load, source, settings, count):
    (chronology,) = load(source, **settings)
    assert len(chronology.episodes) == count
    assert pd.Series(list(chronology.coverage)).str.fullmatch("[A-Z]{3}").all()
    assert chronology.citations


def test_esrb_dates_filters_and_coverage(shared, load, spans):
    assert spans(*load("esrb")) == ["1973Q4-1975Q4", "1991Q3-1994Q2", "2007Q3-2010Q1"]
    assert spans(*load("esrb", end_date="back-to-normal"))[-1] == "2007Q3-2014Q2"
    raw = pd.read_excel(shared / "esrb.fcdb20220120.en.xlsx").dropna(subset="Event")
    assert len(load("esrb", transition=False)[0].episodes) == (raw["Transition"] == 0).sum()
    domestic = raw["Domestic vs imported"].isin([0, 2]).sum()
    assert len(load("esrb", domestic=True)[0].episodes) == domestic
    esrb = merge(load("esrb"))
    assert spans(esrb, "POL") == ["1981Q1-1994Q4"]
    np.testing.assert_equal(
        esrb.states(["MLT", "GRC", "USA"], (4 * 2016 + 3, 4 * 2017)),
        [[0, 1, np.nan], [np.nan, 1, np.nan]],
    )


def test_an_edition_does_not_take_the_place_of_another(shared):
    sources = [str(shared / LV_2026), {"file": "jst", "start": "1990"}, "esrb"]
    experiment = standard_race({"method": "change"}, robustness={"sources": sources})
    result = ewbacktest.run(experiment, data_dir=shared)
    rows = result.tables["robustness"].query("dimension == 'crises'")
    assert set(rows["variant"]) == {
        *("esrb", "jst", "jst-2", "laeven-valencia", "laeven-valencia-2026")
    }
    assert any("jst is called jst-2" in text for text in result.notices)


def test_laeven_and_valencia(load, spans):
    own, latest = load("laeven-valencia", LV_2026)
    assert spans(own, "USA") == ["1988Q1-1988Q4", "2007Q4-2011Q4"]
    assert spans(own) == ["2007Q3-2011Q4"]
    assert spans(own, "UKR")[-1] == "2014Q1-2017Q4"
    assert (spans(own, "CHN"), spans(own, "HKG")) == (["1998Q1-1998Q4"], [])
    assert (len(own.coverage), "HKG" in own.coverage, "SAU" in own.coverage) == (165, True, False)
    for strict in load("laeven-valencia", LV_2026, borderline=False):
        assert [len(spans(strict, country)) for country in ("FRA", "ARM", "DZA")] == [0, 1, 1]
    assert spans(latest, "VNM")[-1] == "2022Q1-2025Q4"
    assert spans(latest) == ["2007Q1-2011Q4"]


def test_the_2018_layout_without_a_cover_or_months(spans):
    with pd.ExcelWriter("lv.xlsx") as book:
        years = {
            "Country": ["Chile", "Peru"],
            "Systemic Banking Crisis (starting date)": ["1976, 1981", ""],
        }
        pd.DataFrame(years).to_excel(book, sheet_name="A", index=False)
        outcomes = {
            "Country": ["Chile 8/"],
            "Start": [1981],
            "End": ["1985 7/"],
            "Output loss 1/": [1],
        }
        pd.DataFrame(outcomes).to_excel(book, sheet_name="B", index=False)
    chronology = read_crises("lv.xlsx")
    assert spans(chronology, "CHL") == ["1976Q1-1976Q4", "1981Q1-1985Q4"]
    assert chronology.coverage["PER"] == ((4 * 1970, 4 * 2017 + 3),)


def test_jst(shared, load, spans):
    assert spans(*load("jst", duration=8), "USA")[-1] == "2007Q1-2008Q4"
    assert load("jst")[0].coverage["IRL"] == (years(1920, 2020),)
    file = "earlier/JSTdatasetR4.dta"
    assert len(load(file)[0].episodes) == pd.read_stata(shared / file)["crisisJST"].sum()


def test_given_coverage_never_makes_an_empty_cell_calm(load):
    coverage = load("jst", start=1900, end=2024)[0].coverage
    assert (coverage["USA"], coverage["IRL"]) == ((years(1900, 2024),), (years(1920, 2024),))


def test_reinhart_and_rogoff_cell_by_cell(shared, load):
    raw = pd.read_excel(shared / "other/20160923_global_crisis_data.xlsx", engine="calamine")[1:]
    cells = raw.pivot(index="Year", columns="CC3", values="Banking Crisis ").astype(float)
    (own,) = load("reinhart-rogoff")
    states = own.states(list(cells.columns.str.strip()), years(1800, int(cells.index[-1])))
    np.testing.assert_equal(states, np.repeat(cells.to_numpy(), 4, axis=0))
    assert (cells.shape[1], own.coverage["USA"]) == (70, (years(1800, 2014),))
    with pytest.raises(InputError, match='Did you mean "Banking Crisis"'):
        load("reinhart-rogoff", column="Bankng Crisis")


def test_baron_verner_and_xiong(shared, load, spans):
    raw = pd.read_stata(shared / "other/bvx_crisis_list.dta")
    (own,) = load("baron-verner-xiong")
    assert sorted(e.start // 4 for e in own.episodes) == sorted(raw["revised"].dropna())
    for code, name in {"USA": "U.S.", "GBR": "U.K.", "CZE": "Czech"}.items():
        starts = raw.loc[raw["country"] == name, "revised"].dropna().astype(int)
        assert spans(own, code) == [f"{year}Q1-{year}Q4" for year in starts]
    assert (len(own.coverage), set(own.coverage.values())) == (46, {(years(1870, 2016),)})
    narrative = load("baron-verner-xiong", column="jointlist")[0]
    assert len(narrative.episodes) == raw["jointlist"].count()


def test_a_setting_goes_to_the_source_that_has_it(real_data):
    sources = ["esrb", "laeven-valencia", "--unmerged", "--set"]
    assert len(cli_table("crises", *sources, "banking=true")) == 45 + 151
    assert "column is a setting of" in cli("crises", *sources, "column=x", code=2).stderr


def test_the_merge_names_and_credits_its_sources(real_data):
    result = cli("crises", "esrb", "laeven-valencia", "jst", "--country", "US")
    assert result.stdout.splitlines()[-1] == 'USA,2007Q4,2011Q4,"laeven-valencia;jst"'
    assert all(name in result.stderr for name in ("Lo Duca", "Laeven and Valencia (2020)", "Jordà"))
