"""Each rival's gain in foresight over the incumbent, and whether it could be luck.

Foresight is the mean of the yardsticks that count. It rests on a gap's order alone, so whatever
keeps the incumbent's order gains exactly nothing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import nan
from typing import NamedTuple

import numpy as np

from ewbacktest.arrays import Array, divide, exceeds
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.evaluation.criteria.concordance import concordance, within_periods
from ewbacktest.evaluation.inference import resampling, significance
from ewbacktest.evaluation.inference.paired import Contrast
from ewbacktest.evaluation.inference.resampling import Bootstrap
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.scorecard import Measurement, Scorecard, count_clusters
from ewbacktest.evaluation.yardsticks import CRITERION, Yardstick
from ewbacktest.workers import Workers

QUESTIONS = {
    "warns_better": "auroc",
    "foresees_losses_better": "loss_concordance",
    "holds_more_capital": "capital_at_equal_cost",
    "closer_to_hindsight": "hindsight_correlation",
}
"""What the verdict answers one by one, whatever the utility."""
GAIN = "gain"
_OUTCOME = {key: outcome for outcome, key in CRITERION.items()}
_BLOCK_QUARTERS = 20
"""Long enough to hold a wave of crises. Each country's slower errors are the other test's job."""


class Luck(NamedTuple):
    """One test. The p-value is two-sided and allows for all rivals; NaN if there is no test."""

    p_value: float = nan
    units: int = 0


@dataclass(frozen=True)
class Challenge:
    """One rival against the incumbent."""

    rival: str
    foresight: float
    gain: float
    contrasts: Mapping[str, Contrast]
    """By criterion of ``QUESTIONS``."""
    across_countries: Mapping[str, Luck]
    across_time: Mapping[str, Luck]
    """By those criteria, and under ``GAIN``."""


def rivals_of(card: Scorecard) -> list[str]:
    """All on the common sample that do not look ahead, if the incumbent does not."""
    races = (card.race, card.race.judging)
    fair = [
        name
        for name in card.scores
        if name not in card.incumbent_beside
        and all(name in x.indicators and not x.indicators[name].estimate.looks_ahead for x in races)
    ]
    incumbent = card.race.incumbent
    return [name for name in fair if name != incumbent] if incumbent in fair else []


def challenges(
    card: Scorecard, counting: Sequence[Yardstick], seed: int, workers: Workers
) -> list[Challenge]:
    """The scorecard must have kept its draws of the criteria in ``QUESTIONS``."""
    if not (rivals := rivals_of(card)):
        return []
    names, theirs = [card.race.incumbent, *rivals], card.scores[card.race.incumbent]
    keys = [key for key in QUESTIONS.values() if key in theirs and np.isfinite(theirs[key].value)]
    schemes = _schemes(card, keys, seed)
    drawn = workers.map(partial(_drawn, card, schemes), [(x,) for x in names], "Testing the gains")
    tests = [
        _tests(card, scheme, [own[i] for own in drawn], counting, seed)
        for i, scheme in enumerate(schemes)
    ]
    values = [[card.scores[name][x.criterion].value for name in names] for x in counting]
    foresight = _mean(np.array(values).reshape(-1, len(names))).tolist()
    return [
        Challenge(
            name,
            foresight[1 + i],
            foresight[1 + i] - foresight[0],
            {key: _contrast(card.scores[name][key], theirs[key]) for key in keys},
            *({key: luck[i] for key, luck in found.items()} for found in tests),
        )
        for i, name in enumerate(rivals)
    ]


def _schemes(card: Scorecard, keys: Sequence[str], seed: int) -> list[dict[str, Bootstrap]]:
    """The draws of countries and those of time, by criterion. One draw serves all of a race's."""

    def both(race: Race) -> tuple[Bootstrap | str, ...]:
        own, rng = card.bootstraps[race], np.random.default_rng([seed, 5])
        time = resampling.blocks_of_time(race, rng, _BLOCK_QUARTERS)
        by_country = isinstance(own, Bootstrap) and own.weights.blocks is None
        return own if by_country else resampling.whole_countries(race, rng), time

    of_race = {race: both(race) for race in {card.race_of(key) for key in keys}}
    return [
        {key: x for key in keys if isinstance(x := of_race[card.race_of(key)][i], Bootstrap)}
        for i in range(2)
    ]


def _drawn(
    card: Scorecard, schemes: Sequence[Mapping[str, Bootstrap]], name: str
) -> list[dict[str, Array]]:
    """Under each scheme and criterion: the estimate, followed by its draws."""
    cases = {race: Case.of(race, name) for race in (card.race, card.race.judging)}

    def values(key: str, bootstrap: Bootstrap) -> Array:
        case, known, w = cases[card.race_of(key)], card.scores[name][key], bootstrap.weights
        if key in _OUTCOME and (both := bootstrap.below(resampling.pooled(case.race))):
            # Drawing countries cannot test what they all share, so that must earn nothing here.
            return concordance(case, _OUTCOME[key], within_periods, both).values
        if known.draws is not None and bootstrap is card.bootstraps[case.race]:
            return np.append(known.value, known.draws)
        return np.append(known.value, criterion(key).measure(case, w).values)

    return [{key: values(key, own) for key, own in scheme.items()} for scheme in schemes]


def _tests(
    card: Scorecard,
    scheme: Mapping[str, Bootstrap],
    drawn: Sequence[Mapping[str, Array]],
    counting: Sequence[Yardstick],
    seed: int,
) -> dict[str, list[Luck]]:
    """``drawn`` has the incumbent first. The tests are widened on the units with an event."""
    tests, gains = {}, {}
    for key, bootstrap in scheme.items():
        gains[key] = np.array([own[key] - drawn[0][key] for own in drawn[1:]]).T
        case = Case.of(card.race_of(key), card.race.incumbent)
        counted = criterion(key).measure(case, resampling.pooled(case.race)).counted
        tests[key] = _luck(gains[key], count_clusters(key, counted, bootstrap), seed)
    if counting and all(x.criterion in scheme for x in counting):
        events = np.any([card.race.judging.events(x.outcome) for x in counting], axis=0)
        units = scheme[counting[0].criterion].weights.count_units(events)
        tests[GAIN] = _luck(_mean(np.array([gains[x.criterion] for x in counting])), units, seed)
    return tests


def _mean(by_yardstick: Array) -> Array:
    """A draw that lacks a yardstick uses the others."""
    return divide(np.nansum(by_yardstick, axis=0), np.isfinite(by_yardstick).sum(axis=0))


def _luck(gains: Array, units: int, seed: int) -> list[Luck]:
    """A column for each rival: its estimate, followed by its draws."""
    p_values = np.full(gains.shape[1], nan)
    if units >= 2 and (among := significance.testable(gains[1:], np.isfinite(gains[0]))).any():
        rng = np.random.default_rng([seed, 4])
        luck = significance.deviations(gains[0, among], gains[1:, among], units, rng)
        adjusted = significance.romano_wolf(gains[0, among], luck)[1]
        # The test is two-sided, and a sure loss is no evidence of a gain.
        p_values[among] = np.where(exceeds(gains[0, among], 0), adjusted, 1.0)
    return [Luck(p, units) for p in p_values.tolist()]


def _contrast(own: Measurement, theirs: Measurement) -> Contrast:
    ends = nan, nan
    if own.draws is not None and theirs.draws is not None:
        ends = significance.interval(own.draws - theirs.draws, theirs.clusters)
    return Contrast.of(own.value, theirs.value, *ends)
