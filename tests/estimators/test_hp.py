import numpy as np
import pytest
from helpers import assert_matches_vintages, cli_table, dense_trend, panel_of, walk
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.filters.hp_filter import hpfilter

from ewbacktest import estimator
from ewbacktest.filters import hp, spectrum
from ewbacktest.filters.vintages import HPVintages


@given(st.integers(3, 60), st.floats(0.1, 1e6), st.integers(0, 99))
def test_trends_solve_the_first_order_conditions(length, smoothing, seed):
    y = walk(length, seed)
    expected = dense_trend(y, smoothing)
    np.testing.assert_allclose(hp.two_sided_trend(y[:, None], smoothing)[:, 0], expected, atol=1e-6)
    assert hp.one_sided_trend(y[:, None], smoothing)[-1, 0] == pytest.approx(expected[-1], abs=1e-6)


@given(st.floats(-5, 5), st.floats(0.01, 100), st.integers(0, 99))
def test_a_line_moves_no_gap_and_a_scale_scales_it(slope, scale, seed):
    y = walk(40, seed)
    basel = estimator("basel")
    moved = basel.estimate(panel_of(scale * y + slope * np.arange(40)))
    np.testing.assert_allclose(
        moved.real_time, scale * basel.estimate(panel_of(y)).real_time, atol=1e-7
    )


def test_vintages_match_statsmodels():
    y = walk(50)
    estimate = estimator("hp", smoothing=1600).estimate(panel_of(y))
    assert_matches_vintages(
        estimate, lambda t: hpfilter(y[: t + 1], 1600)[0] if t > 1 else np.zeros(t + 1), 0, 50
    )


def test_each_spell_is_filtered_from_its_own_start():
    y = walk(60, columns=2)
    y[:7, 0] = y[25:28, 1] = y[55:, 1] = np.nan
    found = estimator("basel").estimate(panel_of(y)).ex_post.to_numpy()
    for column, rows in ((0, slice(7, 60)), (1, slice(0, 25)), (1, slice(28, 55))):
        np.testing.assert_allclose(
            found[rows, column], y[rows, column] - dense_trend(y[rows, column], 4e5), atol=1e-6
        )
    assert (np.isnan(found) == np.isnan(y)).all()


def test_a_smoothing_and_scale_for_each_vintage():
    y = walk(40, columns=2)
    schedule = np.where(np.arange(40)[:, None] % [7, 5] < 3, 100.0, 4000.0)
    schedule[:10] = np.nan
    summary = HPVintages(y, schedule, scale=schedule / 100).summary()
    table = np.full((40, 40), np.nan)
    for t in range(10, 40):
        table[t, : t + 1] = (
            schedule[t, 1] / 100 * (y[: t + 1, 1] - dense_trend(y[: t + 1, 1], schedule[t, 1]))
        )
    for ours, theirs in zip(
        summary, (np.diag(table), table[-1], np.nanvar(table, axis=0)), strict=True
    ):
        np.testing.assert_allclose(ours[:, 1], theirs, atol=1e-6)


def test_bruchez_weights_both_ends():
    y = walk(40)

    def vintage(t):
        weights = np.r_[1 / 3, 2 / 3, np.ones(t - 3), 2 / 3, 1 / 3]
        return y[: t + 1] - dense_trend(y[: t + 1], 1600, weights)

    assert_matches_vintages(
        estimator("hp", smoothing=1600, bruchez=True).estimate(panel_of(y)), vintage, 3, 40
    )


def test_a_relative_gap_is_a_per_cent_of_trend():
    y = walk(30)
    estimate = estimator("hp", smoothing=1600, relative=True).estimate(panel_of(y))
    assert_matches_vintages(
        estimate, lambda t: 100 * (y[: t + 1] / dense_trend(y[: t + 1], 1600) - 1), 0, 30
    )
    assert not estimate.in_points


def test_a_rolling_window_forgets():
    y = walk(45)
    estimate = estimator("rolling-hp", smoothing=1600, window=20).estimate(panel_of(y))
    assert_matches_vintages(
        estimate, lambda t: y[: t + 1][-20:] - dense_trend(y[: t + 1][-20:], 1600), 0, 45
    )


@pytest.mark.parametrize(
    ("smoothing", "lower", "scale"), [(1600, 650, 1.1513), (400_000, 163_101, 1.0360)]
)
def test_the_adjustment_is_that_of_wolf_mokinski_and_schueler(smoothing, lower, scale):
    y = walk(30)
    estimate = estimator("adjusted-hp", smoothing=smoothing).estimate(panel_of(y))
    assert_matches_vintages(
        estimate, lambda t: scale * (y[: t + 1] - dense_trend(y[: t + 1], lower)), 0, 30
    )


@pytest.mark.parametrize(("years", "smoothing"), [(5, 166), (6, 343), (7, 641), (8, 1102)])
def test_pedersen_references(years, smoothing):
    assert spectrum.pedersen(4 * years) == pytest.approx(smoothing, rel=0.03)
    y = walk(60)
    found = estimator("hp", smoothing=f"{years} years").estimate(panel_of(y)).ex_post["AUT"]
    np.testing.assert_allclose(found, y - dense_trend(y, smoothing), atol=0.01)


@pytest.mark.parametrize("weights", ["ar1", "periodogram"])
def test_the_periodogram_finds_each_countrys_cycle(weights):
    time = np.arange(172)[:, None]
    y = 100 + 5 * np.sin(2 * np.pi * time / np.array([24, 28])) + 0.01 * walk(172, columns=2)
    estimate = estimator("hp", smoothing="pedersen", spectrum=weights).estimate(panel_of(y))
    choice = estimate.tables["smoothing_choice"]
    assert choice.query("dominant")["cycle_years"].tolist() == [6, 7]
    assert choice.query("country == 'AUT'")["cycle_years"].tolist() == [4, 5, 6, 7, 8]
    chosen = choice.query("dominant")["smoothing"].iloc[1]
    np.testing.assert_allclose(
        estimate.ex_post["BEL"], y[:, 1] - dense_trend(y[:, 1], chosen), atol=1e-7
    )
    assert estimate.looks_ahead


@pytest.mark.parametrize(
    ("file", "tolerance"),
    [
        ("WS_CREDIT_GAP_csv_col.csv", 0.001),
        ("earlier/2021Q3/WS_CREDIT_GAP_csv_col.csv", 0.11),
        ("earlier/2017Q3/WEBSTATS_CREDIT_GAP_DATAFLOW_csv_col.csv", 0.11),
        ("earlier/2016Q3/c_gaps1703.xlsx", 0.11),
    ],
)
def test_every_gap_that_the_bis_publishes(shared, file, tolerance):
    published = cli_table("read", shared / file, "--series", "P:A:C")
    both = published.merge(cli_table("gap", shared / file), how="left", on=["country", "period"])
    if "2016Q3" in file:  # these contradict the file's own ratio and trend
        both = both.query("not (country == 'COL' and period >= '2015Q1')")
    assert both["country"].nunique() == 44
    assert len(both) > 5000
    assert ((both["value"] - both["real_time"]).abs() <= tolerance).all()
    assert not both["burn_in"].any()
