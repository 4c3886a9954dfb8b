"""What the report of a run needs beyond its tables: the verdict, the ranking and the roles."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from ewbacktest.data.countries import POOLED
from ewbacktest.evaluation.decision.utility import PRESETS
from ewbacktest.experiment.result import BaseResult
from ewbacktest.report.base_view import BaseView

_UNFOLDED = 8


class View(BaseView):
    """A run as the report sees it: which gaps it is about, their labels, and their rows."""

    def __init__(self, result: BaseResult, picked: Sequence[str] = ()) -> None:
        """``picked`` are estimators that a figure is to show in place of the run's own choice."""
        super().__init__(result)
        self.verdict = result.verdict.record
        shown = result.manifest["shown"]
        self.picked = list(picked)
        self.featured = self.picked or self.featured
        self.twins: dict[str, str] = shown.get("twins", {})
        self.users_choice: str | None = self.experiment.get("report", {}).get("chosen")
        self.advised = self.verdict.advised
        self.adopted = self.incumbent if self.experiment.get("adopted") else None
        self.decided = result._decided
        self.rival = self.verdict.challenger
        """The estimator or fitted model whose case against the incumbent the verdict weighs."""
        utility = self.verdict.utility
        self.utility: dict[str, Any] = self.experiment["utility"].get(utility) or PRESETS[utility]
        self.last: str = result.tables["data"]["last"].max()
        self.scale: str = self.utility.get("scale", "relative")
        self.borrowed = bool(self.sample["borrowed_countries"])

    def called(self, estimator: str, noun: str = "method") -> str:
        """An estimator's short name, once the advice has given the full one."""
        if self.is_basel(estimator):
            return self.quoted(estimator)
        if estimator == self.incumbent:
            return f"the {noun} in use"
        if estimator == self.advised:
            return "the recommended gap"
        return "the rival" if estimator == self.rival != self.decided else self.quoted(estimator)

    @cached_property
    def published(self) -> list[str]:
        """The gaps to publish: Basel's, the one in use, and what was decided or else is advised."""
        if self.decided:
            names = [self.benchmark, self.incumbent, self.chosen, self.users_choice]
        else:
            names = [self.benchmark, None if self.verdict.switch else self.incumbent, self.advised]
        return [name for name in dict.fromkeys(names) if name in self.estimators and name]

    @property
    def guiding(self) -> str:
        """The gap whose guide comes first: the one decided or advised, if it has one."""
        first = self.chosen if self.decided else self.advised
        return first if self.thresholds(first).known else self.incumbent

    @cached_property
    def pair(self) -> list[str]:
        """The incumbent and what is set beside it: the user's choice, or else the rival."""
        other = self.chosen if self.chosen != self.incumbent else self.verdict.challenging_gap
        return self.picked or [self.incumbent, *filter(None, [other])]

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The ranking under the utility that decides."""
        return self.table("ranking", utility=self.verdict.utility)

    @cached_property
    def standings(self) -> dict[str, dict[str, Any]]:
        return {row["estimator"]: row for row in self.ranking.to_dict("records")}

    @cached_property
    def ranked(self) -> list[str]:
        return [name for name, row in self.standings.items() if pd.notna(row["rank"])]

    @cached_property
    def weights(self) -> dict[str, float]:
        """The weights of the criteria that the deciding utility could use."""
        used = [key for key in self.ranking if self.ranking[key].notna().any()]
        return {key: weight for key, weight in self.utility["weights"].items() if key in used}

    def families(self, order: Sequence[str]) -> dict[str, list[str]]:
        """The best of each family, with the rest folded under it. A short list stays whole, and
        the incumbent, its rival and the chosen always stand by themselves."""
        heads: dict[str, str] = {}
        folded: dict[str, list[str]] = {}
        for name in order:
            head = heads.setdefault(self.described[name].family, name)
            if head == name or name in (*self.pair, self.rival) or len(order) <= _UNFOLDED:
                folded[name] = []
            else:
                folded[head].append(name)
        return folded

    def leading(self, count: int, order: Sequence[str] | None = None) -> list[str]:
        """The best of the first families, and the incumbent and its rival wherever they stand."""
        order = list(self.standings) if order is None else order
        if self.picked:
            return [name for name in order if name in self.picked]
        heads = list(self.families(order))
        return [x for n, x in enumerate(heads) if n < count or x in (*self.pair, self.rival)]

    @cached_property
    def pooled(self) -> pd.DataFrame:
        return self.table("metrics", country=POOLED)

    @cached_property
    def values(self) -> dict[tuple[str, str], float]:
        """Each pooled criterion that is known, by estimator and criterion."""
        known = self.pooled.dropna(subset="value")
        keys = zip(known["estimator"].tolist(), known["metric"].tolist(), strict=True)
        return dict(zip(keys, known["value"].tolist(), strict=True))

    def criteria(self, metrics: pd.DataFrame, *keys: str) -> pd.DataFrame:
        """A column for each criterion that has a value. Where some rows have their own sample,
        the incumbent's values there stand beside it."""
        known = metrics.dropna(subset="value")
        wide = known.pivot(index=list(keys), columns="metric", values="value")[
            list(known["metric"].unique())
        ]
        ahead = known.groupby(list(keys))["looks_ahead"].all()
        order = {name: position for position, name in enumerate(self.standings)}
        if "incumbent_value" in known:
            theirs = known.pivot(index=list(keys), columns="metric", values="incumbent_value")
            both = wide.join(theirs.dropna(axis=1, how="all").add_prefix("incumbent_"))
            wide = both[[x for key in wide for x in (key, f"incumbent_{key}") if x in both]]
        if "own_sample" in known:
            wide = wide.assign(own_sample=known.groupby(list(keys))["own_sample"].any())
        wide = wide.assign(looks_ahead=ahead).reset_index().rename_axis(columns=None)
        return wide.sort_values("estimator", key=lambda names: names.map(order), kind="stable")

    @cached_property
    def in_sample_buffers(self) -> list[str]:
        """The real-time estimators whose buffer thresholds were calibrated with hindsight."""
        marked = self.pooled.loc[self.pooled["looks_ahead"], "estimator"].unique()
        return [name for name in marked if not self.estimators[name]["looks_ahead"]]


def view_of(result: BaseResult) -> BaseView:
    """The view of a run or of a publication, whichever the result is."""
    return BaseView(result) if result.is_publication else View(result)
