"""The grounds of the verdict, as sentences. Nothing is decided here."""

from collections.abc import Iterator, Sequence

from ewbacktest.errors import plural
from ewbacktest.evaluation.decision.conditions import ACROSS_TIME
from ewbacktest.evaluation.decision.verdict import CloseCall, Confirmed, Likeness, Material
from ewbacktest.evaluation.outcomes import ENOUGH, FEWEST_COUNTRIES, OUTCOMES
from ewbacktest.evaluation.race import COVERAGE
from ewbacktest.report.cells import figure, known
from ewbacktest.report.view import View
from ewbacktest.report.words import cautions, names
from ewbacktest.report.words.names import capital, joined

VISIBLE = 0.005
"""A lead that rounds to nothing is not called one."""
_COIN = 0.5
_UNSEEN = "Unseen data, which had no part in the choice,"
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


def obstacle(failed: Sequence[str]) -> str:
    return next((text for name, text in _OBSTACLES.items() if name in failed), "")


def in_use(view: View) -> str:
    return "the adopted method" if view.adopted else view.quoted(view.incumbent)


def recommendation(view: View) -> str:
    """What the evidence advises. To a committee that has decided, it is a proposal."""
    if view.advised == view.incumbent:
        return f"Keep {in_use(view)}"
    if view.adopted:
        other = "replacing it" if view.verdict.switch else "an additional gap"
        return f"The adopted method stands, but consider {other}"
    if view.verdict.switch:
        return f"Switch to {view.quoted(view.advised)}"
    return f"Keep {in_use(view)}, and publish an additional gap"


def certainty(view: View) -> str:
    verdict = view.verdict
    if verdict.earlier_rule:
        return "An earlier version judged this run, by another rule"
    if not verdict.outcomes:
        return "Warnings cannot be tested without crises or loan losses"
    if view.rival is None:
        return "There is nothing to compare"
    if verdict.gain < VISIBLE:
        return "No named rival does better" if verdict.named else "No rival does better"
    failed = [found.name for found in verdict.conditions if not found.holds]
    whose = "the rival's gain" if view.advised == view.incumbent else "the gain"
    return capital((obstacle(failed) or "{} is beyond luck").format(whose))


def size(value: float) -> str:
    """A gain, to as many digits as it takes to set it beside the least that matters."""
    return figure(value, ".2f" if abs(value) >= 0.05 else ".3f")


def beside(gain: float, required: float) -> str:
    """A gain to three digits, or to as many as show that it falls short."""
    digits = next((n for n in range(3, 9) if round(gain, n) < required), 3)
    return figure(gain, f".{digits}f")


def where(view: View) -> str:
    """The countries that the verdict rests on. Earlier formats counted the ranking's alone."""
    count = view.verdict.countries
    if view.borrowed:
        likeness = view.verdict.caveat(Likeness)
        count = count or (likeness.lenders if likeness else view.sample["borrowed_countries"])
        return plural(count, "reference country", "reference countries")
    if view.national:
        return names.in_a_sentence(view.country)
    return plural(count or view.sample["countries"], "country", "countries")


def _history(view: View, frame: str) -> str:
    periods = view.sample.get("history")
    return frame.format(view.length(periods)) if periods else ""


def crises(view: View) -> int:
    """How many the verdict rests on."""
    tally = view.verdict.outcomes.get("crises")
    return tally.size if tally else int(view.sample["crises"])


def evidence(view: View) -> str:
    """What the methods are judged by."""
    parts = [plural(crises(view), "crisis", "crises")] if crises(view) else []
    for name, tally in view.verdict.outcomes.items():
        if name != "crises" and tally.size:
            parts.append(f"{plural(tally.size, 'year')} of {OUTCOMES[name].noun}")
    who, apart = "Each method was", view.verdict.coverage < COVERAGE
    if not parts and apart:
        return "No crisis or loan loss is known in the few periods that the rival covers."
    if not parts:
        return "The sample holds no crisis, so the methods are ranked on stability alone."
    if apart:
        who = f"The rival covers {view.verdict.coverage:.0%} of the sample. There it was"
    return (
        f"{who} replayed in {where(view)}, on the data up to each date only, against "
        f"{joined(parts)}.{_history(view, ' Each reading saw only its last {} of data.')}"
    )


def grounds(view: View) -> Iterator[str]:
    """Why the advice is what it is, for the first screen."""
    verdict = view.verdict
    if verdict.earlier_rule or view.rival is None or not known(verdict.gain):
        yield evidence(view)
    if verdict.earlier_rule:
        return
    if view.estimators[view.incumbent]["looks_ahead"]:
        yield "The method in use looks ahead, so no real-time method can be tested against it."
    elif view.rival is None and verdict.named:
        yield "No named rival could be tested. The notices say why."
    elif view.rival is None:
        yield "No other real-time method covers the same sample."
    elif not known(verdict.gain):
        yield (
            f"A test needs {ENOUGH} crises or {ENOUGH} years of loan losses, in at least "
            f"{FEWEST_COUNTRIES} countries."
        )
    else:
        yield _gain(view)
        if verdict.coverage < COVERAGE:
            yield f"That is on the {verdict.coverage:.0%} of the sample that it covers."
        contradicted = any(panel.finding == "contradicted" for panel in _deciding(view))
        if verdict.advice != "keep" or (contradicted and verdict.gain >= VISIBLE):
            yield from booms(view)
            yield from unseen(view)
    if call := verdict.caveat(CloseCall):
        yield cautions.caveat_text(view, call)


