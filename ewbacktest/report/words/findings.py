"""The plain sentence with which each section of a run's page opens."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ewbacktest.arrays import ROUNDING
from ewbacktest.data.countries import POOLED
from ewbacktest.errors import plural
from ewbacktest.evaluation.outcomes import OUTCOMES
from ewbacktest.report.cells import figure, known
from ewbacktest.report.view import View
from ewbacktest.report.words import names, verdict
from ewbacktest.report.words.names import capital, joined


def ranking(view: View) -> Iterator[str]:
    """Who comes first under the experiment's weights, and why that need not be the advice."""
    first = view.verdict.first
    if first is None or not view.ranked:
        yield "No method could be ranked."
        return
    places = f"{capital(view.quoted(first))} ranks first of {len(view.ranked)}"
    if first != view.incumbent and view.incumbent in view.ranked:
        rank = view.standings[view.incumbent]["rank"]
        places += f", and {view.called(view.incumbent)} has rank {rank}"
    yield f"{places}, under the weights that the experiment gives its criteria."
    if first != view.advised and not view.verdict.earlier_rule:
        yield "Some method always comes first, so a ranking is no test."
        yield _passed_over(view, first)


def _passed_over(view: View, first: str) -> str:
    found = view.verdict
    if first == view.incumbent:
        return "The advice rests on foresight alone."
    if found.named and first not in found.named:
        return "This one was not named as a rival."
    if not known(found.first_gain):
        return "This one could not be tested."
    if found.first_gain < verdict.VISIBLE:
        return f"This one foresaw no better than {view.called(view.incumbent)}."
    if found.advice != "keep" and first in found.contenders:
        return "This one is about as good as the recommended gap."
    failed = [x.name for x in found.conditions if not x.holds]
    why = verdict.obstacle(failed if first == view.rival else found.first_lacks)
    return f"{capital(why.format('its gain'))}." if why else "This one gains less."


def weights(view: View) -> str:
    parts = [f"{names.measure(key)} × {weight:g}" for key, weight in view.weights.items()]
    if not parts:
        return "None of the weighted criteria could be computed."
    relative = ", and the method in use scores 1" if view.scale == "relative" else ""
    said = (
        f"A score weighs each criterion's distance from its best value. Lower is better{relative}. "
        f"The weights are: {'; '.join(parts)}."
    )
    weighted = (key for key, weight in view.utility["weights"].items() if weight)
    if dropped := [f"“{names.measure(key)}”" for key in weighted if key not in view.weights]:
        said += f" The score leaves out {joined(dropped)}, which no method has here."
    if view.borrowed and not view.sample.get("matched"):
        said += " Criteria that need crises or losses come from the reference countries."
    return said


def outcome(view: View, name: str) -> str:
    """How well the method in use and the rival foresaw one outcome."""
    own, theirs = OUTCOMES[name], view.called(view.incumbent)
    opening = f"On {own.noun}, where a coin scores 0.5,"
    if (answer := view.verdict.answers.get(own.question)) and known(answer.difference):
        as_ranked = view.verdict.as_ranked and view.verdict.coverage == 1
        said = (
            f"{opening} {theirs} scores {figure(answer.incumbent, '.3f')} and "
            f"{view.called(str(view.rival))} {figure(answer.value, '.3f')}"
            f"{'' if as_ranked else ', on the periods that those two share'}."
        )
        if known(answer.low) and answer.low <= 0 <= answer.high:
            return f"{said} The difference may be luck."
        return said
    if known(value := view.values.get((view.incumbent, own.criterion))):
        return f"{opening} {theirs} scores {figure(value, '.3f')}."
    return f"The sample holds too few {own.noun} to score."


def size_of_losses(view: View) -> str:
    rows = [
        x
        for x in view.rows("loss_regressions", estimator=view.incumbent)
        if known(x["coefficient"])
    ]
    if not (rows and view.estimators[view.incumbent]["in_points"]):
        return ""
    row = rows[-1]
    return (
        f"Ten more points of {view.called(view.incumbent)} went with a change of "
        f"{figure(10 * row['coefficient'], '+.1f')} points in the share of non-performing loans "
        f"over the next {plural(row['years'], 'year')}."
    )


def reach(view: View) -> Iterator[str]:
    """Where the rival's lead holds: on unseen data, in the variants, and on short histories."""
    yield from verdict.panels(view)
    if view.verdict.advice == "keep" and view.verdict.gain >= verdict.VISIBLE:
        yield from verdict.booms(view, "The rival's")
    variants = view.table("auroc_differences", estimator=view.rival)
    if len(variants) and len(leads := variants["difference"].dropna()):
        yield (
            f"{capital(view.called(str(view.rival)))} leads on crises in {(leads > 0).sum()} of "
            f"{len(leads)} variants of the sources, the window and the sample. In "
            f"{(variants['low'] > 0).sum() or 'none'} of them, its interval lies above zero."
        )
    elif len(ranges := view.table("rank_ranges", estimator=view.incumbent)):
        row = ranges.iloc[0]
        if known(row["best"]):
            yield (
                f"Across the variants, {view.called(view.incumbent)} has ranks from "
                f"{row['best']:.0f} to {row['worst']:.0f}."
            )
    yield from _short_histories(view)


