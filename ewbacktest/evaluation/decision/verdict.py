"""The verdict as a record. ``conditions`` decides it, and the report puts it into words."""

from collections.abc import Mapping
from functools import cached_property
from math import nan
from typing import Any, Literal, Self, TypeVar

import numpy as np
from pydantic import Field

from ewbacktest.evaluation.decision.booms import BestYears
from ewbacktest.evaluation.decision.switching import Effect, Proposal
from ewbacktest.evaluation.inference.paired import Contrast, Paired, leads_in
from ewbacktest.evaluation.outcomes import OUTCOMES, Tally
from ewbacktest.records import Estimated, Record

Advice = Literal["switch", "add", "keep"]
Finding = Literal["confirmed", "contradicted", "open"]

_STILL_HOLDS = 0.75
"""A choice is due for review once it keeps less than this share of its gain."""
_RELEASED_KEYS = {"outcomes": "yardsticks", "later_gains": "outlook"}


class Condition(Record):
    """One thing that the advice to switch needs. A figure that could not be had fails."""

    name: str
    holds: bool


class Counted(Condition):
    """The condition that some outcome counts."""

    counting: tuple[str, ...]
    """The outcomes that count."""


class Material(Condition):
    """The gain on all pairs, on those of one period, and on those of one country."""

    gain: Estimated
    gain_same_period: Estimated = nan
    gain_same_country: Estimated = nan
    required: float


class BeyondLuck(Condition):
    """A test of luck, across countries or across time."""

    p_value: Estimated
    """Two-sided, and allowing for all rivals; 1 without a lead."""
    required: float
    countries: int = 0
    blocks: int = 0
    """Whichever the test draws: those that have an event."""


class NoWorse(Condition, Contrast):
    """A criterion that must not be lower by a margin. It holds too where there is none."""

    margin: float


class NotContradicted(Condition):
    """The condition on the confirmation panels, with their names by finding."""

    panels: int
    confirmed: tuple[str, ...]
    open: tuple[str, ...]
    contradicted: tuple[str, ...]


class Answer(Contrast):
    """Whether the challenger is better in one criterion. ``yes`` needs both tests of luck."""

    answer: Literal["yes", "worse", "unclear", "untested"]
    criterion: str
    p_value_across_countries: Estimated
    p_value_across_time: Estimated


class Confirmed(Paired):
    """The test on one panel that played no part in the choice."""

    panel: str
    estimator: str
    finding: Finding = "open"
    findings: dict[str, Finding] = Field(default_factory=dict)
    """By outcome that counts there."""
    overlap: int = 0
    """How many of its episodes also played a part in the choice."""
    too_few_new: tuple[str, ...] = ()
    """The outcomes that cannot confirm anything once those are left out."""
    plain_ratio: bool = False
    """Whether the panel has no GDP, so that a steadier denominator was left out."""
    decides: bool = True
    note: str = ""

    def columns(self) -> dict[str, Any]:
        """The panel's row of the table, under the released columns."""
        return {
            "panel": self.panel,
            "estimator": self.estimator,
            **super().columns(),
            "overlap": self.overlap,
            "outcome": self.finding,
            **{x.finding_column: self.findings.get(name) for name, x in OUTCOMES.items()},
            "plain_ratio": self.plain_ratio,
            "decides": self.decides,
            "note": self.note,
        }

    @classmethod
    def stored(cls, row: Mapping[str, Any]) -> Self:
        """The record of an entry in ``verdict.json``."""
        findings = {name: row.get(x.finding_column) for name, x in OUTCOMES.items()}
        findings = {name: finding for name, finding in findings.items() if finding}
        keyed = {"on": leads_in(row), "finding": row["outcome"], "findings": findings}
        return cls.model_validate({**row, **keyed})


class Caveat(Record):
    """Where the evidence does not reach. Those that formats 1 and 2 alone had are of this class."""

    name: str
    text: str = ""
    """The sentence that was stored with it."""


class CloseCall(Caveat):
    """A deciding p-value that another seed could put on the other side."""

    p_value: float


class Outside(Caveat):
    """The user's countries that are no reference countries."""

    countries: tuple[str, ...]


class Likeness(Caveat):
    """The user's economy beside the median reference country, whose keys say ``lenders``."""

    depth: float
    pace: float
    lenders_depth: float
    lenders_pace: float
    lenders: int
    shallower: int
    faster: int
    """How many reference countries are as shallow, and how many deepen as fast."""
    too_shallow: bool = False
    """Whether thresholds in points of GDP cannot be taken from them."""


class AlwaysPositive(Caveat):
    """A challenger whose gap has nearly always been above zero in the user's economy."""

    estimator: str
    share: float


class FewReadings(Caveat):
    """A challenger with too few readings in the user's economy to show how it behaves."""

    estimator: str
    readings: int


class GdpFell(Caveat):
    """The periods in which a guide rose although GDP fell."""

    country: str
    periods: tuple[str, ...]


C = TypeVar("C", bound=Caveat)


class LaterGain(Record):
    """The challenger's gain when every reference country's history is so much longer."""

    more_years: int
    gain: float


