"""The CSV files' tables as the page shows them."""

from dataclasses import dataclass, replace

import pandas as pd

from ewbacktest.data.countries import POOLED
from ewbacktest.evaluation.criteria.catalogue import is_further_rate
from ewbacktest.evaluation.outcomes import OUTCOMES
from ewbacktest.report.cells import Grid, grid, in_order
from ewbacktest.report.outline import Depth, Tabular
from ewbacktest.report.tables import OF_A_RUN, declaration, methods, tables_of
from ewbacktest.report.tables.declaration import NOTE, text
from ewbacktest.report.view import View
from ewbacktest.report.words import names, standings

_MOST_ROWS, _MOST_COUNTRIES = 200, 500
_OF_THE_LATEST = (
    *("country", "period", "ratio", "benchmark_gap", "benchmark_buffer"),
    *("estimator", "gap", "lower", "upper", "buffer", "looks_ahead"),
)


@dataclass(frozen=True)
class Tables:
    view: View
    wanted: bool = True
    """The note and the terminal have none of them, and are spared the work."""

    def _shown(self, name: str, rows: pd.DataFrame, depth: Depth = Depth.FOLDED) -> Tabular | None:
        if rows.empty:
            return None
        declared, total = declaration(name), len(self.view.table(name))
        further = [key for key in rows if is_further_rate(str(key))]
        found = grid(declared, in_order(name, rows), self.view.label, further)
        found = replace(found, note=f"{declared.note} {found.note}".strip())
        return Tabular(declared.title, found, name, total if total > len(rows) else 0, depth=depth)

    def table(self, name: str, depth: Depth = Depth.FOLDED, **where: object) -> Tabular | None:
        if not self.wanted:
            return None
        return self._shown(name, self.view.table(name, **where).head(_MOST_ROWS), depth)

    def of_the_featured(self, name: str) -> Tabular | None:
        """The rows of the estimators that the figures show, and of whatever is no estimator."""
        named = self.view.table(name).get("estimator", pd.Series()).unique()
        others = [other for other in named if other not in self.view.estimators]
        return self.table(name, estimator=[*self.view.featured, *others])

    def by_outcome(self, name: str) -> list[Tabular | None]:
        """A table that sets a rival against the incumbent is too wide for one on all outcomes."""
        rows, found = self.view.table(name), []
        for outcome in OUTCOMES.values():
            others = [y for x in OUTCOMES.values() if x is not outcome for y in x.all_columns]
            own = rows.dropna(subset=outcome.criterion) if outcome.criterion in rows else rows[:0]
            own = own.drop(columns=[*others, "plain_ratio"], errors="ignore")
            if shown := self._shown(name, own.head(_MOST_ROWS)):
                found.append(replace(shown, title=f"{shown.title}: {outcome.noun}"))
        return [*found] or [self.table(name)]

    def latest(self) -> Tabular | None:
        rows = self.view.table("latest").filter(_OF_THE_LATEST).head(_MOST_COUNTRIES)
        if self.view.chosen == self.view.benchmark:
            rows = rows.drop(columns=["benchmark_gap", "benchmark_buffer"], errors="ignore")
        return self._shown("latest", rows)

    def _methods_own(self) -> list[str]:
        held = self.view.result.tables
        return [name for name in held if name in tables_of(methods) or name not in OF_A_RUN]

    def has_any_of_the_methods(self) -> bool:
        return bool(self._methods_own())

    def of_the_methods(self) -> list[Tabular | None]:
        """The methods' own tables, a plug-in's among them. Time series stay in their files."""
        found = []
        for name in self._methods_own():
            rows = self.view.table(name)
            if "period" not in rows:
                long = len(rows) > _MOST_ROWS and "estimator" in rows
                found.append(self.of_the_featured(name) if long else self.table(name))
        return found

    def ranking(self, utility: str) -> Tabular:
        view, rows = self.view, self.view.table("ranking", utility=utility)
        families = view.families(rows["estimator"].tolist())
        order = [name for head, rest in families.items() for name in (head, *rest)]
        kinds = [
            "incumbent" if name == view.incumbent else "" if name in families else "folded"
            for name in order
        ]
        return Tabular(
            f"The ranking under “{names.title(utility)}”",
            standings.ranking(view, rows, order),
            "ranking",
            kinds=kinds,
            folded={order.index(head): len(rest) for head, rest in families.items() if rest},
            depth=Depth.PAGE if utility == view.verdict.utility else Depth.FOLDED,
        )

    def criteria(self, name: str, title: str) -> Tabular | None:
        """A row for each criterion, and a column for each featured estimator."""
        rows = self.view.table(name, estimator=self.view.featured, country=POOLED)
        if rows.empty:
            return None
        return Tabular(title, standings.criteria(self.view, rows), name, depth=Depth.FOLDED)

    def methods(self) -> Tabular | None:
        if not self.wanted:
            return None
        view = self.view
        rows = [
            [
                f"{view.label(name)}\n{own.sentence}",
                name,
                view.thresholds(name).worded,
                "" if view.thresholds(name).basis == "proposed" else view.estimators[name]["note"],
            ]
            for name, own in view.described.items()
        ]
        thresholds = text("Thresholds", f"Those of {names.country(view.country)}")
        columns = [text("Method"), text("Name in the files"), thresholds, NOTE]
        found = Grid(columns, rows, names=[[name] for name in view.described])
        return Tabular("All the methods", found, "estimators", depth=Depth.FOLDED)
