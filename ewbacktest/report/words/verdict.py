"""The grounds of the verdict, as sentences. Nothing is decided here."""

from collections.abc import Iterator, Sequence

from ewbacktest.errors import plural
from ewbacktest.evaluation.decision.conditions import ACROSS_TIME
from ewbacktest.evaluation.decision.verdict import CloseCall, Confirmed, Likeness
from ewbacktest.evaluation.outcomes import ENOUGH, FEWEST_COUNTRIES, OUTCOMES
from ewbacktest.report.cells import figure, known
from ewbacktest.report.view import View
from ewbacktest.report.words import cautions, names
from ewbacktest.report.words.names import joined

_FINDINGS = {"confirmed": "is confirmed", "contradicted": "is contradicted", "open": "stays open"}
_OBSTACLES = {
    "enough_evidence": "there is too little evidence to tell",
    "material_gain": "{} is too small to matter",
    "not_contradicted": "other evidence contradicts {}",
    "no_worse_warning": "{} comes with worse warnings of crises",
    "no_less_capital": "{} comes with less capital before crises",
    "beyond_luck_across_countries": "{} may be luck",
    ACROSS_TIME: "{} holds across countries, but is not proven over time",
}
"""Of the conditions that fail, the first in this order is given as the reason."""


def _obstacle(failed: Sequence[str]) -> str:
    return next((text for name, text in _OBSTACLES.items() if name in failed), "")


def recommendation(view: View) -> str:
    if view.verdict.advice == "switch":
        return f"Switch to {view.quoted(view.advised)}"
    beside = ", and publish an additional gap" * (view.verdict.advice == "add")
    return f"Keep {view.quoted(view.incumbent)}{beside}"


def certainty(view: View) -> str:
    verdict = view.verdict
    if verdict.earlier_rule:
        return "An earlier version judged this run, by another rule"
    if not verdict.outcomes:
        return "Warnings cannot be tested without crises or loan losses"
    if view.rival is None:
        return "There is nothing to compare"
    if verdict.gain <= 0:
        return "No other method does better"
    failed = [found.name for found in verdict.conditions if not found.holds]
    whose = "the rival's gain" if verdict.advice == "keep" else "the gain"
    return (_obstacle(failed) or "{} is beyond luck").format(whose).capitalize()


def _size(view: View, value: float) -> str:
    return figure(value, ".2f" if view.verdict.gain >= 0.05 else ".3f")


def _where(view: View) -> str:
    likeness = view.verdict.caveat(Likeness)  # it counts those with a known outcome
    count = likeness.lenders if likeness else view.sample["borrowed_countries"]
    place = plural(view.sample["countries"], "country", "countries")
    place = plural(count, "reference country", "reference countries") if count else place
    return names.country(view.country) if view.national and not count else place


def _history(view: View, frame: str) -> str:
    periods = view.sample.get("history")
    return frame.format(f"{periods / view.frequency:.3g} years") if periods else ""


def evidence(view: View) -> str:
    """What the methods are judged by."""
    losses = [x for x in view.verdict.outcomes.values() if x.outcome == "losses"]
    parts = [plural(view.sample["crises"], "crisis", "crises")] * bool(view.sample["crises"])
    parts += [f"{plural(x.size, 'year')} of loan losses" for x in losses if x.size]
    if not parts:
        return "The sample holds no crisis, so the methods are ranked on stability alone."
    short = _history(view, " Each reading saw only its last {} of data.")
    return f"The evidence is {joined(parts)}, in {_where(view)}.{short}"


def grounds(view: View) -> Iterator[str]:
    """For the first screen."""
    verdict = view.verdict
    if verdict.earlier_rule or view.rival is None or not known(verdict.gain):
        yield evidence(view)
    if verdict.earlier_rule:
        return
    if view.estimators[view.incumbent]["looks_ahead"]:
        yield "The gap in use looks ahead, so no real-time method can be tested against it."
    elif view.rival is None:
        yield "No other real-time method covers the same sample."
    elif not known(verdict.gain):
        yield (
            f"A test needs {ENOUGH} crises or {ENOUGH} years of loan losses, in at least "
            f"{FEWEST_COUNTRIES} countries."
        )
    else:
        yield from _gain(view)
    if call := verdict.caveat(CloseCall):
        yield cautions.caveat_text(view, call)


