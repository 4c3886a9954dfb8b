"""The verdict's numbers as sentences: ``reasons`` in ``verdict.json``. Nothing is decided here."""

from collections.abc import Callable, Iterator, Mapping
from math import nan
from typing import Any

import pandas as pd

from ewbacktest.errors import listing, plural
from ewbacktest.evaluation.criteria.catalogue import criterion

Figures = Mapping[str, Any]

_OBSTACLES = {
    "enough_evidence": "there are too few crises and losses to judge by",
    "material_gain": "the gain in foresight is too small to matter",
    "beyond_luck_across_countries": "the gain may be luck across countries",
    "beyond_luck_across_time": "the gain may be luck across time",
    "no_worse_warning": "it warns of crises worse",
    "no_less_capital": "it holds less capital at equal cost",
    "not_contradicted": "evidence that played no part in the choice contradicts it",
}
_QUESTIONS = {
    "warns_better": "Does it warn better?",
    "foresees_losses_better": "Does it foresee losses better?",
    "holds_more_capital": "Does it hold more capital at equal cost?",
    "closer_to_hindsight": "Is it closer to hindsight?",
}
_ANSWERS = {"yes": "Yes", "worse": "No, worse", "unclear": "Unclear", "untested": "Untested"}


_CAVEATS = {
    "close_call": "This is a close call: the verdict turns on a p-value of {p_value:.3f}, which "
    "another seed could put on the other side of 0.05. More draws would settle it.",
    "outside_the_panel": "The lenders do not include {countries}, and their evidence may not "
    "carry over. On economies outside the BIS panel, both the Basel gap and the distance from a "
    "ten-year mean have warned no better than a coin.",
    "like_the_lenders": "Credit at home averaged {depth:.0f}% of GDP in its last ten years, and "
    "the ratio moved by {pace:+.1f}% a year. The median lender has {lenders_depth:.0f}% and "
    "{lenders_pace:+.1f}%.",
    "unlike_the_lenders": "The evidence comes from economies unlike this one. Credit at home "
    "averaged {depth:.0f}% of GDP in its last ten years, and the ratio moved by {pace:+.1f}% a "
    "year; of {lenders} lenders, {shallower} are as shallow and {faster} deepen as fast.",
    "always_positive": "At home the rival's gap is positive in {share:.0%} of the periods. Where "
    "credit deepens, a gap from a mean or a past value is positive without any boom.",
    "other_cost_at_home": "The bounds that keep the cost unchanged abroad do not at home, where "
    "the rival's guide would have averaged {home_in_calm:.2f}% in calm times, against "
    "{incumbent:.2f}%. Set among the nearest economies they are {nearest_lower:.3g} and "
    "{nearest_upper:.3g}, and give {nearest_home_in_calm:.2f}%.",
    "few_readings_at_home": "The rival has too few readings at home ({readings}) to show what its "
    "guide would have cost there.",
    "gdp_fell": "In {country}, a guide rose in {periods} while GDP was lower than a year before. "
    "A ratio that rises because GDP falls is no sign of a credit boom.",
}


