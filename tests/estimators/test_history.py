"""Short histories and steadier denominators."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import dense_trend, panel_of, walk
from scipy.stats import mannwhitneyu

import ewbacktest
from ewbacktest import Estimate, Estimator, InputError, estimator
from ewbacktest.arrays import ages
from ewbacktest.chronology.labels import make_labels
from ewbacktest.experiment.file.grid import line_up
from ewbacktest.notices import collect

LENGTH, HISTORY = 40, 26


class AboveOthers(Estimator):
    """A user's own: pooled, aware of dates and names, and with no gap for the first period."""

    method = "above-others"

    def compute(self, panel):
        ratio = panel[self.series]
        gap = (ratio - ratio.mean(axis=None)).add(ratio.index.year % 3, axis=0)
        gap["BEL"] += 1
        return Estimate(gap.iloc[1:, ::-1], 2 * gap)


@pytest.fixture(scope="module")
def panel():
    credit, gdp, houses = (walk(LENGTH, seed, 3) for seed in range(3))
    credit[:6, 1] = credit[33, 2] = gdp[:2, 0] = np.nan
    return panel_of(100 * credit / gdp, credit=credit, gdp=gdp, houses=houses)


JUDGED = {"country": "AUT", "start": "1992Q1", "gap_min": 4, "known_from": "1997Q2", "reason": "x"}
POOLED = estimator("hamilton", horizon=4, lags=2, pooled=True)
MODELS = [
    estimator("basel"),
    estimator("basel", series="houses"),
    estimator("basel", denominator="peak"),
    estimator("two-sided"),
    estimator("hp", bruchez=True),
    estimator("hp", relative=True, denominator="trend"),
    estimator("hp", smoothing="pedersen-recursive"),
    estimator("adjusted-hp"),
    estimator("rolling-hp", window=12),
    *(
        estimator("augmented", forecast=model)
        for model in ("moving-average", "linear", "rolling-linear", "random-walk", "ari")
    ),
    estimator("augmented", forecast="arima", draws=20, choose_every=4),
    estimator("augmented", forecast="ari", separate=True, denominator="peak"),
    estimator("corrected", model="random-walk"),
    estimator("corrected", lags=1, horizon=2),
    estimator("restricted", restriction=JUDGED, draws=100),
    estimator("multivariate-hp", regressors="houses"),
    estimator("hamilton", horizon=4, lags=2),
    POOLED,
    estimator("christiano-fitzgerald"),
    estimator("change"),
    estimator("growth"),
    estimator("moving-average", window=HISTORY),
    estimator("moving-average", fewest=8),
    estimator("moving-minimum"),
    AboveOthers(),
    AboveOthers(denominator="trend"),
]


def window_by_window(model, panel):
    """The real-time gaps, and a table of every vintage, from panels cut by hand."""
    real_time, vintages = np.full((LENGTH, 3), np.nan), np.full((LENGTH, LENGTH, 3), np.nan)
    for end in range(HISTORY - 1, LENGTH):
        rows = slice(end + 1 - HISTORY, end + 1)
        arrays = {name: values[rows] for name, values in panel.arrays.items()}
        cut = replace(panel, first=panel.first + rows.start, arrays=arrays)
        seen = model.vintage(cut, panel.label(end))
        whole = np.isfinite([arrays[name] for name in model.reads(panel)]).all(axis=(0, 1))
        real_time[end, whole] = seen.real_time.to_numpy()[-1, whole]
        vintages[end, rows][:, whole] = seen.ex_post.to_numpy()[:, whole]
    return real_time, pd.DataFrame(vintages.reshape(LENGTH, -1))


@pytest.mark.parametrize("model", MODELS, ids=lambda m: f"{m.method} {sorted(m.model_fields_set)}")
def test_every_path_gives_what_each_window_gives_alone(panel, model):
    estimate = model.estimate(panel, history=HISTORY)
    real_time, vintages = window_by_window(model, panel)
    assert np.isfinite(real_time).any(axis=0).all()
    np.testing.assert_allclose(estimate.real_time, real_time, atol=1e-6)
    ex_post, variance = vintages.ffill().iloc[-1], vintages.var(ddof=0)
    if model.method == "moving-average":  # a mean that has lost its oldest values is no revision
        ex_post, variance = pd.Series(real_time.ravel()).fillna(ex_post), 0 * variance
    for ours, theirs in ((estimate.ex_post, ex_post), (estimate.vintage_variance, variance)):
        np.testing.assert_allclose(ours.to_numpy().ravel(), theirs, atol=1e-6)
    assert estimate.observed.iloc[:33].notna().equals(panel["ratio"].iloc[:33].notna()) or (
        model.series == "houses" and estimate.observed.equals(panel["houses"])
    )


def test_an_ensemble_hands_history_and_denominator_to_its_members(panel):
    members = [estimator("basel"), POOLED]
    both = estimator("ensemble", members=members, denominator="peak").estimate(panel, HISTORY)
    each = [m.model_copy(update={"denominator": "peak"}).estimate(panel, HISTORY) for m in members]
    pd.testing.assert_frame_equal(both.real_time, (each[0].real_time + each[1].real_time) / 2)


