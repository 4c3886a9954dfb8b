"""Each estimator's and fitted model's gain in foresight, and whether it could be luck.

Foresight is the mean over the outcomes that count. It rests on a gap's order alone, so whatever
keeps the incumbent's order gains exactly nothing. Each is judged on the cells that it shares with
the incumbent, under draws of the incumbent's whole sample, so no third one can move its gain.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import nan
from typing import NamedTuple

import numpy as np

from ewbacktest.arrays import Array, divide, exceeds
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.evaluation.criteria.concordance import (
    concordance,
    within_countries,
    within_periods,
)
from ewbacktest.evaluation.inference import resampling, significance
from ewbacktest.evaluation.inference.paired import Contrast
from ewbacktest.evaluation.inference.resampling import Bootstrap
from ewbacktest.evaluation.outcomes import OUTCOMES, Tally, tallies
from ewbacktest.evaluation.race import Indicator, Race
from ewbacktest.evaluation.scorecard import Measurement, Scorecard, count_clusters, measure
from ewbacktest.workers import Workers

QUESTIONS = {
    **{x.question: x.criterion for x in OUTCOMES.values()},
    "holds_more_capital": "capital_at_equal_cost",
    "closer_to_hindsight": "hindsight_correlation",
}
"""What the verdict answers one by one, whatever the utility."""
OUTCOME_OF = {x.criterion: name for name, x in OUTCOMES.items()}
GAIN = "gain"
_COUNTRIES, _TIME = "countries", "time"
_BLOCK_QUARTERS = 20
"""Long enough to hold a wave of crises. Each country's slower errors are the other test's job."""


class Luck(NamedTuple):
    """One test: its two-sided p-value, or NaN without one, and the units that have an event."""

    p_value: float = nan
    units: int = 0


@dataclass(frozen=True, eq=False)
class Challenge:
    """The evidence for one estimator or fitted model against the incumbent."""

    name: str
    case: Case
    """It on the cells that it shares with the incumbent, where the outcomes are."""
    is_rival: bool
    """Whether it may earn advice. The p-values of rivals allow for all rivals."""
    is_model: bool
    coverage: float
    """Its share of the incumbent's sample."""
    outcomes: Mapping[str, Tally]
    foresight: float
    gain: float
    gain_same_period: float
    gain_same_country: float
    contrasts: Mapping[str, Contrast]
    """By criterion of ``QUESTIONS``."""
    across_countries: Mapping[str, Luck]
    across_time: Mapping[str, Luck]
    """By those criteria, and under ``GAIN``."""

    @property
    def counting(self) -> tuple[str, ...]:
        """The outcomes that count on its cells. Without any, its gain earns nothing."""
        return tuple(name for name, tally in self.outcomes.items() if tally.counts)


@dataclass(frozen=True, eq=False)
class _Sample:
    """Cells of one race, and the draws that all who are judged in that race share."""

    race: Race
    bootstrap: Bootstrap | str
    """That of the intervals."""
    schemes: Mapping[str, Bootstrap]
    """Those of the tests: across countries and across time."""
    whole: "_Sample | None" = None
    """The incumbent's sample, if this is a part of it."""

    @classmethod
    def of_the_incumbent(cls, card: Scorecard, race: Race, seed: int) -> "_Sample":
        whole, own = race.on(race.incumbents_sample), card.bootstraps[race]
        if whole is not race:
            stream = [seed, list(card.bootstraps).index(race)]
            own = resampling.bootstrap(whole, np.random.default_rng(stream))
        rng = np.random.default_rng([seed, 5])
        schemes = {_TIME: resampling.blocks_of_time(whole, rng, _BLOCK_QUARTERS), _COUNTRIES: own}
        if not (isinstance(own, Bootstrap) and own.weights.blocks is None):
            schemes[_COUNTRIES] = resampling.whole_countries(whole, rng)
        return cls(whole, own, {key: x for key, x in schemes.items() if isinstance(x, Bootstrap)})

    def shared_with(self, indicator: Indicator) -> "_Sample":
        if (race := self.race.on(self.race.sample & indicator.usable)) is self.race:
            return self
        if race not in self._narrower:
            own = self.bootstrap
            schemes = {key: x.on(race) for key, x in self.schemes.items()}
            own = own.on(race) if isinstance(own, Bootstrap) else own
            self._narrower[race] = _Sample(race, own, schemes, self)
        return self._narrower[race]

    @cached_property
    def _narrower(self) -> dict[Race, "_Sample"]:
        return {}

    @cached_property
    def outcomes(self) -> dict[str, Tally]:
        return tallies(self.race)

    @property
    def judged_by(self) -> list[Tally]:
        """The outcomes that count here; or, so that there is a gain to show, on the whole."""
        counting = [x for x in self.outcomes.values() if x.counts]
        return self.whole.judged_by if self.whole and not counting else counting

    @property
    def coverage(self) -> float:
        return float(self.race.sample.sum() / self.whole.race.sample.sum()) if self.whole else 1.0