def in_words(verdict: Figures, tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """The verdict with its ``reasons``, and a ``text`` for each caveat."""
    caveats = [{**found, "text": caveat_text(found)} for found in verdict["caveats"]]
    worded = {**verdict, "caveats": caveats}
    return worded | {"reasons": _reasons(worded, tables)}


def caveat_text(caveat: Figures, name: Callable[[str], str] = str) -> str:
    """With each country as ``name`` calls it."""
    named = {
        "country": name(caveat.get("country", "")),
        "countries": [*map(name, caveat.get("countries", ()))],
    }
    figures = {key: _worded(x) for key, x in {**caveat, **named}.items()}
    return _CAVEATS[caveat["name"]].format(**figures)


def _worded(figure: Any) -> Any:
    return listing(figure, 4) if isinstance(figure, list) else nan if figure is None else figure


def _reasons(verdict: Figures, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """The last sentence is the advice."""
    said = ["The data is simulated, so this says nothing about any real economy."]
    said *= verdict["simulated"]
    if verdict["first"] is None:
        return [*said, "No estimator could be ranked; ranking.csv gives the reason for each."]
    conditions = {found["name"]: found for found in verdict["conditions"]}
    ranking = tables["ranking"]
    ranking = ranking[(ranking["utility"] == verdict["utility"]) & ranking["rank"].notna()]
    said += _standing(verdict, ranking.set_index("estimator"))
    if verdict["challenger"]:
        said += _lead(conditions)
        said += _answers(verdict["answers"])
        said += _buffer(verdict["buffer"])
        said += _confirmations(verdict["confirmation"])
    said += _further_evidence(tables, verdict["challenger"] or verdict["first"])
    said += [caveat["text"] for caveat in verdict["caveats"]]
    return [*said, _advice(verdict, conditions)]


def _standing(verdict: Figures, ranking: pd.DataFrame) -> Iterator[str]:
    incumbent, first, rival = (verdict[key] for key in ("incumbent", "first", "challenger"))
    scores = ranking["score"]
    opening = (
        f'Of {plural(len(ranking), "ranked estimator")}, under the utility "{verdict["utility"]}",'
    )
    if first == incumbent:
        yield f"{opening} the incumbent, {incumbent}, leads."
    else:
        beside = "and cannot be ranked against"
        beside = f"against {scores[incumbent]:.3f} for" if incumbent in scores else beside
        yield (
            f"{opening} {first} leads with a score of {scores[first]:.3f}, {beside} the "
            f"incumbent, {incumbent}. Lower is better."
        )
    if len(ranking) > 1 and (close := ranking["could_be_best"].fillna(False)).any():
        among = f"; the incumbent is {'' if close.get(incumbent) else 'not '}among them"
        yield f"{close.sum()} of them cannot be told from the best{among * (incumbent in scores)}."
    if lacking := verdict["first_lacks"]:
        yield f"For {first}, {'; '.join(_OBSTACLES[name] for name in lacking)}."
    if rival and rival != first:
        yield (f"The rival with the strongest case is {rival}. What follows is about it.")


def _p(value: float | None) -> str:
    return "untested" if value is None else "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def _lead(conditions: Mapping[str, Figures]) -> Iterator[str]:
    if (gain := conditions["material_gain"]["gain"]) is not None:
        countries, time = (conditions[f"beyond_luck_across_{x}"] for x in ("countries", "time"))
        yield (
            f"Its gain in foresight is {gain:+.3f}. Across countries: {_p(countries['p_value'])}. "
            f"Across time: {_p(time['p_value'])}."
        )


def _answers(answers: Mapping[str, Figures]) -> Iterator[str]:
    for question, found in answers.items():
        if found["difference"] is None:
            continue
        text = (
            f"{_QUESTIONS[question]} {_ANSWERS[found['answer']]}. "
            f"{criterion(found['criterion']).label}: {found['value']:.3f} against "
            f"{found['incumbent']:.3f}"
        )
        if found["low"] is not None:
            text += (
                f" (95% interval of the difference: {found['low']:+.3f} to {found['high']:+.3f})"
            )
        if found["answer"] == "unclear" and found["low"] > 0:
            text += "; a gain that may be owed to a few years, or to the number tried"
        elif found["answer"] == "unclear" and found["detectable"] >= 0.0005:
            text += f"; this sample would usually miss a difference below {found['detectable']:.3f}"
        yield f"{text}."


def _holding(effect: Figures) -> str:
    if effect["before_crises"] is None:
        return f"{effect['in_calm']:.2f}% on average"
    return (
        f"{effect['before_crises']:.2f}% a year before crises and {effect['in_calm']:.2f}% in calm "
        f"times, and a full buffer for {effect['full']} of {effect['crises']} crises"
    )


def _buffer(buffer: Mapping[str, Figures]) -> Iterator[str]:
    subjects = {
        "incumbent": "The incumbent's guide",
        "own_bounds": "On bounds of {lower:.3g} and {upper:.3g}, the rival's guide",
        "equal_cost": "On bounds of {lower:.3g} and {upper:.3g}, which keep the cost unchanged "
        "and are set with hindsight, the rival's guide",
    }
    for key, subject in subjects.items():
        effect = buffer[key]
        same = key == "own_bounds" and effect == buffer["equal_cost"]
        if effect["lower"] is None:  # recursive bounds that have lapsed
            subject = "The incumbent's guide" if key == "incumbent" else "The rival's own guide"
        if effect["in_calm"] is not None and not same:
            home = f" At home it would have averaged {effect['home_mean'] or 0:.2f}%."
            yield (
                f"{subject.format(**effect)} holds {_holding(effect)}." + home * effect["borrowed"]
            )


def _confirmations(panels: list[Figures]) -> Iterator[str]:
    outcomes = {
        "confirmed": "is confirmed",
        "contradicted": "is contradicted",
        "open": "stays open",
    }
    for panel in panels:
        text = f'On the panel "{panel["panel"]}", a better warning {outcomes[panel["outcome"]]}'
        if not panel["decides"]:
            text += f" for {panel['estimator']}, which leads on short histories"
        if panel["low"] is not None:
            text += (
                f": AUROC {panel['auroc']:.3f} against {panel['incumbent_auroc']:.3f} "
                f"({panel['low']:+.3f} to {panel['high']:+.3f}) on "
                f"{plural(panel['crises'], 'crisis', 'crises')}"
            )
        yield text + (f"; {panel['note']}." if panel["note"] else ".")


def _further_evidence(tables: Mapping[str, pd.DataFrame], rival: str) -> Iterator[str]:
    if "rank_ranges" in tables and rival in set(tables["rank_ranges"]["estimator"]):
        own = tables["rank_ranges"].set_index("estimator").loc[rival]
        if pd.notna(own["best"]):
            best, worst = f"{own['best']:.0f}", f"{own['worst']:.0f}"
            ranks = f"always ranks {best}" if best == worst else f"ranks between {best} and {worst}"
            yield f"Across {own['variants']:.0f} variants of crises, window and sample, it {ranks}."
    if len(tables.get("choice_backtest", ())):
        earliest = tables["choice_backtest"].iloc[0]
        yield (
            f"The leader of {earliest['period']}, {earliest['estimator']}, afterwards scored "
            f"{earliest['score_afterwards']:.3f}, with an AUROC of "
            f"{earliest['auroc_afterwards']:.3f} against the incumbent's "
            f"{earliest['incumbent_auroc_afterwards']:.3f}. That is one trial: later years' "
            "choices are judged on the same crises."
        )
    if "out_of_sample" in tables:
        table = tables["out_of_sample"].dropna(subset="auroc")
        for row in table[
            table["scheme"].eq("recursive") & table["estimator"].eq(rival)
        ].itertuples():
            outcome = "loses to" if row.auroc < row.raw_auroc else "does not lose to"
            yield (
                f"Out of sample, a logit fitted on it {outcome} its raw gap: AUROC "
                f"{row.auroc:.3f} against {row.raw_auroc:.3f}."
            )


def _advice(verdict: Figures, conditions: Mapping[str, Figures]) -> str:
    incumbent, rival = verdict["incumbent"], verdict["challenger"]
    if verdict["switch"]:
        return f"The evidence supports a switch from {incumbent} to {rival}."
    if verdict["advice"] == "add":
        return f"The evidence supports publishing {rival} beside {incumbent}."
    why = "; ".join(_OBSTACLES[name] for name, found in conditions.items() if not found["holds"])
    return f"The evidence does not support a switch from {incumbent}{': ' * bool(why)}{why}."
