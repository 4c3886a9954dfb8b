"""A comparison as its report sees it: the two results, and the rows that are spoken of."""

import pandas as pd

from ewbacktest.records import Row
from ewbacktest.report.view import View, view_of
from ewbacktest.workflows.compare.changes import Pair, row_name
from ewbacktest.workflows.compare.review import Review

PARTS = {"revision": "Revised data", "new_data": "New data", "method": "Change of method"}
"""The parts of a change, by their columns in ``changes``."""


class Compared:
    """A ``Review`` with a view of each of its sides."""

    def __init__(self, review: Review) -> None:
        self.review, self.tables, self.country = review, review.tables, review.country
        self.old, self.new = view_of(review.old.run), view_of(review.new.run)
        self.guiding = review.followed[0]
        """The pair of gaps that sets the guide."""
        self.everywhere = self.rows(self.guiding)
        self.focus = self.row(self.guiding)
        self.last_time = "publication" if review.old.run.is_publication else "review"

    def rows(self, pair: Pair) -> list[Row]:
        """Each country's row of ``changes``."""
        changes = self.tables["changes"]
        return list(changes[changes["estimator"] == row_name(*pair)].to_dict("records"))

    def row(self, pair: Pair) -> Row | None:
        """The row of ``changes`` for the country that is shown."""
        return next((x for x in self.rows(pair) if x["country"] == self.country), None)

    def label(self, name: str) -> str:
        """What people read for an estimator of either side, or for a pair in ``changes``."""
        for first, second in (
            *self.review.followed,
            (self.review.old.in_use, self.review.new.in_use),
        ):
            if first != second and name == row_name(first, second):
                was, now = self.old.label(first), self.new.label(second)
                return now if was == now else f"{was} → {now}"
        return (self.new if name in self.new.described else self.old).label(name)

    def differing(self, name: str) -> pd.DataFrame:
        """The rows of a table that the page shows. The CSV file has them all."""
        table = self.tables.get(name, pd.DataFrame())
        if name in ("data", "losses"):
            return table[table.filter(["revised", "redefined", "added", "removed"]).any(axis=1)]
        if name == "changes" and not self.new.national:
            return table[table["estimator"].isin([row_name(*x) for x in self.review.followed])]
        if isinstance(self.old, View) and isinstance(self.new, View):
            if name == "ranking":
                return table[table["utility"] == self.new.verdict.utility].drop(columns="utility")
            if name == "foresight":
                return table[table["estimator"].isin([*self.old.pair, *self.new.pair])]
        return table
