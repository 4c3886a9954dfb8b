"""The mean or median of other estimators, with their range."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, InstanceOf, PlainSerializer

from ewbacktest.data.panel import Panel
from ewbacktest.errors import InputError, listing, suggestion
from ewbacktest.estimators import registry
from ewbacktest.estimators.base import Estimate, Estimator
from ewbacktest.estimators.description import Description, Words
from ewbacktest.notices import collect
from ewbacktest.settings import OneOrMore


class Combination(Estimator):
    """An estimator made of others, to which it hands its denominator."""

    def unused(self) -> set[str]:
        return {"series"}

    def _steadied(self, panel: Panel) -> Panel:
        return panel

    def _handed(self, member: Estimator) -> Estimator:
        if member.denominator != "actual" or self.denominator == "actual":
            return member
        return member.model_copy(update={"denominator": self.denominator})


def named(wanted: str, others: Mapping[str, Estimator]) -> dict[str, Estimator]:
    """The estimators that a name stands for. One that ends in * stands for all that begin so."""
    stem = wanted.removesuffix("*")
    found = {
        n: e for n, e in others.items() if n == wanted or (stem != wanted and n.startswith(stem))
    }
    if not found:
        raise InputError(f'no estimator is named "{wanted}". {suggestion(wanted, others)}')
    return found


def _from_table(member: Any) -> Any:
    if not isinstance(member, Mapping) or "method" not in member:
        return member
    settings = {key: value for key, value in member.items() if key != "method"}
    return registry.estimator(str(member["method"]), **settings)


def _to_table(member: str | Estimator) -> Any:
    return member if isinstance(member, str) else {"method": member.method, **member._as_table()}


_Member = Annotated[
    str | InstanceOf[Estimator], BeforeValidator(_from_table), PlainSerializer(_to_table)
]


class Ensemble(Combination):
    """The mean or median of named estimators, wherever all of them have a gap."""

    method: ClassVar[str] = "ensemble"
    citation: ClassVar[str] = (
        "Bates and Granger (1969), The combination of forecasts, Operational Research Quarterly 20"
    )

    members: Annotated[tuple[_Member, ...], OneOrMore] = Field(min_length=1)
    """Estimators, or their names; one that ends in * stands for all that begin so."""
    combine: Literal["mean", "median"] = "mean"

    def linked(self, others: Mapping[str, Estimator]) -> Self:
        plain = {name: x for name, x in others.items() if not isinstance(x, Combination)}
        members: dict[str | int, Estimator] = {}
        for number, wanted in enumerate(self.members):
            if isinstance(wanted, str):
                members.update(named(wanted, plain).items())
            else:
                members[number] = wanted
        return self.model_copy(update={"members": tuple(members.values())})

    @property
    def _members(self) -> list[Estimator]:
        if any(isinstance(member, str) for member in self.members):
            raise InputError("names in members work in an experiment; in Python, give estimators.")
        return [self._handed(member) for member in self.members if isinstance(member, Estimator)]

    def hindsight(self) -> str:
        return next((f"of a member, {m.hindsight()}" for m in self._members if m.looks_ahead), "")

    def in_points(self, panel: Panel) -> bool:
        return self._members[0].in_points(panel)

    def inputs(self, panel: Panel) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for m in self._members for name in m.reads(panel)))

    def check(self, panel: Panel) -> None:
        for member in self._members:
            member.check(panel)
        if len({member.in_points(panel) for member in self._members}) > 1:
            raise InputError("some members are in points of GDP and some are not. Choose one kind.")

    def compute(self, panel: Panel) -> Estimate:
        return self._computed(panel, None)

    def _computed(self, panel: Panel, history: int | None) -> Estimate:
        """The combined estimate. Each member applies the denominator and the history itself."""
        last = panel.label(len(panel) - 1)
        with collect():  # each member reports under its own name
            estimates = [member.vintage(panel, last, history) for member in self._members]
        real_time = np.stack([estimate.real_time for estimate in estimates])
        ex_post = np.stack([estimate.ex_post for estimate in estimates])
        seen = np.isfinite(np.stack([np.asarray(e.observed) for e in estimates])).all(axis=0)
        combine = np.mean if self.combine == "mean" else np.median
        columns, rows = np.nonzero(np.isfinite(real_time).all(axis=0).T)
        spread = pd.DataFrame(
            {
                "country": np.array(panel.countries)[columns],
                "period": panel.labels[rows],
                "low": real_time[:, rows, columns].min(axis=0),
                "high": real_time[:, rows, columns].max(axis=0),
            }
        )
        return Estimate(
            panel.frame(combine(real_time, axis=0)),
            panel.frame(combine(ex_post, axis=0)),
            tables={"ensemble_range": spread},
            observed=panel.frame(np.where(seen, np.asarray(estimates[0].observed), np.nan)),
        )

    def describe(self, words: Words) -> Description:
        members = listing(f"“{words.member(member)}”" for member in self.members)
        return Description(
            f"{self.combine.capitalize()} of several gaps",
            f"The {self.combine} of the gaps of {members}.",
            f"gap_{{t}} = {self.combine}(g_{{1,t}}, …, g_{{n,t}}), where g are the members' gaps",
        )
