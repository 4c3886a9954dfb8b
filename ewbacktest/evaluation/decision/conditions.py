"""The rule of the verdict: which rival it is about, and whether to switch, to add or to keep."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isnan, nan, sqrt

import numpy as np
import pandas as pd

from ewbacktest.arrays import exceeds, settled
from ewbacktest.evaluation.decision import foresight
from ewbacktest.evaluation.decision.booms import BestYears, best_years
from ewbacktest.evaluation.decision.foresight import GAIN, OUTCOME_OF, QUESTIONS, Challenge, Luck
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
from ewbacktest.evaluation.outcomes import tabulated, tallies
from ewbacktest.evaluation.race import Indicator, Race
from ewbacktest.evaluation.schema import VerdictSettings
from ewbacktest.evaluation.scorecard import Scorecard
from ewbacktest.workers import Workers

ACROSS_TIME = "beyond_luck_across_time"


def advice_on(conditions: Sequence[Condition]) -> Advice:
    """What these conditions earn. A gain across countries only may be owed to a few years."""
    failed = {found.name for found in conditions if not found.holds}
    if not conditions or failed - {ACROSS_TIME}:
        return "keep"
    return "add" if failed else "switch"


@dataclass(frozen=True)
class Field:
    """Every challenge to the incumbent, before any further evidence."""

    race: Race
    ranking: Ranking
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
        models: Sequence[Indicator] = (),
    ) -> "Field":
        named = set(settings.challengers) - {card.race.incumbent}
        found = foresight.challenges(card, named, models, seed, workers)
        return cls(card.race, ranking, found, settings)

    def conditions(self, challenge: Challenge) -> list[Condition]:
        counting = challenge.counting
        gains = np.array([challenge.gain, challenge.gain_same_period, challenge.gain_same_country])
        least = self.settings.least_gain
        countries = challenge.across_countries.get(GAIN, Luck())
        time = challenge.across_time.get(GAIN, Luck())

        def no_worse(name: str, key: str, margin: float) -> NoWorse:
            found = challenge.contrasts.get(key, Contrast.of())
            holds = not exceeds(-found.difference, margin)
            return NoWorse(name=name, holds=holds, **found.given(), margin=margin)

        return [
            Counted(name="enough_evidence", holds=bool(counting), counting=counting),
            Material(
                name="material_gain",
                holds=bool((exceeds(gains, 0) & ~exceeds(least, gains)).all()),
                gain=challenge.gain,
                gain_same_period=challenge.gain_same_period,
                gain_same_country=challenge.gain_same_country,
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
        return advice_on(self.conditions(challenge)) if challenge.is_rival else "keep"

    @cached_property
    def rivals(self) -> list[Challenge]:
        """The challenges that may earn advice, in the order of the experiment."""
        return [x for x in self.challenges if x.is_rival]

    @cached_property
    def by_gain(self) -> list[Challenge]:
        """All that have a gain, the best first. Empty if no outcome counts."""
        known = [x for x in self.challenges if not isnan(x.gain)]
        order = settled(np.array([-x.gain for x in known])).argsort(kind="stable")
        return [known[i] for i in order]

    @cached_property
    def contenders(self) -> list[Challenge]:
        """The rivals within ``least_gain`` of the largest gain, the best first.

        Looking beyond them would let a small gain win where a large one has failed.
        """
        rivals = [x for x in self.by_gain if x.is_rival and x.counting]
        least = self.settings.least_gain
        return [x for x in rivals if not exceeds(rivals[0].gain - x.gain, least)]

    @cached_property
    def challenger(self) -> Challenge | None:
        """The first contender in the experiment file that earns advice, or else the best.

        Contenders are about as good, so luck must not choose among them. Where no outcome counts,
        the ranking's best rival is shown, and earns nothing.
        """
        earning = [x for x in self.rivals if x in self.contenders and self.earns(x) != "keep"]
        by_name = {x.name: x for x in self.rivals}
        ranked = [by_name[name] for name in self.ranking.order if name in by_name]
        return next(iter(earning or self.contenders or ranked or self.rivals), None)

    @property
    def challenging_gap(self) -> str | None:
        """The challenger's name, unless it is a fitted model and so has no gap."""
        return self.challenger.name if self.challenger and not self.challenger.is_model else None

    def table(self) -> pd.DataFrame:
        """The table ``foresight``. It ends with those whose cells hold too little for a gain."""
        unknown = [x for x in self.challenges if isnan(x.gain)] if self.by_gain else []
        rows = (
            {
                "estimator": x.name,
                "foresight": x.foresight,
                "gain": x.gain,
                "p_value_across_countries": x.across_countries.get(GAIN, Luck()).p_value,
                "p_value_across_time": x.across_time.get(GAIN, Luck()).p_value,
                "contender": x in self.contenders,
                "meets": self.earns(x),
                "gain_same_period": x.gain_same_period,
                "gain_same_country": x.gain_same_country,
                "coverage": x.coverage,
                "rival": x.is_rival,
                "own_sample": x.coverage < 1,
                "incumbent_foresight": x.foresight - x.gain if x.coverage < 1 else nan,
            }
            for x in (*self.by_gain, *unknown)
        )
        return pd.DataFrame(rows)


