"""The outlook. Reference values come from a separate, slow implementation on the BIS's file."""

from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from helpers import dense_trend, quarterly, walk, write
from hypothesis import given, settings
from hypothesis import strategies as st

import ewbacktest
from ewbacktest import Estimate, Estimator, InputError
from ewbacktest.experiment.outlook.paths import ERRORS
from ewbacktest.report import figures
from ewbacktest.report.view import View

DECILES = [f"p{n}0" for n in range(1, 10)]
RATIO = quarterly(walk(60))
"""Austria, from 1990Q1 to 2004Q4."""
GROWTH = {"name": "boom", "credit_growth": 8, "gdp_growth": 3}


def publish(ratio=RATIO, adopted=None, **tables):
    experiment = {"data": {"ratio": ratio}} | tables
    if adopted:
        experiment["adopted"] = {"name": "own", "thresholds": [1, 5]} | adopted
    return ewbacktest.publish(experiment)


def paths(result, column="gap", estimator=None, country=None):
    rows = result.tables["outlook"]
    rows = rows[rows["estimator"] == (estimator or result.manifest["shown"]["chosen"])]
    rows = rows[rows["country"] == (country or result.manifest["shown"]["country"])]
    return {path: own[column].to_numpy() for path, own in rows.groupby("path", sort=False)}


def scenario(**keys):
    return {"outlook": {"scenario": [{"name": "plan", **keys}]}}


@pytest.fixture(scope="module")
def reference(bis):
    return publish(bis.only(["ESP", "USA"]), outlook={"scenario": [GROWTH]})


@pytest.mark.parametrize(
    ("country", "ahead", "expected", "on"),
    [
        ("ESP", 4, (-17.5940, -20.9440, -31.6499, -4.5231), 0),
        ("ESP", 12, (-3.4669, -11.3576, -29.7448, 16.8453), 2),
        ("USA", 4, (-8.6173, -10.1432, -14.5216, -3.4275), 0),
    ],
)
def test_reference_paths(reference, country, ahead, expected, on):
    gaps, guides = (paths(reference, column, country=country) for column in ("gap", "buffer"))
    found = [gaps[path][ahead - 1] for path in ("flat", "recent pace", "p10", "p90")]
    np.testing.assert_allclose(found, expected, atol=5e-5)
    assert sum(guides[path][ahead - 1] > 0 for path in DECILES) == on


@pytest.mark.parametrize(("country", "pace"), [("ESP", 22.5966), ("USA", 12.2443)])
def test_reference_pace_to_the_threshold(reference, country, pace):
    ratios = paths(reference, "ratio", country=country)
    assert ratios["to threshold"][3] - ratios["flat"][3] == pytest.approx(pace, abs=5e-5)


def test_the_constants_are_the_deciles_of_the_error_on_the_bis_panel(bis):
    y = bis["ratio"]
    pace, swing = (y.diff(4) + y.diff(20) / 5) / 4, y.diff(4).abs().rolling(36).mean()
    errors = [
        ((y.shift(-h) - y - pace * h / 4) / (swing * (h / 4) ** 0.75)).where(y.shift(40).notna())
        for h in range(1, 13)
    ]
    np.testing.assert_allclose(np.nanquantile(errors, np.arange(1, 10) / 10), ERRORS, atol=0.005)


def test_reference_scenario(reference):
    assert paths(reference, country="USA")["boom"][7] == pytest.approx(4.6908, abs=5e-5)


@pytest.mark.parametrize(("frequency", "smoothing"), [("Y", 1562.5), ("Q", 4e5), ("M", 324e5)])
def test_a_path_is_a_longer_series_at_any_frequency(frequency, smoothing):
    year, y = {"Y": 1, "Q": 4, "M": 12}[frequency], walk(80)
    result = publish(pd.Series(y, pd.period_range("1940", periods=80, freq=frequency)))
    k = np.arange(1, 3 * year + 1) / year
    pace = (y[-1] - y[-1 - year] + (y[-1] - y[-1 - 5 * year]) / 5) / 4
    swing = np.abs(y[year:] - y[:-year])[-9 * year :].mean()
    longer = np.append(y, y[-1] + pace * k + 2.04 * swing * k**0.75)
    gaps = [longer[t - 1] - dense_trend(longer[:t], smoothing)[-1] for t in range(81, 81 + len(k))]
    np.testing.assert_allclose(paths(result, "ratio")["p90"], longer[80:])
    np.testing.assert_allclose(paths(result)["p90"], gaps, atol=1e-5)


