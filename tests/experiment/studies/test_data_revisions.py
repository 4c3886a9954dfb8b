"""Estimators on earlier editions of the data."""

import shutil

import numpy as np
import pytest
from helpers import VINTAGE_2019, cli, dense_trend, pooled, quarterly, standard_race, walk

import ewbacktest
from ewbacktest import InputError
from ewbacktest.data.sources.cache import cached_path

VINTAGE_2017 = "earlier/2017Q3/WEBSTATS_CREDIT_GAP_DATAFLOW_csv_col.csv"
TODAY = walk(90, columns=2)
EARLIER = TODAY[:70] + np.c_[np.linspace(0, 3, 70) ** 2, np.zeros(70)]


def run(ratio, *vintages, **options):
    data = {"ratio": ratio, "vintages": list(vintages)}
    return ewbacktest.run({"data": data, "estimator": [{"method": "basel"}]}, **options)


def last_gap(values):
    return values[-1] - dense_trend(values, 400_000)[-1]


def test_the_reference_values(real_data):
    data = {
        "ratio": "bis:credit-gap",
        "vintages": [real_data / VINTAGE_2017, real_data / VINTAGE_2019],
    }
    result = ewbacktest.run(standard_race(data=data, evaluation={"draws": 0}))
    summary = result.tables["data_revision_summary"].set_index("edition")["data_revision_mae"]
    assert summary[["2017Q3", "2019Q1"]].round(3).tolist() == [3.957, 4.968]
    assert pooled(result, "basel", "data_revision_mae") == pytest.approx(summary["all"])


def test_an_edition_is_filtered_from_its_own_start_to_its_own_end():
    result = run(quarterly(TODAY), quarterly(EARLIER[8:], start="1992Q1"))
    rows = result.tables["data_revisions"]
    then, now = ([last_gap(x) for x in values.T] for values in (EARLIER[8:], TODAY[:70]))
    np.testing.assert_allclose(rows[["gap_then", "gap_now"]].T, [then, now], atol=1e-6)
    assert rows["period"].tolist() == ["2007Q2"] * 2
    assert result.tables["latest"]["data_revision_n"].tolist() == [2, 2]
    result.save("run", report=False)
    assert "Confirmed: all" in cli("repeat", "run").stdout


def test_stored_runs_serve_as_editions():
    quarterly(EARLIER).to_csv("ratio.csv")
    run("ratio.csv", "auto", out="runs/last-year", report=False)
    run(quarterly(EARLIER[:60] + 50), out="runs/another-series", report=False)
    quarterly(TODAY).to_csv("ratio.csv")
    run("ratio.csv", out="runs/this-year", report=False)
    expected = abs(last_gap(TODAY[:70, 0]) - last_gap(EARLIER[:, 0])) / 2
    for edition in ("auto", "runs/last-year"):
        found = pooled(run("ratio.csv", edition), "basel", "data_revision_mae")
        assert found == pytest.approx(expected, abs=1e-6)


def test_the_caches_earlier_downloads_serve_as_editions(real_data, tmp_path, monkeypatch):
    monkeypatch.setenv("EWBACKTEST_CACHE", str(tmp_path / "cache"))
    cached = cached_path("bis:credit-gap")
    (cached.parent / "earlier").mkdir(parents=True)
    shutil.copy(real_data / VINTAGE_2017, cached.parent / "earlier" / f"2018-03-01-{cached.name}")
    assert round(pooled(run("bis:credit-gap"), "basel", "data_revision_mae"), 3) == 3.957


def test_an_edition_of_other_countries_is_refused():
    with pytest.raises(InputError, match="none of AUT, BEL"):
        run(quarterly(TODAY), quarterly(EARLIER, ["DEU", "FRA"]))