def decide(
    field: Field, confirmation: Sequence[Confirmed] = (), caveats: Sequence[Caveat] = ()
) -> Verdict:
    """The verdict on the field's challenger, once the confirmation panels have tested it."""
    race, ranking, challenge = field.race, field.ranking, field.challenger
    first = ranking.leader
    if first and ranking.ranks[ranking.estimators.index(race.incumbent)] == 1:
        first = race.incumbent
    conditions = field.conditions(challenge) if challenge else []
    if challenge and confirmation:
        conditions.append(_not_contradicted(confirmation))
    advice, judge = advice_on(conditions), challenge.case.race if challenge else race.judging
    of_first = next((x for x in field.challenges if x.name == first), None)
    passed_over = []
    if of_first in field.rivals and of_first is not challenge:
        passed_over = field.conditions(of_first)
    return Verdict(
        incumbent=race.incumbent,
        leader=challenge.name if challenge and advice != "keep" else first,
        switch=advice == "switch",
        advice=advice,
        gain=challenge.gain if challenge and challenge.counting else nan,
        utility=ranking.utility,
        simulated=race.simulated,
        first=first,
        first_gain=of_first.gain if of_first and of_first.counting else nan,
        first_lacks=tuple(found.name for found in passed_over if not found.holds),
        challenger=challenge.name if challenge else None,
        challenger_is_model=challenge is not None and challenge.is_model,
        contenders=tuple(x.name for x in field.contenders),
        rivals=len(field.rivals),
        named=tuple(dict.fromkeys(x for x in field.settings.challengers if x != race.incumbent)),
        outcomes=tallies(judge),
        countries=int(judge.judged().any(axis=0).sum()),
        coverage=challenge.coverage if challenge else 1.0,
        as_ranked=all(np.array_equal(x.sample, x.incumbents_sample) for x in (race, race.judging)),
        best_years=dict(_best_years(challenge, field.settings)) if challenge else {},
        conditions=tuple(conditions),
        answers=dict(_answers(challenge)) if challenge else {},
        buffer=buffer_effect(race, field.challenging_gap) if field.challenging_gap else {},
        caveats=(*_close_call(conditions, race.settings.draws), *caveats),
        confirmation=tuple(confirmation),
    )


def _best_years(challenge: Challenge, settings: VerdictSettings) -> Iterator[tuple[str, BestYears]]:
    for name, tally in challenge.outcomes.items():
        lead = challenge.contrasts.get(tally.criterion, Contrast.of()).difference
        leads = tally.counts and exceeds(lead, 0)
        if leads and (found := best_years(challenge.case, name, settings.least_gain)):
            yield name, found


def _not_contradicted(confirmation: Sequence[Confirmed]) -> NotContradicted:
    deciding = [panel for panel in confirmation if panel.decides]
    confirmed, still_open, contradicted = (
        tuple(x.panel for x in deciding if x.finding == finding)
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
    """The challenger's answers. A lead must pass both tests of luck; a shortfall need not."""
    shown = tabulated(challenge.case.race).values()
    for question, key in QUESTIONS.items():
        if key in OUTCOME_OF and key not in shown:
            continue
        found = challenge.contrasts.get(key, Contrast.of())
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