def _short_histories(view: View) -> Iterator[str]:
    rows = view.table("short_samples", estimator=view.incumbent)
    for own in OUTCOMES.values():
        if own.criterion in rows and len(held := rows.dropna(subset=own.criterion)) > 1:
            short, long = held.sort_values("years").iloc[[0, -1]].to_dict("records")
            yield (
                f"On {own.noun}, {view.called(view.incumbent)} scores "
                f"{figure(short[own.criterion])} with {short['years']} years of history, and "
                f"{figure(long[own.criterion])} with {long['years']}."
            )


def _beside_the_raw_gap(models: pd.DataFrame, incumbent: str) -> pd.DataFrame:
    """The models, with the AUROC of the incumbent's unfitted gap on their periods as ``theirs``."""
    if models.empty:
        return models
    theirs = models.loc[models["estimator"] == incumbent, "raw_auroc"].max()
    apart = models.get("incumbent_raw_auroc", np.nan)  # earlier formats did not record it
    models = models.assign(theirs=np.where(models["own_sample"], apart, theirs))
    return models.dropna(subset=["auroc", "theirs"])


def out_of_sample(view: View) -> Iterator[str]:
    table = view.table("out_of_sample", scheme="recursive")
    if len(table := _beside_the_raw_gap(table, view.incumbent)):
        yield (
            f"Of {plural(len(table), 'model')} fitted on the crises known at each date, "
            f"{(table['auroc'] > table['theirs']).sum() or 'none'} warned better than "
            f"{view.called(view.incumbent)} did without any fitting, on the same periods. Some "
            "would by luck."
        )
    elif len(view.table("out_of_sample")):
        yield "These models were fitted with hindsight, so their record is not a real-time one."
    if len(picks := view.table("choice_backtest")):
        yield (
            f"Had each year's first-ranked method been picked, it would later have scored better "
            f"than {view.called(view.incumbent)} in {picks['beat_incumbent'].sum() or 'none'} of "
            f"{plural(len(picks), 'year')}."
        )


def stability(view: View) -> str:
    """How far later data revised past readings, in the user's own data."""
    table = "home_metrics" if view.borrowed else "metrics"
    rows = view.rows(table, metric="revision_mae", country=POOLED, estimator=view.pair)
    said = []
    for name, value in ((x["estimator"], x["value"]) for x in rows if known(x["value"])):
        unit = " points" if view.estimators[name]["in_points"] else ""
        size = f"by {figure(value, '.1f')}{unit} on average" if value > ROUNDING else "not at all"
        said.append(f"{view.called(name)} {size}")
    if not said:
        return "There are too few readings to say how far they get revised."
    if view.history:
        return f"Later windows of {view.history} moved the readings of {', and of '.join(said)}."
    return f"Later data revised the readings of {', and of '.join(said)}."


def countries(view: View) -> str:
    """Where, or for one country when, the guiding gap is highest."""
    name, called = view.guiding, view.called(view.guiding)
    if view.national:
        own = view.gaps(name)
        if own.empty or not len(own := own[~own["burn_in"]].dropna(subset="real_time")):
            return f"{capital(called)} has no scored reading."
        period, gap = own.loc[own["real_time"].idxmax(), ["period", "real_time"]]
        return f"{capital(called)} was highest in {period}, at {figure(gap, '+.1f')}."
    latest = view.rows("latest")
    gaps = {x["country"]: view.reading(name, x["period"], x["country"]).gap for x in latest}
    highest = sorted((x for x in gaps if known(gaps[x])), key=lambda x: -gaps[x])[:3]
    listed = joined([f"{names.in_a_sentence(x)} ({figure(gaps[x], '+.1f')})" for x in highest])
    return f"In the latest readings, {called} is highest in {listed}." if highest else ""


def simulation(view: View) -> str:
    rows = view.table("simulation", estimator=view.incumbent)
    if rows.empty or not len(errors := rows.groupby("years")["rmse"].mean().dropna()):
        return "The methods were tried on invented economies, whose true gap is known."
    found = [f"{figure(x, '.1f')} points with {years} years of data" for years, x in errors.items()]
    return (
        f"In invented economies, {view.called(view.incumbent)} misses the true gap by about "
        f"{joined(found)}."
    )


def sample(view: View) -> str:
    data = view.result.tables["data"]
    said = (
        f"The data is {view.sample['frequency']}, from {data['first'].min()} to {view.last}, and "
        f"{view.sample['scored']:,} readings of each method are scored."
    )
    if verdict.crises(view) != view.sample["crises"]:
        said += (
            " The ranking and the figures compare all methods on the periods that all have, which "
            f"hold {plural(view.sample['crises'], 'crisis', 'crises')}. The verdict compares two, "
            f"whose periods hold {verdict.crises(view)}."
        )
    return said
