"""``metrics.csv``: a scorecard as one long table."""

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.data.countries import POOLED
from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.evaluation.outcomes import tallies
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import FEW_CRISES
from ewbacktest.evaluation.scorecard import Scorecard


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
                "estimator": np.array([estimator], dtype=object).repeat(len(values)),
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
        if card.incumbent_beside:
            parts[-1] |= _beside_the_incumbent(card, estimator, sizes)
    joined = {key: np.concatenate([part.pop(key) for part in parts]) for key in list(parts[0])}
    return pd.DataFrame(joined, copy=False)


def _beside_the_incumbent(card: Scorecard, estimator: str, sizes: list[int]) -> dict[str, Array]:
    """Which of an estimator's rows are on a sample of its own, and the incumbent's value there."""
    own, theirs = card.scores[estimator], card.incumbent_beside.get(estimator, {})
    apart = [bool(theirs) and estimator in card.race_of(name).apart for name in own]
    incumbent = np.concatenate(
        [
            theirs[name].values if beside else np.full(size, np.nan)
            for name, beside, size in zip(own, apart, sizes, strict=True)
        ]
    )
    return {
        "own_sample": np.repeat(apart, sizes),
        "incumbent_value": incumbent,
        "difference": np.concatenate([score.values for score in own.values()]) - incumbent,
    }


def _caveats(name: str, judged: Race, race: Race) -> list[str]:
    caveats = []
    if race.reference:
        caveats.append("international panel" if judged is race.reference else "national data")
    if name == "partial_auroc":
        caveats.append(f"sensitivity from {judged.settings.partial_from:g} to 1")
    if criterion(name).needs_crises and len(judged.warned_crises) < FEW_CRISES:
        caveats.append(f"fewer than {FEW_CRISES} crises, so it carries little weight")
    if (
        criterion(name).outcome == "losses"
        and judged.losses
        and not tallies(judged)["losses"].counts
    ):
        caveats.append("too few countries or years, so it carries little weight")
    return caveats
