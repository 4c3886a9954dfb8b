"""The criteria that no scaling moves, and the two complaints of authorities."""

import numpy as np
import pytest
from helpers import dense_trend, pooled, quarterly, simulated, standard_race, walk
from scipy.optimize import brentq
from statsmodels.tsa.filters.cf_filter import cffilter

import ewbacktest
from ewbacktest.chronology.labels import make_labels
from ewbacktest.chronology.load import from_world
from ewbacktest.data.simulate import simulate
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria.catalogue import CRITERIA
from ewbacktest.evaluation.inference import resampling
from ewbacktest.evaluation.schema import BufferSettings, EvaluationSettings
from ewbacktest.evaluation.scorecard import measure
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.racing import make_race

WORLD = simulate(1, countries=10)
BASEL = ewbacktest.estimator("basel")


def case_of(factor=1.0, shift=0.0):
    basel = BASEL.estimate(WORLD.panel)
    gaps = (factor * gap + shift for gap in (basel.real_time, basel.ex_post))
    estimates = {"basel": ewbacktest.Estimate(*gaps, observed=basel.observed)}
    settings = EvaluationSettings(incumbent="basel", draws=100)
    line_up = [Candidate("basel", BASEL)]
    race = make_race(WORLD.panel, from_world(WORLD), line_up, estimates, settings, BufferSettings())
    return Case.of(race, "basel")


def test_the_reference_values(real_data):
    data = {"ratio": "bis:credit-gap", "series": {"gdp": "bis:total-credit"}}
    peak = {"name": "peak", "method": "basel", "denominator": "peak"}
    result = ewbacktest.run(standard_race(peak, data=data, evaluation={"draws": 0}))
    for name, metric, value, n, digits in [
        ("basel", "auroc", 0.64968, 4700, 5),
        ("basel", "auroc_within", 0.677, 4700, 3),
        ("basel", "bias_after_crises", -6.53, 1079, 2),
        ("basel", "rises_in_downturn", 0.630, 438, 3),
        ("peak", "rises_in_downturn", 0.495, 438, 3),
        ("peak", "auroc", 0.647, 4700, 3),
    ]:
        assert round(pooled(result, name, metric), digits) == value
        assert pooled(result, name, metric, "n") == n


@pytest.mark.parametrize("seed", range(3))
def test_what_is_called_scale_free_is_so(seed):
    factor, shift = np.random.default_rng(seed).lognormal(0, 2, 2)
    plain, moved = case_of(), case_of(factor, -shift)
    weights = resampling.pooled_and_each_country(plain.race)
    for name in (name for name, rule in CRITERIA.items() if rule.scale_free):
        values = (measure(name, case, weights).values for case in (plain, moved))
        np.testing.assert_allclose(*values, atol=1e-6, err_msg=name)


@pytest.mark.parametrize("resample", [resampling.bootstrap, resampling.blocks_of_time])
def test_draws_of_capital_and_of_the_auroc_within_equal_a_direct_count(resample):
    case = case_of()
    weights = resample(case.race, np.random.default_rng(0)).weights
    capital, within = (measure(k, case, weights) for k in ("capital_at_equal_cost", "auroc_within"))
    gap, width = case.gap, case.gap[case.sample].std()
    for draw, row in enumerate(weights.matrix[:10]):
        cells = row if weights.blocks is None else row[weights.blocks, None]
        cells = np.broadcast_to(cells, gap.shape)

        def buffer(lower, mask, cells=cells):
            return np.average(2.5 * np.clip((gap[mask] - lower) / width, 0, 1), weights=cells[mask])

        lower = brentq(lambda x, buffer=buffer: buffer(x, case.calm) - 0.5, -100, 100)
        assert capital.values[draw] == pytest.approx(buffer(lower, case.year_before), abs=0.003)
        # A country that is drawn twice is two countries, with no pairs between them.
        cells = np.sqrt(cells) if weights.blocks is None else cells
        pairs = (cells * case.warned)[:, None] * (cells * case.calm)
        assert within.values[draw] == pytest.approx(pairs[gap[:, None] > gap].sum() / pairs.sum())


def test_capital_at_equal_cost_is_a_point_of_the_buffer_race():
    result = ewbacktest.run(simulated(evaluation={"draws": 0}))
    point = result.tables["buffer_race"].query("buffer_in_calm == 0.5").iloc[0]
    assert pooled(result, "basel", "capital_at_equal_cost") == pytest.approx(
        point["buffer_before_crisis"]
    )
    panel = simulate(0, ragged=True).panel
    gaps = result.gaps.query("not burn_in").pivot(
        index="period", columns="country", values="real_time"
    )
    calm = make_labels(from_world(simulate(0)), panel, (5, 16)).warning[40:] == 0
    ramp = (gaps.to_numpy()[calm] - point["lower"]) / (point["upper"] - point["lower"])
    assert 2.5 * np.nanmean(np.clip(ramp, 0, 1)) == pytest.approx(0.5)


def test_hindsight_correlation_is_the_mean_over_three_yardsticks():
    ratio = quarterly(walk(150))["AUT"]
    result = ewbacktest.run({"data": {"ratio": ratio}, "estimator": [{"method": "basel"}]})
    yardsticks = (
        ratio - dense_trend(ratio.to_numpy(), 400_000),
        cffilter(ratio, 32, 120, drift=True)[0],
        ratio - ratio.rolling(41, center=True).mean(),
    )
    gap = result.gaps["real_time"].to_numpy()[40:-20]
    expected = np.mean([np.corrcoef(gap, x.iloc[40:-20])[0, 1] for x in yardsticks])
    assert pooled(result, "basel", "hindsight_correlation") == pytest.approx(expected)
    assert pooled(result, "basel", "hindsight_correlation", "n") == 90
