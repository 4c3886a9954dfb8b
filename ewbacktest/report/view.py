"""What every kind of report needs from a result: selections, labels and marks."""

from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from ewbacktest.data.countries import POOLED
from ewbacktest.experiment.result import BaseResult

MARK = "†"
FOOTNOTE = f"{MARK} looks ahead: uses data that was not known at the time"
SIMULATED = "SIMULATED DATA"


class View:
    def __init__(self, result: BaseResult) -> None:
        self.result, self.manifest, self.verdict = result, result.manifest, result.verdict
        shown = result.manifest["shown"]
        self.featured: list[str] = shown["featured"]
        self.chosen: str = shown["chosen"]
        self.benchmark: str = shown["benchmark"]
        self.country: str = shown["country"]
        self.incumbent: str = result.verdict["incumbent"]
        self.simulated: bool = result.manifest["simulated"]
        self.borrowed = bool(result.manifest["sample"]["borrowed_countries"])
        self.periods = {"annual": "years", "quarterly": "quarters", "monthly": "months"}[
            result.manifest["sample"]["frequency"]
        ]
        self.estimators = result.tables["estimators"].set_index("estimator")

    def table(self, name: str, /, **where: object) -> pd.DataFrame:
        """The rows whose columns hold the given value, or one of a list; none if the run has no
        such table."""
        table = self.result.tables.get(name, pd.DataFrame())
        for column, wanted in where.items() if len(table) else ():
            table = table[table[column].isin(wanted if isinstance(wanted, list) else [wanted])]
        return table

    def label(self, estimator: str) -> str:
        ahead = estimator in self.estimators.index and self.estimators.loc[estimator, "looks_ahead"]
        return f"{estimator} {MARK}" if ahead else estimator

    def unit(self, estimators: Sequence[str]) -> str:
        in_points = self.estimators.loc[list(estimators), "in_points"]
        return "Points of GDP" if in_points.all() else "Own units"

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """That of the utility which decides."""
        return self.table("ranking", utility=self.verdict["utility"])

    def leading(self, count: int, ranking: pd.DataFrame | None = None) -> pd.DataFrame:
        """The top of a ranking, and the incumbent wherever it stands."""
        ranking = self.ranking if ranking is None else ranking
        top = ranking["estimator"].isin([*ranking["estimator"][:count], self.incumbent])
        return ranking[top]

    @cached_property
    def pooled(self) -> pd.DataFrame:
        return self.table("metrics", country=POOLED)

    def criteria(self, metrics: pd.DataFrame, *keys: str) -> pd.DataFrame:
        """A column for each criterion that has a value."""
        known = metrics.dropna(subset="value")
        wide = known.pivot(index=list(keys), columns="metric", values="value")[
            list(known["metric"].unique())
        ]
        ahead = known.groupby(list(keys))["looks_ahead"].all()
        order = {name: position for position, name in enumerate(self.ranking["estimator"])}
        wide = wide.assign(looks_ahead=ahead).reset_index().rename_axis(columns=None)
        return wide.sort_values("estimator", key=lambda names: names.map(order), kind="stable")

    @cached_property
    def featured_gaps(self) -> pd.DataFrame:
        return self.table("gaps", estimator=[*self.featured, self.benchmark])

    def gaps(self, estimator: str, country: str) -> pd.DataFrame:
        gaps = self.featured_gaps
        return gaps[(gaps["estimator"] == estimator) & (gaps["country"] == country)]

    @cached_property
    def in_sample_buffers(self) -> list[str]:
        """The real-time estimators whose buffer bounds were calibrated with hindsight."""
        marked = self.pooled.loc[self.pooled["looks_ahead"], "estimator"].unique()
        return [name for name in marked if not self.estimators.loc[name, "looks_ahead"]]


def tidy(table: pd.DataFrame) -> pd.DataFrame:
    """For people: the mark in place of the ``looks_ahead`` column, and no empty columns."""
    table = table.drop(columns="simulated", errors="ignore")
    if "looks_ahead" in table and len(table):
        ahead = table["looks_ahead"].eq(True)
        name = next((key for key in ("estimator", "item") if key in table), table.columns[0])
        table = table.drop(columns="looks_ahead").assign(
            **{name: table[name].where(~ahead, table[name] + f" {MARK}")}
        )
    return table.loc[:, (table.notna() & (table.astype(object) != "")).any() | (len(table) == 0)]


def shown(value: object) -> str:
    """A cell's text, with as many digits as a reader can use."""
    if pd.isna(value):
        return ""
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    size = abs(value)
    return (
        f"{value:.3g}"
        if size >= 1e9
        else f"{value:,.0f}"
        if size >= 1000
        else f"{value:.2f}"
        if size >= 10
        else f"{value:.3f}"
    )


def column_texts(column: pd.Series) -> list[str]:
    """Whole numbers stay whole, also in a column that holds them as floats."""
    known = column.dropna()
    if (
        column.dtype.kind == "f"
        and len(known)
        and (known % 1 == 0).all()
        and known.abs().max() < 1e9
    ):
        return ["" if pd.isna(value) else f"{value:.0f}" for value in column]
    return [shown(value) for value in column]
