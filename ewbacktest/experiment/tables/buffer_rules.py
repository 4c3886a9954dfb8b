"""The buffer rules: every estimator under each, their comparison at equal cost, and their rates."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ewbacktest.data.periods import first_in, last_in
from ewbacktest.errors import listing
from ewbacktest.evaluation.buffer_rules import Cover, Replay
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.decision.verdict import Verdict
from ewbacktest.evaluation.guide import Guide
from ewbacktest.evaluation.inference import resampling
from ewbacktest.evaluation.inference.paired import Contrast
from ewbacktest.evaluation.inference.resampling import Bootstrap, Weights
from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.schema import BufferRule
from ewbacktest.evaluation.thresholds import carried_guide
from ewbacktest.experiment.tables.own_samples import marked
from ewbacktest.notices import notify
from ewbacktest.records import Row

RULE, ALONE, FLAT = "rule", "guide alone", "flat rate"
"""The policies that are set side by side."""
_COVER = tuple(f"buffer_{field}" for field in Cover._fields)
_FRONTIER = np.linspace(0, 1, 26)
"""Costs, as shares of the highest that a rule can have."""


def buffer_rule_tables(
    race: Race,
    bootstrap: Bootstrap | str,
    rules: Sequence[BufferRule],
    verdict: Verdict,
    country: str,
    decisions: pd.DataFrame,
) -> dict[str, pd.DataFrame]:
    """Every rule follows the guide that ``race`` shows for the ``country``. ``decisions`` are the
    rates that were really set, if the experiment gives them."""
    if not rules:
        return {}
    floor = race.indicators[race.incumbent].guide.settings.neutral
    if lifted := [f'"{rule.name}"' for rule in rules if rule.neutral < floor]:
        notify(
            f"buffer.neutral keeps the guide at {floor:g}% or more, and so lifts these rules to "
            f"that rate: {listing(lifted)}. Remove it to race lower neutral rates.",
            kind="adjusted",
        )
    guides = {name: carried_guide(race, name, country) for name in race.indicators}
    pair = [x for x in (race.incumbent, verdict.challenger) if x in guides and guides[x].steps]
    replays = [
        Replay(Case.of(race.judging, name), guides[name], rule)
        for name in pair
        if race.judging.labelled(name)
        for rule in rules
    ]
    replays = [replay for replay in replays if replay.eves.any() and replay.binding.any()]
    by_timing = {(x.case.indicator.name, x.rule.notice, x.rule.lag): x for x in replays}
    return {
        "buffer_rules": marked(
            pd.DataFrame(row for name in guides for row in _covers(race, name, guides, rules))
        ),
        "buffer_rule_comparison": pd.DataFrame(
            row for replay in replays for row in _comparison(replay, bootstrap)
        ),
        "buffer_rule_frontier": _stacked(x for own in by_timing.values() for x in _frontier(own)),
        "buffer_rule_rates": _stacked(
            _rates(
                Replay(_until_today(race, name), race.indicators[name].guide, rule),
                country,
                decisions,
            )
            for name in pair
            for rule in rules
        ),
    }


def _stacked(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    filled = [part for part in parts if len(part)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()


def _first(cover: Cover) -> Row:
    return {column: values[0] for column, values in zip(_COVER, cover, strict=True)}


def _covers(
    race: Race, name: str, guides: Mapping[str, Guide], rules: Sequence[BufferRule]
) -> Iterator[Row]:
    """What an estimator's guide holds under each rule, on the panel that has the crises."""
    judge, guide = race.judging, guides[name]
    for rule in rules:
        found, note = dict.fromkeys(_COVER, np.nan) | {"crises": 0}, guide.note
        if name not in judge.indicators:
            note = "it failed on the international panel"
        elif guide.steps:
            replay = Replay(Case.of(judge, name), guide, rule)
            found = _first(replay.cover(resampling.pooled(judge))) | {"crises": replay.eves.sum()}
            note = "; ".join(filter(None, [note, *_remarks(replay)]))
            if name in judge.apart:
                found |= {"own_sample": True} | _incumbents(replay, guides[race.incumbent])
        yield {
            "estimator": name,
            "rule": rule.name,
            **found,
            "looks_ahead": guide.in_sample,
            "note": note,
        }


def _incumbents(replay: Replay, guide: Guide) -> Row:
    """What the incumbent's guide holds under the same rule, on the replay's sample."""
    if not guide.steps:
        return {}
    theirs = Replay(replay.case.incumbent, guide, replay.rule)
    cover = _first(theirs.cover(resampling.pooled(replay.case.race)))
    return {f"incumbent_{column}": value for column, value in cover.items()}


