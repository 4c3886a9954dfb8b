"""The tables of a run in format 1, 2 or 3, with what today's report reads and it did not store."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.arrays import divide
from ewbacktest.data.countries import POOLED
from ewbacktest.evaluation.guide import rate
from ewbacktest.evaluation.inference.significance import student_p_value
from ewbacktest.evaluation.outcomes import OUTCOMES
from ewbacktest.evaluation.schema import BufferSettings

_ON_THE_SAMPLE = ("metrics", "ranking", "logit", "thresholds", "delong", "buffer_effects")

Plain = Mapping[str, Any]


def upgraded(
    tables: dict[str, pd.DataFrame], verdict: Plain, manifest: Plain
) -> dict[str, pd.DataFrame]:
    """The tables of a result of any format, as today's format has them."""
    if "guides" in tables:
        return tables
    return _with_guides(with_later_columns(tables, verdict["incumbent"]), verdict, manifest)


def with_later_columns(tables: dict[str, pd.DataFrame], incumbent: str) -> dict[str, pd.DataFrame]:
    """The tables with the logits' p-values, and a mark on each row that has its own sample. The
    incumbent's values on such a sample take a new run."""
    tables = dict(tables)
    if "p_value" not in (logit := tables["logit"]) and "countries" in logit:
        statistic = divide(
            *(logit[key].to_numpy(float) for key in ("coefficient", "clustered_std_error"))
        )
        tables["logit"] = logit.assign(
            p_value=student_p_value(statistic, logit["countries"].to_numpy(float))
        )
    metrics, criteria = tables["metrics"], [outcome.criterion for outcome in OUTCOMES.values()]
    scored = metrics[(metrics["country"] == POOLED) & metrics["metric"].isin(criteria)]
    scored = scored.dropna(subset="value")
    if apart := set(scored.loc[_unlike(scored, "metric", incumbent), "estimator"]):
        for name in tables.keys() & _ON_THE_SAMPLE:
            tables[name] = tables[name].assign(own_sample=tables[name]["estimator"].isin(apart))
    if (models := tables.get("out_of_sample")) is not None:
        tables["out_of_sample"] = models.assign(own_sample=_unlike(models, "scheme", incumbent))
    return tables


def _unlike(rows: pd.DataFrame, by: str, incumbent: str) -> pd.Series:
    """Which rows count other observations than the incumbent's row with the same ``by``."""
    theirs = rows[by].map(rows[rows["estimator"] == incumbent].set_index(by)["n"])
    return (theirs.notna() & (rows["n"] != theirs)).astype(bool)


def _with_guides(
    tables: Mapping[str, pd.DataFrame], verdict: Plain, manifest: Plain
) -> dict[str, pd.DataFrame]:
    """The tables with ``guides``, and with every guide as that run's report published it."""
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