class _Figures(NamedTuple):
    """One criterion of one indicator on a sample."""

    measurement: Measurement
    drawn: dict[str, Array]
    """By scheme: the estimate, followed by its draws."""
    units: dict[str, int]
    """By scheme, and of the incumbent alone: how many its test rests on."""
    same_period: float
    same_country: float


class _Difference(NamedTuple):
    """What one test is of: an estimate followed by its draws, and the units that it rests on."""

    drawn: Array
    units: int


def challenges(
    card: Scorecard,
    named: Collection[str],
    models: Sequence[Indicator],
    seed: int,
    workers: Workers,
) -> list[Challenge]:
    """Set all that do not look ahead against the incumbent, in the order of the experiment.

    The rivals are those ``named``, or else the estimators that are not scored apart. The
    scorecard must have kept its draws of the criteria in ``QUESTIONS``.
    """
    race, incumbent = card.race, card.race.incumbent
    races = list(dict.fromkeys([race, race.judging]))
    entrants = {
        name: {x: x.indicators[name] for x in races}
        for name in card.scores
        if all(name in x.indicators and not x.indicators[name].estimate.looks_ahead for x in races)
    }
    if entrants.pop(incumbent, None) is None:
        return []
    entrants |= {x.name: {race.judging: x} for x in models}
    whole = {x: _Sample.of_the_incumbent(card, x, seed) for x in races}
    samples = {
        name: {x: whole[x].shared_with(indicator) for x, indicator in own.items()}
        for name, own in entrants.items()
    }
    # The incumbent is measured once on each sample that somebody shares with it.
    work: dict[tuple[str, _Sample], tuple[Race, Indicator]] = {}
    for name, own in samples.items():
        for judge, sample in own.items():
            work[incumbent, sample] = judge, judge.indicators[incumbent]
            work[name, sample] = judge, entrants[name][judge]
    tasks = [(*what, sample) for (_, sample), what in work.items()]
    found = workers.map(
        lambda i: _figures(card, *tasks[i]), [(i,) for i in range(len(tasks))], "Testing the gains"
    )
    figures = dict(zip(work, found, strict=True))

    untested, differences = [], {}
    for name, own in samples.items():
        pairs = {
            key: (figures[name, sample][key], theirs)
            for sample in own.values()
            for key, theirs in figures[incumbent, sample].items()
            if np.isfinite(theirs.measurement.value)
        }
        sample, is_model = own[race.judging], name not in card.scores
        by_default = not (is_model or name in card.incumbent_beside)
        is_rival = name in named if named else by_default
        untested.append(_challenge(entrants[name][race.judging], sample, pairs, is_rival, is_model))
        differences[name] = _differences(sample, pairs)
    return _tested(untested, differences, seed)


def _figures(
    card: Scorecard, judge: Race, indicator: Indicator, sample: _Sample
) -> dict[str, _Figures]:
    """The criteria of ``QUESTIONS`` that this race is the judge of."""
    race, found = sample.race, {}
    case, pooled = Case(race, indicator, race.sample), resampling.pooled(race)
    scored = card.scores.get(indicator.name, {}) if race is judge else {}
    for key in QUESTIONS.values():
        if key not in card.scores[race.incumbent] or card.race_of(key) is not judge:
            continue
        own = scored.get(key) or measure(key, case, pooled, sample.bootstrap, keep=True)
        schemes = sample.schemes if np.isfinite(own.value) else {}
        drawn = {name: _drawn(key, case, own, sample, x) for name, x in schemes.items()}
        units, same_period, same_country = {}, nan, nan
        if schemes and indicator.name == race.incumbent:
            counted = criterion(key).measure(case, pooled).counted
            units = {name: count_clusters(key, counted, x) for name, x in schemes.items()}
        if key in OUTCOME_OF and np.isfinite(own.value):
            within = partial(concordance, case, OUTCOME_OF[key], w=pooled)
            # The test across countries is of pairs of one period, so it has that estimate.
            same_period = (
                drawn[_COUNTRIES][0] if _COUNTRIES in drawn else within(within_periods).values[0]
            )
            same_country = within(within_countries).values[0]
        found[key] = _Figures(own, drawn, units, same_period, same_country)
    return found


