"""From criteria to one score, and from scores to ranks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ewbacktest.arrays import Array, divide, settled
from ewbacktest.errors import InputError, listing
from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.evaluation.schema import Utility
from ewbacktest.evaluation.scorecard import Measurement, Scorecard

DEFAULTS = {1: "balanced", 2: "policy"}
"""By the format of the experiment file."""
_ERRORS = ("revision_mae", "revision_rmse", "vintage_variance", "forecast_mae", "forecast_rmse")
PRESETS: dict[str, dict] = {
    "policy": {"weights": {"auroc": 2, "capital_at_equal_cost": 1, "hindsight_correlation": 1}},
    "foresight": {"weights": {"auroc": 1, "loss_concordance": 1}},
    "balanced": {"weights": {"auroc": 2, "hindsight_rmse": 1, "correlation": 1}},
    # Škrinjarić (2022): the plain sum; revisions doubled; forecast errors doubled.
    "O1": {"weights": dict(zip(_ERRORS, (1, 1, 1, 1, 1), strict=True)), "scale": "raw"},
    "O2": {"weights": dict(zip(_ERRORS, (2, 2, 1, 1, 1), strict=True)), "scale": "raw"},
    "O3": {"weights": dict(zip(_ERRORS, (1, 1, 1, 2, 2), strict=True)), "scale": "raw"},
}
_ZERO = 1e-9


def check_utility(name: str, utility: Utility) -> None:
    try:
        descriptive = [key for key in utility.weights if criterion(key).best is None]
    except InputError as error:
        raise InputError(f"utility.{name}: {error}") from None
    if descriptive:
        raise InputError(
            f"utility.{name}: {listing(descriptive)} only describes, and cannot be "
            "weighted. `ewbacktest list criteria` shows which can."
        )
    if not any(utility.weights.values()):
        raise InputError(f"utility.{name}: every weight is zero.")


@dataclass(frozen=True)
class Ranking:
    """All estimators' scores under one utility. Arrays run over ``estimators``."""

    utility: str
    estimators: list[str]
    weights: dict[str, float]
    """Of the criteria that can be ranked on."""
    distances: Array
    """From each criterion's best value, by estimator and criterion, on the utility's scale."""
    divisors: Array
    """What put them on that scale."""
    shares: Array
    """What each criterion's distance is multiplied by."""
    scores: Array
    reasons: list[str]
    """Why each is not ranked; empty if it is."""
    looks_ahead: Array
    draws: Array | None
    clusters: int
    rescaled: list[str]
    """Criteria that are divided by the others' median, since the incumbent's distance is no use."""

    @property
    def ranked(self) -> Array:
        return np.array([not reason for reason in self.reasons])

    @property
    def ranks(self) -> Array:
        return ranks_of(np.where(self.ranked, self.scores, np.nan))

    @cached_property
    def order(self) -> list[str]:
        """The ranked estimators, the best first."""
        return [self.estimators[i] for i in self.ranks.argsort(kind="stable")[: self.ranked.sum()]]

    @property
    def leader(self) -> str | None:
        return next(iter(self.order), None)


def ranks_of(scores: Array) -> Array:
    """The ranks of scores, 1 for the lowest. Those that differ by rounding alone share one."""
    scores = settled(scores)
    lower = np.searchsorted(np.sort(scores), scores)
    return np.where(np.isnan(scores), np.nan, lower + 1.0)


def distance_of(name: str, values: Array, card: Scorecard) -> Array:
    """The distance from the best possible value."""
    best, race = criterion(name).best, card.race
    return np.abs(
        values - (race.indicators[race.incumbent].guide.settings.cap if best == "cap" else best)
    )


def why_dropped(card: Scorecard, key: str) -> str:
    """Why a criterion cannot be ranked on; empty if it can."""
    if not any(np.isfinite(own[key].value) for own in card.scores.values()):
        return f"no estimator has: {card.scores[card.race.incumbent][key].note}"
    alone = card.race.judging.judged("losses").any(axis=0).sum() == 1
    if alone and criterion(key).outcome == "losses":
        return "is shown and not ranked on: one country has too few losses to tell gaps apart"
    return ""


