"""Should we switch? A few plain sentences, derived from the tables.

A switch needs all of: a leader other than the incumbent; a lead in the score that survives the
adjustment for the number of estimators tried; enough crises to judge warnings by; and no sign
that the leader warns worse.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.errors import listing, plural
from ewbacktest.evaluation.decision.ranking import score_measure
from ewbacktest.evaluation.inference.significance import LEVEL
from ewbacktest.evaluation.schema import FEW_CRISES
from ewbacktest.evaluation.scorecard import Scorecard


def decide(card: Scorecard, utility: str, tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    race, incumbent = card.race, card.race.incumbent
    ranking = tables["ranking"].query("utility == @utility").dropna(subset="rank")
    first = ranking.loc[ranking["rank"] == 1, "estimator"].tolist()
    leader = incumbent if incumbent in first else next(iter(first), None)
    reasons = [
        "The data is simulated, so this says nothing about any real economy."
    ] * race.simulated
    verdict = {
        "incumbent": incumbent,
        "leader": leader,
        "switch": False,
        "utility": utility,
        "simulated": race.simulated,
        "reasons": reasons,
    }
    if leader is None:
        reasons.append("No estimator could be ranked; ranking.csv gives the reason for each.")
        return verdict

    scores = ranking.set_index("estimator")["score"]
    opening = f'Of {plural(len(ranking), "ranked estimator")}, under the utility "{utility}",'
    if leader == incumbent:
        reasons.append(f"{opening} the incumbent, {incumbent}, leads.")
    else:
        beside = (
            f"against {scores[incumbent]:.3f} for"
            if incumbent in scores
            else "and cannot be ranked against"
        )
        reasons.append(
            f"{opening} {leader} leads with a score of {scores[leader]:.3f}, {beside} "
            f"the incumbent, {incumbent}. Lower is better."
        )
    tests = tables["comparison"].query("estimator == @leader").set_index("measure")
    obstacles = []
    if leader != incumbent:
        obstacles += _luck(card, tests, utility, reasons)
        obstacles += ["the incumbent is not ranked"] * (incumbent not in scores)
        obstacles += _warning(card, tests, leader, reasons)
    if (crises := len(race.warning.warned_crises)) < FEW_CRISES:
        reasons.append(
            f"With {plural(crises, 'crisis', 'crises')} in the sample, measures of warning "
            "carry little weight. An [international] table borrows evidence."
        )
        obstacles.append("there are too few crises to tell how well it warns")
    elif race.abroad:
        reasons.append(
            f"Warning is judged on the international panel ({crises} crises), and "
            "stability on the national data."
        )
    reasons += _the_field(ranking, incumbent, leader)
    reasons += _further_evidence(tables, leader)

    verdict["switch"] = leader != incumbent and not obstacles
    if verdict["switch"]:
        reasons.append(
            f"The evidence supports a switch from {incumbent} to {leader}, if a score "
            f"{1 - scores[leader] / scores[incumbent]:.1%} better repays the cost of a change."
        )
    else:
        because = f": {', and '.join(obstacles)}" if leader != incumbent else ""
        reasons.append(f"The evidence does not support a switch from {incumbent}{because}.")
    return verdict


def _luck(card: Scorecard, tests: pd.DataFrame, utility: str, reasons: list[str]) -> list[str]:
    if score_measure(utility) not in tests.index:
        causes = [cause for cause in card.bootstraps.values() if isinstance(cause, str)]
        cause = (
            causes[0] if causes else "the incumbent has no score, or too few units hold the crises"
        )
        reasons.append(f"Whether that lead is luck could not be tested: {cause}.")
        return ["the lead is untested"]
    p = tests.loc[score_measure(utility), "adjusted_p_value"]
    size = "< 0.001" if p < 0.001 else f"= {p:.3f}"
    reasons.append(
        f"Allowing for the number tried, that lead {'can' if p < LEVEL else 'cannot'} be "
        f"told from luck (adjusted p {size})."
    )
    criteria = tests[~tests.index.str.startswith(score_measure(""))]
    clear = criteria["adjusted_p_value"] < LEVEL
    groups = {
        "is distinguishably better on": criteria.index[clear & criteria["better"]],
        "is distinguishably worse on": criteria.index[clear & ~criteria["better"]],
        "cannot be told from the incumbent on": criteria.index[~clear],
    }
    if found := [f"{words} {listing(names)}" for words, names in groups.items() if len(names)]:
        reasons.append(f"It {'; it '.join(found)}.")
    return [] if p < LEVEL else ["the lead may be luck"]


def _warning(card: Scorecard, tests: pd.DataFrame, leader: str, reasons: list[str]) -> list[str]:
    if len(card.race.warning.warned_crises) < FEW_CRISES:
        return []
    own, theirs = (card.scores[name]["auroc"].value for name in (leader, card.race.incumbent))
    if "auroc" not in tests.index or np.isnan(own):
        return ["its warnings could not be tested against the incumbent's"]
    test = tests.loc["auroc"]
    reasons.append(
        f"Its AUROC is {own:.3f} against {theirs:.3f} (95% interval of the difference: "
        f"{test['low']:+.3f} to {test['high']:+.3f})."
    )
    # Unadjusted: trying many rivals must not make it easier to overlook a worse warning.
    worse = not test["better"] and (test["p_value"] < LEVEL or test["high"] < 0)
    return ["the leader warns significantly worse"] if worse else []


def _the_field(ranking: pd.DataFrame, incumbent: str, leader: str) -> Iterator[str]:
    table = ranking.set_index("estimator")
    if len(table) < 2 or not (close := table["could_be_best"].fillna(False)).any():
        return
    yield f"Estimators that cannot be told from the best: {close.sum()} of {len(table)}."
    if incumbent in table.index:
        yield f"The incumbent is {'' if close[incumbent] else 'not '}among them."
        ahead = (table["score"] < table.loc[incumbent, "score"]) & (
            table["adjusted_p_value"] < LEVEL
        )
        if ahead.any() and not ahead[leader]:
            yield (
                f"Smaller but surer gains, beyond luck, come from {plural(ahead.sum(), 'other')}, "
                f"headed by {ahead.idxmax()} (score {table.loc[ahead.idxmax(), 'score']:.3f})."
            )


def _further_evidence(tables: Mapping[str, pd.DataFrame], leader: str) -> Iterator[str]:
    if "rank_ranges" in tables:
        own = tables["rank_ranges"].set_index("estimator").loc[leader]
        if pd.notna(own["best"]):
            best, worst = f"{own['best']:.0f}", f"{own['worst']:.0f}"
            ranks = f"always ranks {best}" if best == worst else f"ranks between {best} and {worst}"
            yield (
                f"Across {own['variants']:.0f} variants of crises, window and sample, "
                f"the leader {ranks}."
            )
    if len(choices := tables.get("choice_backtest", ())):
        choices = tables["choice_backtest"]
        yield (
            "Picking each year's leader would afterwards have beaten the incumbent's score in "
            f"{choices['beat_incumbent'].sum()} of {len(choices)} years, and its AUROC in "
            f"{(choices['auroc_afterwards'] > choices['incumbent_auroc_afterwards']).sum()}."
        )
    if "out_of_sample" in tables:
        own = (
            tables["out_of_sample"]
            .query("scheme == 'recursive' and estimator == @leader")
            .dropna(subset="auroc")
        )
        for row in own.itertuples():
            outcome = "loses to" if row.auroc < row.raw_auroc else "does not lose to"
            yield (
                f"Out of sample, a logit fitted on the leader {outcome} its raw gap: AUROC "
                f"{row.auroc:.3f} against {row.raw_auroc:.3f}."
            )
