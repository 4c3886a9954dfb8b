"""The multivariate HP gap of Petrovska, Sulejmani and Mihajlovska."""

from collections import deque
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ewbacktest.arrays import Array, runs
from ewbacktest.data.panel import Panel, Spells
from ewbacktest.data.preparing.sectors import misses
from ewbacktest.errors import listing
from ewbacktest.estimators.description import Description, Words, spaced
from ewbacktest.estimators.estimate import Estimate, each_country, from_summary, stack_tables
from ewbacktest.estimators.history import Excerpt
from ewbacktest.estimators.hp import phrases
from ewbacktest.estimators.hp.smoothing import Smoothed
from ewbacktest.estimators.multivariate.regressors import Regressors, Segment, unit_root_tests
from ewbacktest.filters import hp
from ewbacktest.filters.multivariate.averaging import Average, average_models
from ewbacktest.filters.multivariate.multivariate_hp import Decomposition, decompose
from ewbacktest.filters.vintages import Summary, Tally
from ewbacktest.notices import mentions, notify
from ewbacktest.settings import ANY_FREQUENCY, IN_QUARTERS, Number, Share, Window

_SIGN_WORDS = {"+": "positive", "-": "negative", "any": "any"}
_CHECKED_VINTAGES = 4


@dataclass(frozen=True)
class _SegmentFit:
    """One segment in one vintage."""

    hp_gap: Array
    average: Average
    selected: Array
    parts: Decomposition

    @property
    def gap(self) -> Array:
        return self.hp_gap - self.parts.contributions.sum(axis=1)