class AboveItsMedian(Estimator):
    """A user's, which is not linear and says nothing of how it reads the panel."""

    method: ClassVar[str] = "above-its-median"

    def compute(self, panel):
        gaps = panel["ratio"] - panel["ratio"].expanding().median()
        return Estimate(gaps, gaps)


class AboveTheOthers(Estimator):
    method: ClassVar[str] = "above-the-others"

    def compute(self, panel):
        gaps = panel["ratio"].sub(panel["ratio"].mean(axis=1), axis=0)
        return Estimate(gaps, gaps)


class QuietlyReadsPrices(Estimator):
    method: ClassVar[str] = "quietly-reads-prices"

    def compute(self, panel):
        gaps = panel["ratio"] - panel["prices"]
        return Estimate(gaps, gaps)


@pytest.mark.parametrize("history", [None, 28])
@pytest.mark.parametrize(
    "method",
    [
        {"method": AboveItsMedian},
        {"method": "moving-minimum", "window": 8},
        {"method": "hamilton", "horizon": 4},
        {"method": "augmented", "forecast": "ari", "separate": True},
        {"method": "moving-average", "window": 20, "denominator": "trend"},
        {"method": "ensemble", "members": [{"method": "basel"}, {"method": "change"}]},
    ],
)
def test_each_gap_is_the_one_that_the_path_would_give_as_data(method, history):
    gdp = quarterly(np.exp(walk(60, 1) / 50 + 5))
    data = {"credit": RATIO * gdp / 100, "gdp": {"file": gdp, "measure": "annual-sum"}}
    tables = {"evaluation": {"history": history}, "outlook": {"scenario": [GROWTH], "periods": 6}}
    result = publish(adopted=method, data=data, **tables)

    def grown(frame, rate):
        ahead = frame.iloc[-1, 0] * rate ** (np.arange(1, 7) / 4)
        return quarterly(np.append(frame, ahead))

    came = {"credit": grown(data["credit"], 1.08), "gdp": data["gdp"] | {"file": grown(gdp, 1.03)}}
    later = publish(adopted=method, data=came, **tables).tables["readings"].tail(6)
    np.testing.assert_allclose(paths(result)["boom"], later["gap"], atol=1e-7)
    np.testing.assert_allclose(paths(result, "buffer")["boom"], later["buffer"], atol=1e-7)
    assert paths(result)["to threshold"][3] == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("method", "reason"),
    [
        ({"method": AboveTheOthers}, "other countries"),
        ({"method": "hamilton", "pooled": True, "horizon": 4}, "other countries"),
        ({"method": "hp", "series": "prices"}, "other series than the ratio (prices)"),
        ({"method": QuietlyReadsPrices}, 'no series "prices"'),
    ],
)
def test_one_that_reads_more_has_none_and_says_why(method, reason):
    ratio = quarterly(walk(60, columns=3))
    result = publish(adopted=method, data={"ratio": ratio, "series": {"prices": ratio / 2 + 1}})
    assert set(result.tables["outlook"]["estimator"]) == {"basel"}
    (said,) = (x for x in result.notice_records if x.kind == "no_outlook")
    assert reason in str(said)


def test_a_run_adopts_a_class_that_is_not_registered():
    adopted = {"name": "own", "method": AboveItsMedian, "thresholds": [1, 5]}
    result = ewbacktest.run(
        {"data": {"ratio": RATIO}, "adopted": adopted, "evaluation": {"draws": 0}}
    )
    assert result.manifest["experiment"]["adopted"]["method"] == "above-its-median"
    assert paths(result)["to threshold"][3] == pytest.approx(1)


def test_under_five_years_there_is_only_the_flat_path_and_the_scenarios():
    assert list(paths(publish(RATIO[:20], outlook={"scenario": [GROWTH]}))) == ["flat", "boom"]
    assert len(paths(publish(RATIO[:21]))) == 12


def test_growth_may_differ_by_year_and_the_last_rate_holds():
    result = publish(**scenario(credit_growth=[10, 21], gdp_growth=[0, 10]))
    found = paths(result, "ratio")["plan"][[3, 7, 11]] / RATIO.iloc[-1, 0]
    np.testing.assert_allclose(found, [1.1, 1.21, 1.331])


