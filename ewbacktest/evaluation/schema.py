"""The tables of an experiment that say how gaps are judged."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from ewbacktest import limits
from ewbacktest.chronology.schema import CrisisSource
from ewbacktest.data.country_groups import GROUPS
from ewbacktest.data.periods import PeriodText
from ewbacktest.estimators.hp.smoothing import BASEL_SMOOTHING, FixedSmoothing
from ewbacktest.settings import (
    IN_QUARTERS,
    Adapts,
    Count,
    Flag,
    Horizon,
    Lag,
    Number,
    OneOrMore,
    Positive,
    Settings,
    Share,
)

FEW_CRISES = 5
"""With fewer crises than this, measures of warning carry little weight."""


def _ordered(window: tuple[int, int]) -> tuple[int, int]:
    if window[0] > window[1]:
        raise ValueError(f"{list(window)} should give the nearer end first, as in [5, 16].")
    return window


def window_in_periods(quarters: tuple[int, int], frequency: int) -> tuple[int, int]:
    """A window of quarters at another frequency: 5 to 16 is the second to the fourth year."""
    return (quarters[0] - 1) * frequency // 4 + 1, quarters[1] * frequency // 4


def _thresholds(value: Any) -> Any:
    if value in ("basel", "calibrated", "recursive", "equal-cost"):
        return value
    pair = isinstance(value, list | tuple) and len(value) == 2
    numbers = pair and all(isinstance(x, int | float) and not isinstance(x, bool) for x in value)
    if numbers and -1e9 < value[0] < value[1] < 1e9:
        return float(value[0]), float(value[1])
    raise ValueError(
        f'{value!r} should be "basel", "calibrated", "recursive", "equal-cost", or a lower and '
        "a higher gap such as [0, 5]."
    )


def _enough(draws: int) -> int:
    if 0 < draws < 100:
        raise ValueError(f"{draws} draws are too few for an interval. Give 100 or more, or 0.")
    return draws


WarningWindow = Annotated[tuple[Horizon, Horizon], AfterValidator(_ordered)]
Thresholds = Annotated[str | tuple[float, float], BeforeValidator(_thresholds)]
Draws = Annotated[int, Field(strict=True, ge=0, le=limits.DRAWS), AfterValidator(_enough)]
History = Annotated[Count, Field(ge=3)]
Shares = Annotated[tuple[Share, ...], OneOrMore, Field(min_length=1, max_length=20)]


class EvaluationSettings(Settings):
    """The ``[evaluation]`` table."""

    start: PeriodText | None = None
    end: PeriodText | None = None
    burn_in: Annotated[Count, IN_QUARTERS] = 40
    warning_window: Annotated[WarningWindow, Adapts(window_in_periods)] = (5, 16)
    recovery: Lag = 0
    history: History | None = None
    logit_lag: Annotated[
        tuple[Lag, ...],
        OneOrMore,
        Field(min_length=1, max_length=40),
        Adapts(lambda _, frequency: (frequency,)),
    ] = (4,)
    logit_thresholds: Shares = (0.3, 0.35, 0.4)
    preferences: Shares = (0.3, 0.4, 0.5, 0.6, 0.7)
    partial_from: Share = 0.5
    hindsight_smoothing: FixedSmoothing = BASEL_SMOOTHING
    incumbent: str | None = None
    draws: Draws = 2000
    resample: Literal["auto", "countries", "blocks"] = "auto"


def _not_blank(name: str) -> str:
    if not name.strip():
        raise ValueError('it is empty. Give the rule a name, such as "neutral 1%".')
    return name


class BufferRule(Settings):
    """How an authority turns the guide into the rate that banks hold."""

    name: Annotated[str, AfterValidator(_not_blank)]
    neutral: Annotated[Number, Field(ge=0)] = 0.0
    """The lowest rate that is announced outside a crisis."""
    hold: Lag = 0
    """For how many periods a rate is kept after the guide has fallen."""
    notice: Annotated[Lag, IN_QUARTERS] = 4
    """How many periods a rise takes to bind."""
    lag: Lag = 0
    """How many periods old the data is on which a rate is decided."""


class BufferSettings(Settings):
    """The ``[buffer]`` table."""

    bounds: Thresholds = "basel"
    cap: Positive = 2.5
    neutral: Annotated[Number, Field(ge=0)] = 0.0
    step: Annotated[Number, Field(ge=0)] = 0.0
    rule: Annotated[tuple[BufferRule, ...], OneOrMore, Field(max_length=100)] = ()

    @field_validator("step")
    @classmethod
    def _can_be_counted(cls, step: float) -> float:
        if 0 < step < 1e-12:
            raise ValueError("that is too small to round by. Give a step like 0.25, or 0 for none.")
        return step

    @model_validator(mode="after")
    def _rules_make_sense(self) -> Self:
        names = [rule.name.strip() for rule in self.rule]
        for name, rule in zip(names, self.rule, strict=True):
            if names.count(name) > 1:
                raise ValueError(f'two rules are named "{name}". Give each its own name.')
            if rule.neutral > self.cap:
                raise ValueError(
                    f'the rule "{name}" has a neutral rate of {rule.neutral:g}%, above the cap of '
                    f"{self.cap:g}%. Lower its neutral, or raise buffer.cap."
                )
        return self


class VerdictSettings(Settings):
    """The ``[verdict]`` table."""

    challengers: Annotated[tuple[str, ...], OneOrMore] = ()
    """The estimators and fitted models that may earn advice, if not every estimator."""
    least_gain: Annotated[Number, Field(ge=0, lt=1)] = 0.02
    material: Annotated[Number, Field(ge=0, lt=1)] | None = None
    """It still loads, and decides nothing."""
    auroc_margin: Annotated[Number, Field(ge=0, le=1)] = 0.02
    capital_margin: Annotated[Number, Field(ge=0)] = 0.25


class Utility(Settings):
    """A ``[utility.NAME]`` table: weights on criteria."""

    weights: dict[str, Annotated[Number, Field(ge=0, le=1e9)]] = Field(min_length=1)
    scale: Literal["relative", "raw"] = "relative"


def _ready_made(groups: Any) -> Any:
    """``["advanced", "emerging"]`` stands for a table of those groups under their own names."""
    if not isinstance(groups, str | list | tuple):
        return groups
    names = [groups] if isinstance(groups, str) else groups
    if unknown := [name for name in names if name not in GROUPS]:
        raise ValueError(
            f'{unknown[0]!r} is no ready-made group. Give "advanced" or "emerging", or name your '
            'own list, as in groups.nordic = ["DNK", "FIN", "NOR", "SWE"].'
        )
    return {name: name for name in names}


Groups = Annotated[dict[str, Annotated[tuple[str, ...], OneOrMore]], BeforeValidator(_ready_made)]


class RobustnessSettings(Settings):
    """The ``[robustness]`` table."""

    estimators: Annotated[tuple[str, ...], OneOrMore, Field(max_length=50)] = ()
    """Those that are set against the incumbent in every variant, beside the challenger."""
    warning_windows: Annotated[
        tuple[WarningWindow, ...],
        Field(max_length=50),
        Adapts(lambda windows, frequency: tuple(window_in_periods(w, frequency) for w in windows)),
    ] = ((1, 8), (5, 12), (9, 20))
    periods: Annotated[tuple[tuple[PeriodText, PeriodText], ...], Field(max_length=50)] | None = (
        None
    )
    leave_out: Annotated[tuple[tuple[PeriodText, PeriodText], ...], Field(max_length=50)] = (
        ("2007", "2009"),
    )
    kinds: Flag = True
    sources: Annotated[tuple[CrisisSource, ...], OneOrMore, Field(max_length=20)] = ()
    groups: Groups = Field(default_factory=dict, max_length=50)
    random_weights: Annotated[int, Field(strict=True, ge=0, le=limits.DRAWS)] = 1000
