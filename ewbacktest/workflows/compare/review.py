"""The annual review: what changed between two runs, and why."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.data.panel import Panel
from ewbacktest.errors import InputError, listing, plural
from ewbacktest.experiment.result import BaseResult
from ewbacktest.workflows.compare.changes import ROUNDING, changes_table, row_name
from ewbacktest.workflows.compare.data_causes import Cause, causes
from ewbacktest.workflows.stored import Stored


@dataclass(frozen=True)
class Review:
    """``tables`` holds ``changes``, and the changes in settings, data, crises and ranking."""

    names: tuple[str, str]
    summary: list[str]
    tables: dict[str, pd.DataFrame]
    verdict_holds: bool
    of_the_verdict: str
    """The line of the summary that says whether it holds."""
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
    }
    before, after = old.verdict, new.verdict
    holds = before["switch"] == after["switch"] and _advice(before) == _advice(after)
    data, simulated = tables["data"], old.manifest["simulated"] or new.manifest["simulated"]
    verdict = (
        f"The verdict still holds: {_advice(after)}."
        if holds
        else f"The verdict has changed: it was to {_advice(before)}, and is now to "
        f"{_advice(after)}."
    )
    summary = [
        *["The data is simulated."] * simulated,
        verdict,
        (
            f"The leader is still {after['leader']}."
            if before["leader"] == after["leader"]
            else f"The leader was {before['leader']}, and is now {after['leader']}."
        ),
        (
            f"Changed: {plural(len(tables['settings']), 'setting')};"
            f" {plural(int((data['revised'] + data['redefined']).sum()), 'past value')};"
            f" {plural(len(tables['crises']), 'crisis episode')}. Added:"
            f" {plural(int(data['added'].sum()), 'observation')}."
        ),
    ]
    if redefined := data.query("redefined > 0")["series"].unique().tolist():
        summary.append(
            f"New settings define {listing(redefined)} differently, which counts as a change of "
            "method and not as a revision."
        )
    if entangled := [name for name in redefined if why[name] is Cause.EITHER]:
        summary.append(
            f"The files behind {listing(entangled)} changed too, and their revisions cannot be "
            "told from that change. To tell them apart, run the old settings on the new files "
            "and compare in two steps."
        )
    if tables["changes"].empty:
        summary.append("The runs have no country in common, so no gap can be compared.")
    if unsplit := tables["changes"].query("note != ''")["estimator"].unique().tolist():
        summary.append(
            f"Some changes of {listing(unsplit, 3)} could not be split; see their notes."
        )
    if simulated:
        tables = {name: table.assign(simulated=True) for name, table in tables.items()}
    in_use, shown = (
        row_name(before["incumbent"], after["incumbent"]),
        new.manifest["shown"]["country"],
    )
    countries = tables["changes"]["country"].tolist()
    country = shown if shown in countries or not countries else countries[0]
    return Review(
        (old.name, new.name),
        summary,
        tables,
        holds,
        verdict,
        simulated,
        country,
        in_use,
        (old, new),
    )


def _advice(verdict: Mapping[str, Any]) -> str:
    return f"switch to {verdict['leader']}" if verdict["switch"] else f"keep {verdict['incumbent']}"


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
        before, after = before.align(after)
        change = (after - before).abs()
        differing, revised = (change > ROUNDING).sum(), why.get(name) is Cause.REVISION
        counts = {
            "revised": differing * revised,
            "largest_revision": change.max().fillna(0.0) * revised,
            "added": (after.notna() & before.isna()).sum(),
            "removed": (after.isna() & before.notna()).sum(),
            "redefined": differing * (not revised),
        }
        rows.append(
            pd.DataFrame(counts).reset_index().assign(series=name)[["series", "country", *counts]]
        )
    return pd.concat(rows, ignore_index=True)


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
