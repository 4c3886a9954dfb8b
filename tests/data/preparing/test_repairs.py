"""A sound series, damaged in two ways and repaired, comes back."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

from ewbacktest import InputError, estimator, read_panel
from ewbacktest.notices import collect

YEARS, STEP = 12, 1.25
DAMAGES = ("break", "outlier", "interpolate", "carry", "real-time", "full-sample", "seasons")
RIVALS = {"interpolate", "carry"}, {"real-time", "full-sample", "seasons"}
PAIRS = [p for p in combinations(DAMAGES, 2) if not any(set(p) <= kind for kind in RIVALS)]


def dates(frequency, length):
    return pd.period_range("1990-01", periods=length, freq={4: "Q", 12: "M"}[frequency])


def read(values, frequency=4, **settings):
    file = pd.DataFrame({"AUT": values}, dates(frequency, len(values)))
    with collect() as notices:
        panel = read_panel({"file": file, **settings})
    return panel["ratio"]["AUT"].to_numpy(), " ".join(map(str, notices))


def sound(random, frequency, noise=0.0005):
    growth = random.normal(0.02 / frequency, noise, YEARS * frequency)
    return 60 * np.exp(np.cumsum(growth))


def seasons(random, frequency):
    pattern = random.permutation(np.linspace(-0.1, 0.1, frequency))
    return np.exp(np.tile(pattern, YEARS))


def damaged(random, frequency, rows):
    """The values, the settings that repair them, and what must come back. "seasons" stay in."""
    truth, settings = sound(random, frequency), {}
    values = truth * seasons(random, frequency) if RIVALS[1] & rows.keys() else truth.copy()
    if "seasons" in rows:
        truth = values.copy()
    for damage, row in rows.items():
        if damage == "break":
            values[:row] /= STEP
            settings["breaks"] = str(dates(frequency, row + 1)[-1])
        elif damage == "outlier":
            values[row] *= 1.4
            settings["outliers"] = "adjust"
        elif damage in RIVALS[0]:
            values[row] = np.nan
            settings["holes"] = damage
        elif damage != "seasons":
            settings["seasonal"] = damage
    return values, settings, truth


@pytest.mark.parametrize("frequency", [4, 12])
@pytest.mark.parametrize("pair", PAIRS, ids="+".join)
def test_two_steps_do_not_spoil_each_other(pair, frequency):
    random = np.random.default_rng([frequency, PAIRS.index(pair)])
    apart = (-2, -1, 1, 2) if "outlier" in pair and "break" not in pair else (-2, -1, 0, 1, 2)
    for distance in apart:
        row = int(random.integers(4 * frequency, 10 * frequency))
        rows = dict(zip(pair, (row, row + distance), strict=True))
        values, settings, truth = damaged(random, frequency, rows)
        first = 2 * frequency * ("real-time" in pair)
        found, _ = read(values, frequency, **settings)
        # A carried value lags by one period's growth.
        np.testing.assert_allclose(found[first:], truth[first:], rtol=0.008, err_msg=str(rows))


@pytest.mark.parametrize(("holes", "how"), list(product(*map(sorted, RIVALS))))
def test_all_steps_at_once(holes, how):
    rows = {holes: 23, "break": 24, "outlier": 25, how: 0}
    values, settings, truth = damaged(np.random.default_rng(0), 4, rows)
    np.testing.assert_allclose(read(values, **settings)[0][8:], truth[8:], rtol=0.008)


@pytest.mark.parametrize("how", ["real-time", "full-sample"])
def test_seasons_are_remembered_across_a_hole_that_stays(how):
    values, settings, truth = damaged(np.random.default_rng(1), 4, {how: 0})
    values[38:43] = truth[38:43] = np.nan
    found, _ = read(values, holes="split", **settings)
    np.testing.assert_allclose(found[8:], truth[8:], rtol=0.003)


@pytest.mark.parametrize("how", ["real-time", "seasons"])
@pytest.mark.parametrize("seed", range(3))
def test_later_values_move_neither_a_splice_nor_a_carried_value_nor_a_season(seed, how):
    random = np.random.default_rng(seed)
    values, settings, _ = damaged(random, 4, {"carry": 17, "break": 22, how: 0})
    values *= np.exp(random.normal(0, 0.01, len(values)))
    whole, _ = read(values, **settings)
    for stop in (23, 30):
        np.testing.assert_allclose(read(values[:stop], **settings)[0], whole[:stop], rtol=1e-12)


def test_a_series_without_seasons_is_repaired_by_the_plain_rules():
    values = sound(np.random.default_rng(2), 4, noise=0.02)
    values[40] = np.nan
    found, said = read(values, breaks="1997Q3", holes="carry")
    assert found[29] == pytest.approx(values[30] * values[28] / values[29])
    assert found[40] == values[39]
    assert "seasons" not in said


def test_a_hole_before_a_break_does_not_multiply_the_noise_of_one_period():
    truth = 60 * 1.005 ** np.arange(48)
    truth[26] *= 1.02
    values = np.r_[truth[:28] / STEP, np.nan, np.nan, truth[30:]]
    found, _ = read(values, breaks="1997Q3", holes="interpolate")
    np.testing.assert_allclose(found, truth, rtol=1e-4)


def test_a_break_dated_by_its_quarter_is_found_among_the_months():
    values, _, truth = damaged(np.random.default_rng(3), 12, {"break": 62, "seasons": 0})
    found, said = read(values, 12, breaks="1995Q1")
    np.testing.assert_allclose(found, truth, rtol=0.003)
    assert "break at 1995-03" in said
    assert "allowing for the seasons" in said


def test_a_break_in_a_seasonal_series_leaves_no_false_gap():
    smooth = 50 * 1.005 ** np.arange(52)
    values = smooth * np.tile([0.99, 1, 1.005, 1.025], 13) * np.where(np.arange(52) < 40, 1, 1.1)
    found, said = read(values, seasonal="real-time", breaks="2000Q1")
    assert "multiplied by 1.1000" in said
    gaps = [
        estimator("basel").estimate(read_panel(pd.Series(x, dates(4, 52)))).real_time
        for x in (found, 1.1 * smooth)
    ]
    assert np.abs(np.asarray(gaps[0] - gaps[1])[40:]).max() < 0.1


def days(step, *missing):
    index = pd.date_range("2001-01-01", "2002-12-31", freq=step)
    series = pd.Series(50 + 0.05 * np.arange(len(index)), index)
    return series.drop(series[slice(*missing)].index)


@pytest.mark.parametrize("step", ["B", "D", "W-FRI"])
@pytest.mark.parametrize(
    ("how", "missing", "lost"),
    [
        ("end", ("2002-06-08", "2002-06-30"), ["2002-06"]),
        ("end", ("2002-06-01", "2002-06-20"), []),
        ("end", ("2002-06-08", "2002-06-24"), []),
        ("average", ("2002-06-08", "2002-06-24"), ["2002-06"]),
        ("sum", ("2002-05-20", "2002-06-10"), ["2002-05", "2002-06"]),
        ("sum", ("2002-06-08", "2002-06-20"), ["2002-06"]),
        ("average", ("2002-06-01", "2002-06-30"), ["2002-06"]),
    ],
)
def test_a_few_days_do_not_pass_for_a_month(step, how, missing, lost):
    with collect():
        panel = read_panel({"file": days(step, *missing), "aggregate": how, "holes": "split"})
    ratio = panel["ratio"]["HOME"]
    assert [str(month) for month in ratio.index[ratio.isna()]] == lost


def test_holidays_are_no_hole_and_an_incomplete_month_is_named():
    with collect():
        assert len(read_panel(days("B", "2001-12-22", "2002-01-01"))) == 24
        with pytest.raises(InputError, match="incomplete: 2002-06"):
            read_panel(days("B", "2002-06-04", "2002-06-30"), frequency="quarterly")
