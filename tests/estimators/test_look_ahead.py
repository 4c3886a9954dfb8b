"""The contract that every method passes: no look-ahead, a new start after a hole, sane gaps."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import panel_of, walk

from ewbacktest import estimator
from ewbacktest.estimators.look_ahead import check
from ewbacktest.estimators.registry import methods
from ewbacktest.notices import collect

LENGTH, CUTS = 84, (47, 66)
NAMES = ("credit", "gdp", "consumer_prices", "house_prices", "policy_rate", "exchange_rate")
JUDGEMENT = {"country": "AUT", "start": "1998Q1", "end": "2003Q4", "gap_min": 4, "reason": "a test"}
HP_BASED = {
    "hp": {},
    "adjusted-hp": {},
    "rolling-hp": {"window": 30},
    "augmented": {},
    "corrected": {"lags": 1},
    "restricted": {},
    "multivariate-hp": {"regressors": ["house_prices"]},
}
# Every registered method is tested with its defaults, or with these where it needs some.
NEEDED = {
    "multivariate-hp": {
        "regressors": ["house_prices", {"series": "gdp", "transform": "growth", "sign": "-"}]
    },
    "ensemble": {"members": [estimator("basel"), estimator("hamilton", pooled=True)]},
    "composite": {
        "members": [
            estimator("hamilton", pooled=True),
            {"method": "growth", "series": "house_prices", "sign": "-", "weight": 2},
        ]
    },
    "external": {"series": "house_prices", "real_time": True},
}
ESTIMATED = {"estimated": ["sd_credit_gap"], "steady_state": "sample"}
CASES = [
    *((method, NEEDED.get(method, {})) for method in methods()),
    *(
        (method, own | {"smoothing": rule})
        for method, own in HP_BASED.items()
        for rule in ("pedersen", "pedersen-recursive")
    ),
    ("hp", {"smoothing": "pedersen-recursive", "spectrum": "periodogram"}),
    ("hp", {"bruchez": True}),
    ("hp", {"relative": True}),
    *(
        ("augmented", {"forecast": model})
        for model in ("moving-average", "linear", "rolling-linear", "ari", "arima")
    ),
    *(("augmented", {"forecast": "ari", "fit": "ols", "order": order}) for order in (1, 2)),
    ("augmented", {"separate": True}),
    ("corrected", {"model": "random-walk"}),
    ("corrected", {"fit": "full-sample"}),
    ("restricted", {"restriction": [JUDGEMENT | {"known_from": "2002Q3"}]}),
    ("restricted", {"restriction": [JUDGEMENT | {"known_from": "2002Q3"}], "forecast": "ari"}),
    ("restricted", {"align": True}),
    ("hamilton", {"pooled": True}),
    ("composite", NEEDED["composite"] | {"standardise": "percentile", "missing": "reweight"}),
    ("composite", {"members": [estimator("basel"), estimator("two-sided")], "combine": "maximum"}),
    ("basel", {"denominator": "peak"}),
    ("hamilton", {"pooled": True, "denominator": "trend"}),
    *(
        (method, settings)
        for method in ("financial-cycle", "semi-structural")
        for settings in (
            {"steady_state": "sample"},
            ESTIMATED | {"fit": "recursive"},
            ESTIMATED | {"fit": "full-sample"},
        )
    ),
]


@pytest.fixture(scope="module")
def panel():
    series = {name: walk(LENGTH, seed, 3) for seed, name in enumerate(NAMES)}
    series["policy_rate"] = series["policy_rate"] / 25
    series["credit"][:5, 1] = series["house_prices"][:9, 2] = series["credit"][60:, 2] = np.nan
    return panel_of(100 * series["credit"] / series["gdp"], **series)


@pytest.mark.parametrize(("method", "settings"), CASES, ids=lambda value: str(value)[:70])
def test_an_estimator_looks_ahead_exactly_if_it_says_so(panel, method, settings):
    model = estimator(method, **settings)
    whole = model.estimate(panel)
    assert whole.real_time.iloc[: CUTS[0] + 1].count().min() > 0
    found = [check(model, panel, whole, cuts=[cut], tolerance=1e-8) for cut in CUTS]
    assert all(own.cuts and not own.noise for own in found)
    assert all(found) == (not model.looks_ahead) == (not whole.looks_ahead)


@pytest.mark.parametrize("denominator", ["actual", "peak", "trend"])
@pytest.mark.parametrize("method", [m for m in methods() if m != "external"])
def test_a_short_history_sees_nothing_before_or_after_its_window(panel, method, denominator):
    model, history = estimator(method, **NEEDED.get(method, {}), denominator=denominator), 44
    panel = replace(panel, arrays={name: x[12:59] for name, x in panel.arrays.items()})
    rows = np.arange(len(panel))[:, None]
    shock = 1 + 0.3 * ((rows < 2) | (rows >= 2 + history)) * np.cos(rows / [2, 3, 4])
    changed = {name: x * shock**k for k, (name, x) in enumerate(panel.arrays.items(), 1)}
    before, after = (
        model.estimate(data, history).real_time.iloc[1 + history :]
        for data in (panel, replace(panel, arrays=changed))
    )
    np.testing.assert_allclose(after.iloc[0], before.iloc[0], atol=1e-7, equal_nan=False)
    assert not np.allclose(after.iloc[1], before.iloc[1])


def test_hindsight_in_a_series_marks_those_who_read_it(panel):
    marked = replace(panel, hindsight={"house_prices": "holes were interpolated"})
    assert estimator("financial-cycle").estimate(marked).looks_ahead
    assert estimator("basel", series="house_prices").estimate(marked).looks_ahead
    assert not estimator("basel").estimate(marked).looks_ahead


@pytest.mark.parametrize("method", methods())
@pytest.mark.parametrize("scale", [0, 1e-12, 1e25])
def test_constant_tiny_and_huge_series_give_gaps_or_a_reason(panel, method, scale):
    arrays = {
        name: np.c_[x[:, :1], np.full(LENGTH, 50.0), scale * x[:, :1]]
        for name, x in panel.arrays.items()
    }
    with collect() as notices:
        gaps = (
            estimator(method, **NEEDED.get(method, {}))
            .estimate(replace(panel, arrays=arrays))
            .real_time
        )
    for country in panel.countries:
        assert np.isfinite(gaps[country].iloc[-1]) or any(country in notice for notice in notices)


@pytest.mark.parametrize(("method", "settings"), CASES, ids=lambda value: str(value)[:70])
def test_an_estimator_starts_anew_after_a_hole(method, settings):
    """What follows a hole is treated as another country would be."""
    model, rows = estimator(method, **settings), np.arange(130)[:, None]
    series = {name: walk(len(rows), seed, 2) for seed, name in enumerate(NAMES)}
    series["policy_rate"] /= 25
    series["ratio"] = 100 * series["credit"] / series["gdp"]
    before, after = rows < 62, rows > 63

    def gaps(*spells):
        arrays = {
            name: np.hstack([x[:, :1], *(np.where(own, x[:, 1:], np.nan) for own in spells)])
            for name, x in series.items()
        }
        found = model.estimate(panel_of(**arrays))
        return np.array([found.real_time, found.ex_post])

    holed, parted = gaps(before | after), gaps(before, after)
    assert np.isfinite(holed[0, -1]).all()
    np.testing.assert_allclose(holed[..., 1], np.fmax(parted[..., 1], parted[..., 2]), atol=1e-6)


@pytest.mark.parametrize(("method", "settings"), CASES, ids=lambda value: str(value)[:70])
def test_flat_and_straight_stretches_give_gaps_that_rounding_does_not_decide(method, settings):
    time = np.arange(64)[:, None]
    ratio = 50.1 + np.array([0, 0.1, 0.7]) * time + np.array([0.3, 1.1, -0.9]) * (time >= 60)
    series = {name: walk(len(time), seed, 3) for seed, name in enumerate(NAMES)}
    series["policy_rate"] /= 25
    last_digits = 1 + 2e-16 * np.random.default_rng(0).integers(-2, 3, ratio.shape)
    gaps, again = (
        estimator(method, **settings)
        .estimate(panel_of(x, **series | {"credit": x * series["gdp"] / 100}))
        .real_time
        for x in (ratio, ratio * last_digits)
    )
    assert gaps.iloc[-1].count() > 0
    assert method == "external" or gaps.abs().max().max() <= 100
    np.testing.assert_allclose(again, gaps, atol=1e-4)
