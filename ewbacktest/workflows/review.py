"""The annual review: what changed between two runs, and why."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.data.panel import Panel
from ewbacktest.errors import InputError, listing, plural
from ewbacktest.estimators.base import Estimator
from ewbacktest.experiment.file.grid import Candidate, line_up
from ewbacktest.experiment.result import BaseResult
from ewbacktest.notices import collect
from ewbacktest.progress import track

_ROUNDING = 1e-7
"""Stored gaps have ten digits; a smaller difference is none."""


@dataclass(frozen=True)
class Review:
    """``tables`` holds ``changes``, and the changes in settings, data, crises and ranking."""

    names: tuple[str, str]
    summary: list[str]
    tables: dict[str, pd.DataFrame]
    verdict_holds: bool
    simulated: bool


def review(old: BaseResult, new: BaseResult) -> Review:
    panels = old._inputs.home.panel, new._inputs.home.panel
    if panels[0].frequency != panels[1].frequency:
        raise InputError(
            "The two runs have different frequencies, so their gaps cannot be compared."
        )
    tables = {
        "changes": _changes(old, new),
        "settings": _settings(old.manifest, new.manifest),
        "data": _data(*panels),
        "crises": _crises(old.crises, new.crises),
        "ranking": _ranking(old.ranking, new.ranking),
    }
    before, after = old.verdict, new.verdict
    holds = before["switch"] == after["switch"] and _advice(before) == _advice(after)
    data, simulated = tables["data"], old.manifest["simulated"] or new.manifest["simulated"]
    summary = [
        *["The data is simulated."] * simulated,
        f"The verdict {'still holds' if holds else 'has changed'}: "
        + (
            _advice(after)
            if holds
            else f"it was to {_advice(before)}, and is now to {_advice(after)}"
        )
        + ".",
        (
            f"The leader is still {after['leader']}."
            if before["leader"] == after["leader"]
            else f"The leader was {before['leader']}, and is now {after['leader']}."
        ),
        (
            f"Changed: {plural(len(tables['settings']), 'setting')};"
            f" {plural(int(data['revised'].sum()), 'past value')};"
            f" {plural(len(tables['crises']), 'crisis episode')}. Added:"
            f" {plural(int(data['added'].sum()), 'observation')}."
        ),
    ]
    if unsplit := tables["changes"].query("note != ''")["estimator"].unique().tolist():
        summary.append(
            f"Some changes of {listing(unsplit, 3)} could not be split; see their notes."
        )
    if simulated:
        tables = {name: table.assign(simulated=True) for name, table in tables.items()}
    return Review((old.name, new.name), summary, tables, holds, simulated)


def _advice(verdict: Mapping[str, Any]) -> str:
    return f"switch to {verdict['leader']}" if verdict["switch"] else f"keep {verdict['incumbent']}"


def _candidates(run: BaseResult) -> dict[str, Candidate]:
    stored = run.manifest["experiment"]
    with collect():
        candidates = line_up(stored["estimator"], stored["seed"], run.name)
    return {candidate.name: candidate for candidate in candidates}


def _latest(run: BaseResult) -> dict[str, pd.DataFrame]:
    last = run.gaps.dropna(subset="real_time").groupby(["estimator", "country"], sort=False).tail(1)
    return {name: own.set_index("country") for name, own in last.groupby("estimator", sort=False)}


def _changes(old: BaseResult, new: BaseResult) -> pd.DataFrame:
    """The old method is run on the new data, first as far as the old data went and then to its
    end. What remains is the change of method."""
    candidates, before, after = _candidates(old), _latest(old), _latest(new)
    pairs = [(name, name) for name in after if name in before]
    if (incumbents := (old.verdict["incumbent"], new.verdict["incumbent"]))[0] != incumbents[1]:
        pairs.insert(0, incumbents)
    was, now = old._inputs.home.panel, new._inputs.home.panel
    panels, rows = (was, _as_far_as(now, was), now), []
    for first, second in track(pairs, "Splitting the changes", len(pairs)):
        gaps = [_gaps(candidates[first].estimator, panel) for panel in panels]
        for country in after[second].index.intersection(before[first].index):
            a, b = before[first].loc[country], after[second].loc[country]
            dates = a["period"], a["period"], b["period"]
            again, revised, extended = (
                x[country].get(t, np.nan) if country in x else np.nan
                for x, t in zip(gaps, dates, strict=True)
            )
            parts = [
                revised - again,
                extended - revised,
                b["real_time"] - a["real_time"] - (extended - again),
            ]
            split = np.isfinite(parts).all()
            rows.append(
                (
                    first if first == second else f"{first} -> {second}",
                    country,
                    a["real_time"],
                    b["real_time"],
                    *(np.nan if not split else 0.0 if abs(x) < _ROUNDING else x for x in parts),
                    a["period"],
                    b["period"],
                    a["looks_ahead"] or b["looks_ahead"],
                    (
                        ""
                        if split
                        else "the old method has no gap on the new data at one of the two dates"
                    ),
                )
            )
    columns = [
        "estimator",
        "country",
        "old",
        "new",
        "revision",
        "new_data",
        "method",
        "old_period",
        "new_period",
        "looks_ahead",
        "note",
    ]
    return pd.DataFrame(rows, columns=columns)


def _gaps(estimator: Estimator, panel: Panel) -> pd.DataFrame:
    try:
        with collect():
            return estimator.vintage(panel, panel.label(len(panel) - 1)).real_time.set_axis(
                panel.labels
            )
    except (ValueError, ArithmeticError):  # reported row by row, as a change that cannot be split
        return pd.DataFrame()


def _as_far_as(new: Panel, old: Panel) -> Panel:
    """The new data, each series ending where it ended in the old."""
    ordinals, arrays = new.first + np.arange(len(new))[:, None], {}
    for name, values in new.arrays.items():
        held = np.isfinite(old.values(name if name in old else "ratio"))
        last = dict(
            zip(old.countries, old.first + len(old) - 1 - held[::-1].argmax(axis=0), strict=True)
        )
        ends = np.array([last.get(country, old.first + len(old) - 1) for country in new.countries])
        arrays[name] = np.where(ordinals <= ends, values, np.nan)
    return replace(new, arrays=arrays)


def _flat(value: Any, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = {str(item.get("name", number)): item for number, item in enumerate(value, 1)}
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flat(inner, f"{key}.{name}".lstrip("."))
    else:
        yield key, str(value)


def _settings(old: Mapping[str, Any], new: Mapping[str, Any]) -> pd.DataFrame:
    """An estimator that came or went takes one row, not one for each of its settings."""
    named = [{table["name"] for table in m["experiment"]["estimator"]} for m in (old, new)]

    def flat(manifest: Mapping[str, Any]) -> dict[str, str]:
        tables = {
            t["name"]: t if t["name"] in named[0] & named[1] else t["method"]
            for t in manifest["experiment"]["estimator"]
        }
        return dict(
            _flat(
                manifest["experiment"] | {"estimator": tables, "packages": manifest["packages"]}, ""
            )
        )

    before, after = flat(old), flat(new)
    rows = [
        (key, before.get(key, ""), after.get(key, ""))
        for key in before | after
        if before.get(key) != after.get(key)
    ]
    return pd.DataFrame(rows, columns=["setting", "old", "new"])


def _data(old: Panel, new: Panel) -> pd.DataFrame:
    rows = []
    for name in dict.fromkeys([*old.arrays, *new.arrays]):
        before, after = (
            panel[name] if name in panel else panel["ratio"] * np.nan for panel in (old, new)
        )
        before, after = before.align(after)
        change = (after - before).abs()
        counts = {
            "revised": (change > _ROUNDING).sum(),
            "largest_revision": change.max().fillna(0.0),
            "added": (after.notna() & before.isna()).sum(),
            "removed": (after.isna() & before.notna()).sum(),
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
