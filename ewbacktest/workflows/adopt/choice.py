"""Which of a run's methods is adopted, and with what thresholds."""

import re
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from ewbacktest.errors import InputError, listing, suggestion
from ewbacktest.estimators.registry import is_built_in
from ewbacktest.evaluation.guide import BASEL_THRESHOLDS
from ewbacktest.experiment.file.adopted import checked_thresholds
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.notices import collect, notify
from ewbacktest.workflows.stored import Stored

_ASK = "Give the committee's own, as in --thresholds 3,7"
_FIRST_WITH_PROPOSALS = 4
"""The format from which a run proposes thresholds for each of its estimators."""


def chosen_method(stored: Stored, wanted: str | None) -> Candidate:
    """The estimator of that name, or else the one that is recommended, if it can be published."""
    run, experiment = stored.run, stored.experiment
    verdict = run.verdict.record
    recommended = verdict.advised
    if verdict.challenger_is_model and verdict.advice != "keep":
        recommended = str(verdict.challenger)
    name = recommended if wanted is None else wanted
    estimators = run.tables["estimators"].set_index("estimator")
    models = [model.name for model in experiment.logit]
    if experiment.out_of_sample:
        models += [model.name for model in experiment.out_of_sample.model]
    if name not in estimators.index and name in models:
        raise InputError(
            f'"{name}" is a fitted model. It gives a probability and no gap, so it has no guide '
            "to publish. Name one of the run's estimators with --method."
        )
    if name not in estimators.index:
        raise InputError(
            f'The run has no method named "{name}". {suggestion(name, estimators.index)} '
            "Its names are in estimators.csv."
        )
    if name not in stored.latest:
        raise InputError(
            f'"{name}" has no gap in this run ({estimators.loc[name, "note"]}). Adopt another '
            "with --method."
        )
    if estimators.loc[name, "looks_ahead"]:
        raise InputError(
            f'"{name}" looks ahead: its gaps use data that was not known at the time, so its past '
            "guides could not have been published. Adopt a real-time one with --method."
        )
    candidate = stored.candidate(name)
    _check_its_files(candidate)
    _check_its_gap(stored, candidate)
    if not is_built_in(method := candidate.estimator.method):
        notify(
            f'"{method}" is a method of your own. Its code must be installed or registered '
            "wherever the guide is published.",
            kind="assumed",
        )
    return candidate


def _check_its_files(candidate: Candidate) -> None:
    for source in candidate.estimator.sources().values():
        if re.fullmatch(r"(DataFrame|Panel) \d+", source.file):
            raise InputError(
                f'"{candidate.name}" reads a table that was given in Python, which no file can '
                "hold. Save the table, name its file in the experiment, and run it again."
            )


def _check_its_gap(stored: Stored, candidate: Candidate) -> None:
    """Refuse a method whose gap is no longer the one that the committee saw."""
    panel, latest = stored.panel, stored.latest[candidate.name]
    with collect():  # the run has said it all
        estimate = candidate.estimator.estimate(panel, stored.experiment.evaluation.history)
    gaps = estimate.real_time.set_axis(panel.labels)
    for country, period, then in zip(
        latest.index, latest["period"], latest["real_time"], strict=True
    ):
        if not np.isclose(now := gaps.loc[period, country], then, rtol=1e-5, atol=1e-5):
            raise InputError(
                f'On the same data, "{candidate.name}" now gives {country} a gap of {now:.3f} '
                f"in {period}, where the run had {then:.3f}. `ewbacktest repeat` names what was "
                "corrected since. Run the experiment again, and adopt from the new run."
            )


def given_thresholds(given: str | Sequence[float]) -> tuple[float, float]:
    """The committee's own pair, as numbers or as typed: ``3,7``, or ``2,8;6,8``."""
    pair: Any = given
    if isinstance(given, str):
        text = given.strip("[]() ").replace("−", "-")
        parts = text.replace(",", ".").split(";") if ";" in text else re.split(r"[,\s]+", text)
        try:
            pair = [float(part) for part in parts]
        except ValueError:
            pair = []
        if len(pair) != 2:
            raise InputError(f'--thresholds "{given}" should be two numbers, as in 3,7 or 2.8,6.8.')
    elif isinstance(given, Sequence | np.ndarray):
        pair = [float(x) if isinstance(x, Real) and not isinstance(x, bool) else x for x in given]
    return checked_thresholds(pair, "--thresholds")


def thresholds_of_the_run(stored: Stored, candidate: Candidate) -> tuple[float, float]:
    """The thresholds that the run published a gap with, or else those that it proposes."""
    run, name = stored.run, candidate.name
    rows = stored.guides.loc[name]
    published = name in (stored.in_use, run._decided, run.verdict.record.advised)
    if published or isinstance(candidate.thresholds, tuple) or rows["basis"].eq("adopted").any():
        pairs = rows[["lower", "upper"]]
    elif run.manifest["format"] >= _FIRST_WITH_PROPOSALS:
        given = rows["basis"].eq("given").all()
        pairs = rows[["lower", "upper"] if given else ["proposed_lower", "proposed_upper"]]
    elif candidate.is_basel:
        return BASEL_THRESHOLDS
    else:
        raise InputError(
            f'This run is of an earlier version, which proposed no thresholds for "{name}". '
            f"{_ASK}, or run the experiment again."
        )
    distinct = pairs.dropna().drop_duplicates()
    if distinct.empty:
        raise InputError(f'The run has no thresholds for "{name}". {_ASK}.')
    if len(distinct) > 1:
        each = [f"{code} {lower:g} and {upper:g}" for code, lower, upper in distinct.itertuples()]
        raise InputError(
            f'The thresholds of "{name}" follow the depth of each country\'s credit '
            f"({listing(each, 3)}), and [adopted] holds one pair. {_ASK}, or give each country "
            "an experiment of its own."
        )
    if run.manifest["format"] < _FIRST_WITH_PROPOSALS and rows["basis"].eq("proposed").any():
        notify(
            "The run's thresholds are those that an earlier version proposed. A new run would "
            "set them by the depth of credit.",
            kind="assumed",
        )
    lower, upper = distinct.iloc[0]
    return float(lower), float(upper)
