import numpy as np
import pytest
from helpers import (
    assert_matches_vintages,
    dense_trend,
    from_r,
    panel_of,
    penalty,
    quarterly,
    reference,
    walk,
)
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

import ewbacktest
from ewbacktest import InputError, estimator


def label(row):
    return f"{1990 + row // 4}Q{row % 4 + 1}"


def judged(first, last=None, **terms):
    return {"start": label(first), "end": label(last or first), "reason": "a test", **terms}


def restricted(y, *restrictions, smoothing=523, **settings):
    return estimator(
        "restricted", smoothing=smoothing, restriction=restrictions, **settings
    ).estimate(panel_of(y))


@pytest.mark.parametrize("smoothing", [523, 400_000])
def test_equation_12_solved_densely(smoothing):
    y, unit = walk(80), np.eye(80)
    r = np.vstack([unit[20:28], unit[40], unit[60:64] - unit[59:63]]).T
    tau = np.r_[y[20:28] - 0.5, 110, np.full(4, 0.1)]
    a = np.linalg.inv(unit + penalty(80, smoothing))
    expected = a @ y + a @ r @ np.linalg.solve(r.T @ a @ r, tau - r.T @ a @ y)
    found = restricted(
        y,
        judged(20, 27, gap=0.5),
        judged(40, trend=110),
        judged(60, 63, trend_growth=0.1),
        smoothing=smoothing,
    )
    np.testing.assert_allclose(y - found.ex_post["AUT"], expected, atol=1e-6)


def test_restrictions_and_a_forecast_extension_act_together():
    y = walk(36)
    found = restricted(y, judged(20, 23, gap=2, known_from=label(25)), forecast="random-walk")

    def vintage(t):
        series = np.r_[y[: t + 1], y[t] + (y[t] - y[t - 19]) / 19 * np.array([1, 2])]
        weights = np.ones(t + 3)
        if t >= 25:  # an overwhelming weight pins the trend
            series[20:24], weights[20:24] = series[20:24] - 2, 1e11
        return y[: t + 1] - dense_trend(series, 523, weights)[: t + 1]

    assert_matches_vintages(found, vintage, 19, 36, atol=1e-5)
    arima = {"forecast": "arima", "horizon": 2, "smoothing": 523}
    np.testing.assert_allclose(
        restricted(y, **arima).real_time,
        estimator("augmented", **arima).estimate(panel_of(y)).real_time,
    )


def test_bounds_agree_with_quadprog():
    y = reference("ratios")["AUT"].to_numpy()
    restrictions = (
        judged(59, gap=-1),
        judged(19, 26, gap_min=2),
        judged(34, 37, gap_max=-1.5),
        judged(44, 51, trend_growth_min=0.9),
    )
    np.testing.assert_allclose(
        y - restricted(y, *restrictions).ex_post["AUT"], from_r("restricted_trend"), atol=1e-6
    )


@given(
    st.integers(0, 999),
    st.sampled_from([10, 1600, 400_000]),
    st.integers(0, 15),
    st.floats(-6, 6),
    st.floats(0.01, 3),
)
def test_any_bounds_agree_with_bounded_least_squares(seed, smoothing, first, low, width):
    y = walk(30, seed)
    bounds = np.full((2, 30), [[-np.inf], [np.inf]])
    bounds[:, first : first + 9] = [[low], [low + width]]
    second = np.sqrt(smoothing) * np.diff(np.eye(30), 2, axis=0)
    expected = lsq_linear(
        np.vstack([np.eye(30), second]), np.r_[np.zeros(30), second @ y], bounds, "bvls", tol=1e-14
    ).x
    found = restricted(
        y,
        judged(first, first + 8, gap_min=low, gap_max=low + width, known_from=label(29)),
        smoothing=smoothing,
        draws=100,
    )
    np.testing.assert_allclose(found.ex_post["AUT"], expected, atol=1e-5)


def test_known_from_leaves_earlier_vintages_alone():
    y = walk(60)
    found, free = restricted(y, judged(20, 27, gap=3, known_from=label(30))), restricted(y)
    moved = (found.real_time - free.real_time)["AUT"].abs().to_numpy()
    assert moved[:30].max() < 1e-8 < moved[30]
    assert not found.looks_ahead
    assert restricted(y, judged(20, 27, gap=3)).looks_ahead


def test_alignment_pins_the_periods_outside_the_band():
    y = walk(100)
    found = restricted(y, judged(20, 27, gap=3), align=True)
    band = found.tables["band"]
    one_sided = np.array([y[t] - dense_trend(y[: t + 1], 523)[t] for t in range(100)])
    difference = one_sided - found.ex_post["AUT"].to_numpy()
    np.testing.assert_allclose(
        band["difference"], (difference - difference.mean()) / difference.std(), atol=1e-7
    )
    ordered = np.sort(band["difference"])
    assert band["low"].between(ordered[9], ordered[10]).all()
    assert band["high"].between(ordered[89], ordered[90]).all()
    np.testing.assert_allclose(
        found.real_time["AUT"],
        np.where(band["outside"], found.ex_post["AUT"], one_sided),
        atol=1e-7,
    )
    assert 18 <= band["outside"].sum() <= 20
    assert found.looks_ahead


@pytest.mark.parametrize(
    ("restrictions", "message"),
    [
        (
            [judged(5, gap=1), judged(20, 27, gap=1), judged(25, gap_max=0)],
            r"meet restriction 2 .* and restriction 3 \(1996Q2",
        ),
        ([judged(5, gap_min=2, gap_max=1)], "contradictory.*restriction 1"),
        ([judged(5, trend=100), judged(6, trend=101), judged(6, trend_growth=0)], "1 .* 2 .* 3 "),
        ([judged(38, 44, gap=1)], "2001Q1.*outside the sample, 1990Q1 to 1999Q4"),
        ([judged(0, trend_growth=1)], "outside the sample"),
        ([judged(5, gap=1, country="Peru")], "Peru.*needs a country of the data"),
        ([judged(9, 5, gap=1)], "before it starts"),
        ([judged(5)], "give at least one of gap"),
        ([{"start": "1991Q1", "gap": 1}], "reason"),
    ],
)
def test_bad_restrictions_are_named(restrictions, message):
    with pytest.raises(InputError, match=message):
        restricted(walk(40), *restrictions)


def test_a_restriction_may_repeat_another():
    y = walk(40)
    twice = restricted(y, judged(10, 15, gap=1), judged(12, 14, gap=1, gap_min=1))
    np.testing.assert_allclose(
        twice.ex_post, restricted(y, judged(10, 15, gap=1)).ex_post, atol=1e-8
    )


def test_the_audit_trail():
    y = walk(60)
    judgement = judged(59, gap=6, known_from=label(59))
    experiment = {
        "data": {"ratio": quarterly(y)},
        "estimator": [{"method": "restricted", "restriction": [judgement]}],
    }
    (row,) = ewbacktest.run(experiment).tables["restrictions"].itertuples()
    free = y[-1] - dense_trend(y, 4e5)[-1]
    assert (row.reason, row.restriction, row.known_from) == ("a test", "gap = 6", "2004Q4")
    assert row.latest_gap == row.ex_post_gap_in_span == pytest.approx(6 - free)
    assert row.latest_buffer == pytest.approx(1.25 - np.clip((free - 2) * 2.5 / 8, 0, 2.5))
