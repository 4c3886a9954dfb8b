"""What the reports of a run and of a publication share: selections, labels and marks."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ewbacktest.arrays import exceeds
from ewbacktest.errors import plural
from ewbacktest.experiment.result import BaseResult
from ewbacktest.notices import Kind, NoticeRecord
from ewbacktest.report.cells import MARK
from ewbacktest.report.words import names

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


class BaseView:
    """A result's tables, its gaps' labels and thresholds, and the country that is shown."""

    def __init__(self, result: BaseResult) -> None:
        shown, self.sample = result.manifest["shown"], result.manifest["sample"]
        self.result, self.manifest = result, result.manifest
        self.experiment: dict[str, Any] = result.manifest["experiment"]
        self.chosen: str = shown["chosen"]
        self.benchmark: str = shown["benchmark"]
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
        """Those of a gap's guide, by default in the country that is shown."""
        if (key := (estimator, country or self.country)) not in self._guides.index:
            return Thresholds(np.nan, np.nan, "none", False)
        lower, upper, basis, ahead = self._guides.loc[key]
        return Thresholds(float(lower), float(upper), str(basis), bool(ahead))

    def notices(self, *kinds: Kind) -> list[NoticeRecord]:
        return [record for record in self.result.notice_records if record.kind in kinds]

    @cached_property
    def all_notices(self) -> list[str]:
        return [record.worded(names.country) for record in self.result.notice_records]

    def label(self, estimator: str) -> str:
        """Marked if it looks ahead. A name that is no estimator's, as a model's, stays as it is."""
        if estimator not in self.described:
            return estimator
        return self.described[estimator].label + self._mark(estimator)

    def _mark(self, estimator: str) -> str:
        return f"\u00a0{MARK}" if self.estimators[estimator]["looks_ahead"] else ""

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
        """Its label for a sentence, in which the label's commas would mislead."""
        if self.is_basel(estimator):
            return f"the Basel gap{self._mark(estimator)}"
        return f"“{self.label(estimator)}”"

    def as_a_gap(self, estimator: str) -> str:
        """Its short name as something that rises and falls."""
        if self.is_basel(estimator):
            return self.quoted(estimator)
        return f"the adopted gap{self._mark(estimator)}"

    def unit(self, estimators: Sequence[str]) -> str:
        in_points = all(self.estimators[name]["in_points"] for name in estimators)
        return "points of GDP" if in_points else "own units"

    @property
    def today(self) -> str:
        """The last period of the country's data. A projection is never today."""
        return str(self.table("data", country=self.country)["last"].iloc[0])

    def reading(self, estimator: str, period: str | None = None) -> dict[str, Any]:
        """The country's row of ``gaps``, by default today's. Its figures are NaN if it has none."""
        where = {"estimator": estimator, "country": self.country, "period": period or self.today}
        return next(iter(self.rows("gaps", **where)), {"real_time": np.nan, "buffer": np.nan})

    def is_on(self, buffer: Any) -> Any:
        """Whether a guide, or each of an array of them, lies above the neutral rate."""
        return exceeds(buffer, self.neutral)

    def length(self, periods: int) -> str:
        """So many periods, as in "2 years" or "5 quarters"."""
        if periods % self.frequency:
            return plural(periods, self.periods.removesuffix("s"))
        return plural(periods // self.frequency, "year")
