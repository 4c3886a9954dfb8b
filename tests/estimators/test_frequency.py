"""Settings carried to another frequency."""

import pytest

from ewbacktest import Estimator, InputError, estimator
from ewbacktest.estimators.registry import method_class, methods
from ewbacktest.notices import collect


@pytest.mark.parametrize(
    ("method", "quarterly", "annual"),
    [
        ("hp", {"smoothing": 25600}, {"smoothing": 100}),
        ("hp", {"smoothing": "8 years"}, {"smoothing": "8 years"}),
        ("change", {"periods": 20, "denominator": "peak"}, {"periods": 5, "denominator": "peak"}),
        ("hamilton", {"horizon": 28, "lags": 8}, {"horizon": 7, "lags": 2}),
        (
            "augmented",
            {"forecast": "moving-average", "span": 4, "horizon": 20, "window": 40},
            {"forecast": "moving-average", "span": 1, "horizon": 5, "window": 10},
        ),
        (
            "multivariate-hp",
            {"regressors": {"series": "x", "lag": 8, "span": 12}},
            {"regressors": {"series": "x", "lag": 2, "span": 3}},
        ),
        (
            "restricted",
            {"restriction": {"start": "2001", "trend_growth": 0.5, "gap": 1, "reason": "x"}},
            {"restriction": {"start": "2001", "trend_growth": 2, "gap": 1, "reason": "x"}},
        ),
        (
            "composite",
            {"members": {"method": "growth", "periods": 8, "weight": 2}},
            {"members": {"method": "growth", "periods": 2, "weight": 2}},
        ),
    ],
)
def test_lengths_keep_their_years_and_smoothing_goes_by_the_fourth_power(method, quarterly, annual):
    one, other = estimator(method, **quarterly), estimator(method, **annual)
    assert one.converted(4, 1)._as_table() == other.at_frequency(1)._as_table()
    assert other.converted(1, 4)._as_table() == one.at_frequency(4)._as_table()


def test_an_ensembles_members_are_converted():
    ensemble = estimator("ensemble", members=[estimator("moving-average", window=24)])
    assert ensemble.converted(4, 1).members[0].window == 6


@pytest.mark.parametrize("method", methods())
def test_every_method_says_how_its_numbers_go_with_the_frequency(method):
    model = method_class(method).model_construct(members=())
    if method in ("external", "financial-cycle", "semi-structural"):
        with pytest.raises(InputError, match="another frequency"):
            model.converted(4, 1)
    else:
        assert model.converted(4, 1)._as_table() == model.at_frequency(1)._as_table()


def test_rounding_is_announced_and_the_impossible_refused():
    with collect() as notices:
        assert estimator("change", periods=11).converted(4, 1).periods == 3
    assert "rounded to 3" in notices[0]
    for model in (estimator("change", periods=3), estimator("moving-average", window=4)):
        with pytest.raises(InputError, match="which it cannot be"):
            model.converted(4, 1)


def test_a_users_number_is_not_guessed_at():
    class Own(Estimator):
        method = "own"
        window: int = 40

    assert Own().converted(4, 4).window == 40
    with pytest.raises(InputError, match="does not say how window would change"):
        Own().converted(4, 1)
