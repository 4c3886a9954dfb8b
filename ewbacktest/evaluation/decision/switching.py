"""What a guide would have held and cost, and the thresholds that cost what another's do."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria.buffer import EQUAL_COST
from ewbacktest.evaluation.guide import Guide, lower_at_cost
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.thresholds import carried_guide, judged_case
from ewbacktest.records import Estimated, Record

_AT_EQUAL_COST = "thresholds set in sample to cost what those in use do, which looks ahead"


class Effect(Record):
    """What a guide would have held and cost, where the crises are and on the user's own data."""

    lower: Estimated
    upper: Estimated
    before_crises: Estimated
    in_calm: Estimated
    full: int
    crises: int
    home_mean: Estimated
    home_in_calm: Estimated
    home_share_on: Estimated
    home_share_full: Estimated
    borrowed: bool
    looks_ahead: bool


class Proposal(Effect):
    """The thresholds to publish a gap with, in the country that is shown. They follow the
    ``depth`` of its credit; or they are the gap's ``own``; or there are ``none``. Runs of format 3
    set them in the ``nearest`` reference countries, or in ``all``."""

    basis: Literal["depth", "own", "none", "nearest", "all"]
    since: str
    """The first period of ``home_mean``."""
    incumbent_home_mean: Estimated
    """In the same periods."""


def equal_cost_guide(case: Case) -> Guide:
    """Thresholds that give the incumbent's mean buffer in calm times, before rounding to steps.

    They lie as many standard deviations apart as the incumbent's: a scaled copy gets its buffers.
    """
    incumbent, settings = case.incumbent, case.indicator.guide.settings
    theirs = replace(incumbent.indicator.guide, settings=settings.model_copy(update={"step": 0.0}))
    costs = case.shared("costs", lambda: theirs.buffer(incumbent.gap, case.race.panel.first))
    calm, cost, width = case.costed, max(EQUAL_COST, settings.neutral), case.spread
    if (known := calm & np.isfinite(costs)).any() and incumbent.spread:
        calm, cost = known, costs[known].mean()
        width *= (
            float(np.nanmean([upper - lower for _, lower, upper in theirs.steps]))
            / incumbent.spread
        )
    if not width > 1e-9 * case.spread > 0:
        return Guide(settings, note="its gap does not vary, or no thresholds fit its scale")
    # Above a neutral rate, the guide is a shorter ramp that starts further up.
    floor = settings.neutral / settings.cap
    share = (cost / settings.cap - floor) / (1 - floor)
    (start,) = lower_at_cost(case.indicator.ascending(calm), width * (1 - floor), np.array([share]))
    lower = float(start - width * floor)
    return Guide.between(lower, lower + width, settings, "equal-cost", _AT_EQUAL_COST)


def _mean(values: Array) -> float:
    return float(values.mean()) if len(values) else np.nan


def _effect(race: Race, case: Case, guide: Guide, at_home: Guide | None = None) -> Effect:
    """What a guide would have held before crises, and cost.

    ``case`` is on the panel with the crises. ``race`` holds the user's own data, whose guide may be
    another.
    """
    buffer = guide.buffer(case.gap, case.race.panel.first)
    held = np.isfinite(buffer)
    before = buffer[held & (case.year_before if case.race.chronology else False)]
    home = Case.of(race, case.indicator.name)
    national = (at_home or guide).buffer(home.gap, race.panel.first)
    scored = national[home.sample & np.isfinite(national)]
    return Effect(
        lower=guide.thresholds[0],
        upper=guide.thresholds[1],
        before_crises=_mean(before),
        in_calm=_mean(buffer[held & case.costed]),
        full=int((before >= guide.settings.cap).sum()),
        crises=len(before),
        home_mean=_mean(scored),
        home_in_calm=_mean(national[home.costed & np.isfinite(national)]),
        home_share_on=_mean(scored > guide.settings.neutral),
        home_share_full=_mean(scored >= guide.settings.cap),
        borrowed=case.race is not race,
        looks_ahead=guide.in_sample,
    )


def buffer_effect(race: Race, rival: str) -> dict[str, Effect]:
    """The incumbent's guide, the rival's on its own thresholds, and the rival's at equal cost."""
    case = judged_case(race, rival)
    return {
        "incumbent": _effect(race, case.incumbent, case.incumbent.indicator.guide),
        "own_bounds": _effect(race, case, case.indicator.guide),
        "equal_cost": _effect(race, case, equal_cost_guide(case)),
    }


def published_effect(race: Race, name: str, country: str, guide: Guide | None = None) -> Effect:
    """The effect for a country of a guide, by default the one that the race shows."""
    guide = guide or race.indicators[name].guide
    return _effect(race, judged_case(race, name), carried_guide(race, name, country, guide), guide)


def propose(race: Race, name: str, proposed: Guide, country: str) -> Proposal:
    """The effect of the ``proposed`` guide, unless the experiment gives the gap its thresholds."""
    own = race.indicators[name]
    guide = own.guide if own.guide.basis in ("given", "adopted") else proposed
    home = Case.of(race, name)
    theirs = home.incumbent.indicator.guide.buffer(home.incumbent.gap, race.panel.first)
    return Proposal(
        **published_effect(race, name, country, guide).given(),
        basis="depth" if guide.basis == "proposed" else "own" if guide.steps else "none",
        since=next(iter(race.panel.labels[home.sample.any(axis=1)]), ""),
        incumbent_home_mean=_mean(theirs[home.sample & np.isfinite(theirs)]),
    )


def effect_rows(race: Race, case: Case) -> Iterator[dict[str, Any]]:
    """The effect of an estimator's guide in the race, and of the one of equal cost."""
    for kind, guide in (("own", case.indicator.guide), ("equal cost", equal_cost_guide(case))):
        if guide.steps:
            yield {"bounds": kind} | _effect(race, case, guide).model_dump(exclude={"borrowed"})
