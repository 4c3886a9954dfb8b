"""A run with [adopted] is a review: it proposes, and overrules nothing."""

import numpy as np
import pytest
from helpers import quarterly, simulated, walk

import ewbacktest
from ewbacktest import InputError

OURS = {"name": "ours", "method": "change", "periods": 8}


def review(adopted, *estimators, **tables):
    return ewbacktest.run(simulated(*estimators, adopted=adopted, **tables))


def test_the_adopted_method_is_the_incumbent_with_its_own_thresholds():
    evaluation, buffer = {"incumbent": "basel", "draws": 100}, {"bounds": "equal-cost"}
    result = review(OURS | {"thresholds": [3, 7]}, evaluation=evaluation, buffer=buffer)
    readings, guides = result.tables["readings"], result.tables["guides"].set_index("estimator")
    assert result.verdict["incumbent"] == "ours"
    assert set(readings["estimator"]) == {"ours"}
    assert set(readings["benchmark"]) == {"basel"}
    assert not readings["looks_ahead"].any()
    for gap, guide, lower, upper in (
        ("gap", "buffer", 3, 7),
        ("benchmark_gap", "benchmark_buffer", 2, 10),
    ):
        expected = 2.5 * ((readings[gap] - lower) / (upper - lower)).clip(0, 1)
        np.testing.assert_allclose(readings[guide], expected, atol=1e-8)
    np.testing.assert_allclose(readings["trend"], readings["gap_ratio"] - readings["gap"])
    assert guides.loc["ours", "proposed_lower"].ne(3).any()
    assert ewbacktest.repeat(result).confirmed


def test_an_estimator_of_the_same_name_and_settings_is_the_same_one():
    """Also where one leaves to the data's frequency what the other spells out."""
    yearly = quarterly(walk(160, columns=2)).iloc[3::4]
    experiment = {
        "data": {"ratio": yearly.set_axis(yearly.index.asfreq("Y"))},
        "estimator": [{"name": "ours", "method": "change"}],
        "adopted": {"name": "ours", "method": "change", "periods": 3, "thresholds": [3, 7]},
    }
    assert ewbacktest.run(experiment).tables["estimators"]["estimator"].tolist() == [
        "basel",
        "ours",
    ]


def test_the_basel_gap_on_other_thresholds_has_the_standard_guide_beside_it():
    latest = review({"method": "basel", "thresholds": [0, 5]}).tables["latest"]
    assert (latest["benchmark"][0], latest["estimator"][0]) == ("basel benchmark", "basel")
    np.testing.assert_allclose(
        latest["benchmark_buffer"], 2.5 * ((latest["gap"] - 2) / 8).clip(0, 1)
    )


@pytest.mark.parametrize(
    ("adopted", "words"),
    [
        (OURS, '"thresholds" is missing'),
        (OURS | {"thresholds": [7, 3]}, "should rise"),
        (OURS | {"thresholds": "basel"}, "should be two numbers"),
        (OURS | {"buffer_bounds": [3, 7]}, 'write "thresholds"'),
        (OURS | {"periods": [4, 8], "thresholds": [3, 7]}, "Adopt one of them"),
        (OURS | {"name": "basel", "thresholds": [3, 7]}, "their settings differ"),
        ({"method": "two-sided", "thresholds": [3, 7]}, "looks ahead"),
        ({"method": "chnage", "thresholds": [3, 7]}, "change"),
    ],
)
def test_what_cannot_be_adopted_is_refused(adopted, words):
    with pytest.raises(InputError, match=words):
        review(adopted)
