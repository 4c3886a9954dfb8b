"""The tables of what differs between two results, beside their gaps and guides."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.data.countries import POOLED
from ewbacktest.data.panel import Panel
from ewbacktest.evaluation.decision.foresight import OUTCOME_OF
from ewbacktest.experiment.result import BaseResult
from ewbacktest.workflows.compare.changes import ROUNDING
from ewbacktest.workflows.compare.data_causes import Cause
from ewbacktest.workflows.stored import Stored

_OF_A_PUBLICATION: dict[str, Any] = {
    "data": {"ratio", "credit", "gdp", "series", "countries", "without", "exclude", "end"},
    "adopted": True,
    "evaluation": {"history"},
    "buffer": {"cap", "neutral", "step"},
}
"""The settings that a publication has in common with a run."""


def _flat(value: Any, key: str) -> Iterator[tuple[str, str]]:
    """Nested settings as dotted keys with their values."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = {str(item.get("name", number)): item for number, item in enumerate(value, 1)}
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flat(inner, f"{key}.{name}".lstrip("."))
    else:
        yield key, str(value)


def settings_table(old: Stored, new: Stored) -> pd.DataFrame:
    """The settings that differ. A method that came or went takes one row, and not one for each of
    its settings. Beside a publication, those of the race do not count."""
    both = old.candidates.keys() & new.candidates.keys()
    unlike = old.run.is_publication != new.run.is_publication

    def flat(stored: Stored) -> dict[str, str]:
        kept = _OF_A_PUBLICATION if unlike else None
        tables = stored.experiment.model_dump(mode="json", exclude_none=True, include=kept)
        tables["estimator"] = {
            name: candidate.table() if name in both else candidate.estimator.method
            for name, candidate in stored.candidates.items()
            if name in both or not unlike
        }
        if "adopted" in tables:  # its settings are among the estimators'
            tables["adopted"] = stored.in_use
        return dict(_flat(tables | {"packages": stored.run.manifest["packages"]}, ""))

    before, after = flat(old), flat(new)
    rows = [
        (key, before.get(key, ""), after.get(key, ""))
        for key in before | after
        if before.get(key) != after.get(key)
    ]
    return pd.DataFrame(rows, columns=["setting", "old", "new"])


def data_table(old: Panel, new: Panel, why: Mapping[str, Cause]) -> pd.DataFrame:
    """How many values of each series and country were revised, redefined, added and removed."""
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


def losses_table(old: BaseResult, new: BaseResult) -> pd.DataFrame:
    """How many shares of non-performing loans were revised, added and removed."""
    before, after = dict(_shares(old)), dict(_shares(new))
    rows = [
        _counts(*(own.get(name, either * np.nan) for own in (before, after))).assign(panel=name)
        for name, either in (before | after).items()
    ]
    columns = ["panel", "country", "revised", "largest_revision", "added", "removed"]
    return pd.concat(rows, ignore_index=True)[columns] if rows else pd.DataFrame(columns=columns)


def foresight_table(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Each estimator's foresight of each outcome in both runs, from their ``metrics``."""

    def pooled(metrics: pd.DataFrame) -> pd.DataFrame:
        own = metrics[metrics["country"].eq(POOLED) & metrics["metric"].isin(OUTCOME_OF)]
        return own.set_index(["estimator", "metric"])[["value", "looks_ahead"]]

    before, after = pooled(old).align(pooled(new))
    ahead = before["looks_ahead"].eq(True) | after["looks_ahead"].eq(True)
    table = pd.DataFrame({"old": before["value"], "new": after["value"], "looks_ahead": ahead})
    table = table.dropna(subset=["old", "new"], how="all").reset_index()
    return table.sort_values(["metric", "new"], ascending=[True, False]).reset_index(drop=True)


def crises_table(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The episodes that only one of the runs has."""
    keys = ["country", "start", "end"]
    before, after = ({tuple(row) for row in table[keys].to_numpy()} for table in (old, new))
    rows = [
        (*episode, "removed" if episode in before else "added")
        for episode in sorted(before ^ after)
    ]
    return pd.DataFrame(rows, columns=[*keys, "change"])


def ranking_table(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Each estimator's rank and score in both runs."""
    before, after = (
        t.set_index(["utility", "estimator"])[["rank", "score", "looks_ahead"]] for t in (old, new)
    )
    table = before.add_prefix("old_").join(after.add_prefix("new_"), how="outer")
    table["looks_ahead"] = table.pop("old_looks_ahead").eq(True) | table.pop("new_looks_ahead").eq(
        True
    )
    return table.sort_values(["utility", "new_rank"], kind="stable").reset_index()
