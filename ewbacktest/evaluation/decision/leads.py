"""Each rival's lead over the incumbent once scale is taken out, and whether it could be luck."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.evaluation.decision.look_alikes import at_equal_scale, look_alikes
from ewbacktest.evaluation.decision.utility import Ranking, loss_of
from ewbacktest.evaluation.inference import resampling, significance
from ewbacktest.evaluation.inference.resampling import Bootstrap, Weights
from ewbacktest.evaluation.race import Race, Unavailable
from ewbacktest.evaluation.scorecard import Scorecard, count_clusters
from ewbacktest.workers import Workers

QUESTIONS = {
    "warns_better": "auroc",
    "holds_more_capital": "capital_at_equal_cost",
    "closer_to_hindsight": "hindsight_correlation",
}
"""What the verdict answers one by one, whatever the utility."""
_BLOCK_QUARTERS = 20
"""Long enough to hold a wave of crises. Each country's slower errors are the other test's job."""
_ZERO = 1e-9

Cases = Mapping[Race, Case]


class Luck(NamedTuple):
    """One test. The p-value is two-sided and allows for all rivals; NaN if there is no test."""

    p_value: float = np.nan
    clusters: int = 0


@dataclass(frozen=True)
class Lead:
    """Leads are shares of the incumbent's score."""

    at_equal_scale: float
    net: float
    """The least of the leads over the incumbent and over each look-alike."""
    closest: str
    """Which of them that is."""
    across_countries: Mapping[str, Luck]
    """Under ``net`` and under each criterion of ``QUESTIONS``."""
    across_time: Mapping[str, Luck]


def fair_weights(card: Scorecard, ranking: Ranking) -> dict[str, float]:
    """Each criterion's share of the incumbent's score. Anyone can declare a gap never to be
    revised, so the share of own revisions goes to closeness to hindsight, which they stand for."""
    own = ranking.losses[ranking.estimators.index(card.race.incumbent)]
    shares: dict[str, float] = {}
    for (key, weight), loss in zip(ranking.weights.items(), own, strict=True):
        key = "hindsight_correlation" if criterion(key).needs_vintages else key
        shares[key] = shares.get(key, 0.0) + weight * max(loss, _ZERO)
    return {key: share / sum(shares.values()) for key, share in shares.items()}


def measure_leads(
    card: Scorecard, ranking: Ranking, seed: int, workers: Workers
) -> dict[str, Lead]:
    """For every ranked rival. The incumbent must be ranked."""
    measurer = _Measurer(card, fair_weights(card, ranking), seed)
    rivals = [name for name in ranking.order if name != card.race.incumbent]
    found = workers.map(measurer.gains, [(name,) for name in rivals], "Testing the leads")
    tests = [
        {
            key: _luck([gains[key] for *_, gains in found], rows, clusters[key], seed)
            for key in ("net", *QUESTIONS.values())
        }
        for rows, clusters in measurer.schemes
    ]
    return {
        name: Lead(
            at_equal,
            float(gains["net"][0]),
            closest,
            *({key: luck[i] for key, luck in scheme.items()} for scheme in tests),
        )
        for i, (name, (at_equal, closest, gains)) in enumerate(zip(rivals, found, strict=True))
    }


def _luck(gains: Sequence[Array], rows: slice, clusters: int, seed: int) -> list[Luck]:
    p_values = np.full(len(gains), np.nan)
    if len(gains) and clusters >= 2:
        table = np.array(gains).T
        if (among := significance.testable(table[rows], np.isfinite(table[0]))).any():
            rng = np.random.default_rng([seed, 4])
            luck = significance.deviations(table[0, among], table[rows][:, among], clusters, rng)
            p_values[among] = significance.romano_wolf(table[0, among], luck)[1]
    return [Luck(float(p), clusters) for p in p_values]