def _drawn(key: str, case: Case, own: Measurement, sample: _Sample, scheme: Bootstrap) -> Array:
    """A criterion's estimate, followed by its draws under one scheme."""
    if key in OUTCOME_OF and (both := scheme.below(resampling.pooled(case.race))):
        # Drawing countries cannot test what they all share, so that must earn nothing here.
        return concordance(case, OUTCOME_OF[key], within_periods, both).values
    same_draws = isinstance(sample.bootstrap, Bootstrap) and (
        sample.bootstrap.weights is scheme.weights
    )
    if same_draws and own.draws is not None:
        return np.append(own.value, own.draws)
    return np.append(own.value, criterion(key).measure(case, scheme.weights).values)


_Pairs = Mapping[str, tuple[_Figures, _Figures]]
"""By criterion: the figures of an indicator, and the incumbent's on the same cells."""


def _challenge(
    indicator: Indicator, sample: _Sample, pairs: _Pairs, is_rival: bool, is_model: bool
) -> Challenge:
    """A challenge without its tests of luck, which wait for the other rivals."""
    counting = [pairs[x.criterion] for x in sample.judged_by if x.criterion in pairs]
    values = [[(x.measurement.value, x.same_period, x.same_country) for x in y] for y in counting]
    own, theirs = _mean(np.reshape(values, (-1, 2, 3)))
    gain, same_period, same_country = (own - theirs).tolist()
    return Challenge(
        name=indicator.name,
        case=Case(sample.race, indicator, sample.race.sample),
        is_rival=is_rival,
        is_model=is_model,
        coverage=sample.coverage,
        outcomes=sample.outcomes,
        foresight=float(own[0]),
        gain=gain,
        gain_same_period=same_period,
        gain_same_country=same_country,
        contrasts={
            key: Contrast.between(x.measurement, y.measurement) for key, (x, y) in pairs.items()
        },
        across_countries={},
        across_time={},
    )


def _differences(sample: _Sample, pairs: _Pairs) -> dict[tuple[str, str], _Difference]:
    """What is to be tested, by scheme and by criterion or ``GAIN``."""
    found = {
        (scheme, key): _Difference(drawn - theirs.drawn[scheme], theirs.units[scheme])
        for key, (own, theirs) in pairs.items()
        for scheme, drawn in own.drawn.items()
    }
    for scheme, bootstrap in sample.schemes.items():
        if counting := [x for x in sample.judged_by if (scheme, x.criterion) in found]:
            gains = np.array([found[scheme, x.criterion].drawn for x in counting])
            events = np.any([sample.race.events(x.outcome) for x in counting], axis=0)
            found[scheme, GAIN] = _Difference(_mean(gains), bootstrap.weights.count_units(events))
    return found


def _mean(by_outcome: Array) -> Array:
    """The mean over outcomes. A draw that lacks one uses the others."""
    return divide(np.nansum(by_outcome, axis=0), np.isfinite(by_outcome).sum(axis=0))


def _tested(
    untested: Sequence[Challenge],
    differences: Mapping[str, Mapping[tuple[str, str], _Difference]],
    seed: int,
) -> list[Challenge]:
    """The challenges with their tests: the rivals' together, and each other's alone."""
    families = [[x.name for x in untested if x.is_rival]]
    families += [[x.name] for x in untested if not x.is_rival]
    tests: dict[str, dict[str, dict[str, Luck]]] = {
        name: {_COUNTRIES: {}, _TIME: {}} for name in differences
    }
    for family in families:
        for scheme, key in dict.fromkeys(x for name in family for x in differences[name]):
            names = [name for name in family if (scheme, key) in differences[name]]
            found = _luck([differences[name][scheme, key] for name in names], seed)
            for name, luck in zip(names, found, strict=True):
                tests[name][scheme][key] = luck
    return [
        replace(x, across_countries=tests[x.name][_COUNTRIES], across_time=tests[x.name][_TIME])
        for x in untested
    ]


def _luck(family: Sequence[_Difference], seed: int) -> list[Luck]:
    """Each one's test, allowing for all of them, and widened on its own units."""
    gains, units = np.array([x.drawn for x in family]).T, np.array([x.units for x in family])
    p_values = np.full(len(family), nan)
    if (among := significance.testable(gains[1:], np.isfinite(gains[0]) & (units >= 2))).any():
        rng = np.random.default_rng([seed, 4])
        luck = significance.deviations(gains[0, among], gains[1:, among], units[among], rng)
        adjusted = significance.romano_wolf(gains[0, among], luck)[1]
        # The test is two-sided, and a sure shortfall is no evidence of a gain.
        p_values[among] = np.where(exceeds(gains[0, among], 0), adjusted, 1.0)
    return [Luck(p, x.units) for p, x in zip(p_values.tolist(), family, strict=True)]
