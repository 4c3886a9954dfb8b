"""One estimator against the incumbent on the same cells, under the same draws."""

from collections.abc import Iterable, Mapping
from math import nan
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field

from ewbacktest.arrays import Array
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.inference import resampling, significance
from ewbacktest.evaluation.outcomes import OUTCOMES, tabulated
from ewbacktest.evaluation.scorecard import Measurement, measure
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
    def of(
        cls, value: float = nan, incumbent: float = nan, low: float = nan, high: float = nan
    ) -> Self:
        figures = value, incumbent, value - incumbent, low, high, significance.detectable(low, high)
        return cls(**dict(zip(Contrast.model_fields, figures, strict=True)))

    @classmethod
    def of_draws(cls, own: Array, other: Array, clusters: int) -> Self:
        """The paired interval of two estimates, each followed by its values in the same draws."""
        ends = significance.interval(own[1:] - other[1:], clusters)
        return cls.of(float(own[0]), float(other[0]), *ends)

    @classmethod
    def between(cls, own: Measurement, incumbent: Measurement) -> Self:
        """The contrast of two measurements, with an interval if both have kept their draws."""
        if own.draws is None or incumbent.draws is None:
            return cls.of(own.value, incumbent.value)
        ours, theirs = np.append(own.value, own.draws), np.append(incumbent.value, incumbent.draws)
        return cls.of_draws(ours, theirs, incumbent.clusters)


class Lead(Contrast):
    """The contrast in how well one outcome was foreseen."""

    n: int = 0
    """The cells that were scored."""
    size: int = 0
    """The outcome's size in them, if it has a column for that."""


class Paired(Record):
    """A rival's lead over the incumbent, by outcome."""

    on: dict[str, Lead] = Field(default_factory=dict)

    def columns(self) -> dict[str, Any]:
        """The leads as the released columns of one row."""
        return {
            column: getattr(lead, figure)
            for name, lead in self.on.items()
            for figure, column in OUTCOMES[name].columns.items()
        }


def leads_in(row: Mapping[str, Any]) -> dict[str, Lead]:
    """The leads that a row of released columns holds."""
    return {
        name: Lead(**{figure: row[column] for figure, column in x.columns.items() if column in row})
        for name, x in OUTCOMES.items()
        if x.criterion in row
    }


def paired(case: Case, seed: int) -> Paired:
    """The case against the incumbent on its sample. No allowance is made for other rivals."""
    race = case.race.on(case.sample)
    case, weights = Case(race, case.indicator, race.sample), resampling.pooled(race)
    bootstrap, leads = resampling.bootstrap(race, np.random.default_rng([seed, 6])), {}
    for name, key in tabulated(race).items():
        own, theirs = (measure(key, x, weights, bootstrap, True) for x in (case, case.incumbent))
        size = OUTCOMES[name].size(race) if OUTCOMES[name].size_column else 0
        counts = {"n": int(own.counts[0]), "size": size}
        leads[name] = Lead.between(own, theirs).model_copy(update=counts)
    return Paired(on=leads)


def paired_table(rows: Iterable[dict[str, Any]]) -> pd.DataFrame:
    """A table of rows with ``Paired.columns``, some of which may lack an outcome."""
    table = pd.DataFrame(rows)
    counts = (x.columns.get(figure) for x in OUTCOMES.values() for figure in ("size", "n"))
    held = [column for column in counts if column in table]
    return table.fillna(dict.fromkeys(held, 0)).astype(dict.fromkeys(held, int))
