"""Every criterion for every estimator: pooled, by country, and in each bootstrap draw."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.evaluation.inference import resampling, significance
from ewbacktest.evaluation.inference.resampling import Bootstrap, Weights
from ewbacktest.evaluation.race import Race, Unavailable
from ewbacktest.workers import Workers


@dataclass(frozen=True)
class Measurement:
    """One criterion of one estimator, with its interval."""

    values: Array
    """The pooled value, then each country's if they were asked for."""
    counts: Array
    note: str = ""
    low: float = np.nan
    high: float = np.nan
    draws: Array | None = None
    clusters: int = 0
    in_sample: bool = False

    @property
    def value(self) -> float:
        return float(self.values[0])


Measurements = dict[str, Measurement]


@dataclass(frozen=True)
class Scorecard:
    """Every criterion of every estimator in a race."""

    race: Race
    scores: Mapping[str, Measurements]
    """By estimator and criterion."""
    incumbent_beside: Mapping[str, Measurements]
    """For each estimator that is scored apart: the incumbent on that estimator's sample."""
    bootstraps: Mapping[Race, Bootstrap | str] = field(default_factory=dict)
    descriptions: Sequence[Any] = ()
    """What ``score_fully`` was asked to describe, by estimator."""

    def race_of(self, name: str) -> Race:
        return judge_of(self.race, name)


def judge_of(race: Race, name: str) -> Race:
    """The race in which a criterion is measured.

    Borrowed evidence judges what needs an outcome, and stability if histories are matched.
    """
    rule = criterion(name)
    return race.judging if rule.outcome or (race.matched and not rule.national) else race


def score_pooled(race: Race, names: Sequence[str], like: Scorecard | None = None) -> Scorecard:
    """Pooled values alone, as the many reruns of a robustness check need. ``like`` is of the same
    gaps; on the same sample, it has what needs no outcome already."""
    weights = {judge: resampling.pooled(judge) for judge in (race, race.judging)}
    kept = [
        name
        for name in names
        if like
        and not criterion(name).outcome
        and np.array_equal(like.race_of(name).scope, judge_of(race, name).scope)
        and np.array_equal(like.race.judging.scope, race.judging.scope)
    ]
    fresh = [name for name in names if name not in kept]
    found = [
        _score(race, name, _cases(race, name), fresh, weights, {}, ()) for name in race.indicators
    ]
    earlier = (like.scores, like.incumbent_beside) if like and kept else ()
    for estimator, both in zip(race.indicators, found, strict=True):
        for own, known in zip(both, earlier, strict=False):
            own |= {name: replace(known[estimator][name], draws=None) for name in kept}
    return _scorecard(race, found, {})


def score_fully(
    race: Race,
    names: Sequence[str],
    compared: Collection[str],
    seed: int,
    workers: Workers | None = None,
    describe: Callable[[Case], Any] | None = None,
) -> Scorecard:
    """Every criterion, pooled and by country, with its interval.

    The draws are kept for the criteria in ``compared``; the others keep their intervals.
    ``describe`` sees each case with the crises while its sorts and fits are still at hand.
    """
    judges = list(dict.fromkeys([race, race.judging]))
    weights = {judge: resampling.pooled_and_each_country(judge) for judge in judges}
    bootstraps = {
        judge: resampling.bootstrap(judge, np.random.default_rng([seed, i]))
        for i, judge in enumerate(judges)
    }

    def work(name: str) -> tuple[list[Measurements], Any]:
        cases = _cases(race, name)
        found = _score(race, name, cases, names, weights, bootstraps, compared)
        return found, describe(cases.get(race.judging) or cases[race]) if describe else None

    found = (workers or Workers()).map(work, [(name,) for name in race.indicators], "Scoring")
    card = _scorecard(race, [own for own, _ in found], bootstraps)
    return replace(card, descriptions=[description for _, description in found])


def _cases(race: Race, name: str) -> dict[Race, Case]:
    return {own: Case.of(own, name) for own in (race, race.judging) if name in own.indicators}


def _scorecard(
    race: Race, found: Sequence[list[Measurements]], bootstraps: Mapping[Race, Bootstrap | str]
) -> Scorecard:
    named = dict(zip(race.indicators, found, strict=True))
    own = {name: both[0] for name, both in named.items()}
    beside = {name: both[1] for name, both in named.items() if len(both) > 1}
    return Scorecard(race, own, beside, bootstraps)


def _score(
    race: Race,
    estimator: str,
    cases: Mapping[Race, Case],
    names: Sequence[str],
    weights: Mapping[Race, Weights],
    bootstraps: Mapping[Race, Bootstrap | str],
    compared: Collection[str],
) -> list[Measurements]:
    """The estimator's measurements; then, if it is scored apart, the incumbent's on its sample."""
    judges = {name: judge_of(race, name) for name in names}

    def measured(name: str, judge: Race, beside: bool) -> Measurement:
        if judge not in cases:
            why = judge.failed.get(estimator, "").rstrip(".")
            return _missing(weights[judge], f"it failed on the international panel: {why}")
        case = cases[judge].incumbent if beside else cases[judge]
        return measure(name, case, weights[judge], bootstraps.get(judge), name in compared)

    apart = any(estimator in judge.apart for judge in cases if judge in _deciding(race))
    return [
        {name: measured(name, judge, beside) for name, judge in judges.items()}
        for beside in (False, True)[: 1 + apart]
    ]


def _deciding(race: Race) -> tuple[Race, ...]:
    return (race.judging,) if race.matched else (race, race.judging)


def _missing(w: Weights, reason: str) -> Measurement:
    return Measurement(np.full(len(w.matrix), np.nan), np.zeros(len(w.matrix), int), reason)


def measure(
    name: str, case: Case, w: Weights, bootstrap: Bootstrap | str | None = None, keep: bool = False
) -> Measurement:
    """One criterion of a case. ``keep`` keeps the draws, and not only their interval."""
    rule = criterion(name)
    both = bootstrap.below(w) if isinstance(bootstrap, Bootstrap) else None
    try:
        values, counted = rule.measure(case, both or w)
    except Unavailable as reason:
        return _missing(w, str(reason))
    values, draws = values[: len(w.matrix)], values[len(w.matrix) :]
    values = np.where(np.isfinite(values), values, np.nan)
    counts, guide = w.count(counted), case.indicator.guide
    note, in_sample = (guide.note, guide.in_sample) if rule.of_buffer else ("", False)
    if np.isnan(values[0]):
        return Measurement(values, counts, rule.undefined)
    if not isinstance(bootstrap, Bootstrap):
        return Measurement(values, counts, note, in_sample=in_sample)
    clusters = count_clusters(name, counted, bootstrap)
    draws = draws if both else rule.measure(case, bootstrap.weights).values
    low, high = significance.interval(draws, clusters)
    kept = draws if keep and np.isfinite(low) else None
    return Measurement(values, counts, note, low, high, kept, clusters, in_sample)


def count_clusters(name: str, counted: Array, bootstrap: Bootstrap) -> int:
    """How many independent pieces of evidence a criterion rests on."""
    clusters = bootstrap.weights.count_units(counted)
    if (outcome := criterion(name).outcome) and name != "buffer_in_calm":
        return min(clusters, bootstrap.units_with_events[outcome])
    return clusters