def _remarks(replay: Replay) -> Iterator[str]:
    if replay.case.costed is replay.case.sample:
        yield "without crisis data to tell calm periods by, all count as calm"
    if not replay.crises:
        yield "no crisis has a scored warning window"
    elif unknown := len(replay.crises) - replay.eves.sum():
        yield f"crises left out because the period before them is not scored: {unknown}"
    if not replay.binding.any():
        yield "its notice never runs out in calm times, so it is not compared at equal cost"
    if replay.case.indicator.name in replay.case.race.apart:
        yield "scored apart, on its own sample"


def _comparison(replay: Replay, bootstrap: Bootstrap | str) -> Iterator[Row]:
    """The rule, then the two policies of the same cost. Each draw meets the cost anew."""
    w, clusters = resampling.pooled(replay.case.race), 0
    if isinstance(bootstrap, Bootstrap):
        draws = bootstrap.weights
        w = Weights(np.vstack([np.ones(draws.matrix.shape[1]), draws.matrix]), draws.blocks)
        clusters = min(draws.count_units(replay.eves), bootstrap.units_with_events["crises"])
    own, (lower, upper) = replay.cover(w), replay.guide.thresholds

    def row(policy: str, cover: Cover, **settings: float) -> Row:
        found: Row = {"estimator": replay.case.indicator.name, "rule": replay.rule.name}
        found |= {"policy": policy, "lower": np.nan, "upper": np.nan, "neutral": 0.0} | settings
        found |= _first(cover) | {"crises": replay.eves.sum()}
        for key, ours, theirs in zip(Cover._fields[1:], own[1:], cover[1:], strict=True):
            lead = Contrast() if policy == RULE else Contrast.of_draws(ours, theirs, clusters)
            name = f"lead_{key}"
            found |= {name: lead.difference, f"{name}_low": lead.low, f"{name}_high": lead.high}
        return found | {"looks_ahead": policy != RULE or replay.guide.in_sample}

    yield row(RULE, own, lower=lower, upper=upper, neutral=replay.neutral)
    if replay.neutral or replay.rule.hold:  # else it is the guide alone
        shifts, cover = replay.alone_at(w, own.in_calm)
        moved = shifts[0] * (upper - lower)
        yield row(ALONE, cover, lower=lower + moved, upper=upper + moved)
    flat, cover = replay.flat_at(w, own.in_calm)
    yield row(FLAT, cover, neutral=flat[0])


def _frontier(replay: Replay) -> Iterator[pd.DataFrame]:
    w = resampling.pooled(replay.case.race)
    costs = _FRONTIER * replay.guide.settings.cap * w.mean(replay.binding, replay.calm)
    rule = replay.rule
    keys = {"estimator": replay.case.indicator.name, "notice": rule.notice}
    for policy, at_cost in ((ALONE, replay.alone_at), (FLAT, replay.flat_at)):
        covers = dict(zip(_COVER, at_cost(w, costs)[1], strict=True))
        yield pd.DataFrame(
            keys | {"policy": policy} | covers | {"looks_ahead": True, "lag": rule.lag}
        )


def _until_today(race: Race, name: str) -> Case:
    """The case on the user's own data, from the first scored period until today."""
    case = Case.of(race, name)
    since = np.logical_or.accumulate(case.sample)
    return replace(case, sample=since & case.indicator.usable & race.panel.is_data)


def _rates(replay: Replay, country: str, decisions: pd.DataFrame) -> pd.DataFrame:
    panel = replay.case.race.panel
    column = panel.countries.index(country)
    rows = np.flatnonzero(replay.scored[:, column])
    table = pd.DataFrame(
        {
            "estimator": replay.case.indicator.name,
            "rule": replay.rule.name,
            "country": country,
            "period": panel.labels[rows],
            "announced": replay.announced[rows, column],
            "in_force": replay.in_force[rows, column],
        }
    )
    if len(decisions) and len(own := decisions[decisions["country"] == country]):
        months = [first_in(date[:7], 12) for date in own["date"]]
        latest = np.searchsorted(months, [last_in(x, 12) for x in table["period"]], side="right")
        table["really_set"] = np.append(np.nan, own["rate"])[latest]
    return table.assign(looks_ahead=replay.guide.in_sample)