class MultivariateHP(Smoothed):
    """HP whose cycle is explained by regressors, chosen by model averaging in every vintage."""

    method: ClassVar[str] = "multivariate-hp"
    citation: ClassVar[str] = (
        "Petrovska, Sulejmani and Muccheva Mihajlovska, Credit-to-GDP gap computation "
        "under multivariate HP filter methodology: the case of North Macedonia"
    )
    _output_series: ClassVar[tuple[str, ...]] = ()  # as a regressor, GDP is what it was

    regressors: Regressors = ()
    segment: tuple[Segment, ...] = ()
    selection: Literal["bma", "none"] = "bma"
    occam_window: Annotated[Number, Field(ge=1), ANY_FREQUENCY] = 20.0
    inclusion: Annotated[Share, ANY_FREQUENCY] = 0.2
    window: Annotated[Window, IN_QUARTERS] = 20

    @model_validator(mode="after")
    def _has_regressors(self) -> Self:
        if bool(self.regressors) == bool(self.segment):
            raise ValueError("give either regressors, or segments that have their own.")
        return self

    @property
    def _segments(self) -> tuple[Segment, ...]:
        return self.segment or (Segment(series=self.series, regressors=self.regressors),)

    @property
    def by_country(self) -> bool:
        return True

    def inputs(self, panel: Panel) -> tuple[str, ...]:
        names = [segment.series for segment in self._segments]
        names += [r.series for segment in self._segments for r in segment.regressors]
        return tuple(dict.fromkeys([self.series, *names]))

    def compute(self, panel: Panel) -> Estimate:
        # For each segment: by date and country, its own series and then its regressors.
        data = [
            np.stack([panel.values(s.series), *(r.values(panel) for r in s.regressors)], -1)
            for s in self._segments
        ]
        complete = np.isfinite(np.concatenate(data, axis=-1)).all(axis=-1)
        total = np.where(complete, sum(part[..., 0] for part in data), np.nan)
        self._compare_with_total(panel, total)
        summary = Summary(*np.full((3, *total.shape), np.nan))
        fewest = max(self.window, max(part.shape[-1] for part in data) + 4)
        last_only = isinstance(panel, Excerpt)

        def one_country(column: int) -> dict[str, pd.DataFrame]:
            spells = [slice(a, b) for a, b in runs(complete[:, column]) if b - a >= fewest]
            if not spells:
                raise ValueError(f"the series and its regressors share fewer than {fewest} periods")
            owns = [[part[rows, column] for part in data] for rows in spells]
            fits = [
                self._vintages(own, len(own[0]) if last_only else fewest, panel.frequency)
                for own in owns
            ]
            tables = (
                {} if last_only else self._tables(owns[-1], fits[-1][1], panel.labels[spells[-1]])
            )
            for rows, (gaps, _) in zip(spells, fits, strict=True):  # once nothing can fail
                for whole, part in zip(summary, gaps, strict=True):
                    whole[rows, column] = part
            return tables

        found = each_country(panel, one_country, f"Filtering {self.method}")
        if plain := [country for country, x in found.items() if x and x["coefficients"].empty]:
            notify(
                "no regressor is selected in the last vintage for ",
                mentions(plain),
                ", where the gap is therefore the univariate one.",
                kind="no_effect",
            )
        tables = self.smoothing_tables(panel, Spells(total)) | stack_tables(found)
        return from_summary(panel, summary, tables=tables, observed=panel.frame(total))

    def _compare_with_total(self, panel: Panel, total: Array) -> None:
        if apart := misses(np.abs(total - panel.values(self.series)), panel):
            notify(
                f"the segments do not add up to {self.series} in ",
                mentions(apart),
                ". The gap is the sum of the segments' gaps.",
                kind="implausible",
                series=self.series,
            )

    def _vintages(
        self, data: list[Array], fewest: int, frequency: int
    ) -> tuple[Summary, list[list[_SegmentFit]]]:
        """One spell's gaps, and the segments' fits in its last few vintages."""
        total = np.sum([part[:, :1] for part in data], axis=0)
        schedule = np.broadcast_to(self.schedule(total, frequency), total.shape)[:, 0]
        tally, recent = (
            Tally(schedule.shape),
            deque[list[_SegmentFit]](maxlen=_CHECKED_VINTAGES + 1),
        )
        for t in range(fewest - 1, len(total)):
            if np.isfinite(schedule[t]):
                factor = hp.banded_factor(t + 1, schedule[t])
                recent.append(
                    [
                        self._fit(s, factor, part[: t + 1])
                        for s, part in zip(self._segments, data, strict=True)
                    ]
                )
                tally.add_vintage(t, np.sum([fit.gap for fit in recent[-1]], axis=0))
        if not recent:
            raise ValueError("the series is too short to choose a smoothing")
        return tally.summary(), list(recent)

    def _fit(self, segment: Segment, factor: Array, data: Array) -> _SegmentFit:
        """One vintage's fit, whose means, selection and coefficients use it alone."""
        y, x = data[:, 0] - data[:, 0].mean(), data[:, 1:]
        hp_gap = y - hp.smooth(factor, y)
        average = average_models(hp_gap, x, self.occam_window)
        selected = np.ones(x.shape[1], dtype=bool)
        if self.selection == "bma":
            expected = np.array([{"+": 1, "-": -1, "any": 0}[r.sign] for r in segment.regressors])
            selected = (average.inclusion > self.inclusion) & (expected * average.mean >= 0)
        return _SegmentFit(hp_gap, average, selected, decompose(factor, hp_gap, y, x[:, selected]))

    def _tables(
        self, data: list[Array], recent: list[list[_SegmentFit]], periods: Array
    ) -> dict[str, pd.DataFrame]:
        tests, inclusion, coefficients, paths = [], [], [], []
        for segment, part, fit in zip(self._segments, data, recent[-1], strict=True):
            keys = [{"segment": segment.series, "regressor": r.name} for r in segment.regressors]
            tests += [key | unit_root_tests(part[:, 1 + i]) for i, key in enumerate(keys)]
            inclusion += [
                key
                | {
                    "expected_sign": _SIGN_WORDS[r.sign],
                    "inclusion_probability": p,
                    "posterior_mean": b,
                    "models_in_window": fit.average.models,
                    "selected": chosen,
                }
                for key, r, p, b, chosen in zip(
                    keys, segment.regressors, *fit.average[:2], fit.selected, strict=True
                )
            ]
            names = [
                key["regressor"] for key, chosen in zip(keys, fit.selected, strict=True) if chosen
            ]
            coefficients += [
                (segment.series, *row) for row in zip(names, *fit.parts[:2], strict=True)
            ]
            terms = {"univariate trend": part[:, 0] - fit.hp_gap}
            terms |= dict(zip(names, fit.parts.contributions.T, strict=True)) | {"gap": fit.gap}
            paths += [
                pd.DataFrame(
                    {"segment": segment.series, "period": periods, "term": term, "value": values}
                )
                for term, values in terms.items()
            ]
        return {
            "unit_root_tests": pd.DataFrame(tests),
            "inclusion": pd.DataFrame(inclusion),
            "coefficients": pd.DataFrame(
                coefficients, columns=["segment", "regressor", "coefficient", "std_error"]
            ),
            "contributions": pd.concat(paths),
            "end_point_check": _end_point_check(recent, periods),
        }

    def describe(self, words: Words) -> Description:
        series = dict.fromkeys(spaced(r.series) for own in self._segments for r in own.regressors)
        label = f"Multivariate HP, {phrases.smoothing(self.smoothing)}"
        return Description(
            f"{label}, by segment" if self.segment else label,
            phrases.distance(words, self.smoothing, f"drawn after allowing for {listing(series)}"),
            phrases.formula(cycle="y_{s} − τ_{s} − x_{s}b"),
        )


def _end_point_check(recent: list[list[_SegmentFit]], periods: Array) -> pd.DataFrame:
    """How far each recent vintage's last point has moved since, beside the univariate gap's."""
    rows = []
    for fits in recent[:-1]:
        t = len(fits[0].hp_gap) - 1
        first, latest = (sum(fit.gap[t] for fit in vintage) for vintage in (fits, recent[-1]))
        hp_first, hp_latest = (
            sum(fit.hp_gap[t] for fit in vintage) for vintage in (fits, recent[-1])
        )
        rows.append((periods[t], first, latest, latest - first, hp_latest - hp_first))
    return pd.DataFrame(
        rows, columns=["period", "real_time", "latest", "revision", "univariate_revision"]
    )
