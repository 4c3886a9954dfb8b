"""How far borrowed evidence reaches: the user's economy beside the reference countries."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, divide, lag, log
from ewbacktest.evaluation.decision.switching import Effect, buffer_effect
from ewbacktest.evaluation.decision.utility import Ranking, rank
from ewbacktest.evaluation.decision.verdict import (
    AlwaysPositive,
    Caveat,
    FewReadings,
    Likeness,
    Outside,
)
from ewbacktest.evaluation.outcomes import tabulated
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import Utility
from ewbacktest.evaluation.scorecard import Scorecard, score_pooled

_RECENT_QUARTERS = 40
_NEAREST, _FEWEST_NEAREST = 1 / 3, 8
_RARE = 0.1
"""An economy is unlike them if fewer than this share are as shallow, or deepen as fast."""
_ONE_SIGN = 0.9
_RAREST, _MUCH_SHALLOWER = 0.05, 2 / 3
"""An economy is far shallower than they are if so few are as shallow, and its credit is less than
this part of the nearest ones'."""


def _traits(race: Race, among: Array) -> Array:
    """Each country's mean ratio, and its mean growth in per cent a year."""
    ratio, year = race.panel.values("ratio"), race.panel.frequency
    traits = []
    for values in (ratio, 100 * (log(ratio) - lag(log(ratio), year))):
        mask = among & np.isfinite(values)
        traits.append(divide(np.where(mask, values, 0).sum(axis=0), mask.sum(axis=0)))
    return np.array(traits)


def similar_economies(race: Race) -> pd.DataFrame:
    """The depth and pace of credit in each economy, and its distance from the user's.

    The user's is taken in its last ten years, and each reference country over its judged periods.
    The distance is in standard deviations of their log depth and pace.
    """
    reference = race.judging
    held = np.isfinite(race.panel.values("ratio"))
    recent = held & (held[::-1].cumsum(axis=0)[::-1] <= race.panel.quarters(_RECENT_QUARTERS))
    home, theirs = _traits(race, recent), _traits(reference, reference.judged())
    known = np.isfinite(theirs).all(axis=0) & (theirs[0] > 0)
    if known.sum() < 2 or not (np.isfinite(home).all() and (home[0] > 0).all()):
        return pd.DataFrame()
    here, there = (np.array([np.log(x[0]), x[1]]) for x in (home, theirs[:, known]))
    spread = np.maximum(there.std(axis=1, keepdims=True), 1e-9)
    distance = np.hypot(*((there - here.mean(axis=1, keepdims=True)) / spread))
    nearest = distance.argsort().argsort() < max(_FEWEST_NEAREST, round(_NEAREST * len(distance)))

    def rows(own: Race, chosen: Array, traits: Array, role: Any, distance: Any) -> pd.DataFrame:
        crises = np.bincount([column for _, column in own.warned_crises], minlength=len(chosen))
        columns = {"country": own.panel.named(chosen), "role": role}
        columns |= {"depth": traits[0, chosen], "pace": traits[1, chosen], "distance": distance}
        return pd.DataFrame(columns | {"crises": crises[chosen]}).sort_values("distance")

    parts = [
        rows(race, np.ones(home.shape[1], bool), home, "home", 0.0),
        rows(reference, known, theirs, np.where(nearest, "nearest", "other"), distance),
    ]
    return pd.concat(parts, ignore_index=True)


def _among_nearest(race: Race, economies: pd.DataFrame) -> Race:
    countries = frozenset(economies.loc[economies["role"] == "nearest", "country"])
    return race.with_judging(replace(race.judging, countries=countries))


def nearest_ranking(
    card: Scorecard, utility: Utility, whole: Ranking, economies: pd.DataFrame
) -> pd.DataFrame:
    """The deciding ranking among the nearest reference countries, beside the whole panel's."""
    race = _among_nearest(card.race, economies)
    criteria = tabulated(race.judging).values()
    near = score_pooled(race, list(dict.fromkeys([*utility.weights, *criteria])))
    columns: dict[str, Any] = {"estimator": whole.estimators}
    for prefix, own, ranking in (("", near, rank(near, utility)), ("panel_", card, whole)):
        columns |= {
            f"{prefix}rank": pd.array(ranking.ranks, "Int64"),
            f"{prefix}score": ranking.scores,
            **{
                prefix + key: [own.scores[x][key].value for x in whole.estimators]
                for key in criteria
            },
            f"{prefix}crises": len(own.race.judging.warned_crises),
        }
        if apart := own.incumbent_beside:
            theirs = [apart.get(x) for x in whole.estimators]
            columns["own_sample"] = [
                x in near.incumbent_beside or x in apart for x in whole.estimators
            ]
            for key in criteria:
                columns[f"incumbent_{prefix}{key}"] = [
                    x[key].value if x else np.nan for x in theirs
                ]
    return pd.DataFrame(columns).sort_values("rank", kind="stable").reset_index(drop=True)


def caveats(race: Race, economies: pd.DataFrame, rival: str | None) -> Iterator[Caveat]:
    """Where borrowed evidence may not carry over to the user's economy."""
    if outside := [c for c in race.panel.countries if c not in race.judging.panel.countries]:
        yield Outside(name="outside_the_panel", countries=tuple(outside))
    if len(economies):
        yield _likeness(economies)
    if rival and rival in race.judging.indicators:
        gaps = race.indicators[rival].gap[race.sample_of(rival)]
        if len(gaps) < race.panel.quarters(8):
            yield FewReadings(name="few_readings_at_home", estimator=rival, readings=len(gaps))
        elif (share := float((gaps > 0).mean())) >= _ONE_SIGN:
            yield AlwaysPositive(name="always_positive", estimator=rival, share=share)


def _likeness(economies: pd.DataFrame) -> Likeness:
    others, own = (economies[(economies["role"] == "home") == x] for x in (False, True))
    depth, pace = float(own["depth"].mean()), float(own["pace"].mean())
    shallower, faster = (int(x.sum()) for x in (others["depth"] <= depth, others["pace"] >= pace))
    unlike = min(shallower, faster) < _RARE * len(others)
    nearest = float(others.loc[others["role"] == "nearest", "depth"].median())
    return Likeness(
        name="unlike_the_lenders" if unlike else "like_the_lenders",
        depth=depth,
        pace=pace,
        lenders_depth=float(others["depth"].median()),
        lenders_pace=float(others["pace"].median()),
        lenders=len(others),
        shallower=shallower,
        faster=faster,
        too_shallow=shallower < _RAREST * len(others) and depth < _MUCH_SHALLOWER * nearest,
    )


def nearest_effect(race: Race, economies: pd.DataFrame) -> Effect:
    """What the incumbent's guide held and cost in the nearest reference countries."""
    return buffer_effect(_among_nearest(race, economies), race.incumbent)["incumbent"]