def _gain(view: View) -> Iterator[str]:
    verdict = view.verdict
    ahead = {OUTCOMES[name].noun: x.difference > 0 for name, x in verdict.on.items()}
    better, worse = (joined([key for key in ahead if ahead[key] is x]) for x in (True, False))
    who = view.called(view.advised)
    if verdict.advice == "keep":
        among = f"strongest of {verdict.rivals} rivals" if verdict.rivals > 1 else "only rival"
        who = f"the {among}, {view.quoted(str(view.rival))},"
    found = f"foresaw {joined(list(ahead))} no better overall"
    if verdict.gain > 0:
        found = f"foresaw {better} better{f', though not {worse}' * bool(worse)}"
        found += f": a gain of {_size(view, verdict.gain)}"
    yield f"In {_where(view)}{_history(view, ', on histories of {}')}, {who} {found}."
    deciding = [x for x in verdict.confirmation if x.decides and x.finding != "open"]
    contradicted = [x for x in deciding if x.finding == "contradicted"]
    if panels := contradicted or deciding * (verdict.advice != "keep"):
        finding = panels[0].finding
        tested = [pair for x in panels for pair in _findings(x).items()]
        on = list(dict.fromkeys(key for key, x in tested if x == finding))
        rest = {key for key, _ in tested if key not in on and finding == "confirmed"}
        only = "".join(f", not for {key}" for key in rest)
        yield f"Unseen data {finding.removesuffix('ed')} this for {joined(on)}{only}."


def _findings(panel: Confirmed) -> dict[str, str]:
    return {OUTCOMES[name].noun: finding for name, finding in panel.findings.items()}


def outranked(view: View) -> Iterator[str]:
    """Why the first of the user's ranking is not the gap that is advised."""
    verdict, first = view.verdict, view.verdict.first
    if verdict.earlier_rule or first is None or first == view.advised:
        return
    why = _obstacle(verdict.first_lacks).format("its gain") or "it gains less"
    if first == view.rival and known(verdict.gain):
        yield "Your ranking puts it first, but a ranking is no test."
        return
    if first == view.incumbent or (verdict.advice != "keep" and verdict.first_gain < verdict.gain):
        why = "the advice rests on foresight alone, of which it has less"
    elif verdict.named and first not in verdict.named:
        why = "it was not named as a rival"
    elif not known(verdict.first_gain):
        why = "it could not be tested"
    elif verdict.first_gain <= 0:
        why = f"it foresees no better than {view.quoted(view.incumbent)}"
    yield f"Your ranking puts {view.quoted(first)} first, but {why}."


def outlook(view: View) -> Iterator[str]:
    if (years := view.verdict.review_in) is None:
        return
    first, *later = view.verdict.outlook
    then = "".join(f" and {_size(view, x.gain)} with {x.more_years}" for x in later)
    yield (
        f"The gain would be {_size(view, first.gain)} with {first.more_years} more years of data"
        f"{then}, so review by {int(view.last[:4]) + years}."
    )


def details(view: View) -> Iterator[str]:
    """What stands behind the first screen."""
    verdict = view.verdict
    if verdict.earlier_rule or not known(verdict.gain):
        return
    counting = joined([OUTCOMES[name].noun for name in verdict.on])
    yield evidence(view)
    yield (
        f"Foresight is how well a higher gap went with later {counting}: 0.5 is a coin and 1 is "
        f"perfect. A gain is foresight less that of {view.quoted(view.incumbent)}."
    )
    for panel in verdict.confirmation:
        found = [f"for {key} {_FINDINGS[x]}" for key, x in _findings(panel).items()]
        yield (
            f"On the panel “{names.title(panel.panel)}”, which had no part in the choice, the gain "
            + f"of {view.quoted(panel.estimator)}, which leads on short histories, "
            * (not panel.decides)
            + (", and that ".join(found) or _FINDINGS[panel.finding])
            + "."
            + f" {names.capital(panel.note)}." * bool(panel.note)
        )
