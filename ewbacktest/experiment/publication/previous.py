"""The figures of the last publication, and what the revision of the data has made of them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.data.periods import FREQUENCY_NAMES, ordinal_of
from ewbacktest.errors import InputError, listing
from ewbacktest.evaluation.race import Race
from ewbacktest.experiment.file.schema import Experiment
from ewbacktest.experiment.result import BaseResult
from ewbacktest.records import Row

_REMEDY = "Give --previous the folder of the last publication of this data."
_NOT_OF_THE_GAP = ("name", "buffer_bounds")


def last_figures(earlier: BaseResult, experiment: Experiment, race: Race) -> list[Row]:
    """Each country's last figures in ``earlier``, for the gap that sets today's guide and for the
    Basel gap. They are kept with the inputs, so that the publication can be repeated alone."""
    _check(earlier, race)
    then, now = (
        earlier.manifest["experiment"],
        experiment.model_dump(mode="json", exclude_none=True),
    )
    same_history = then["evaluation"].get("history") == experiment.evaluation.history
    records = []
    for row in earlier._upgraded["latest"].to_dict("records"):
        for name in race.indicators if row["country"] in race.panel.today else ():
            role, prefix = (
                ("estimator", "") if name == race.incumbent else ("benchmark", "benchmark_")
            )
            if np.isnan(gap := row[f"{prefix}gap"]):
                continue
            buffer = row[f"{prefix}buffer"]
            records.append(
                {
                    "estimator": name,
                    "country": row["country"],
                    "period": row["period"],
                    "published_ratio": row["ratio"],
                    "published_gap": gap,
                    "published_buffer": None if np.isnan(buffer) else buffer,
                    "same_method": same_history and _gap(then, row[role]) == _gap(now, name),
                }
            )
    return records


def _gap(experiment: Mapping[str, Any], name: str) -> Row:
    table = next(table for table in experiment["estimator"] if table["name"] == name)
    return {key: value for key, value in table.items() if key not in _NOT_OF_THE_GAP}


def _check(earlier: BaseResult, race: Race) -> None:
    panel, theirs = race.panel, earlier._inputs.home.panel
    if theirs.frequency != panel.frequency:
        was, now = (FREQUENCY_NAMES[x.frequency] for x in (theirs, panel))
        raise InputError(f"The previous publication is {was}, and this one {now}. {_REMEDY}")
    if theirs.simulated != panel.simulated:
        raise InputError(f"Only one of the two publications is of simulated data. {_REMEDY}")
    if not (shared := [country for country in theirs.today if country in panel.today]):
        raise InputError(
            f"The previous publication is of {listing(theirs.countries, 4)}, and this one of "
            f"{listing(panel.countries, 4)}. {_REMEDY}"
        )
    then, today = (max(x.first + x.today[c] for c in shared) for x in (theirs, panel))
    if then > today:
        raise InputError(
            f"The previous publication is of {theirs.label(then - theirs.first)}, which is later "
            f"than this one's {panel.label(today - panel.first)}. {_REMEDY}"
        )


def previous_table(race: Race, published: Sequence[Row]) -> pd.DataFrame:
    """``previous.csv``. A difference is a revision of the data only under the same method."""
    panel, rows = race.panel, []
    buffers = {name: x.guide.buffer(x.gap, panel.first) for name, x in race.indicators.items()}
    for record in published:
        name, row = record["estimator"], ordinal_of(record["period"])[1] - panel.first
        grids = panel.values("ratio"), race.indicators[name].gap, buffers[name]
        column = panel.countries.index(record["country"])
        ratio, gap, buffer = (x[row, column] if 0 <= row < len(x) else np.nan for x in grids)
        revision = gap - record["published_gap"] if record["same_method"] else np.nan
        guide = race.indicators[name].guide.of(column)
        again = guide.buffer(np.array([[record["published_gap"]]]), panel.first + row).item()
        same = bool(np.isclose(again, record["published_buffer"] or 0.0, atol=1e-6))
        today = {"ratio": ratio, "gap": gap, "buffer": buffer, "revision": revision}
        rows.append(record | {"same_thresholds": same} | today)
    return pd.DataFrame(rows).astype({"published_buffer": float} if rows else {})