def rank(card: Scorecard, utility: Utility, name: str = "") -> Ranking:
    """Score every estimator by its weighted distances from the criteria's best values."""
    estimators = list(card.scores)
    weights = {
        key: weight
        for key, weight in utility.weights.items()
        if weight and not why_dropped(card, key)
    }
    hindsight = {e: _hindsight(card, e, weights) for e in estimators}
    drawn = [own[key] for own in card.scores.values() for key in weights]
    drawn = [score for score in drawn if score.draws is not None]
    draws = card.race.settings.draws if drawn else 0

    # By criterion, then the estimate followed by its draws, then estimator.
    distances, rescaled = np.empty((len(weights), 1 + draws, len(estimators))), []
    divisors = np.ones((len(estimators), len(weights)))
    for i, key in enumerate(weights):
        distances[i] = distance_of(
            key, stacked([card.scores[e][key] for e in estimators], draws), card
        )
        if utility.scale == "relative":
            divisor, by_median = _divisor(key, distances[i], card, hindsight)
            distances[i], divisors[:, i] = divide(distances[i], divisor), divisor[0]
            rescaled += [key] if by_median else []
    shares = np.array(list(weights.values()))
    total = np.einsum("c,cde->de", shares, distances)
    if weights and utility.scale == "relative":
        total, shares = total / shares.sum(), shares / shares.sum()
    return Ranking(
        utility=name,
        estimators=estimators,
        weights=weights,
        distances=distances[:, 0].T,
        divisors=divisors,
        shares=shares,
        scores=total[0] if weights else np.full(len(estimators), np.nan),
        reasons=[_reason(card, e, weights, how) for e, how in hindsight.items()],
        looks_ahead=np.array([bool(how) for how in hindsight.values()]),
        draws=total[1:] if draws else None,
        clusters=min((score.clusters for score in drawn), default=0),
        rescaled=rescaled,
    )


def stacked(scores: Sequence[Measurement], draws: int) -> Array:
    """A column for each score: its value, followed by its draws."""
    table = np.full((1 + draws, len(scores)), np.nan)
    for column, score in zip(table.T, scores, strict=True):
        column[0], column[1:] = score.value, np.nan if score.draws is None else score.draws
    return table


def _divisor(
    key: str, distance: Array, card: Scorecard, hindsight: Mapping[str, str]
) -> tuple[Array, bool]:
    """The incumbent's distance on each estimator's sample, and whether a median stood in."""
    incumbent, names = card.race.incumbent, list(card.scores)
    references = [card.incumbent_beside.get(name, card.scores[incumbent])[key] for name in names]
    divisor = distance_of(key, stacked(references, len(distance) - 1), card)
    useless = ~(divisor[0] > _ZERO)
    if useless.any():
        left_out = {incumbent, *card.incumbent_beside, *filter(hindsight.get, names)}
        divisor[:, useless] = _median_distance(distance, ~np.isin(names, list(left_out)))[:, None]
    return divisor, bool(useless[names.index(incumbent)])


def relative(distances: Array, incumbent: int, others: Array) -> Array:
    """Distances on one sample over the incumbent's, or the ``others``' median if that is zero."""
    if distances[incumbent] > _ZERO:
        return np.asarray(distances / distances[incumbent])
    return np.asarray(distances / _median_distance(distances[None], others)[0])


def _median_distance(distance: Array, others: Array) -> Array:
    """The others' median in each draw. If that is zero too, the median of non-zero distances."""
    for chosen in (
        others & np.isfinite(distance[0]),
        others & (distance[0] > _ZERO),
        distance[0] > _ZERO,
    ):
        if chosen.any() and np.median(distance[0, chosen]) > _ZERO:
            return np.asarray(np.median(distance[:, chosen], axis=1))
    return np.ones(len(distance))


def _hindsight(card: Scorecard, estimator: str, weights: Mapping[str, float]) -> str:
    races = [c for c in (card.race, card.race.judging) if estimator in c.indicators]
    if how := next(filter(None, (c.indicators[estimator].estimate.hindsight for c in races)), ""):
        return how
    in_sample = any(card.scores[estimator][key].in_sample for key in weights)
    return "its buffer thresholds are calibrated in sample" if in_sample else ""


def _reason(card: Scorecard, estimator: str, weights: Mapping[str, float], hindsight: str) -> str:
    if hindsight:
        return f"looks ahead: {hindsight}"
    for key in weights:
        if np.isnan(card.scores[estimator][key].value):
            return f"lacks {key}: {card.scores[estimator][key].note}"
    if estimator in card.incumbent_beside:
        share = min(c.apart.get(estimator, 1.0) for c in (card.race, card.race.judging))
        return (
            f"covers {share:.0%} of the incumbent's sample; scored against the incumbent on its own"
        )
    return "" if weights else "no weighted criterion could be computed"
