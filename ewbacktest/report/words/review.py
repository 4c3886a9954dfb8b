"""The comparison of two runs in plain words."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ewbacktest.errors import listing, plural
from ewbacktest.estimators.description import spaced
from ewbacktest.report.cells import Grid, figure, known
from ewbacktest.report.tables.declaration import number, text
from ewbacktest.report.view import View
from ewbacktest.report.words import advice, names, today, verdict
from ewbacktest.report.words.advice import Reply
from ewbacktest.workflows.compare.changes import row_name
from ewbacktest.workflows.compare.review import Review

PARTS = {"revision": "Revised data", "new_data": "New data", "method": "Change of method"}


def _advice(view: View) -> str:
    said = verdict.recommendation(view)
    named = f": {view.quoted(view.advised)}" * (view.verdict.advice == "add")
    return f"{said[0].lower()}{said[1:]}{named}"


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
        self.subtitle = (
            f"{names.title(self.new.result.name)} · {advice.subject(self.new)} · data to "
            f"{self.new.last} against data to {self.old.last}"
        )

    def label(self, name: str) -> str:
        old, new = self.old.incumbent, self.new.incumbent
        if name == row_name(old, new) and old != new:
            return f"{self.old.label(old)} → {self.new.label(new)}"
        return (self.new if name in self.new.described else self.old).label(name)

    def differing(self, name: str) -> pd.DataFrame:
        table = self.review.tables[name]
        if name == "ranking":
            return table[table["utility"] == self.new.verdict.utility].drop(columns="utility")
        if name == "foresight":
            return table[table["estimator"].isin([*self.old.pair, *self.new.pair])]
        counts = table.filter(["revised", "redefined", "added", "removed"])
        return table[counts.any(axis=1)] if name in ("data", "losses") else table

    def of_the_verdict(self) -> str:
        if self.review.verdict_holds:
            return f"The verdict still holds: {_advice(self.new)}."
        was, now = _advice(self.old), _advice(self.new)
        return f"The verdict has changed. It was to {was}. It is now to {now}."

    def summary(self) -> list[str]:
        """For the terminal and the manifest."""
        changes = self.review.tables["changes"]
        unsplit = [*map(self.label, changes.query("note != ''")["estimator"].unique())]
        return [
            *[advice.INVENTED] * self.simulated,
            self.of_the_verdict(),
            *self._gains(),
            *(" ".join([f"{x.headline}.", *x.sentences, *x.cautions]) for x in self.answers()[1:]),
            *[f"Some changes could not be split; see the notes of {'; '.join(unsplit[:3])}."]
            * bool(unsplit),
        ]

    def answers(self) -> list[Reply]:
        now, holds = advice.what_to_do(self.new), self.review.verdict_holds
        before = [f"The last review's advice was to {_advice(self.old)}."] * (not holds)
        return [
            Reply(
                "Does the advice still hold?",
                f"{'Yes' if holds else 'No'}: {now.headline[0].lower()}{now.headline[1:]}",
                [*now.sentences, *before, *self._gains()],
                now.cautions,
            ),
            self._moved(),
            self._inputs(),
        ]

    def _gains(self) -> Iterator[str]:
        old, new = self.old, self.new
        if old.verdict.earlier_rule != new.verdict.earlier_rule:
            yield "The two runs were judged by different rules."
        elif known(old.verdict.gain + new.verdict.gain):
            was, now = (figure(x.verdict.gain, ".3f") for x in (old, new))
            other = f" for {old.quoted(str(old.rival))}" * (old.rival != new.rival)
            yield (
                f"The gain in foresight of {new.quoted(str(new.rival))} is {now}, against "
                f"{was}{other} at the last review."
            )
        was, now = (today.guide_of(x, x.advised).thresholds for x in (old, new))
        if old.advised == new.advised and was and was != now:
            since = f"are now {now}" if now else "none is recommended now"
            yield f"The thresholds of {new.quoted(new.advised)} were {was}, and {since}."

    def _moved(self) -> Reply:
        question, row = "How has the guide moved?", self.focus
        if row is None:
            return Reply(question, "The runs have no country in common", [])
        old, new = (figure(row[key], ".2f", "%") for key in ("buffer_old", "buffer_new"))
        whose = f" under {self.new.quoted(self.new.incumbent)}" * (
            self.new.advised != self.new.incumbent
        )
        headline = f"The guide{whose} " + (
            f"stays at {new}" if old == new else f"goes from {old} to {new}"
        )
        sentences = [
            f"{names.country(row['country'])}: the gap was {figure(row['old'], '+.1f')} in "
            f"{row['old_period']}, and is {figure(row['new'], '+.1f')} in {row['new_period']}.",
            *self._causes(row),
            *self._advised(row),
        ]
        if len(self.in_use) > 1:
            steps = [x["buffer_new"] - x["buffer_old"] for x in self.in_use]
            up, down = sum(x >= 0.005 for x in steps), sum(x <= -0.005 for x in steps)
            headline = (
                f"The guide{whose} rises in {up} and falls in {down} of {len(steps)} countries"
            )
        if not any(known(x["buffer_new"]) for x in self.in_use):
            headline = "The gap in use has no buffer guide"
        return Reply(
            question, headline, sentences, [f"{row['note'].capitalize()}."] * bool(row["note"])
        )

    @staticmethod
    def _causes(row: dict[str, Any]) -> Iterator[str]:
        parts = [
            f"{label.lower()} {figure(row[key], '+.1f')}"
            for key, label in PARTS.items()
            if abs(row[key]) >= 0.05
        ]
        if parts:
            yield f"That comes from: {'; '.join(parts)}."

    def _advised(self, row: dict[str, Any]) -> Iterator[str]:
        """Its reading as each run published it."""
        name, found = self.new.advised, []
        for view, period in ((self.old, row["old_period"]), (self.new, row["new_period"])):
            if name in view.published and name != self.new.incumbent:
                at = {"country": row["country"], "period": period}
                gap, rate = today.reading(view, today.guide_of(view, name), at)
                guide = f", with a guide of {rate:.2f}%" * known(rate)
                found.append(f"{'was' if view is self.old else 'is'} {figure(gap, '+.1f')}{guide}")
        if found:
            yield f"{names.capital(self.new.called(name))} {', and '.join(found)}."

    def _inputs(self) -> Reply:
        tables, data = self.review.tables, self.review.tables["data"]
        sentences = [
            f"Changed: {plural(len(tables['settings']), 'setting')}, "
            f"{plural(int((data['revised'] + data['redefined']).sum()), 'past value')} and "
            f"{plural(len(tables['crises']), 'crisis episode')}."
        ]
        if len(losses := tables["losses"]):
            counts = [f"{losses[key].sum():,} {key}" for key in ("added", "revised", "removed")]
            sentences.append(f"Shares of non-performing loans: {names.joined(counts)}.")
        cautions = []
        if redefined := data.query("redefined > 0")["series"].unique().tolist():
            cautions.append(
                f"New settings define {listing(map(spaced, redefined))} differently, which counts "
                "as a change of method and not as a revision."
            )
        if entangled := self.review.entangled:
            cautions.append(
                f"The files behind {listing(map(spaced, entangled))} changed too, and their "
                "revisions cannot be told from that change. To tell them apart, run the old "
                "settings on the new files and compare in two steps."
            )
        added = f"Added: {plural(int(data['added'].sum()), 'observation')}"
        return Reply("What is different in the inputs?", added, sentences, cautions)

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