def _the_rival(view: View) -> str:
    verdict = view.verdict
    if view.advised != view.incumbent:
        return view.called(view.advised)
    named = "named " if verdict.named else ""
    among = f"only {named}rival"
    if verdict.rivals > 1:
        among = f"strongest of {verdict.rivals} {named}rivals"
    return f"the {among}, {view.quoted(str(view.rival))},"


def _gain(view: View) -> str:
    verdict, theirs = view.verdict, view.called(view.incumbent)
    who = f"In {where(view)}{_history(view, ', on histories of {}')}, {_the_rival(view)}"
    leads = {OUTCOMES[name].noun: x.difference >= VISIBLE for name, x in verdict.on.items()}
    material = next(x for x in verdict.conditions if isinstance(x, Material))
    if verdict.gain < VISIBLE:
        return f"{who} foresaw {joined(list(leads))} no better than {theirs}."
    if not material.holds:
        return (
            f"{who} foresaw {joined(list(leads))} little better than {theirs}. {_small(material)}"
        )
    better, rest = (joined([key for key in leads if leads[key] is x]) for x in (True, False))
    though = f", though not {rest}" if rest else ""
    return (
        f"{who} foresaw {better} better than {theirs}{though}. Its gain is {size(verdict.gain)}, "
        "on a scale from 0.5 for a coin to 1 for perfect foresight."
    )


def _small(found: Material) -> str:
    """Why a gain does not matter: it is small, or it only tells countries or periods apart."""
    least = f"under the {found.required:g} that would matter"
    within = {"country": found.gain_same_country, "period": found.gain_same_period}
    for unit, gain in within.items():
        if gain < found.required <= found.gain:
            shrunk = beside(gain, found.required)
            return f"Its gain of {size(found.gain)} shrinks to {shrunk} within a {unit}, {least}."
    return f"Its gain of {beside(found.gain, found.required)} is {least}."


def beside_basel(view: View) -> Iterator[str]:
    """Whether an adopted method still leads the Basel gap."""
    if view.adopted is None or view.reads_as_basel(view.adopted) or not known(view.verdict.gain):
        return
    for row in view.rows("foresight", estimator=view.benchmark):
        if -row["gain"] >= VISIBLE:
            yield f"The method in use still leads the Basel gap, by {size(-row['gain'])}."
        elif row["gain"] >= VISIBLE:
            yield f"The method in use now trails the Basel gap, by {size(row['gain'])}."
        else:
            yield "The method in use foresaw as well as the Basel gap, and does not lead it."


def booms(view: View, whose: str = "Its") -> Iterator[str]:
    """The leads that would be gone without one stretch of years."""
    for name, years in view.verdict.best_years.items():
        if years.decisive:
            yield (
                f"{whose} lead on {OUTCOMES[name].noun} is owed to one boom, and is gone without "
                f"the readings of {years.first} to {years.last}."
            )


def _deciding(view: View) -> list[Confirmed]:
    return [panel for panel in view.verdict.confirmation if panel.decides]


def unseen(view: View) -> Iterator[str]:
    """What the panels that played no part in the choice say, outcome by outcome."""
    still_open = []
    for name, outcome in OUTCOMES.items():
        tested = [panel for panel in _deciding(view) if name in panel.findings]
        findings = {panel.findings[name] for panel in tested}
        if "contradicted" in findings:
            yield f"{_UNSEEN} contradicts a lead on {outcome.noun}."
        elif "confirmed" in findings:
            yield f"{_UNSEEN} confirms its lead on {outcome.noun}."
        elif len(tested) == 1:
            still_open.append(_open(view, tested[0], name))
        elif tested:
            still_open.append(f"On unseen {outcome.noun} the question stays open.")
    yield from still_open


def _open(view: View, panel: Confirmed, name: str) -> str:
    lead, theirs = panel.on[name], view.called(view.incumbent)
    ours, other, opening = (
        figure(lead.value),
        figure(lead.incumbent),
        f"On unseen {OUTCOMES[name].noun}",
    )
    if lead.value > _COIN:
        return f"{opening} it scored {ours} and {theirs} {other}, which settles nothing."
    how = "as badly" if ours == other else "worse" if lead.difference > 0 else "better"
    return f"{opening} it did no better than a coin ({ours}), and {theirs} did {how} ({other})."


def review_date(view: View) -> Iterator[str]:
    if (years := view.verdict.review_in) is None:
        return
    last, due = view.verdict.later_gains[-1], int(view.last[:4]) + years
    yield (
        f"With {last.more_years} more years of data the gain would be {size(last.gain)}, so review "
        f"the choice by {due}."
    )


def panels(view: View) -> Iterator[str]:
    """Each confirmation panel's figures."""
    found = {
        "confirmed": "confirms a lead",
        "contradicted": "contradicts a lead",
        "open": "settles nothing",
    }
    for panel in view.verdict.confirmation:
        who = view.called(panel.estimator)
        if not panel.decides:
            who = f"{view.quoted(panel.estimator)}, which leads on short histories,"
        said = [
            f"{figure(panel.on[name].value)} against {figure(panel.on[name].incumbent)} on "
            f"{OUTCOMES[name].noun}, which {found[finding]}"
            for name, finding in panel.findings.items()
        ]
        place = f"On the panel “{names.title(panel.panel)}”"
        if said:
            theirs = view.called(view.incumbent)
            yield f"{place}, beside {theirs}, {who} scored {', and '.join(said)}."
        else:
            yield f"{place} nothing could be confirmed{f': {panel.note}' if panel.note else ''}."