@pytest.mark.parametrize(
    ("model", "history", "words"),
    [
        (estimator("moving-average", window=30), 24, "needs more history than 24"),
        (estimator("hamilton", pooled=True), 20, "needs more history than 20"),
        (estimator("augmented", forecast="ari"), 12, "needs more history than 12"),
        (estimator("basel"), 41, "no country has over 38"),
        (estimator("basel"), 3, "8 or more"),
        (estimator("basel"), 24.5, "whole number"),
        (estimator("external", series="houses"), 24, "cannot be recomputed"),
        (
            estimator("ensemble", members=[estimator("external", series="houses")]),
            24,
            "cannot be recomputed",
        ),
        (estimator("external", series="houses", denominator="peak"), None, "cannot be recomputed"),
        (estimator("basel", series="houses", denominator="peak"), None, "per cent of GDP"),
    ],
)
def test_what_cannot_be_done_says_why(panel, model, history, words):
    with pytest.raises(InputError, match=words):
        model.estimate(panel, history)


def test_a_window_that_fails_is_named(panel):
    class Fussy(AboveOthers):
        def compute(self, panel):
            if panel.label(len(panel) - 1) == "1998Q1":
                raise ValueError("no luck")
            return super().compute(panel)

    with collect() as notices:
        gaps = Fussy().estimate(panel, HISTORY).real_time
    assert "failed on the windows that end in 1998Q1: no luck." in notices
    assert gaps["AUT"].loc["1997Q4":"1998Q2"].isna().tolist() == [False, True, False]


@pytest.mark.parametrize("denominator", ["peak", "trend"])
def test_a_denominator_divides_credit_by_steadier_gdp(denominator):
    credit, gdp = walk(30, 1), walk(30, 2)
    steady = [
        gdp[: t + 1].max() if denominator == "peak" else dense_trend(gdp[: t + 1], 1600)[-1]
        for t in range(2, 30)
    ]
    panel = panel_of(100 * credit / gdp, gdp=gdp)
    found = estimator("change", periods=1, denominator=denominator).estimate(panel)
    np.testing.assert_allclose(found.real_time["AUT"][3:], np.diff(100 * credit[2:] / steady))
    marked = replace(panel, hindsight={"gdp": "holes were interpolated"})
    assert estimator("basel", denominator=denominator).estimate(marked).looks_ahead
    with pytest.raises(InputError, match=r"needs GDP\. Give data\.gdp"):
        estimator("basel", denominator=denominator).estimate(panel_of(credit))


@pytest.mark.parametrize("method", ["basel", "moving-minimum", "augmented"])
def test_on_a_short_history_the_ratio_is_over_the_trend_of_that_windows_gdp(method):
    credit, gdp = walk(LENGTH, 1), walk(LENGTH, 2)
    panel = panel_of(100 * credit / gdp, credit=credit, gdp=gdp)
    found = estimator(method, denominator="trend").estimate(panel, HISTORY).observed.to_numpy()
    for t in (HISTORY + 3, LENGTH - 1):
        trend = dense_trend(np.ravel(gdp)[t + 1 - HISTORY : t + 1], 1600)[-1]
        assert found[t, 0] == pytest.approx(100 * np.ravel(credit)[t] / trend)


def test_the_usual_denominator_stays_out_of_names_and_settings():
    usual, peak = line_up([{"method": "basel", "denominator": ["actual", "peak"]}], 0, "file")
    assert (usual.name, usual.settings()) == ("basel", {"series": "ratio"})
    assert (peak.name, peak.settings()["denominator"]) == ("basel denominator=peak", "peak")


@pytest.fixture(scope="module")
def standard_auroc(shared):
    crises = ewbacktest.read_crises("esrb", "laeven-valencia", "jst", data_dir=shared)

    def auroc(estimate, panel):
        gaps, warning = (
            estimate.real_time.to_numpy(),
            make_labels(crises, panel, (5, 16), 0).warning,
        )
        scored = np.isfinite(gaps) & (ages(estimate.observed.notna().to_numpy()) >= 40)
        before, calm = gaps[scored & (warning == 1)], gaps[scored & (warning == 0)]
        return mannwhitneyu(before, calm).statistic / len(before) / len(calm)

    return auroc


# From a separate, slow implementation on the BIS's file and the union of the three databases.
@pytest.mark.parametrize(
    ("history", "expected"),
    [
        (24, (0.55053, 0.64183, 0.63644, 0.65163)),
        (40, (0.54817, 0.61241, 0.63644, 0.66917)),
        (60, (0.61890, 0.63854, 0.63444, 0.67558)),
        (80, (0.67407, 0.68585, 0.66850, 0.70852)),
    ],
)
def test_short_histories_warn_as_the_reference_does(bis, standard_auroc, history, expected):
    models = (
        estimator("basel"),
        estimator("augmented", forecast="moving-average", horizon=8),
        estimator("change", periods=12),
        estimator("moving-average"),
    )
    found = [standard_auroc(model.estimate(bis, history=history), bis) for model in models]
    assert found == pytest.approx(expected, abs=2e-5)


def test_peak_gdp_warns_as_the_reference_does(shared, standard_auroc):
    panel = ewbacktest.read_panel(
        "bis:credit-gap", series={"gdp": "bis:total-credit"}, data_dir=shared
    )
    peak = estimator("basel", denominator="peak").estimate(panel)
    assert standard_auroc(peak, panel) == pytest.approx(0.647, abs=5e-4)
