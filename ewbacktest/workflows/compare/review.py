"""The annual review: what changed between two runs, and why."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.data.countries import POOLED
from ewbacktest.data.panel import Panel
from ewbacktest.errors import InputError
from ewbacktest.evaluation.decision.foresight import OUTCOME_OF
from ewbacktest.experiment.result import BaseResult
from ewbacktest.workflows.compare.changes import ROUNDING, changes_table, row_name
from ewbacktest.workflows.compare.data_causes import Cause, causes
from ewbacktest.workflows.stored import Stored


@dataclass(frozen=True)
class Review:
    """``tables`` holds ``changes``, and the changes in the inputs and in what they came to."""

    names: tuple[str, str]
    tables: dict[str, pd.DataFrame]
    verdict_holds: bool
    entangled: list[str]
    """The series with both new settings and a new file."""
    simulated: bool
    country: str
    estimator: str
    """The row of ``changes`` that follows the gap in use in ``country``."""
    runs: tuple[BaseResult, BaseResult]


def review(old: BaseResult, new: BaseResult) -> Review:
    was, now = Stored(old), Stored(new)
    if was.panel.frequency != now.panel.frequency:
        raise InputError(
            "The two runs have different frequencies, so their gaps cannot be compared."
        )
    why = causes(old, new, (was.data, now.data))
    tables = {
        "changes": changes_table(was, now, why),
        "settings": _settings(was, now),
        "data": _data(was.panel, now.panel, why),
        "crises": _crises(old.crises, new.crises),
        "ranking": _ranking(old.ranking, new.ranking),
        "foresight": _foresight(old.metrics, new.metrics),
        "losses": _losses(old, new),
    }
    before, after = old.verdict.record, new.verdict.record
    holds = len({(x.advice, x.advised, x.switch or x.incumbent) for x in (before, after)}) == 1
    redefined = tables["data"].query("redefined > 0")["series"].unique()
    if simulated := old.manifest["simulated"] or new.manifest["simulated"]:
        tables = {name: table.assign(simulated=True) for name, table in tables.items()}
    shown, countries = new.manifest["shown"]["country"], tables["changes"]["country"].tolist()
    return Review(
        (old.name, new.name),
        tables,
        holds,
        [name for name in redefined if why[name] is Cause.EITHER],
        simulated,
        shown if shown in countries or not countries else countries[0],
        row_name(before.incumbent, after.incumbent),
        (old, new),
    )


def _flat(value: Any, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = {str(item.get("name", number)): item for number, item in enumerate(value, 1)}
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flat(inner, f"{key}.{name}".lstrip("."))
    else:
        yield key, str(value)


def _settings(old: Stored, new: Stored) -> pd.DataFrame:
    """An estimator that came or went takes one row, not one for each of its settings."""
    both = old.candidates.keys() & new.candidates.keys()

    def flat(stored: Stored) -> dict[str, str]:
        estimators = {
            name: candidate.table() if name in both else candidate.estimator.method
            for name, candidate in stored.candidates.items()
        }
        tables = stored.experiment.model_dump(mode="json", exclude_none=True)
        further = {"estimator": estimators, "packages": stored.run.manifest["packages"]}
        return dict(_flat(tables | further, ""))

    before, after = flat(old), flat(new)
    rows = [
        (key, before.get(key, ""), after.get(key, ""))
        for key in before | after
        if before.get(key) != after.get(key)
    ]
    return pd.DataFrame(rows, columns=["setting", "old", "new"])


def _data(old: Panel, new: Panel, why: Mapping[str, Cause]) -> pd.DataFrame:
    rows = []
    for name in dict.fromkeys([*old.arrays, *new.arrays]):
        before, after = (
            panel[name] if name in panel else panel["ratio"] * np.nan for panel in (old, new)
        )
        counts = _counts(before, after)
        counts["redefined"] = 0
        if why.get(name) is not Cause.REVISION:
            counts = counts.assign(redefined=counts["revised"], revised=0, largest_revision=0.0)
        rows.append(counts.assign(series=name)[["series", *counts]])
    return pd.concat(rows, ignore_index=True)


def _counts(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    before, after = before.align(after)
    change = (after - before).abs()
    counts = {
        "revised": (change > ROUNDING).sum(),
        "largest_revision": change.max().fillna(0.0),
        "added": (after.notna() & before.isna()).sum(),
        "removed": (after.isna() & before.notna()).sum(),
    }
    return pd.DataFrame(counts).rename_axis("country").reset_index()


def _shares(run: BaseResult) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each panel's non-performing loans, by the name of its table in the experiment."""
    inputs = run._inputs
    panels = {"data": inputs.home, "international": inputs.reference}
    panels |= {f"confirmation.{name}": own for name, own in inputs.confirmations.items()}
    for name, own in panels.items():
        if own and own.losses:
            periods = own.panel.first + np.arange(len(own.losses.shares))
            yield name, pd.DataFrame(own.losses.shares, periods, list(own.panel.countries))


def _losses(old: BaseResult, new: BaseResult) -> pd.DataFrame:
    before, after = dict(_shares(old)), dict(_shares(new))
    rows = [
        _counts(*(own.get(name, either * np.nan) for own in (before, after))).assign(panel=name)
        for name, either in (before | after).items()
    ]
    columns = ["panel", "country", "revised", "largest_revision", "added", "removed"]
    return pd.concat(rows, ignore_index=True)[columns] if rows else pd.DataFrame(columns=columns)


def _foresight(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    def pooled(metrics: pd.DataFrame) -> pd.DataFrame:
        own = metrics[metrics["country"].eq(POOLED) & metrics["metric"].isin(OUTCOME_OF)]
        return own.set_index(["estimator", "metric"])[["value", "looks_ahead"]]

    before, after = pooled(old).align(pooled(new))
    ahead = before["looks_ahead"].eq(True) | after["looks_ahead"].eq(True)
    table = pd.DataFrame({"old": before["value"], "new": after["value"], "looks_ahead": ahead})
    table = table.dropna(subset=["old", "new"], how="all").reset_index()
    return table.sort_values(["metric", "new"], ascending=[True, False]).reset_index(drop=True)


def _crises(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    keys = ["country", "start", "end"]
    before, after = ({tuple(row) for row in table[keys].to_numpy()} for table in (old, new))
    rows = [
        (*episode, "removed" if episode in before else "added")
        for episode in sorted(before ^ after)
    ]
    return pd.DataFrame(rows, columns=[*keys, "change"])


def _ranking(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    before, after = (
        t.set_index(["utility", "estimator"])[["rank", "score", "looks_ahead"]] for t in (old, new)
    )
    table = before.add_prefix("old_").join(after.add_prefix("new_"), how="outer")
    table["looks_ahead"] = table.pop("old_looks_ahead").eq(True) | table.pop("new_looks_ahead").eq(
        True
    )
    return table.sort_values(["utility", "new_rank"], kind="stable").reset_index()
