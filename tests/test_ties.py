"""Values that differ by rounding error alone are equal, so the processor decides nothing."""

import os
import platform
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, quarterly, walk
from scipy.stats import rankdata

import ewbacktest
from ewbacktest.arrays import first_largest, settled
from ewbacktest.evaluation.criteria.roc import best_threshold
from ewbacktest.evaluation.guide import rate
from ewbacktest.evaluation.schema import BufferSettings

TENTHS = np.rint(10 * walk(120, columns=3)).astype(int)
"""A ratio as it is published, in whole tenths, of which differences are exact."""
EXACT = TENTHS[4:] - TENTHS[:-4]
CHANGES = TENTHS[4:] / 10 - TENTHS[:-4] / 10


@pytest.mark.parametrize(
    "transform",
    [
        lambda x: x,
        lambda x: 1e-6 * x,
        lambda x: 1e12 * x,
        lambda x: x + 1e6,
        lambda x: np.exp(5 * x),
        lambda x: np.where(x > 5.05, 1e112, x),
    ],
)
def test_settled_values_order_as_exact_arithmetic_does(transform):
    assert len(np.unique(CHANGES)) > len(np.unique(EXACT))
    assert (rankdata(settled(transform(CHANGES))) == rankdata(transform(EXACT / 10))).all()


def test_no_edge_of_a_grid_splits_a_tie():
    edges = np.concatenate([np.arange(1, 50) + 5 * 10.0**-k for k in range(1, 14, 3)])
    noise = np.random.default_rng(0).uniform(-1e-13, 1e-13, (8, len(edges)))
    found = settled(edges + noise)
    assert (found == found[0]).all()


def test_noise_about_zero_is_zero_even_where_it_is_most_of_the_values():
    noise = np.random.default_rng(0).normal(0, 1e-13, 90)
    assert settled(np.r_[noise, 1.0, -2.0]).tolist() == [0.0] * 90 + [1.0, -2.0]
    assert not settled(noise).any()


def test_distinct_values_and_holes_stay_as_they_are():
    values = walk(200, columns=4) - 100
    values[::7, 3] = np.nan
    np.testing.assert_array_equal(settled(values), values)
    assert np.isnan(settled(np.full(3, np.nan))).all()


def test_a_settled_value_owes_nothing_to_later_periods():
    for end in (10, 50):
        np.testing.assert_array_equal(settled(CHANGES)[:end], settled(CHANGES[:end]))


@pytest.mark.parametrize("error", [-1e-12, 0, 1e-12])
def test_the_guide_is_not_decided_by_the_last_digits(error):
    gaps = np.array([2, 2.4, 3.2, 9.6, 10]) + error
    assert rate(gaps, 2, 10, BufferSettings(step=0.25)).tolist() == [0, 0.25, 0.5, 2.5, 2.5]
    assert rate(gaps, 2, 10, BufferSettings(step=0.0))[[0, -1]].tolist() == [0, 2.5]
    assert rate(np.array([5.2 + error]), 2, 10, BufferSettings(neutral=1, step=0.0)) == 1


def test_of_equally_good_thresholds_the_highest_is_taken():
    rng = np.random.default_rng(1)
    for _ in range(200):
        warned, calm = np.sort(rng.integers(0, 12, 6)), np.sort(rng.integers(0, 10, 14))
        losses = {
            level: Fraction(3, 10) * Fraction(int((warned < level).sum()), 6)
            + Fraction(7, 10) * Fraction(int((calm >= level).sum()), 14)
            for level in [np.inf, *warned[::-1]]
        }
        assert best_threshold(warned, calm, 0.3) == min(losses, key=losses.get)
    assert first_largest(np.array([0.1, 0.3, 0.1 + 0.2])) == 1


def test_percentiles_count_ties_as_half():
    change = {"method": "change", "periods": 4}
    composite = ewbacktest.estimator("composite", members=[change], standardise="percentile")
    found = composite.estimate(quarterly(TENTHS / 10)).real_time.to_numpy()[-1]
    ranks = rankdata(EXACT).reshape(EXACT.shape)[-1]
    np.testing.assert_allclose(found, 100 * (ranks - 0.5) / EXACT.size)


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names x86 kernels")
def test_a_run_repeats_on_another_processor():
    def on(core, *arguments):
        command = [sys.executable, "-m", "ewbacktest", *arguments, "--jobs", "1"]
        env = os.environ | {"OPENBLAS_CORETYPE": core}
        return subprocess.run(command, env=env, capture_output=True, text=True, check=True).stdout

    experiment = ROOT / "tests" / "stored" / "format-2" / "experiment.toml"
    shares = pd.read_csv(experiment.with_name("lenders.csv")).query("period.str.endswith('Q4')")
    shares["ratio"] = np.random.default_rng(0).integers(20, 40, len(shares)) / 10
    shares.to_csv("losses.csv", index=False)
    later = {
        "international.losses": {"source": str(Path("losses.csv").absolute())},
        "buffer.rule": [{"name": "held", "neutral": 1, "hold": 4}],
    }
    result = ewbacktest.run(experiment, overrides=later, out="run", report=False)
    assert {"loss_regressions", "foresight", "buffer_rules"} <= result.tables.keys()
    for core in ("Nehalem", "Sandybridge"):
        assert on(core, "repeat", "run").startswith("Confirmed: all")