def test_a_projected_ratio_is_taken_from_after_the_data_and_survives_its_file(tmp_path):
    write("plan.csv", "period,ratio\n2004Q3,1\n2005Q1,115\n2005Q2,117\n2005Q3,119\n")
    result = publish(**scenario(ratio="plan.csv"))
    assert paths(result, "ratio")["plan"].tolist() == [115, 117, 119]
    result.save("out", report=False)
    (tmp_path / "plan.csv").unlink()
    assert ewbacktest.repeat("out").confirmed


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2005Q2,115\n2005Q3,116", "starts late.*needs a value for 2005Q1"),
        ("2005Q1,115\n2005Q3,116", "skips 2005Q2"),
        ("2005Q1,115\n2005Q2,0", "to zero or below in 2005Q2"),
        ("2005Q1,1.15\n2005Q2,1.16", "units of the data"),
        ("2004Q3,115\n2004Q4,116", "no value after the data"),
        ("2005,115\n2006,116", "is annual, so it skips periods"),
    ],
)
def test_a_faulty_file_of_a_scenario(rows, message):
    write("plan.csv", f"period,ratio\n{rows}\n")
    with pytest.raises(InputError, match=f'scenario "plan": plan.csv.*{message}'):
        publish(**scenario(ratio="plan.csv"))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (scenario(credit_growth=-100, gdp_growth=2), "takes it to zero"),
        (scenario(credit_growth=5), "both credit_growth and gdp_growth"),
        (scenario(credit_growth=5, gdp_growth=2, ratio="plan.csv"), "or ratio in their place"),
        ({"outlook": {"scenario": [GROWTH | {"name": "p90"}]}}, "names a path"),
        ({"outlook": {"scenario": [GROWTH, GROWTH]}}, "two scenarios"),
    ],
)
def test_a_faulty_scenario(tables, message):
    with pytest.raises(InputError, match=message):
        publish(**tables)


@pytest.mark.parametrize("forecasts", ["drop", "keep"])
@pytest.mark.parametrize("command", [ewbacktest.publish, ewbacktest.run])
def test_flagged_projections_become_a_scenario_and_are_never_today(command, forecasts):
    rows = [f"{1990 + n},{x:.3f}" for n, x in enumerate(walk(36))] + ["2026F,110", "2027F,112"]
    write("ratio.csv", "\n".join(["year,ratio", *rows]))
    data = {"ratio": {"file": "ratio.csv", "forecasts": forecasts}}
    result = command({"data": data, "estimator": {"method": "basel"}, "evaluation": {"draws": 0}})
    assert paths(result, "ratio")["projection"].tolist() == [110, 112]
    assert result.tables["outlook"]["period"].min() == "2026"
    for table in ("latest", "readings", "movements"):
        assert result.tables[table]["period"].max() == "2025"
    assert "2027" not in result.summary()
    result.save("out", report=False)
    assert ewbacktest.repeat("out").confirmed
    if command is ewbacktest.run:
        legend = figures.charts(View(result))["today"].legend
        assert ("Projections" in legend) is (forecasts == "keep")


def test_a_run_has_the_outlook_of_its_country_and_no_path_enters_a_score():
    race = {
        "data": {"ratio": "simulated", "countries": ["SIM01", "SIM02", "SIM03"]},
        "crises": {"sources": ["simulated"]},
        "estimator": {"method": "basel"},
        "evaluation": {"draws": 0},
        "report": {"country": "SIM02"},
    }
    ahead = ewbacktest.run(race | {"outlook": {"scenario": [GROWTH]}})
    without = ewbacktest.run(race | {"outlook": {"periods": 0}})
    assert set(ahead.tables["outlook"]["country"]) == {"SIM02"}
    assert ahead.tables.keys() - without.tables.keys() == {"outlook"}
    for name, table in without.tables.items():
        pd.testing.assert_frame_equal(ahead.tables[name], table)


@settings(max_examples=10)
@given(st.integers(0, 1000), st.integers(21, 70))
def test_the_band_is_in_order_and_never_below_nothing(seed, length):
    ratio = np.abs(np.cumsum(np.random.default_rng(seed).normal(0, 3, length))) + 0.5
    result = publish(quarterly(ratio))
    ratios, gaps = paths(result, "ratio"), paths(result)
    assert (np.diff([ratios[path] for path in DECILES], axis=0) >= 0).all()
    assert (np.diff([gaps[path][0] for path in DECILES]) >= -1e-9).all()
    assert result.tables["outlook"]["ratio"].min() >= 0
