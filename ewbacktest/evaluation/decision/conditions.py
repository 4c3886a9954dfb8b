"""The rule of the verdict: which rival it is about, and whether to switch, to add or to keep."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isnan, nan, sqrt

import numpy as np
import pandas as pd

from ewbacktest.arrays import exceeds, settled
from ewbacktest.evaluation.decision import foresight
from ewbacktest.evaluation.decision.foresight import GAIN, QUESTIONS, Challenge, Luck
from ewbacktest.evaluation.decision.switching import buffer_effect
from ewbacktest.evaluation.decision.utility import Ranking
from ewbacktest.evaluation.decision.verdict import (
    Advice,
    Answer,
    BeyondLuck,
    Caveat,
    CloseCall,
    Condition,
    Confirmed,
    Counted,
    Material,
    NotContradicted,
    NoWorse,
    Verdict,
)
from ewbacktest.evaluation.inference.paired import Contrast
from ewbacktest.evaluation.inference.resampling import FEWEST_BLOCKS
from ewbacktest.evaluation.inference.significance import LEVEL
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import VerdictSettings
from ewbacktest.evaluation.scorecard import Scorecard
from ewbacktest.evaluation.yardsticks import Yardstick, yardsticks
from ewbacktest.workers import Workers

ACROSS_TIME = "beyond_luck_across_time"


def advice_on(conditions: Sequence[Condition]) -> Advice:
    """A gain that passes across countries only may be owed to a few years."""
    failed = {found.name for found in conditions if not found.holds}
    return "keep" if not conditions or failed - {ACROSS_TIME} else "add" if failed else "switch"


@dataclass(frozen=True)
class Field:
    """All rivals' cases against the incumbent, before any further evidence."""

    race: Race
    ranking: Ranking
    yardsticks: Sequence[Yardstick]
    challenges: Sequence[Challenge]
    settings: VerdictSettings

    @classmethod
    def of(
        cls,
        card: Scorecard,
        ranking: Ranking,
        settings: VerdictSettings,
        seed: int,
        workers: Workers,
    ) -> "Field":
        known = list(yardsticks(card.race.judging).values())
        found = foresight.challenges(card, [x for x in known if x.counts], seed, workers)
        return cls(card.race, ranking, known, found, settings)

    def conditions(self, challenge: Challenge) -> list[Condition]:
        counting = tuple(x.outcome for x in self.yardsticks if x.counts)
        gain, least = challenge.gain, self.settings.least_gain
        countries = challenge.across_countries.get(GAIN, Luck())
        time = challenge.across_time.get(GAIN, Luck())

        def no_worse(name: str, key: str, margin: float) -> NoWorse:
            found = challenge.contrasts.get(key, Contrast.of(nan, nan, nan, nan))
            holds = not exceeds(-found.difference, margin)
            return NoWorse(name=name, holds=holds, **found.given(), margin=margin)

        return [
            Counted(name="enough_evidence", holds=bool(counting), counting=counting),
            Material(
                name="material_gain",
                holds=bool(exceeds(gain, 0) and not exceeds(least, gain)),
                gain=gain,
                required=least,
            ),
            BeyondLuck(
                name="beyond_luck_across_countries",
                holds=countries.p_value < LEVEL,
                p_value=countries.p_value,
                required=LEVEL,
                countries=countries.units,
            ),
            BeyondLuck(
                name=ACROSS_TIME,
                holds=time.p_value < LEVEL and time.units >= FEWEST_BLOCKS,
                p_value=time.p_value if time.units >= FEWEST_BLOCKS else nan,
                required=LEVEL,
                blocks=time.units,
            ),
            no_worse("no_worse_warning", "auroc", self.settings.auroc_margin),
            no_worse("no_less_capital", "capital_at_equal_cost", self.settings.capital_margin),
        ]

    def earns(self, challenge: Challenge) -> Advice:
        return advice_on(self.conditions(challenge))

    @cached_property
    def by_foresight(self) -> list[Challenge]:
        """The best first. Empty if no yardstick counts."""
        known = [x for x in self.challenges if not isnan(x.gain)]
        order = settled(np.array([-x.foresight for x in known])).argsort(kind="stable")
        return [known[i] for i in order]

    @cached_property
    def contenders(self) -> list[Challenge]:
        """Looking beyond them would let a small gain win where a large one has failed."""
        best, least = self.by_foresight[:1], self.settings.least_gain
        return [x for x in self.by_foresight if not exceeds(best[0].gain - x.gain, least)]

    @cached_property
    def challenger(self) -> Challenge | None:
        """The first contender in the experiment file that earns advice, or else the best.

        Contenders are about as good, so luck must not choose among them. Where no outcome counts,
        the ranking's best rival is shown, and earns nothing.
        """
        earning = [x for x in self.challenges if x in self.contenders and self.earns(x) != "keep"]
        named = {x.rival: x for x in self.challenges}
        ranked = [named[name] for name in self.ranking.order if name in named]
        return next(iter(earning or self.contenders or ranked), None)

    def table(self) -> pd.DataFrame:
        rows = (
            {
                "estimator": x.rival,
                "foresight": x.foresight,
                "gain": x.gain,
                "p_value_across_countries": x.across_countries.get(GAIN, Luck()).p_value,
                "p_value_across_time": x.across_time.get(GAIN, Luck()).p_value,
                "contender": x in self.contenders,
                "meets": self.earns(x),
            }
            for x in self.by_foresight
        )
        return pd.DataFrame(rows)


