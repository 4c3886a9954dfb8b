"""One rival against the incumbent on each outcome, on the periods that both have."""

from collections.abc import Iterable
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.inference import resampling, significance
from ewbacktest.evaluation.race import Outcome, Race, crises_warned_of
from ewbacktest.evaluation.scorecard import measure
from ewbacktest.evaluation.yardsticks import CRITERION, tabulated
from ewbacktest.records import Estimated, Record


class Contrast(Record):
    """A criterion of the rival and of the incumbent, with the interval of their difference."""

    value: Estimated = nan
    incumbent: Estimated = nan
    difference: Estimated = nan
    low: Estimated = nan
    high: Estimated = nan
    detectable: Estimated = nan

    @classmethod
    def of(cls, value: float, incumbent: float, low: float, high: float) -> "Contrast":
        figures = value, incumbent, value - incumbent, low, high, significance.detectable(low, high)
        return cls(**dict(zip(Contrast.model_fields, figures, strict=True)))


class Paired(Record):
    """The contrasts on crises and on losses, as the columns of one row."""

    crises: int = 0
    auroc: Estimated = nan
    incumbent_auroc: Estimated = nan
    low: Estimated = nan
    high: Estimated = nan
    difference: Estimated = nan
    detectable: Estimated = nan
    n: int = 0
    loss_concordance: Estimated = nan
    incumbent_loss_concordance: Estimated = nan
    loss_low: Estimated = nan
    loss_high: Estimated = nan
    loss_difference: Estimated = nan
    loss_detectable: Estimated = nan
    loss_n: int = 0

    def on(self, outcome: Outcome) -> Contrast:
        return Contrast(
            **{key: getattr(self, column) for key, column in paired_columns(outcome).items()}
        )


def paired_columns(outcome: Outcome) -> dict[str, str]:
    """Where a row holds each figure of an outcome's contrast."""
    key, prefix = CRITERION[outcome], "loss_" * (outcome == "losses")
    columns = {name: prefix + name for name in (*Contrast.model_fields, "n")}
    return columns | {"value": key, "incumbent": f"incumbent_{key}"}


def paired(race: Race, rival: str, seed: int) -> Paired:
    """No allowance is made for other rivals."""
    case, weights = Case.of(race, rival), resampling.pooled(race)
    bootstrap = resampling.bootstrap(race, np.random.default_rng([seed, 6]))
    row: dict[str, float] = {
        "crises": len(crises_warned_of(race.labels, case.sample)) if race.chronology else 0
    }
    for outcome, name in tabulated(race).items():
        own, theirs = (measure(name, c, weights, bootstrap, True) for c in (case, case.incumbent))
        ends = nan, nan
        if own.draws is not None and theirs.draws is not None:
            ends = significance.interval(own.draws - theirs.draws, own.clusters)
        figures = Contrast.of(own.value, theirs.value, *ends).given() | {"n": int(own.counts[0])}
        row |= {column: figures[key] for key, column in paired_columns(outcome).items()}
    return Paired(**row)


def paired_table(rows: Iterable[dict[str, Any]]) -> pd.DataFrame:
    """Of rows that hold a ``Paired``, some of them perhaps without losses."""
    table = pd.DataFrame(rows)
    return table.fillna({"loss_n": 0}).astype({"loss_n": int}) if "loss_n" in table else table
