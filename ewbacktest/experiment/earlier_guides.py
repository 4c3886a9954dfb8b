"""Runs before format 4 kept a guide's thresholds in several places. This gives their tables the one
record of later runs, with each guide as that run's report published it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.evaluation.guide import rate
from ewbacktest.evaluation.schema import BufferSettings

Plain = Mapping[str, Any]


def with_guides(
    tables: Mapping[str, pd.DataFrame], verdict: Plain, manifest: Plain
) -> dict[str, pd.DataFrame]:
    """The tables with ``guides``, and with every guide on its thresholds."""
    found, moved = dict(tables), _proposed(verdict, manifest)
    settings = BufferSettings(**manifest["experiment"]["buffer"])
    own = tables["estimators"][["estimator", "buffer_lower", "buffer_upper"]]
    guides = own.set_axis(["estimator", "lower", "upper"], axis=1).assign(basis="given")
    gaps, metrics = tables["gaps"], tables["metrics"]
    guides["looks_ahead"] = guides["estimator"].isin(
        metrics.loc[metrics["looks_ahead"], "estimator"].unique()
    )
    for name, (lower, upper) in moved.items():
        at = guides["estimator"] == name
        guides.loc[at, ["lower", "upper", "basis", "looks_ahead"]] = lower, upper, "proposed", True
        buffer = rate(gaps["real_time"].to_numpy(), lower, upper, settings)
        gaps = gaps.assign(buffer=gaps["buffer"].where(gaps["estimator"] != name, buffer))
    found["gaps"] = gaps
    found["guides"] = guides.merge(tables["data"][["country"]], how="cross")
    for key in {"latest", "readings"} & tables.keys():
        rows = tables[key].merge(guides[["estimator", "lower", "upper"]], "left", "estimator")
        if rows["estimator"].isin(list(moved)).any():
            ends = rows["lower"].to_numpy(), rows["upper"].to_numpy()
            rows["buffer"] = rate(rows["gap"].to_numpy(), *ends, settings)
            for end in ("low", "high") if "data_revision_low" in rows else ():
                revised = (rows["gap"] + rows[f"data_revision_{end}"]).to_numpy()
                rows[f"revised_buffer_{end}"] = rate(revised, *ends, settings)
        found[key] = rows
    return found


def _proposed(verdict: Plain, manifest: Plain) -> dict[str, tuple[float, float]]:
    """The gaps that were published on other thresholds than those of the race."""
    if "advice" in verdict:
        advised = verdict["incumbent"] if verdict["advice"] == "keep" else verdict["leader"]
        published = (advised, manifest["experiment"]["report"].get("chosen"))
        proposals = verdict.get("proposals", {})
        effects = {x: proposals[x] for x in published if x in proposals}
    elif verdict["switch"] and "equal_cost" in verdict.get("buffer", {}):
        effects = {verdict["leader"]: verdict["buffer"]["equal_cost"]}
    else:
        effects = {}
    return {
        name: (np.nan, np.nan) if own["lower"] is None else (own["lower"], own["upper"])
        for name, own in effects.items()
        if own.get("basis") != "own"
    }
