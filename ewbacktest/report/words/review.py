"""The comparison of two runs in plain words."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ewbacktest.errors import plural
from ewbacktest.report.cells import Grid, figure, known
from ewbacktest.report.tables.declaration import number, text
from ewbacktest.report.view import View
from ewbacktest.report.words import advice, names
from ewbacktest.report.words.advice import Answer
from ewbacktest.workflows.compare.changes import row_name
from ewbacktest.workflows.compare.review import Review

PARTS = {"revision": "Revised data", "new_data": "New data", "method": "Change of method"}


class Reviewed:
    parts = (
        "The change has three parts. Revised data: the old method at the old date, on today's "
        "data. New data: the same method carried on to the new date. Change of method: the new "
        "settings, or a new version of the program, in place of the old."
    )

    def __init__(self, review: Review) -> None:
        self.review, self.simulated = review, review.simulated
        self.old, self.new = map(View, review.runs)
        changes = review.tables["changes"]
        self.in_use: list[dict[str, Any]] = changes[
            changes["estimator"] == review.estimator
        ].to_dict("records")
        """Each country's change in the gap that is in use."""
        self.focus = next((x for x in self.in_use if x["country"] == review.country), None)
        ends = (view.result.tables["data"]["last"].max() for view in (self.old, self.new))
        self.subtitle = "{} · {} · data to {} against data to {}".format(
            names.title(self.new.result.name), advice.subject(self.new), *list(ends)[::-1]
        )

    def label(self, name: str) -> str:
        old, new = self.old.incumbent, self.new.incumbent
        if name == row_name(old, new) and old != new:
            return f"{self.old.label(old)} → {self.new.label(new)}"
        return (self.new if name in self.new.described else self.old).label(name)

    def differing(self, name: str) -> pd.DataFrame:
        table = self.review.tables[name]
        if name == "ranking":
            return table[table["utility"] == self.new.verdict["utility"]].drop(columns="utility")
        counts = ["revised", "redefined", "added", "removed"]
        return table[table[counts].any(axis=1)] if name == "data" else table

    def answers(self) -> list[Answer]:
        was, now = (advice.what_to_do(view) for view in (self.old, self.new))
        before = f"The last review's advice was: {was.headline[0].lower()}{was.headline[1:]}."
        holds = self.review.verdict_holds
        return [
            Answer(
                "Does the advice still hold?",
                f"{'Yes' if holds else 'No'}: {now.headline[0].lower()}{now.headline[1:]}",
                [before] * (not holds) + now.sentences,
                now.cautions,
            ),
            self._moved(),
            Answer("What is different in the inputs?", *self._inputs()),
        ]

    def _moved(self) -> Answer:
        question, row = "How has the guide moved?", self.focus
        if row is None:
            return Answer(question, "The runs have no reading in common", [])
        old, new = (figure(row[key], ".2f", "%") for key in ("buffer_old", "buffer_new"))
        headline = (
            f"The guide stays at {new}" if old == new else f"The guide goes from {old} to {new}"
        )
        sentences = [
            f"{names.country(row['country'])}: the gap was {figure(row['old'], '+.1f')} in "
            f"{row['old_period']}, and is {figure(row['new'], '+.1f')} in {row['new_period']}.",
            *self._causes(row),
        ]
        if len(self.in_use) > 1:
            steps = [x["buffer_new"] - x["buffer_old"] for x in self.in_use]
            up, down = sum(x >= 0.005 for x in steps), sum(x <= -0.005 for x in steps)
            headline = f"The guide rises in {up} and falls in {down} of {len(steps)} countries"
        if not any(known(x["buffer_new"]) for x in self.in_use):
            headline = "The gap in use has no buffer guide"
        return Answer(question, headline, sentences, [row["note"].capitalize()] * bool(row["note"]))

    @staticmethod
    def _causes(row: dict[str, Any]) -> Iterator[str]:
        parts = [
            f"{label.lower()} {figure(row[key], '+.1f')}"
            for key, label in PARTS.items()
            if abs(row[key]) >= 0.05
        ]
        if parts:
            yield f"That comes from: {'; '.join(parts)}."

    def _inputs(self) -> tuple[str, list[str], list[str]]:
        tables, data = self.review.tables, self.review.tables["data"]
        added, revised = int(data["added"].sum()), int(data["revised"].sum())
        settings, crises = len(tables["settings"]), len(tables["crises"])
        sentences = [
            f"{plural(revised, 'past value')} revised.",
            f"{plural(settings, 'setting or version', 'settings or versions')} changed.",
            f"{plural(crises, 'crisis episode')} added or removed.",
        ]
        redefined = (
            f"{plural(int(data['redefined'].sum()), 'past value')} differ because the series is "
            "defined anew. That counts as a change of method."
        )
        return (
            plural(added, "new observation"),
            sentences,
            [redefined] * bool(data["redefined"].any()),
        )

    def moves(self) -> Grid | None:
        if (row := self.focus) is None:
            return None
        steps = {
            "old": f"As read in {row['old_period']}",
            **PARTS,
            "new": f"Now, in {row['new_period']}",
        }
        return Grid(
            [
                text(names.country(row["country"]), self.label(row["estimator"])),
                number("Gap"),
                number("Buffer guide, %"),
            ],
            [
                [
                    label,
                    *(figure(row[p + key], f"{'+' * (key in PARTS)}.2f") for p in ("", "buffer_")),
                ]
                for key, label in steps.items()
            ],
        )
