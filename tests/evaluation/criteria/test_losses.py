"""The loss, its concordance and its regressions. The reference values on publishers' data come from
a separate, slow implementation."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import NPL, panel_of, pooled, standard_race
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import somersd
from sklearn.metrics import roc_auc_score

import ewbacktest
from ewbacktest.data.losses import Losses
from ewbacktest.evaluation.criteria.concordance import concordance, of_all_pairs, within_periods
from ewbacktest.evaluation.inference.resampling import Weights

OUTSIDE = {"ratio": "world-bank:private-credit", "without": ["bis:credit-gap"]}


def line_up(year):
    flat = {"forecast": "random-walk", "drift": False, "horizon": 5 * year, "window": 3 * year}
    return [
        {"method": "basel"},
        {"name": "flat", "method": "augmented", **flat},
        {"name": "mean", "method": "moving-average", "fewest": 3 * year},
        {"name": "change", "method": "change", "periods": 3 * year},
    ]


@pytest.mark.parametrize(
    ("year", "years", "cells", "expected"),
    [
        (4, None, 608, [0.66910, 0.67907, 0.66394, 0.66030]),
        (4, 10, 608, [0.57290, 0.66723, 0.66394, 0.66030]),
        (4, 6, 608, [0.53344, 0.66709, 0.66738, 0.66030]),
        (1, None, 854, [0.65959, 0.65866, 0.64299, 0.62699]),
        (1, 10, 854, [0.55354, 0.64600, 0.64299, 0.62699]),
        (1, 6, 854, [0.51801, 0.64144, 0.64154, 0.62699]),
    ],
)
def test_reference_concordances(real_data, year, years, cells, expected):
    experiment = {
        "format": 2,
        "data": {"ratio": "bis:credit-gap"} if year == 4 else OUTSIDE,
        "losses": {"source": NPL},
        "estimator": line_up(year),
        "evaluation": {"draws": 0} | ({"history": years * year} if years else {}),
        "report": {"vintages": 0},
    }
    result, names = ewbacktest.run(experiment), ("basel", "flat", "mean", "change")
    found = [pooled(result, name, "loss_concordance") for name in names]
    assert found == pytest.approx(expected, abs=6e-6)
    assert pooled(result, "basel", "loss_concordance", "n") == cells


def test_reference_regressions_and_their_errors(real_data):
    rival = {"method": "change"}
    result = ewbacktest.run(standard_race(rival, losses={"source": NPL}))
    table = result.tables["loss_regressions"]
    assert list(table)[:5] == ["estimator", "years", "coefficient", "standard_error", "n"]
    assert set(table["estimator"]) == {"basel", "change"}
    basel = table.query("estimator == 'basel'").set_index("years")
    assert basel["coefficient"].tolist() == pytest.approx([0.03034, 0.06684, 0.10814], abs=6e-6)
    assert basel["n"].tolist() == [691, 647, 608]

    shares = pd.read_csv(next(real_data.glob("wdi_fb*")), index_col=["Country Code", "Year"])
    shares = shares["Value"].unstack(0)
    change = (shares.shift(-3) - shares).rename(lambda year: f"{year}Q4").unstack()
    gaps = result.gaps.query("estimator == 'basel' and not burn_in")
    gaps = gaps.set_index(["country", "period"])["real_time"]
    data = pd.concat({"change": change, "gap": gaps}, axis=1).dropna()
    data = data[data.groupby(level=0)["gap"].transform("size") > 1]  # the rest are no clusters
    within = data - data.groupby(level=0).transform("mean")
    groups = {"groups": pd.factorize(data.index.get_level_values(0))[0]}
    fit = sm.OLS(within["change"], within["gap"]).fit(cov_type="cluster", cov_kwds=groups)
    assert basel.loc[3, "standard_error"] == pytest.approx(fit.bse["gap"])


def test_a_loss_is_the_rise_and_belongs_to_the_last_quarter():
    shares = pd.DataFrame({"AUT": [5.1, 4.0, 5.3, 3.0, np.nan, 9.0]}, range(1990, 1996))
    losses = Losses.of(shares, 1, panel_of(np.ones(16)), 2)
    expected = np.full(16, np.nan)
    expected[[3, 7, 15]] = 0.2, 0, 6  # the last ends two years after the panel
    np.testing.assert_array_equal(losses.rises[:, 0], expected)
    assert np.isnan(losses.known_in(10).rises).all()
    assert np.flatnonzero(np.isfinite(losses.known_in(11).rises)).tolist() == [3]


def cells(seed):
    """Gaps and losses with many ties, and some that are not scored."""
    rng = np.random.default_rng(seed)
    gap, loss = rng.integers(-3, 4, (12, 5)), rng.integers(-3, 4, (12, 5)).clip(0)
    return gap.astype(float), loss.astype(float), rng.random((12, 5)) < 0.8, rng


def share(wins, gap, loss, scored, w=None):
    race = SimpleNamespace(outcome=lambda _: loss)
    case = SimpleNamespace(gap=gap, sample=scored, race=race, shared=lambda _, count: count())
    return concordance(case, "losses", wins, w or Weights(np.ones((1, 5)))).values[0]


@given(st.integers(0, 10**6), st.booleans())
def test_a_draw_is_somers_d_of_the_cells_drawn(seed, by_time):
    gap, loss, scored, rng = cells(seed)
    blocks = np.arange(12) // 3 if by_time else None
    w = Weights(rng.integers(1, 4, (1, 4 if by_time else 5)).astype(float), blocks)
    times = w.matrix[0, w.units(scored)].astype(int)
    d = somersd(loss[scored].repeat(times), gap[scored].repeat(times)).statistic
    assert share(of_all_pairs, gap, loss, scored, w) == pytest.approx((1 + d) / 2)


@given(st.integers(0, 10**6))
def test_with_two_outcomes_it_is_the_auroc(seed):
    gap, loss, scored, _ = cells(seed)
    found = share(of_all_pairs, gap, 1.0 * (loss > 0), scored)
    assert found == pytest.approx(roc_auc_score(loss[scored] > 0, gap[scored]))


@given(st.integers(0, 10**6))
def test_within_periods_ignores_what_all_countries_share(seed):
    gap, loss, scored, rng = cells(seed)
    won = [
        (np.sign(gap[t, i] - gap[t, j]) + 1) / 2
        for t, i, j in np.ndindex(12, 5, 5)
        if scored[t, i] and scored[t, j] and loss[t, i] > loss[t, j]
    ]
    found = share(within_periods, gap + rng.integers(-9, 9, (12, 1)), loss, scored)
    assert found == pytest.approx(np.mean(won))