class _Measurer:
    """Measures losses as one column: the estimate, the draws of countries, the draws of time."""

    def __init__(self, card: Scorecard, shares: Mapping[str, float], seed: int) -> None:
        self.card, self.shares, self.draws = card, shares, card.race.settings.draws
        self.races = {key: card.race_of(key) for key in (*shares, *QUESTIONS.values())}
        self.bootstraps: dict[Race, list[Bootstrap | None]] = {}
        for race in set(self.races.values()):
            main = card.bootstraps[race]
            time = resampling.blocks_of_time(
                race, np.random.default_rng([seed, 5]), _BLOCK_QUARTERS
            )
            self.bootstraps[race] = [
                main if isinstance(main, Bootstrap) and main.weights.blocks is None else None,
                time if isinstance(time, Bootstrap) else None,
            ]
        cases = self._cases(card.race.incumbent)
        self.incumbent = {key: self._losses(key, cases, card.race.incumbent) for key in self.races}
        self.schemes = [
            (slice(1 + i * self.draws, 1 + (i + 1) * self.draws), self._clusters(cases, i))
            for i in range(2)
        ]
        """For countries and for time: their rows in a column, and each measure's clusters."""

    def gains(self, name: str) -> tuple[float, str, dict[str, Array]]:
        """The lead at equal scale, the closest opponent, and the gains over it."""
        cases = self._cases(name)
        equal = {race: at_equal_scale(case) for race, case in cases.items()}
        own = {
            key: self._losses(key, cases, name)
            if criterion(key).scale_free
            else self._losses(key, equal)
            for key in self.races
        }
        score, opponent, closest = self._score(own), self._score(self.incumbent), "incumbent"
        at_equal = float(opponent[0] - score[0])
        alike = {race: look_alikes(case) for race, case in equal.items()} if at_equal > 0 else {}
        for kind in dict.fromkeys(kind for kinds in alike.values() for kind in kinds):
            theirs = {race: kinds.get(kind, cases[race].incumbent) for race, kinds in alike.items()}
            if self._score({k: self._estimate(k, theirs) for k in self.shares})[0] < opponent[0]:
                opponent = self._score({key: self._losses(key, theirs) for key in self.shares})
                closest = kind
        gains = {key: self.incumbent[key] - own[key] for key in QUESTIONS.values()}
        return at_equal, closest, gains | {"net": opponent - score}

    def _cases(self, name: str) -> dict[Race, Case]:
        return {race: Case.of(race, name) for race in self.bootstraps if name in race.indicators}

    def _score(self, losses: Mapping[str, Array]) -> Array:
        parts = (w * losses[k] / max(self.incumbent[k][0], _ZERO) for k, w in self.shares.items())
        return np.asarray(sum(parts))

    def _values(self, key: str, cases: Cases, weights: Weights) -> Array:
        try:
            return criterion(key).measure(cases[self.races[key]], weights).values
        except Unavailable:
            return np.full(len(weights.matrix), np.nan)

    def _estimate(self, key: str, cases: Cases) -> Array:
        return loss_of(key, self._values(key, cases, resampling.pooled(self.races[key])), self.card)

    def _losses(self, key: str, cases: Cases, scored_as: str | None = None) -> Array:
        """``scored_as`` names the estimator whose draws of countries the scorecard has already."""
        losses = np.full(1 + 2 * self.draws, np.nan)
        if self.races[key] not in cases:
            return losses
        losses[0] = self._estimate(key, cases)[0]
        kept = self.card.scores[scored_as][key].draws if scored_as else None
        for i, bootstrap in enumerate(self.bootstraps[self.races[key]]):
            if bootstrap and np.isfinite(losses[0]):
                values = self._values(key, cases, bootstrap.weights) if i or kept is None else kept
                losses[1:].reshape(2, -1)[i] = loss_of(key, values, self.card)
        return losses

    def _clusters(self, cases: Cases, scheme: int) -> dict[str, int]:
        found = dict.fromkeys(self.races, 0)
        for key, race in self.races.items():
            if (bootstrap := self.bootstraps[race][scheme]) and np.isfinite(self.incumbent[key][0]):
                counted = criterion(key).measure(cases[race], resampling.pooled(race)).counted
                found[key] = count_clusters(key, counted, bootstrap)
        return found | {"net": min(found[key] for key in self.shares)}
