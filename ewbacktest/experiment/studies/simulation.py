"""A Monte Carlo study: each estimator against a known cycle, by length and kind of sample."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.chronology.labels import make_labels
from ewbacktest.chronology.load import from_world
from ewbacktest.data.simulate import simulate
from ewbacktest.evaluation.criteria.roc import auroc
from ewbacktest.experiment.file.grid import Candidate
from ewbacktest.experiment.file.schema import SimulationSettings
from ewbacktest.experiment.racing import announce, attempt
from ewbacktest.notices import NoticeRecord, about
from ewbacktest.workers import Workers

_DESIGN = ["estimator", "years", "cycle_years", "deepening"]
_MEASURES = ["rmse", "bias", "correlation", "auroc", "true_gap_auroc"]


def simulation_table(
    candidates: Sequence[Candidate],
    settings: SimulationSettings,
    window: tuple[int, int],
    seed: int,
    workers: Workers,
) -> pd.DataFrame:
    """Means over the replications, each with its Monte Carlo standard error."""
    designs = product(settings.cycle_years, settings.deepening, range(settings.replications))
    tasks = [
        (candidates, settings, window, cycle, deepening, (seed, number))
        for cycle, deepening, number in designs
    ]
    draws = pd.DataFrame(
        [row for rows in workers.map(_replicate, tasks, "Simulating") for row in rows]
    )
    with about("simulation"):
        failed = draws[draws["note"] != ""].itertuples()
        announce((row.estimator, [NoticeRecord((row.note,), "failed")]) for row in failed)
    groups = draws.groupby(_DESIGN, sort=False)
    table = groups[_MEASURES].mean().join(groups[["rmse", "auroc"]].sem().add_suffix("_std_error"))
    table = table.assign(replications=groups["correlation"].count(), note=groups["note"].max())
    return table.reset_index().assign(simulated=True)


def _replicate(
    candidates: Sequence[Candidate],
    settings: SimulationSettings,
    window: tuple[int, int],
    cycle_years: float,
    deepening: float,
    seed: tuple[int, int],
) -> list[dict[str, Any]]:
    """The rows of one simulated panel.

    Every length of sample ends at the same date of the same history, and is scored on its last
    years, so that lengths differ in nothing but what the estimator has seen.
    """
    longest, later = (
        max(settings.years),
        -(-window[1] // 4),
    )  # later years hold the crises to warn of
    world = simulate(seed, settings.countries, longest + later, cycle_years, deepening)
    warning = make_labels(from_world(world), world.panel, window).warning
    scored = slice(4 * (longest - min(settings.scored_years, *settings.years)), 4 * longest)
    truth, label, rows = world.panel.values("true_gap")[scored], warning[scored], []
    for years, candidate in product(settings.years, candidates):
        first = 4 * (longest - years)
        ratio = world.panel.values("ratio")[first : scored.stop]
        panel = replace(world.panel, first=world.panel.first + first, arrays={"ratio": ratio})
        estimate, _ = attempt(candidate.estimator, panel)
        row: dict[str, Any] = dict(
            zip(_DESIGN, (candidate.name, years, cycle_years, deepening), strict=True)
        )
        row |= dict.fromkeys(_MEASURES, np.nan) | {
            "note": "it cannot run on a simulated ratio of this length"
        }
        if not isinstance(estimate, str):
            gap = estimate.real_time.to_numpy()[scored.start - first :]
            row["note"] = "it has no gap, or a constant one, in some scored years"
            if np.isfinite(gap).all() and gap.std() > 0:
                error = gap - truth if estimate.in_points else np.nan * gap
                row |= {
                    "rmse": np.sqrt((error**2).mean()),
                    "bias": error.mean(),
                    "correlation": np.corrcoef(gap.ravel(), truth.ravel())[0, 1],
                    "auroc": auroc(gap[label == 1], gap[label == 0]),
                    "true_gap_auroc": auroc(truth[label == 1], truth[label == 0]),
                    "note": (
                        ""
                        if estimate.in_points
                        else "not in points of GDP, so it has no rmse or bias"
                    ),
                }
        rows.append(row)
    return rows
