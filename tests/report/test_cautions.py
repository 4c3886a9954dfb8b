"""Notices reach the report by their fields."""

import json
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, quarterly, walk

import ewbacktest
from ewbacktest import Result
from ewbacktest.report.view import View
from ewbacktest.report.words import cautions

COUNTRIES = ("AUT", "BEL", "CAN", "DNK", "FIN", "NOR", "ESP", "SWE")


def run(data, country=None, **options):
    experiment = {"format": 2, "data": data, "estimator": [{"method": ["basel", "growth"]}]}
    experiment |= {"evaluation": {"draws": 100}, "report": {"country": country} if country else {}}
    return ewbacktest.run(experiment, **{"jobs": 1} | options)


def test_a_break_before_the_latest_reading_is_shown_however_many_countries_jump():
    ratio = quarterly(walk(80, columns=8), COUNTRIES)
    ratio.iloc[50:, :-1] += 40
    ratio.iloc[78:, -1] += 40
    result = run({"ratio": ratio}, "SWE", out="out")
    (jumps,) = [record for record in result.notice_records if record.kind == "jump"]
    assert "SWE" not in str(jumps)
    assert (set(jumps.countries), set(jumps.periods)) == (set(COUNTRIES), {"2002Q3", "2009Q3"})
    (caution,) = cautions.pressing(View(result))
    assert "Sweden 2009Q3" in caution
    assert "Austria" not in caution
    assert caution in unescape(Path("out/report.html").read_text("utf-8"))
    assert cautions.pressing(View(Result.load("out"))) == [caution]


def test_the_jumps_of_other_countries_do_not_stand_beside_the_reading():
    ratio = quarterly(walk(80, columns=2), ("AUT", "SWE"))
    ratio.iloc[50:, 0] += 40
    view = View(run({"ratio": ratio}, "SWE"))
    assert cautions.of_the_reading(view) == cautions.pressing(view) == []


def test_an_old_jump_leaves_the_first_screen_and_stays_beside_the_reading():
    ratio = quarterly(walk(200, columns=2), ("AUT", "SWE"))
    ratio.iloc[150:, 1] += 40
    view = View(run({"ratio": ratio}, "SWE"))
    assert cautions.pressing(view) == []
    assert "Sweden 2027Q3" in cautions.of_the_reading(view)[0]


@pytest.mark.parametrize("column", ["NPL", "EST"])
def test_a_column_that_looks_like_a_country_stays_as_written(column):
    values = walk(80)
    values[40] = np.nan
    table = quarterly(values, [column]).assign(Credit=walk(80, 1))
    table.rename_axis("period").to_csv("own.csv")
    source = {"file": "own.csv", "series": column, "labels": "series", "country": "SWE"}
    view = View(run({"ratio": source | {"holes": "carry"}}))
    (caution,) = cautions.of_the_reading(view)
    assert f"missing values of {column} " in caution
    assert "Sweden 2000Q1" in caution
    assert not any(name in text for text in view.all_notices for name in ("Nepal", "Estonia"))


def test_a_hole_in_a_file_that_names_no_country_is_of_the_country_that_it_joins():
    gdp = pd.Series(walk(80, 1), quarterly(walk(80)).index, name="GDP")
    gdp.iloc[40] = np.nan
    gdp.rename_axis("period").to_csv("gdp.csv")
    data = {"credit": quarterly(3 * walk(80), ["SWE"]), "gdp": {"file": "gdp.csv"}}
    data["gdp"] |= {"measure": "flow", "holes": "carry"}
    assert any("Sweden 2000Q1" in text for text in cautions.of_the_reading(View(run(data))))


def test_records_come_back_from_workers_and_from_storage():
    ratio = quarterly(walk(80, columns=2))
    ratio.iloc[:-3, 1] = np.nan
    alone, shared = run({"ratio": ratio}), run({"ratio": ratio}, jobs=2, out="out", report=False)
    stored = Result.load("out")
    assert alone.notice_records == shared.notice_records == stored.notice_records
    assert (("growth",), ("BEL",)) in [(x.estimators, x.countries) for x in stored.notice_records]
    texts = json.loads(Path("out/manifest.json").read_text("utf-8"))["notices"]
    assert texts == stored.notices == [str(record) for record in stored.notice_records]


@pytest.mark.parametrize("number", [1, 2])
def test_runs_that_kept_only_texts_show_them_all(number):
    stored = Result.load(ROOT / "tests" / "stored" / f"format-{number}" / "run")
    view = View(stored)
    assert view.all_notices == stored.manifest["notices"] != []
    assert "listed under Notices" in cautions.of_the_reading(view)[-1]
