"""Every criterion for every estimator: pooled, by country, and in each bootstrap draw."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.data.countries import POOLED
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.evaluation.inference import resampling, significance
from ewbacktest.evaluation.inference.resampling import Bootstrap, Weights
from ewbacktest.evaluation.race import Race, Unavailable
from ewbacktest.evaluation.schema import FEW_CRISES
from ewbacktest.progress import track


@dataclass(frozen=True)
class Measurement:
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
    scores: Mapping[str, Mapping[str, Measurement]]
    """By estimator and criterion."""
    incumbent_beside: Mapping[str, Mapping[str, Measurement]]
    """For each estimator that is scored apart: the incumbent on that estimator's sample."""
    cases: Mapping[str, Case]
    """Each estimator in the race that has the crises."""
    bootstraps: Mapping[Race, Bootstrap | str] = field(default_factory=dict)

    def race_of(self, name: str) -> Race:
        return self.race.warning if criterion(name).needs_crises else self.race


def score_pooled(race: Race, names: Sequence[str]) -> Scorecard:
    """Pooled values alone, as the many reruns of a robustness check need."""
    weights = {judged: resampling.pooled(judged) for judged in (race, race.warning)}
    return _score(race, names, weights, {}, (), race.indicators)


def score_fully(
    race: Race, names: Sequence[str], compared: Collection[str], seed: int
) -> Scorecard:
    """The draws are kept for the criteria in ``compared``; the others keep their intervals."""
    races = list(dict.fromkeys([race, race.warning]))
    weights = {judged: resampling.pooled_and_each_country(judged) for judged in races}
    bootstraps = {
        c: resampling.bootstrap(c, np.random.default_rng([seed, i])) for i, c in enumerate(races)
    }
    indicators = track(race.indicators, "Scoring", len(race.indicators))
    return _score(race, names, weights, bootstraps, compared, indicators)


def _score(
    race: Race,
    names: Sequence[str],
    weights: Mapping[Race, Weights],
    bootstraps: Mapping[Race, Bootstrap | str],
    compared: Collection[str],
    indicators: Iterable[str],
) -> Scorecard:
    races = {name: race.warning if criterion(name).needs_crises else race for name in names}

    def card(cases: Mapping[Race, Case]) -> dict[str, Measurement]:
        return {
            name: _measure(name, cases.get(c), weights[c], bootstraps.get(c), name in compared)
            for name, c in races.items()
        }

    scores, beside, warning_cases = {}, {}, {}
    for indicator in indicators:
        cases = {c: Case.of(c, indicator) for c in weights if indicator in c.indicators}
        scores[indicator] = card(cases)
        if any(indicator in judged.apart for judged in cases):
            beside[indicator] = card(
                {c: Case(c, c.indicators[c.incumbent], case.sample) for c, case in cases.items()}
            )
        if race.warning in cases:
            warning_cases[indicator] = cases[race.warning]
    return Scorecard(race, scores, beside, warning_cases, bootstraps)


def _measure(
    name: str, case: Case | None, w: Weights, bootstrap: Bootstrap | str | None, keep: bool
) -> Measurement:
    rule = criterion(name)
    try:
        if case is None:
            raise Unavailable("it could not be estimated on the international panel")
        values, counted = rule.measure(case, w)
    except Unavailable as reason:
        return Measurement(
            np.full(len(w.matrix), np.nan), np.zeros(len(w.matrix), int), str(reason)
        )
    values = np.where(np.isfinite(values), values, np.nan)
    counts, guide = np.rint(w.total(1.0, counted)).astype(int), case.indicator.guide
    note, in_sample = (guide.note, guide.in_sample) if rule.of_buffer else ("", False)
    if np.isnan(values[0]):
        return Measurement(values, counts, rule.undefined)
    if not isinstance(bootstrap, Bootstrap):
        return Measurement(values, counts, note, in_sample=in_sample)
    clusters = bootstrap.weights.count_units(counted)
    if rule.needs_crises and name != "buffer_in_calm":
        clusters = min(clusters, bootstrap.units_with_crises)
    draws = rule.measure(case, bootstrap.weights).values
    low, high = significance.interval(draws, clusters)
    usable = keep and np.isfinite(low)
    return Measurement(
        values, counts, note, low, high, draws if usable else None, clusters, in_sample
    )


def metrics_table(card: Scorecard) -> pd.DataFrame:
    race, parts = card.race, []
    names = list(next(iter(card.scores.values())))
    races = {name: card.race_of(name) for name in names}
    caveats = {name: _caveats(name, races[name], race) for name in names}
    countries = np.concatenate([[POOLED, *races[name].panel.countries] for name in names]).astype(
        object
    )
    sizes = [len(races[name].panel.countries) + 1 for name in names]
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
        ahead = race.indicators[estimator].estimate.looks_ahead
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


def _caveats(name: str, judged: Race, race: Race) -> list[str]:
    caveats = []
    if race.abroad:
        caveats.append("international panel" if judged is race.abroad else "national data")
    if name == "partial_auroc":
        caveats.append(f"sensitivity from {judged.settings.partial_from:g} to 1")
    if criterion(name).needs_crises and len(judged.warned_crises) < FEW_CRISES:
        caveats.append(f"fewer than {FEW_CRISES} crises, so it carries little weight")
    return caveats
