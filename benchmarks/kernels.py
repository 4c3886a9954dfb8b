"""Our kernels against the usual libraries. Both sides are checked to give the same numbers."""

import subprocess
import sys
import tracemalloc
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from statsmodels.tsa.filters.hp_filter import hpfilter
from timing import row, timed

import ewbacktest
from ewbacktest.chronology.labels import make_labels
from ewbacktest.data.panel import Panel
from ewbacktest.evaluation.criteria.newton import probability
from ewbacktest.evaluation.out_of_sample.folds import Folds
from ewbacktest.evaluation.out_of_sample.simple_logits import fit_simple_logits
from ewbacktest.experiment.file.grid import line_up
from ewbacktest.experiment.file.reader import read_experiment
from ewbacktest.filters import hp


@cache
def bis():
    return ewbacktest.read_panel("bis:credit-gap")


@cache
def seventy_two():
    tables = read_experiment("skrinjaric-2022").experiment.estimator[1:]
    return [candidate.estimator for candidate in line_up(tables, 0, "benchmark")]


def usual_loop(estimator):
    """statsmodels' filter on every expanding window, extended by a random walk with drift."""
    gaps = bis()["ratio"] * np.nan
    for country, series in bis()["ratio"].items():
        y, found = series.dropna().to_numpy(), []
        for n in range(20, len(y) + 1):
            ahead = y[n - 1] + (y[n - 1] - y[n - 20]) / 19 * np.arange(1, estimator.horizon + 1)
            found.append(hpfilter(np.append(y[:n], ahead), estimator.smoothing)[0][n - 1])
        gaps.loc[series.dropna().index[19:], country] = found
    return gaps


@cache
def loop_seconds():
    """The time of the usual loop for one estimator: the mean of three, one for each horizon."""
    times = []
    for estimator in [e for e in seventy_two() if e.forecast == "random-walk"][::4]:
        seconds, gaps = timed(lambda e=estimator: usual_loop(e), 1)
        np.testing.assert_allclose(estimator.estimate(bis()).real_time, gaps, atol=1e-5)
        times.append(seconds)
    return np.mean(times)


def one_sided():
    try:
        import gretl
    except ImportError:
        print("| One-sided HP | not measured: gretl4py is not installed | | | | |")
        return
    bis()["ratio"].to_csv("ratio.csv", index=False, na_rep="NA")
    calls = "".join(f"series g_{c} = hpfilt({c}, 400000, 1)\n" for c in bis().countries)
    names = " ".join(f"g_{c}" for c in bis().countries)
    Path("peer.inp").write_text(
        f'set verbose off\nopen "{Path.cwd()}/ratio.csv" --quiet\nsetobs 4 1947:4\nscalar best ='
        f" 1e9\nloop 20\nset stopwatch\n{calls}best = xmin(best, $stopwatch)\nendloop\nseries"
        f' seconds = best\nstore "{Path.cwd()}/peer.csv" {names} seconds --omit-obs\n'
    )
    subprocess.run(
        [sys.executable, "-c", f"import {gretl.__name__}; gretl.run_script('peer.inp')"],
        capture_output=True,
        check=True,
    )
    peer = pd.read_csv("peer.csv")

    def ours():
        hp._gains.cache_clear()
        spells = bis().spells("ratio")
        return spells.unpack(spells.values - hp.one_sided_trend(spells.values, 400_000.0))

    seconds, gaps = timed(ours, 20)
    exact = [
        y[n - 1] - hpfilter(y[:n], 400_000)[1][-1]
        for y in [bis()["ratio"]["USA"].dropna().to_numpy()]
        for n in range(3, len(y) + 1)
    ]
    error = np.abs(gaps[2:, bis().countries.index("USA")] - exact).max()
    apart = np.nanmax(np.abs(gaps - peer.iloc[:, :-1].to_numpy()))
    assert error < 1e-6
    assert apart < 0.01
    outcome = (
        f"{peer['seconds'][0] / seconds:.1f}x faster; error {error:.0e}; {apart:.0e} from gretl"
    )
    row("One-sided HP, the whole panel", seconds, "gretl's `hpfilt`", peer["seconds"][0], outcome)


def augmented():
    def ours():
        for estimator in seventy_two():
            estimate = estimator.estimate(bis())
            revision = estimate.ex_post.to_numpy() - estimate.real_time.to_numpy()
            (
                np.nanmean(np.abs(revision)),
                np.nanmean(revision**2),
                np.nanmean(estimate.vintage_variance),
            )

    seconds, theirs = timed(ours)[0], 72 * loop_seconds()
    row(
        "72 augmented estimators with revision measures",
        seconds,
        "The statsmodels loop, 3 timed and scaled",
        theirs,
        f"{theirs / seconds:.0f}x faster",
    )


def recursive_logits():
    labels = make_labels(ewbacktest.read_crises("alessandri-2020"), bis(), (5, 16)).warning
    gaps = np.stack([estimator.estimate(bis()).real_time for estimator in seventy_two()])
    cases = (np.isfinite(bis().values("ratio")).cumsum(axis=0) > 40) & np.isfinite(gaps[0])
    x, y, dates = gaps[:, cases], labels[cases], np.nonzero(cases)[0]
    starts = np.flatnonzero(bis().between("1995Q1", "2014Q4"))
    count, known = len(starts), np.isfinite(y)
    own = np.where(np.isin(dates, starts), dates - starts[0], count)
    parts = Folds(count, True, starts.searchsorted(dates + 16), own)
    folds = [(parts.train(k) & known, parts.test(k)) for k in range(count)]

    def ours():
        intercepts, slopes = fit_simple_logits(x[:, known], y[known] == 1, parts.of(known))
        return probability(parts.spread(intercepts) + parts.spread(slopes) * x)[:, own < count]

    def theirs(count=4):
        return [
            np.concatenate(
                [
                    sm.GLM(y[train], z[train], sm.families.Binomial()).fit().predict(z[test])
                    for train, test in folds
                ]
            )
            for z in map(sm.add_constant, x[:count])
        ]

    (seconds, found), (usual, expected) = timed(ours), timed(theirs)
    np.testing.assert_allclose(found[:4], expected, atol=1e-7)
    row(
        "Recursive logits, 72 estimators, 80 dates",
        seconds,
        "statsmodels' GLM, 4 timed and scaled",
        18 * usual,
        f"{18 * usual / seconds:.0f}x faster",
    )


def longer():
    estimators, found = [ewbacktest.estimator("basel"), ewbacktest.estimator("augmented")], []
    for length in (300, 3000):
        ratio = 100 + np.random.default_rng(0).normal(size=(length, 43)).cumsum(axis=0)
        panel = Panel(4, 4 * 1250, bis().countries, {"ratio": ratio})

        def work(panel=panel):
            return [estimator.estimate(panel) for estimator in estimators]

        seconds = timed(work, 7)[0]
        tracemalloc.start()
        work()
        found.append((seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    (short, small), (long, large) = found
    row(
        "`basel` and `augmented` on 3,000 quarters",
        long,
        "300 quarters",
        short,
        f"{long / short:.1f}x its time; {large / small:.1f}x its memory",
    )
