from typing import ClassVar

import pytest
from helpers import quarterly, walk

import ewbacktest
from ewbacktest import bundled
from ewbacktest.cli.ending import print_ending
from ewbacktest.estimators import registry
from ewbacktest.experiment.file.grid import line_up
from ewbacktest.experiment.file.reader import read_experiment
from ewbacktest.report.view import View
from ewbacktest.report.words import advice, checklist, methods, names


def labels(*tables, frequency=4):
    stored = [x.at_frequency(frequency).table() for x in line_up(tables, 0, "test")]
    return [x.label.replace("\u00a0", " ") for x in names.estimators(stored, frequency).values()]


def test_labels_say_lengths_in_years_and_keep_a_users_own_name():
    assert labels(
        {"method": "augmented", "forecast": "linear", "horizon": 12, "smoothing": 85_000},
        {"method": "change", "periods": 6, "denominator": "peak"},
        {"method": "hp", "smoothing": 25_000, "name": "Our 2019 gap"},
        {"method": "basel", "series": "bank_credit", "name": "basel on bank_credit"},
    ) == [
        "HP, linear forecast 3 years, λ 85,000",
        "Change over 6 quarters, over peak GDP",
        "Our 2019 gap (HP, λ 25,000)",
        "Basel gap, on bank credit",
    ]
    assert labels({"method": "change"}, frequency=1) == ["Change over 3 years"]


def test_distinct_estimators_get_distinct_labels():
    assert labels({"method": "hamilton", "lags": [1, 4]}) == [
        "Hamilton projection, 5 years, lags 1",
        "Hamilton projection, 5 years, lags 4",
    ]
    assert len(set(labels({"method": "basel"}, {"method": "basel", "name": "Basel"}))) == 2
    for name in bundled.experiments():
        found = labels(*read_experiment(name).experiment.estimator)
        assert len(set(found)) == len(found)
        assert not any("_" in label or "None" in label for label in found), name


def test_every_method_is_described_and_a_users_own_by_its_docstring(monkeypatch):
    for method in registry._BUILT_IN:
        assert registry.method_class(method).describe is not ewbacktest.Estimator.describe
    monkeypatch.setattr(registry, "_registered", {})
    table = {"name": "moving-median", "method": "moving-median", "window": 12}
    assert "A method of your own" in names.estimators([table], 4)["moving-median"].sentence

    @ewbacktest.register
    class Median(ewbacktest.Estimator):
        """The distance from the median of ``window`` periods."""

        method: ClassVar[str] = "moving-median"
        window: int = 40

    found = names.estimators([table], 4)["moving-median"]
    assert found[:2] == (
        "Moving median, window 12",
        "The distance from the median of window periods.",
    )


def test_the_flat_gap_has_a_label_for_a_board():
    flat = {"method": "augmented", "drift": False, "horizon": 20, "smoothing": [400_000, 1600]}
    assert labels(flat) == [
        "Gap with a flat outlook of 5 years",
        "Gap with a flat outlook of 5 years, λ 1,600",
    ]


def test_a_formula_is_parted_without_losing_a_sign():
    parts = [("", "y"), ("_", "t"), ("^", "2"), ("", " < bank_credit^x")]
    assert methods.formula_parts("y_{t}^{2} < bank_credit^x") == parts


def test_codes_become_names_but_other_labels_stay():
    assert [*map(names.country, ["ARM", "KOR", "SIM01", "arm"])] == [
        "Armenia",
        "Korea",
        "SIM01",
        "arm",
    ]


def test_keeping_leads_with_the_guide_in_use(result):
    what, _, buffer = advice.answers(View(result))
    assert what.headline == "Keep the Basel gap"
    count = (result.tables["latest"]["benchmark_buffer"] > 0).sum()
    assert f" in {count} of 20 " in buffer.headline


def test_every_condition_has_words_and_figures(result):
    assert all(check.figures and "_" not in check.claim for check in checklist.checks(View(result)))


@pytest.mark.parametrize("methods", [["basel"], ["basel", "growth", "two-sided"]])
def test_one_short_series_without_crises_is_reported_with_its_cautions(methods, tmp_path, capsys):
    ratio = quarterly(walk(60))
    ratio.iloc[50:] += 40
    run = ewbacktest.run(
        {"format": 2, "data": {"ratio": ratio}, "estimator": [{"method": methods}]}, out="out"
    )
    _, sure, buffer = advice.answers(View(run))
    assert sure.headline == "Warnings cannot be tested without crises or loan losses"
    assert any("The ratio jumps" in text and "Austria" in text for text in buffer.cautions)
    print_ending(run, tmp_path / "out")
    assert "What should we do? Keep the Basel gap." in capsys.readouterr().out