class Verdict(Record):
    """The advice on the challenger, with the evidence for it."""

    incumbent: str
    leader: str | None
    """The challenger if it is advised, and else ``first``."""
    switch: bool
    advice: Advice
    gain: Estimated = nan
    """The challenger's foresight less the incumbent's."""
    utility: str
    simulated: bool
    first: str | None = None
    """Rank 1 under the deciding utility."""
    first_gain: Estimated = nan
    first_lacks: tuple[str, ...] = ()
    """The conditions that ``first`` fails, if it is another rival than the challenger."""
    challenger: str | None = None
    """The rival that is put to the test."""
    challenger_is_model: bool = False
    """Whether it is a fitted model, which may earn advice and cannot be adopted."""
    contenders: tuple[str, ...] = ()
    """The rivals with about the most foresight, the best first."""
    rivals: int = 0
    named: tuple[str, ...] = ()
    """The rivals, if the experiment named them. Nobody else could earn advice."""
    outcomes: dict[str, Tally] = Field(default_factory=dict)
    """On the cells that the challenger shares with the incumbent."""
    countries: int = 0
    """How many of those cells' countries have a known outcome."""
    coverage: float = 1.0
    """Those cells' share of the incumbent's sample."""
    as_ranked: bool = True
    """False if an estimator narrows the ranking's sample, so that its figures may be others."""
    best_years: dict[str, BestYears] = Field(default_factory=dict)
    """By outcome that counts, and on which the challenger leads."""
    conditions: tuple[
        Counted | Material | BeyondLuck | NoWorse | NotContradicted | Condition, ...
    ] = ()
    answers: dict[str, Answer] = Field(default_factory=dict)
    buffer: dict[str, Effect] = Field(default_factory=dict)
    """Of the ``incumbent``, and of the challenger on its ``own_bounds`` and at ``equal_cost``;
    ``incumbent_nearest`` is the first among the nearest reference countries."""
    proposals: dict[str, Proposal] = Field(default_factory=dict)
    """The thresholds that go with the challenger, each contender and the gap that was chosen."""
    later_gains: tuple[LaterGain, ...] = ()
    caveats: tuple[
        CloseCall | Outside | Likeness | AlwaysPositive | FewReadings | GdpFell | Caveat, ...
    ] = ()
    confirmation: tuple[Confirmed, ...] = ()
    reasons: tuple[str, ...] = ()
    """The sentences that were stored with it."""
    earlier_rule: bool = False
    """Whether it is of a run in format 1 or 2, whose conditions were others."""

    @classmethod
    def stored(cls, plain: Mapping[str, Any]) -> "Verdict":
        """The record of a ``verdict.json`` of any format."""
        keyed = {
            "outcomes": {x["outcome"]: x for x in plain.get("yardsticks", ())},
            "confirmation": [Confirmed.stored(x) for x in plain.get("confirmation", ())],
        }
        if "outlook" in plain:
            keyed["later_gains"] = plain["outlook"]
        if "advice" in plain:
            return cls.model_validate({**plain, **keyed})
        rival = plain["leader"] if plain["leader"] != plain["incumbent"] else None
        since = {"first": plain["leader"], "challenger": rival, "earlier_rule": True}
        advice = "switch" if plain["switch"] else "keep"
        return cls.model_validate({**since, "advice": advice, **plain, **keyed})

    def _released(self) -> dict[str, Any]:
        found = {_RELEASED_KEYS.get(key, key): x for key, x in self.given().items()}
        panels = [x.columns() | {"too_few_new": x.too_few_new} for x in self.confirmation]
        tallies = [x.given() for x in self.outcomes.values()]
        return found | {"yardsticks": tallies, "confirmation": panels}

    @property
    def on(self) -> dict[str, Answer]:
        """The challenger against the incumbent on each outcome that counts."""
        counting = (OUTCOMES[name] for name, x in self.outcomes.items() if x.counts)
        return {x.name: self.answers[x.question] for x in counting if x.question in self.answers}

    @property
    def challenging_gap(self) -> str | None:
        """The challenger, unless it is a fitted model and so has no gap."""
        return None if self.challenger_is_model else self.challenger

    @property
    def advised(self) -> str:
        """The gap to publish: beside the incumbent under ``add``, and never a fitted model."""
        if self.advice == "keep" or self.challenger_is_model:
            return self.incumbent
        return str(self.leader)

    @property
    def review_in(self) -> int | None:
        """The years until the gain, joined to the later ones by lines, has shrunk enough."""
        if not self.later_gains:
            return None
        ends, gains = zip(
            (0, self.gain), *((x.more_years, x.gain) for x in self.later_gains), strict=True
        )
        years = np.arange(1, ends[-1] + 1)
        shrunk = np.interp(years, ends, gains) < _STILL_HOLDS * self.gain
        return int(years[shrunk].min(initial=ends[-1]))

    def caveat(self, kind: type[C]) -> C | None:
        return next((x for x in self.caveats if isinstance(x, kind)), None)


class VerdictDict(dict[str, Any]):
    """The verdict under the keys of ``verdict.json``. Each key is an attribute too."""

    @classmethod
    def of(cls, verdict: "Verdict | Mapping[str, Any]") -> "VerdictDict":
        if isinstance(verdict, Mapping):
            return verdict if isinstance(verdict, cls) else cls(verdict)
        found = cls(verdict.plain())
        found.record = verdict
        return found

    @cached_property
    def record(self) -> Verdict:
        """The verdict as a typed record. Only a stored one has to be parsed for it."""
        return Verdict.stored(self)

    def __getattr__(self, name: str) -> Any:
        if name in self:
            return self[name]
        if self and name in ("advice", "challenger", "first"):  # formats 1 and 2 only imply them
            return getattr(self.record, name)
        raise AttributeError(f'The verdict has no "{name}". It has {", ".join(self)}.')

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]
