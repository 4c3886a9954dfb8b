"""What the reports of a run and of a publication share: selections, labels and marks."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, exceeds
from ewbacktest.errors import plural
from ewbacktest.experiment.result import BaseResult
from ewbacktest.notices import Kind, NoticeRecord
from ewbacktest.report.cells import marked
from ewbacktest.report.words import amounts, names

SIMULATED = "SIMULATED DATA"
_FREQUENCIES = {"annual": (1, "years"), "quarterly": (4, "quarters"), "monthly": (12, "months")}


class Thresholds(NamedTuple):
    """A row of ``guides``: NaN where a gap has no guide."""

    lower: float
    upper: float
    basis: str
    looks_ahead: bool

    @property
    def known(self) -> bool:
        return bool(self.lower == self.lower)

    @property
    def worded(self) -> str:
        """The pair in words, marked if it was set with hindsight; empty if there is none."""
        return amounts.thresholds(self.lower, self.upper, self.looks_ahead)


class Reading(NamedTuple):
    """A row of ``gaps``: NaN where there is none."""

    ratio: float
    gap: float
    guide: float


class BaseView:
    """A result's tables, its gaps' labels and thresholds, and the country that is shown."""

    def __init__(self, result: BaseResult) -> None:
        shown, self.sample = result.manifest["shown"], result.manifest["sample"]
        self.result, self.manifest = result, result.manifest
        self.experiment: dict[str, Any] = result.manifest["experiment"]
        self.chosen: str = shown["chosen"]
        self.benchmark: str = shown["benchmark"]
        self.incumbent = result._in_use
        self.featured: list[str] = shown.get("featured", [])
        self.country: str = shown["country"]
        self.simulated: bool = result.manifest["simulated"]
        self.national = len(result.tables["data"]) == 1
        self.frequency, self.periods = _FREQUENCIES[self.sample["frequency"]]
        self.estimators = {
            row["estimator"]: row for row in result.tables["estimators"].to_dict("records")
        }
        self.described = names.estimators(
            self.experiment["estimator"], self.frequency, result.manifest.get("descriptions")
        )
        self.neutral: float = self.experiment["buffer"]["neutral"]

    def table(self, name: str, /, **where: object) -> pd.DataFrame:
        """The rows whose columns hold the given value, or one of a list; none if the run has no
        such table."""
        table = self.result._upgraded.get(name)
        if table is None or not (where and len(table)):
            return pd.DataFrame() if table is None else table
        for column, wanted in where.items():
            table = table[table[column].isin(wanted if isinstance(wanted, list) else [wanted])]
        return table

    def rows(self, name: str, /, **where: object) -> list[dict[str, Any]]:
        return list(self.table(name, **where).to_dict("records"))

    @cached_property
    def _guides(self) -> pd.DataFrame:
        return self.table("guides").set_index(["estimator", "country"])[list(Thresholds._fields)]

    def thresholds(self, estimator: str, country: str | None = None) -> Thresholds:
        """The thresholds of a gap's guide, by default in the country that is shown."""
        if (key := (estimator, country or self.country)) not in self._guides.index:
            return Thresholds(np.nan, np.nan, "none", False)
        lower, upper, basis, ahead = self._guides.loc[key]
        return Thresholds(float(lower), float(upper), str(basis), bool(ahead))

    def proposed_thresholds(self, estimator: str, country: str | None = None) -> str:
        """The thresholds that today's data would give, in words. Empty in a publication, and for
        the Basel gap, whose own are not set from data."""
        rows = self.rows("guides", estimator=estimator, country=country or self.country)
        if not rows or self.reads_as_basel(estimator):
            return ""
        return amounts.thresholds(rows[0].get("proposed_lower"), rows[0].get("proposed_upper"))

    def notices(self, *kinds: Kind) -> list[NoticeRecord]:
        return [record for record in self.result.notice_records if record.kind in kinds]

    @cached_property
    def all_notices(self) -> list[str]:
        return [record.worded(names.country) for record in self.result.notice_records]

    def label(self, estimator: str) -> str:
        """An estimator's label, marked if it looks ahead. A model's name stays as it is."""
        if estimator not in self.described:
            return estimator
        return self._marked(self.described[estimator].label, estimator)

    def _marked(self, words: str, estimator: str) -> str:
        return marked(words, self.estimators[estimator]["looks_ahead"])

    def is_basel(self, estimator: str) -> bool:
        """Whether it is the benchmark, and that is the Basel gap of the ratio."""
        return estimator == self.benchmark and self.reads_as_basel(estimator)

    def settings(self, estimator: str) -> dict[str, Any]:
        return next(table for table in self.experiment["estimator"] if table["name"] == estimator)

    def reads_as_basel(self, estimator: str) -> bool:
        """Whether it is the Basel gap of the ratio, on whatever thresholds."""
        own = self.settings(estimator)
        return own["method"] == "basel" and own["series"] == "ratio" and "denominator" not in own

    def quoted(self, estimator: str) -> str:
        """An estimator's label for a sentence, in which the label's commas would mislead."""
        if self.is_basel(estimator):
            return self._marked("the Basel gap", estimator)
        return f"“{self.label(estimator)}”"

    def called(self, estimator: str, noun: str = "method") -> str:
        """An estimator's short name. Where it rises and falls, the ``noun`` is "gap"."""
        if self.is_basel(estimator):
            return self.quoted(estimator)
        return self._marked(f"the adopted {noun}", estimator)

    def in_points(self, estimators: Sequence[str]) -> bool:
        """Whether all these gaps are in points of GDP."""
        return all(self.estimators[name]["in_points"] for name in estimators)

    def unit(self, estimators: Sequence[str]) -> str:
        return "points of GDP" if self.in_points(estimators) else "own units"

    @cached_property
    def published(self) -> list[str]:
        """The gap that sets the guide, and then the Basel gap."""
        return list(dict.fromkeys([self.chosen, self.benchmark]))

    @property
    def history(self) -> str:
        """How much of the user's data a reading sees, in words; empty if all of it."""
        periods = self.experiment["evaluation"].get("history")
        return self.length(periods) if periods else ""

    @property
    def latest(self) -> dict[str, Any]:
        """The country's row of ``latest``; empty if it has no reading."""
        return next(iter(self.rows("latest", country=self.country)), {})

    @property
    def today(self) -> str:
        """The last period of the country's data. A projection is never today."""
        return str(self.table("data", country=self.country)["last"].iloc[0])

    @cached_property
    def featured_gaps(self) -> dict[str, dict[str, dict[str, Array]]]:
        """The columns of ``gaps`` for the estimators that are shown, by estimator and country."""
        shown = [*self.featured, self.benchmark, self.incumbent, self.chosen]
        table = self.table("gaps", estimator=shown)
        columns = {str(key): np.asarray(values) for key, values in table.items()}
        found: dict[str, dict[str, dict[str, Array]]] = {name: {} for name in shown}
        for (name, country), at in table.groupby(["estimator", "country"]).indices.items():
            found[name][country] = {key: values[at] for key, values in columns.items()}
        return found

    def gaps(self, estimator: str) -> pd.DataFrame:
        """The country's rows of ``gaps`` for an estimator that is shown."""
        own = self.featured_gaps[estimator].get(self.country)
        return self.table("gaps")[:0] if own is None else pd.DataFrame(own)

    def reading(self, estimator: str, period: str = "", country: str = "") -> Reading:
        """The figures of an estimator that is shown: by default today's, in the country shown."""
        own = self.featured_gaps[estimator].get(country or self.country)
        if own is None or not (row := own["period"] == (period or self.today)).any():
            return Reading(np.nan, np.nan, np.nan)
        return Reading(*(float(own[key][row][0]) for key in ("ratio", "real_time", "buffer")))

    def is_on(self, buffer: Any) -> Any:
        """Whether a guide, or each of an array of them, lies above the neutral rate."""
        return exceeds(buffer, self.neutral)

    def length(self, periods: int) -> str:
        """A number of periods in words, as in "2 years" or "5 quarters"."""
        if periods % self.frequency:
            return plural(periods, self.periods.removesuffix("s"))
        return plural(periods // self.frequency, "year")

    def span(self, periods: int) -> str:
        """One period or a year in a word, as in "over the quarter"."""
        return "year" if periods == self.frequency else self.periods.removesuffix("s")
