"""The verdict as a record. ``conditions`` decides it, and the report puts it into words."""

from collections.abc import Mapping
from math import nan
from typing import Any, Literal, TypeVar

import numpy as np
from pydantic import Field

from ewbacktest.evaluation.decision.switching import Effect, Proposal
from ewbacktest.evaluation.inference.paired import Contrast, Paired
from ewbacktest.evaluation.yardsticks import Yardstick
from ewbacktest.records import Estimated, Record

Advice = Literal["switch", "add", "keep"]
Finding = Literal["confirmed", "contradicted", "open"]

_STILL_HOLDS = 0.75
"""A choice is due for review once it keeps less than this share of its gain."""


class Condition(Record):
    """One thing that the advice to switch needs. A figure that could not be had fails."""

    name: str
    holds: bool


class Counted(Condition):
    counting: tuple[str, ...]
    """The outcomes that count as yardsticks."""


class Material(Condition):
    gain: Estimated
    required: float


class BeyondLuck(Condition):
    p_value: Estimated
    """Two-sided, and allowing for all rivals; 1 without a lead."""
    required: float
    countries: int = 0
    blocks: int = 0
    """Whichever the test draws: those that have an event."""


class NoWorse(Condition, Contrast):
    """It holds too where there is nothing to be worse in."""

    margin: float


class NotContradicted(Condition):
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
    overlap: int = 0
    outcome: Finding = "open"
    on_crises: Finding | None = None
    on_losses: Finding | None = None
    """None where the outcome does not count as a yardstick."""
    plain_ratio: bool = False
    """Whether the panel has no GDP, so that a steadier denominator was left out."""
    decides: bool = True
    note: str = ""


class Caveat(Record):
    """Where the evidence does not reach. Those that formats 1 and 2 alone had are of this class."""

    name: str


class CloseCall(Caveat):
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
    estimator: str
    share: float


class FewReadings(Caveat):
    estimator: str
    readings: int


class GdpFell(Caveat):
    """The periods in which a guide rose all the same."""

    country: str
    periods: tuple[str, ...]


C = TypeVar("C", bound=Caveat)


class Outlook(Record):
    """The challenger's gain when every reference country's history is so much longer."""

    more_years: int
    gain: float


class Verdict(Record):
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
    contenders: tuple[str, ...] = ()
    """The rivals with about the most foresight, the best first."""
    rivals: int = 0
    yardsticks: tuple[Yardstick, ...] = ()
    conditions: tuple[
        Counted | Material | BeyondLuck | NoWorse | NotContradicted | Condition, ...
    ] = ()
    answers: dict[str, Answer] = Field(default_factory=dict)
    buffer: dict[str, Effect] = Field(default_factory=dict)
    """Of the ``incumbent``, and of the challenger on its ``own_bounds`` and at ``equal_cost``;
    ``incumbent_nearest`` is the first among the nearest reference countries."""
    proposals: dict[str, Proposal] = Field(default_factory=dict)
    """The thresholds that go with the challenger, each contender and the gap that was chosen."""
    outlook: tuple[Outlook, ...] = ()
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
        """From ``verdict.json`` of any format."""
        if "advice" in plain:
            return cls.model_validate(plain)
        rival = plain["leader"] if plain["leader"] != plain["incumbent"] else None
        since = {"first": plain["leader"], "challenger": rival, "earlier_rule": True}
        advice = "switch" if plain["switch"] else "keep"
        return cls.model_validate({**since, "advice": advice, **plain})

    @property
    def advised(self) -> str:
        """The gap to publish, beside the incumbent under ``add``."""
        return self.incumbent if self.advice == "keep" else str(self.leader)

    @property
    def review_in(self) -> int | None:
        """In years: when the gain, on a straight line between the outlooks, has shrunk enough."""
        if not self.outlook:
            return None
        ends, gains = zip(
            (0, self.gain), *((x.more_years, x.gain) for x in self.outlook), strict=True
        )
        years = np.arange(1, ends[-1] + 1)
        shrunk = np.interp(years, ends, gains) < _STILL_HOLDS * self.gain
        return int(years[shrunk].min(initial=ends[-1]))

    def caveat(self, kind: type[C]) -> C | None:
        return next((x for x in self.caveats if isinstance(x, kind)), None)
