"""The kernels of the out-of-sample models, against statsmodels and brute force."""

import numpy as np
import pytest
import statsmodels.api as sm

from ewbacktest.evaluation.out_of_sample.folds import Folds
from ewbacktest.evaluation.out_of_sample.learners import one_logit_each
from ewbacktest.evaluation.out_of_sample.simple_logits import fit_simple_logits


def cases(seed, features, n=500):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(features, n))
    return x, 1.0 * (x[0] + rng.logistic(size=n) > 1)


def in_turn(n, recursive, count=4):
    part = np.arange(n) % (count + 1)
    return Folds(count, recursive, part, np.where(part > 0, part - 1, count) if recursive else part)


@pytest.mark.parametrize("recursive", [True, False])
def test_simple_logits_are_exact_however_steep(recursive):
    (x,), y = cases(4, 1)
    rows = np.tile(x, (5, 1))
    rows[:4, y.argmax()] = 1, 15, 40, 300  # an outlier steepens the logit on the scaled indicator
    rows[4] = np.where(np.arange(len(x)) % 7, 1e6 + 1e3 * x, np.nan)
    folds = in_turn(len(y), recursive)
    intercepts, slopes = fit_simple_logits(rows, y == 1, folds)
    for row, fold in np.ndindex(slopes.shape):
        train = folds.train(fold) & np.isfinite(rows[row])
        design = sm.add_constant(rows[row, train])
        index = design @ sm.Logit(y[train], design).fit(disp=False).params
        ours = design @ [intercepts[row, fold], slopes[row, fold]]
        np.testing.assert_allclose(ours, index, rtol=1e-6, atol=1e-6)


def test_a_logit_without_a_maximum_is_empty():
    (x,), y = cases(5, 1, 100)
    rows = np.array([y + x / 100, x * 0, x * np.nan, x])
    slopes = fit_simple_logits(rows, y == 1, in_turn(len(y), False))[1]
    assert np.isnan(slopes).all(axis=1).tolist() == [True, True, True, False]


@pytest.mark.parametrize("recursive", [True, False])
@pytest.mark.parametrize("preference", [0.125, 0.5, 0.75])
def test_thresholds_have_the_least_loss(recursive, preference):
    x, y = cases(6, 3, 200)
    x, folds = x.round(1), in_turn(len(y), recursive)
    signals = one_logit_each(x, y, folds, preference)[1]
    for row, fold in np.ndindex(len(x), folds.count):
        warned, calm = (x[row, folds.train(fold) & (y == label)] for label in (1, 0))
        best = min(
            [np.inf, *np.unique(x[row])[::-1]],
            key=lambda cut: (
                preference * (warned < cut).sum() * len(calm)
                + (1 - preference) * (calm >= cut).sum() * len(warned)
            ),
        )
        assert (signals[row, folds.test(fold)] == (x[row, folds.test(fold)] >= best)).all()
