"""Every criterion for every estimator: pooled, by country, and in each bootstrap draw."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.data.countries import POOLED
from ewbacktest.evaluation import inference, resampling
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.contest import Contest, Race, Unavailable
from ewbacktest.evaluation.criteria import criterion
from ewbacktest.evaluation.resampling import Bootstrap, Weights
from ewbacktest.evaluation.schema import FEW_CRISES
from ewbacktest.progress import track


@dataclass(frozen=True)
class Score:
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


@dataclass(frozen=True)
class Scorecard:
    race: Race
    scores: Mapping[str, Mapping[str, Score]]
    """By estimator and criterion."""
    incumbent_beside: Mapping[str, Mapping[str, Score]]
    """For each estimator that is scored apart: the incumbent on that estimator's sample."""
    cases: Mapping[str, Case]
    """Each estimator in the contest that has the crises."""
    bootstraps: Mapping[Contest, Bootstrap | str] = field(default_factory=dict)

    def contest_of(self, name: str) -> Contest:
        return self.race.warning if criterion(name).needs_crises else self.race.home


def score_pooled(race: Race, names: Sequence[str]) -> Scorecard:
    """Pooled values alone, as the many reruns of a robustness check need."""
    weights = {contest: resampling.pooled(contest) for contest in (race.home, race.warning)}
    return _score(race, names, weights, {}, (), race.home.entrants)


def score_fully(
    race: Race, names: Sequence[str], compared: Collection[str], seed: int
) -> Scorecard:
    """The draws are kept for the criteria in ``compared``; the others keep their intervals."""
    contests = list(dict.fromkeys([race.home, race.warning]))
    weights = {contest: resampling.pooled_and_each_country(contest) for contest in contests}
    bootstraps = {
        c: resampling.bootstrap(c, np.random.default_rng([seed, i])) for i, c in enumerate(contests)
    }
    entrants = track(race.home.entrants, "Scoring", len(race.home.entrants))
    return _score(race, names, weights, bootstraps, compared, entrants)


def _score(
    race: Race,
    names: Sequence[str],
    weights: Mapping[Contest, Weights],
    bootstraps: Mapping[Contest, Bootstrap | str],
    compared: Collection[str],
    entrants: Iterable[str],
) -> Scorecard:
    contests = {name: race.warning if criterion(name).needs_crises else race.home for name in names}

    def card(cases: Mapping[Contest, Case]) -> dict[str, Score]:
        return {
            name: _measure(name, cases.get(c), weights[c], bootstraps.get(c), name in compared)
            for name, c in contests.items()
        }

    scores, beside, warning_cases = {}, {}, {}
    for entrant in entrants:
        cases = {c: Case.of(c, entrant) for c in weights if entrant in c.entrants}
        scores[entrant] = card(cases)
        if any(entrant in contest.apart for contest in cases):
            beside[entrant] = card(
                {c: Case(c, c.entrants[c.incumbent], case.sample) for c, case in cases.items()}
            )
        if race.warning in cases:
            warning_cases[entrant] = cases[race.warning]
    return Scorecard(race, scores, beside, warning_cases, bootstraps)


def _measure(
    name: str, case: Case | None, w: Weights, bootstrap: Bootstrap | str | None, keep: bool
) -> Score:
    rule = criterion(name)
    try:
        if case is None:
            raise Unavailable("it could not be estimated on the international panel")
        values, counted = rule.measure(case, w)
    except Unavailable as reason:
        return Score(np.full(len(w.matrix), np.nan), np.zeros(len(w.matrix), int), str(reason))
    values = np.where(np.isfinite(values), values, np.nan)
    counts, guide = np.rint(w.total(1.0, counted)).astype(int), case.entrant.guide
    note, in_sample = (guide.note, guide.in_sample) if rule.of_buffer else ("", False)
    if np.isnan(values[0]):
        return Score(values, counts, rule.undefined)
    if not isinstance(bootstrap, Bootstrap):
        return Score(values, counts, note, in_sample=in_sample)
    clusters = bootstrap.weights.count_units(counted)
    if rule.needs_crises and name != "buffer_in_calm":
        clusters = min(clusters, bootstrap.units_with_crises)
    draws = rule.measure(case, bootstrap.weights).values
    low, high = inference.interval(draws, clusters)
    usable = keep and np.isfinite(low)
    return Score(values, counts, note, low, high, draws if usable else None, clusters, in_sample)


def metrics_table(card: Scorecard) -> pd.DataFrame:
    race, parts = card.race, []
    names = list(next(iter(card.scores.values())))
    contests = {name: card.contest_of(name) for name in names}
    caveats = {name: _caveats(name, contests[name], race) for name in names}
    countries = np.concatenate(
        [[POOLED, *contests[name].panel.countries] for name in names]
    ).astype(object)
    sizes = [len(contests[name].panel.countries) + 1 for name in names]
    pooled, metric = np.cumsum(sizes) - sizes, np.repeat(np.array(names, dtype=object), sizes)
    undefined = np.repeat(
        np.array([criterion(name).undefined for name in names], dtype=object), sizes
    )
    for estimator, scores in card.scores.items():
        values = np.concatenate([score.values for score in scores.values()])
        low, high = np.full((2, len(values)), np.nan)
        low[pooled], high[pooled] = zip(*((s.low, s.high) for s in scores.values()), strict=True)
        own = ["scored apart, on its own sample"] if estimator in card.incumbent_beside else []
        texts = [
            "; ".join(
                filter(None, [s.note, *(own + caveats[name] if np.isfinite(s.value) else [])])
            )
            for name, s in scores.items()
        ]
        ahead = race.home.entrants[estimator].estimate.looks_ahead
        some = np.repeat([np.isfinite(score.value) for score in scores.values()], sizes)
        parts.append(
            {
                "estimator": np.full(len(values), estimator, dtype=object),
                "country": countries,
                "metric": metric,
                "value": values,
                "low": low,
                "high": high,
                "n": np.concatenate([score.counts for score in scores.values()]),
                "note": np.where(
                    some & np.isnan(values),
                    undefined,
                    np.repeat(np.array(texts, dtype=object), sizes),
                ),
                "looks_ahead": np.repeat(
                    [ahead or score.in_sample for score in scores.values()], sizes
                ),
            }
        )
    joined = {key: np.concatenate([part.pop(key) for part in parts]) for key in list(parts[0])}
    return pd.DataFrame(joined, copy=False)


def _caveats(name: str, contest: Contest, race: Race) -> list[str]:
    caveats = []
    if race.abroad:
        caveats.append("international panel" if contest is race.abroad else "national data")
    if name == "partial_auroc":
        caveats.append(f"sensitivity from {contest.settings.partial_from:g} to 1")
    if criterion(name).needs_crises and len(contest.warned_crises) < FEW_CRISES:
        caveats.append(f"fewer than {FEW_CRISES} crises, so it carries little weight")
    return caveats
