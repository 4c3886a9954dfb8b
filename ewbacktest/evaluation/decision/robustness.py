"""The ranking again, on the same gaps, under other outcomes, windows, samples and weights."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, lag, settled
from ewbacktest.chronology.chronology import Chronology
from ewbacktest.data import periods
from ewbacktest.data.countries import economy
from ewbacktest.data.country_groups import GROUPS, group
from ewbacktest.data.losses import MOST_YEARS
from ewbacktest.errors import listing, plural
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.evaluation.decision.utility import Ranking, rank
from ewbacktest.evaluation.inference.paired import paired, paired_table
from ewbacktest.evaluation.outcomes.crises import without
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import RobustnessSettings, Utility
from ewbacktest.evaluation.scorecard import Scorecard, score_pooled
from ewbacktest.notices import mentions, notify
from ewbacktest.workers import Workers


class Variant(NamedTuple):
    """The race with one thing changed."""

    dimension: str
    name: str
    race: Race


def variants(
    race: Race, crises: Mapping[tuple[str, str], Chronology], settings: RobustnessSettings
) -> Iterator[Variant]:
    """Each variant of the race. ``crises`` are other chronologies, by dimension and name."""
    judging = race.judging

    def judged_by(**changes: Any) -> Race:
        return race.with_judging(replace(judging, **changes))

    for key, chronology in crises.items():
        yield Variant(*key, judged_by(chronology=chronology))
    for start, end in _in_order(settings.leave_out, "leave_out"):
        if changes := _left_out(judging, start, end):
            yield Variant("left out", f"{start} to {end}", judged_by(**changes))
    for near, far in settings.warning_windows if judging.chronology else ():
        changed = race.with_settings(warning_window=(near, far))
        yield Variant("warning window", f"{near} to {far}", changed)
    if losses := judging.losses:
        for years in (x for x in (losses.years - 1, losses.years + 1) if 1 <= x <= MOST_YEARS):
            changed = judged_by(losses=replace(losses, years=years))
            yield Variant("losses after", plural(years, "year"), changed)
    if losses and judging.chronology:
        yield Variant("outcome", "crises alone", judged_by(losses=None))
        yield Variant("outcome", "losses alone", judged_by(chronology=None))
    # Losses are of a later era than most crises, and would all fall into the second half.
    scored = judging if race.matched else race
    eras = _halves(scored, scored.sample) + _halves(judging, judging.judged("losses"))
    spans = list(dict.fromkeys(eras)) if settings.periods is None else settings.periods
    for start, end in _in_order(spans, "periods"):
        yield Variant("period", f"{start} to {end}", race.with_settings(start=start, end=end))
    for name, members in settings.groups.items():
        if countries := _members(name, members, frozenset(judging.panel.countries)):
            yield Variant("countries", name, judged_by(countries=countries))


def _in_order(spans: Sequence[tuple[str, str]], key: str) -> Iterator[tuple[str, str]]:
    """The spans that do not end before they begin, with a notice for each of the others."""
    for start, end in spans:
        if periods.first_in(start, 12) <= periods.last_in(end, 12):
            yield start, end
        else:
            notify(
                f"robustness.{key}: {start} comes after {end}, so that span has no effect. Put "
                "the first period first.",
                kind="no_effect",
            )


def _members(name: str, given: Sequence[str], held: frozenset[str]) -> frozenset[str]:
    """The countries of a group that the data has. ``given`` are countries or ready-made groups."""
    place = f"robustness.groups.{name}"
    countries = frozenset(economy(x) for x in given if x not in GROUPS)
    if absent := countries - held:
        notify(f"{place}: the data has no ", mentions(sorted(absent)), ".", kind="left_out")
    if ready_made := [group(x) for x in given if x in GROUPS]:
        countries = countries.union(*ready_made)
        if unclassified := held.difference(countries, *map(group, GROUPS)):
            said = (
                "Neither advanced nor emerging in the IMF's classification, so in neither group: "
            )
            notify(said, mentions(sorted(unclassified)), ".", kind="left_out")
    if not countries & held:
        notify(f"{place} is left out, since the data has none of its countries.", kind="left_out")
    return countries & held


def _left_out(race: Race, start: str, end: str) -> dict[str, Any]:
    """The outcomes without the crises that start in a span, and the losses that run through it."""
    changes: dict[str, Any] = {}
    first, last = periods.first_in(start, 4), periods.last_in(end, 4)
    if race.chronology and any(first <= e.start <= last for e in race.chronology.episodes):
        changes["chronology"] = without(race.chronology, first, last)
    if losses := race.losses:
        span, horizon = race.panel.between(start, end), losses.years * losses.frequency
        through = np.any([lag(span, -k, False) for k in range(1, horizon + 1)], axis=0)[:, None]
        if (through & race.judged("losses")).any():
            changes["losses"] = losses.without(through)
    return changes


def _halves(race: Race, cells: Array) -> list[tuple[str, str]]:
    rows, label = np.nonzero(cells)[0], race.panel.label
    if not len(rows) or (middle := int(np.median(rows))) == rows[-1]:
        return []
    return [(label(rows[0]), label(middle)), (label(middle + 1), label(rows[-1]))]


def robustness_tables(
    card: Scorecard,
    tried: Sequence[Variant],
    utility: Utility,
    main: Ranking,
    rival: str | None,
    settings: RobustnessSettings,
    seed: int,
    workers: Workers,
) -> dict[str, pd.DataFrame]:
    """The ranking in each variant, and the lead of the ``rival`` and of the named estimators over
    the incumbent on each outcome."""
    rivals = _rivals(card.race.judging, rival, settings.estimators)
    weighs_losses = any(criterion(key).outcome == "losses" for key in main.weights)

    def difference(variant: Variant) -> list[dict[str, Any]]:
        judged = variant.race.judging
        return [
            {"dimension": variant.dimension, "variant": variant.name, "estimator": name}
            | paired(Case.against_incumbent(judged, name), seed).columns()
            for name in rivals
            if judged.labelled(name) or judged.events("losses").any()
        ]

    def rerun(variant: Variant) -> tuple[pd.DataFrame | None, list[dict[str, Any]]]:
        if variant.dimension in ("outcome", "losses after") and not weighs_losses:
            return None, difference(variant)
        ranking = rank(score_pooled(variant.race, list(utility.weights), like=card), utility)
        lacking, note = sorted(main.weights.keys() - ranking.weights.keys()), ""
        lost, left = ({criterion(key).outcome for key in x} for x in (lacking, ranking.weights))
        if lacking and None not in lost and left - lost - {None}:  # the other outcome judges alone
            note = f"ranked without {listing(lacking)}"
        elif lacking:
            notify(
                f"Robustness: {variant.dimension} {variant.name} is left out, since it has no"
                f" {listing(lacking)}.",
                kind="left_out",
            )
            return None, difference(variant)
        columns = {
            "dimension": variant.dimension,
            "variant": variant.name,
            "estimator": ranking.estimators,
            "rank": ranking.ranks,
            "score": ranking.scores,
            "crises": len(variant.race.judging.warned_crises),
            "note": [reason or note for reason in ranking.reasons],
        }
        return pd.DataFrame(columns), difference(variant)

    found = workers.map(rerun, [(variant,) for variant in tried], "Robustness")
    parts = [part for part, _ in found if part is not None]
    differences = difference(Variant("main", "as in the ranking", card.race))
    differences += [row for _, rows in found for row in rows]
    differences.sort(key=lambda row: rivals.index(row["estimator"]))
    return {
        "rank_ranges": _ranges(main, parts, settings.random_weights, seed),
        "robustness": pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(),
        "auroc_differences": paired_table(differences),
    }


def _rivals(race: Race, challenger: str | None, named: Sequence[str]) -> list[str]:
    """The challenger, and then those of the named estimators that can be set against the
    incumbent."""
    rivals = [challenger] if challenger else []
    for name in named:
        if name == race.incumbent:
            said = f"robustness.estimators names {name}, the incumbent, which is in every row."
            notify(said, kind="no_effect")
        elif name not in race.indicators:
            notify(f"Robustness: {name} is left out, since it has no gaps.", kind="left_out")
        else:
            rivals.append(name)
    return list(dict.fromkeys(rivals))


def _ranges(main: Ranking, parts: Sequence[pd.DataFrame], draws: int, seed: int) -> pd.DataFrame:
    ranks = pd.DataFrame(
        [part["rank"].to_numpy() for part in parts], columns=main.estimators, dtype=float
    )
    ranges = pd.DataFrame(
        {
            "rank": main.ranks,
            "best": ranks.min(),
            "median": ranks.median(),
            "worst": ranks.max(),
            "variants": ranks.count(),
        }
    )
    ranges = ranges.rename_axis("estimator").reset_index()[main.ranked]
    distances = main.distances[main.ranked]
    if draws and len(distances):
        rng = np.random.default_rng([seed, 3])
        scores = rng.dirichlet(np.ones(distances.shape[1]), draws) @ distances.T
        drawn = settled(scores).argsort(axis=1, kind="stable").argsort(axis=1) + 1
        ranges["random_weights_best"] = drawn.min(axis=0)
        ranges["random_weights_worst"] = drawn.max(axis=0)
        ranges["random_weights_first"] = (drawn == 1).mean(axis=0)
    ranges["pareto"] = pareto_front(distances)
    return ranges.sort_values("rank", kind="stable").reset_index(drop=True)


def pareto_front(distances: Array) -> Array:
    """Which rows no other row equals or beats on every criterion while beating on one."""
    distances = np.array([settled(criterion) for criterion in distances.T]).T.reshape(
        distances.shape
    )
    return np.array(
        [
            not ((distances <= own).all(axis=1) & (distances < own).any(axis=1)).any()
            for own in distances
        ],
        dtype=bool,
    )