def decide(
    field: Field, confirmation: Sequence[Confirmed] = (), caveats: Sequence[Caveat] = ()
) -> Verdict:
    race, ranking, challenge = field.race, field.ranking, field.challenger
    first = ranking.leader
    if first and ranking.ranks[ranking.estimators.index(race.incumbent)] == 1:
        first = race.incumbent
    conditions = field.conditions(challenge) if challenge else []
    conditions += [_not_contradicted(confirmation)] if challenge and confirmation else []
    advice = advice_on(conditions)
    of_first = next((x for x in field.challenges if x.rival == first), None)
    passed_over = field.conditions(of_first) if of_first and of_first is not challenge else []
    return Verdict(
        incumbent=race.incumbent,
        leader=challenge.rival if challenge and advice != "keep" else first,
        switch=advice == "switch",
        advice=advice,
        gain=challenge.gain if challenge else nan,
        utility=ranking.utility,
        simulated=race.simulated,
        first=first,
        first_gain=of_first.gain if of_first else nan,
        first_lacks=tuple(found.name for found in passed_over if not found.holds),
        challenger=challenge.rival if challenge else None,
        contenders=tuple(x.rival for x in field.contenders),
        rivals=len(field.challenges),
        yardsticks=tuple(field.yardsticks),
        conditions=tuple(conditions),
        answers=dict(_answers(challenge)) if challenge else {},
        buffer=buffer_effect(race, challenge.rival) if challenge else {},
        caveats=(*_close_call(conditions, race.settings.draws), *caveats),
        confirmation=tuple(confirmation),
    )


def _not_contradicted(confirmation: Sequence[Confirmed]) -> NotContradicted:
    deciding = [panel for panel in confirmation if panel.decides]
    confirmed, still_open, contradicted = (
        tuple(x.panel for x in deciding if x.outcome == finding)
        for finding in ("confirmed", "open", "contradicted")
    )
    return NotContradicted(
        name="not_contradicted",
        holds=not contradicted,
        panels=len(deciding),
        confirmed=confirmed,
        open=still_open,
        contradicted=contradicted,
    )


def _close_call(conditions: Sequence[Condition], draws: int) -> list[Caveat]:
    """A p-value that decides the advice, and that another seed could put on the other side."""
    error = 2 * sqrt(LEVEL * (1 - LEVEL) / max(draws, 1))
    for found in conditions:
        if isinstance(found, BeyondLuck) and abs(found.p_value - LEVEL) < error:
            turned = found.model_copy(update={"holds": not found.holds})
            if advice_on([turned if x is found else x for x in conditions]) != advice_on(
                conditions
            ):
                return [CloseCall(name="close_call", p_value=found.p_value)]
    return []


def _answers(challenge: Challenge) -> Iterator[tuple[str, Answer]]:
    """A gain must survive both kinds of resampling and the number tried. A loss need not."""
    for question, key in QUESTIONS.items():
        if key not in challenge.contrasts and key == "loss_concordance":
            continue
        found = challenge.contrasts.get(key, Contrast.of(nan, nan, nan, nan))
        countries, time = (
            tests.get(key, Luck()).p_value
            for tests in (challenge.across_countries, challenge.across_time)
        )
        sure = countries < LEVEL and time < LEVEL
        unsure = "untested" if isnan(found.low) else "unclear"
        yield (
            question,
            Answer(
                answer="yes" if sure else "worse" if exceeds(0, found.high) else unsure,
                criterion=key,
                **found.given(),
                p_value_across_countries=countries,
                p_value_across_time=time,
            ),
        )
