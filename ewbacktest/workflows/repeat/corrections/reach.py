"""How far a correction reaches: which differences of a repeated run follow from it."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.data.panel import Panel
from ewbacktest.experiment.inputs import Evidence
from ewbacktest.experiment.result import BaseResult
from ewbacktest.workflows.repeat.differences import VERDICT, Difference

Reach = Callable[[Difference], Array | bool]
"""Which rows of a difference a correction accounts for."""
_OF_THE_FIELD = {
    "ranking": {"rank", "adjusted_p_value", "could_be_best", "chance_first"},
    "comparison": {"adjusted_p_value"},
    "robustness": {"rank"},
}
"""Columns in which one estimator's numbers move another's."""
OF_THE_LEADERS = {VERDICT, "best_range", "choice_backtest", "rank_ranges"}
OF_SCORES = {"averages", "comparison", "published", "ranking", "robustness", *OF_THE_LEADERS}
OF_WARNINGS = {
    "auroc_by_horizon",
    "buffer_race",
    "calibration",
    "crisis_calls",
    "crisis_paths",
    "delong",
    "error_curves",
    "logit",
    "out_of_sample",
    "predictions",
    "roc",
    "thresholds",
}
_OF_THE_MODEL = {"cycles", "decomposition", "impulse_responses", "parameters"}


@dataclass(frozen=True)
class Rerun:
    """A stored run, the same run made again, and where they differ."""

    stored: BaseResult
    again: BaseResult
    differences: Sequence[Difference]

    @property
    def experiment(self) -> dict[str, Any]:
        return dict(self.stored.manifest["experiment"])

    @property
    def evidence(self) -> list[tuple[Evidence, Mapping[str, Any]]]:
        """Each panel, with the tables that describe it."""
        inputs, experiment = self.stored._inputs, self.experiment
        reference = [(inputs.reference, experiment["international"])] if inputs.reference else []
        return [(inputs.home, experiment), *reference]

    @property
    def models(self) -> list[Mapping[str, Any]]:
        """The tables of the fitted models."""
        return list((self.experiment.get("out_of_sample") or {}).get("model", ()))

    @property
    def panels(self) -> list[Panel]:
        """All that estimators were run on."""
        inputs = self.stored._inputs
        evidence = (inputs.home, inputs.reference, *inputs.confirmations.values())
        return [*(own.panel for own in evidence if own), *inputs.editions.values()]


def rows_of(difference: Difference, estimators: Collection[str]) -> Array:
    """Which rows of a difference are about these estimators."""
    rows = difference.rows
    return rows["estimator"].isin(estimators).to_numpy() if "estimator" in rows else np.array(False)


def following_from(
    rerun: Rerun, corrected: Callable[[Mapping[str, Any]], bool], model: bool = False
) -> Reach | None:
    """What follows from a change in the gaps of some estimators, or in their whole ``model``."""
    experiment = rerun.experiment
    names = {
        table["name"]
        for table in experiment["estimator"]
        for own in (table, *table.get("members", ()))
        if "method" in own and isinstance(own, Mapping) and corrected(own)
    }
    names |= set(_built_on(names, experiment))
    if not any(rows_of(found, names).any() for found in rerun.differences):
        return None
    was, now = (run.manifest["sample"]["scored"] for run in (rerun.stored, rerun.again))
    of_the_scale = experiment["evaluation"]["incumbent"] in names or any(
        record.kind == "rescaled" for record in rerun.again.notice_records
    )
    methods = {table["method"] for table in experiment["estimator"] if table["name"] in names}

    def reach(found: Difference) -> Array | bool:
        if found.table in OF_THE_LEADERS or found.column in _OF_THE_FIELD.get(found.table, ()):
            return True
        if was != now and found.table in {"data", "metrics", *OF_WARNINGS, *OF_SCORES}:
            return True
        if of_the_scale and found.table in {"delong", *OF_SCORES}:
            return True
        if found.table == "averages":
            return np.asarray(found.rows["method"].isin(methods))
        if found.table == "published":
            figures = zip(found.rows["what"], found.rows["item"], strict=True)
            return np.array([_is_about(experiment, what, item, names) for what, item in figures])
        untouched = found.table in _OF_THE_MODEL or found.column == "ratio"
        return rows_of(found, names) & (model or not untouched)

    return reach


def _built_on(names: set[str], experiment: Mapping[str, Any]) -> Iterator[str]:
    """The ensembles that hold any of these estimators, and the models that read either."""
    reached = set(names)
    tables = experiment["estimator"]
    for table in [*tables, *tables]:  # twice, since a composite may hold an ensemble
        for member in table.get("members", ()):
            wanted = member if isinstance(member, str) else member.get("estimator", "")
            if wanted and any(_matches(wanted, name) for name in reached):
                reached.add(table["name"])
    yield from reached
    for model in experiment.get("out_of_sample", {}).get("model", ()):
        if reached.intersection(model["indicators"]):
            yield model["name"]


def _matches(wanted: str, name: str) -> bool:
    return name.startswith(wanted[:-1]) if wanted.endswith("*") else name == wanted


def _is_about(experiment: Mapping[str, Any], what: str, item: str, names: set[str]) -> bool:
    figures = (figure for figure in experiment["published"] if figure["what"] == what)
    return any(
        (figure["where"] | {figure["by"]: item}).get("estimator") in (*names, None)
        for figure in figures
    )
