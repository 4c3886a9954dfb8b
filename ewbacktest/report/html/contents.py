"""The tables of the report's page."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from ewbacktest.data.countries import POOLED
from ewbacktest.evaluation.outcomes import OUTCOMES
from ewbacktest.report.cells import Grid, grid
from ewbacktest.report.tables import OF_A_COMPARISON, OF_A_RUN, declaration, methods, tables_of
from ewbacktest.report.tables.declaration import NOTE, text
from ewbacktest.report.view import View
from ewbacktest.report.words import names, standings, today
from ewbacktest.report.words.review import Reviewed

_MOST_ROWS, _MOST_CHANGES = 200, 400
_DRAWN = (
    *("gaps", "metrics", "ranking", "best_range", "vintages", "roc", "crisis_paths", "predictions"),
    *("error_curves", "crisis_sources", "decisions", "calibration", "auroc_by_horizon"),
    "losses",
    *("buffer_rule_comparison", "buffer_rule_frontier", "buffer_rule_rates"),
)
"""Tables that the page shows in another form."""


@dataclass(frozen=True)
class Shown:
    title: str
    grid: Grid
    file: str = ""
    total: int = 0
    """The rows in the file, if the page has fewer."""
    kinds: Sequence[str] = ()
    """Each row's classes."""
    folded: dict[int, int] = field(default_factory=dict)
    """How many rows are folded under each row that has some."""


class Contents:
    def __init__(self, view: View) -> None:
        self.view, self._used = view, set(_DRAWN)

    def table(self, name: str, most: int = _MOST_ROWS, **where: object) -> Shown | None:
        self._used.add(name)
        rows, declared = self.view.table(name, **where), declaration(name)
        if rows.empty:
            return None
        found = grid(declared, rows.head(most), self.view.label, [x for x in rows if "@" in str(x)])
        note = declared.about.replace("`", "")
        total = len(self.view.table(name))
        return Shown(
            declared.title, replace(found, note=note), name, total * (total > len(found.rows))
        )

    def by_outcome(self, name: str) -> list[Shown]:
        """A table whose rows set a rival against the incumbent, which is too wide for one."""
        self._used.add(name)
        rows, declared = self.view.table(name), declaration(name)
        found = []
        for outcome, key in ((x.name, x.criterion) for x in OUTCOMES.values()):
            if key in rows and len(own := rows[rows[key].notna()].head(_MOST_ROWS)):
                others = [y for x in OUTCOMES.values() if x.name != outcome for y in x.all_columns]
                cells = grid(declared, own, self.view.label, [*others, "plain_ratio"])
                title, note = f"{declared.title}: {outcome}", declared.about.replace("`", "")
                found.append(Shown(title, replace(cells, note=note), name))
        return found or list(filter(None, [self.table(name)]))

    def leaders(self, name: str) -> Shown | None:
        """The estimators that the figures show, and whatever else the table names."""
        named = self.view.table(name).get("estimator", pd.Series()).unique()
        others = [other for other in named if other not in self.view.estimators]
        return self.table(name, estimator=[*self.view.featured, *others])

    def _unused(self, among: Sequence[str]) -> list[Shown]:
        tables = self.view.result.tables
        short = [
            n for n in among if n not in self._used and "period" not in tables.get(n, ["period"])
        ]
        self._used.update(among)
        found = (
            self.leaders(n)
            if len(tables[n]) > _MOST_ROWS and "estimator" in tables[n]
            else self.table(n)
            for n in short
        )
        return [shown for shown in found if shown]

    def exhibits(self) -> list[Shown]:
        """The methods' own tables, a plug-in's among them. Time series stay in their files."""
        own = [name for name in self.view.result.tables if name not in OF_A_RUN]
        return self._unused([*tables_of(methods), *own])

    def remaining(self) -> list[Shown]:
        """Call last: the tables that no section has a place for."""
        return self._unused(list(self.view.result.tables))

    def ranking(self, utility: str) -> Shown:
        rows = self.view.table("ranking", utility=utility)
        families = self.view.families(rows["estimator"].tolist())
        order = [name for head, rest in families.items() for name in (head, *rest)]
        kinds = [
            "incumbent" if name == self.view.incumbent else "" if name in families else "folded"
            for name in order
        ]
        folded = {order.index(head): len(rest) for head, rest in families.items() if rest}
        found = standings.ranking(self.view, rows, order)
        return Shown(
            f"The ranking under “{names.title(utility)}”", found, "ranking", 0, kinds, folded
        )

    def criteria(self, name: str, title: str) -> Shown | None:
        """A row for each criterion, and a column for each featured estimator."""
        self._used.add(name)
        rows = self.view.table(name, estimator=self.view.featured, country=POOLED)
        return Shown(title, standings.criteria(self.view, rows), name) if len(rows) else None

    def methods(self) -> Shown:
        self._used.add("estimators")
        rows = [
            [
                f"{self.view.label(name)}\n{own.sentence}",
                name,
                today.own_guide(self.view, name).thresholds,
                self.view.estimators[name]["note"],
            ]
            for name, own in self.view.described.items()
        ]
        columns = [text("Method"), text("Name in the files"), text("Thresholds in the race"), NOTE]
        note = "The figures to publish have the thresholds that are proposed for your economy."
        named = [[name] for name in self.view.described]
        found = Grid(columns, rows, note if self.view.borrowed else "", named)
        return Shown("All the methods", found, "estimators")

    def top(self) -> Grid:
        return standings.ranking(self.view, self.view.ranking, self.view.leading(10))


def of_a_comparison(review: Reviewed, name: str) -> Shown | None:
    rows, declared = review.differing(name), declaration(name, OF_A_COMPARISON)
    if rows.empty:
        return None
    found = grid(declared, rows.head(_MOST_CHANGES), review.label)
    return Shown(declared.title, found, name, len(rows) * (len(rows) > _MOST_CHANGES))
