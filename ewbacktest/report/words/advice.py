"""The three answers with which every report opens."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ewbacktest.errors import plural
from ewbacktest.report.cells import MARK, figure, known
from ewbacktest.report.view import View
from ewbacktest.report.words import cautions, checklist, names, today

_OUTCOMES = {"confirmed": "is confirmed", "contradicted": "is contradicted", "open": "stays open"}


@dataclass(frozen=True)
class Answer:
    question: str
    headline: str
    sentences: list[str]
    cautions: list[str] = field(default_factory=list)


def answers(view: View) -> list[Answer]:
    return [what_to_do(view), how_sure(view), the_buffer(view)]


def subject(view: View) -> str:
    count = len(view.result.tables["data"])
    return names.country(view.country) if view.national else f"{count} countries"


def subtitle(view: View) -> str:
    last, methods = view.result.tables["data"]["last"].max(), plural(len(view.estimators), "method")
    return f"{names.title(view.result.name)} · {subject(view)} · {methods} · data to {last}"


def weights(view: View) -> str:
    parts = [f"{names.measure(key)} × {weight:g}" for key, weight in view.weights.items()]
    if not parts:
        return "None of the weighted criteria could be computed."
    relative = ", and the method in use scores 1" * (view.scale == "relative")
    return (
        f"A score weighs each criterion's distance from its best value. Lower is better{relative}. "
        f"The weights are: {'; '.join(parts)}."
    )


def what_to_do(view: View) -> Answer:
    sentences = [*_grounds(view), *_outranked(view)]
    if switch := view.verdict["switch"]:
        method = view.described[view.advised].sentence
        sentences += [f"The method: {method[0].lower()}{method[1:]}", *_simpler_twin(view)]
        if (guide := today.guide_of(view, view.advised)).at_equal_cost:
            where = " abroad" * view.borrowed
            sentences.append(
                f"Use bounds of {guide.thresholds}, which keep the cost unchanged{where}."
            )
    headline = f"{'Switch to' if switch else 'Keep'} {view.quoted(view.advised)}"
    return Answer("What should we do?", headline, sentences, cautions.of_the_advice(view))


def _simpler_twin(view: View) -> Iterator[str]:
    """One with fewer settings, and a score that is not materially worse."""
    settings = {table["name"]: len(table) for table in view.experiment["estimator"]}
    head, score = view.twins.get(view.advised, view.advised), view.standings[view.advised]["score"]
    close = score * (1 + view.experiment.get("verdict", {}).get("least_gain", 0))
    twins = [
        name
        for name in view.ranked
        if view.twins.get(name, name) == head
        and settings[name] < settings[view.advised]
        and score <= view.standings[name]["score"] <= close
        and name != view.incumbent
    ]
    for name in twins[:1]:
        yield (
            f"A simpler near twin, {view.quoted(name)}, scores almost the same "
            f"({view.standings[name]['score']:.3f} against {score:.3f})."
        )


def _grounds(view: View) -> Iterator[str]:
    if view.incumbent not in view.ranked:
        why = view.standings[view.incumbent]["note"]
        yield f"It is not ranked, so no rival can be tested against it ({why})."
        return
    if view.rival is None:
        yield (
            f"It ranks first of {len(view.ranked)} methods."
            if view.ranked[1:]
            else "No other method could be ranked against it."
        )
        return
    own, theirs = (view.standings[name]["score"] for name in (view.rival, view.incumbent))
    lead = f"{1 - own / theirs:.1%}" if theirs else ""
    holds = [found["holds"] for found in view.verdict.get("conditions", ())]
    if view.verdict["switch"]:
        met = f", and meets all {len(holds)} conditions for a switch" * bool(holds)
        yield f"It scores {lead} better than {view.quoted(view.incumbent)}{met}."
    elif view.standings[view.incumbent]["rank"] == 1:
        yield (
            f"It ranks first of {len(view.ranked)} methods. The nearest rival is "
            f"{view.quoted(view.rival)}."
        )
    else:
        unmet = f"fails {holds.count(False)} of the {len(holds)}" if holds else "does not meet the"
        rivals = len(view.ranked) - 1
        yield (
            f"The {f'strongest of {rivals} rivals' if rivals > 1 else 'only rival'} is "
            f"{view.quoted(view.rival)}. It scores {lead} better, but {unmet} conditions for a "
            "switch."
        )


def _outranked(view: View) -> Iterator[str]:
    if (first := view.verdict.get("first")) not in (None, view.incumbent, view.rival):
        yield f"First in the ranking is {view.quoted(str(first))}, whose case is weaker."


def _effect(view: View) -> Iterator[str]:
    effects = view.verdict.get("buffer", {})
    old, new = (effects.get(key, {}) for key in ("incumbent", "equal_cost"))
    if view.incumbent in view.ranked and all(known(x.get("before_crises")) for x in (old, new)):
        yield (
            f"A year before past crises, at equal cost\u00a0{MARK}, the rival's guide averaged "
            f"{new['before_crises']:.2f}% and was full for {new['full']} of {new['crises']}. The "
            f"one in use averaged {old['before_crises']:.2f}% and was full for {old['full']}."
        )


def _certainty(view: View) -> str:
    holds = {found["name"]: found["holds"] for found in view.verdict.get("conditions", ())}
    panels = {x["outcome"] for x in view.verdict.get("confirmation", ()) if x["decides"]}
    worse = [key for key, x in view.verdict.get("answers", {}).items() if x["answer"] == "worse"]
    if not view.sample["crises"]:
        return "Warnings cannot be tested without crises"
    if "conditions" not in view.verdict:
        return "Not tested by today's rules"
    if view.verdict["switch"]:
        return "Confirmed on other crises" if "confirmed" in panels else "The lead is beyond luck"
    if view.ranked[:1] == [view.incumbent]:
        return "No rival does better here" if view.ranked[1:] else "There is nothing to compare"
    if not (holds.get("enough_crises", True) and holds.get("test_is_measured", True)):
        return "Too little evidence to tell"
    if "contradicted" in panels:
        return "Other crises contradict the lead"
    if "warns_better" in worse:
        return "The rival warns worse"
    if not holds.get("material_lead", True):
        return "The lead is too small to matter"
    if not holds.get("not_owed_to_scale", True):
        return "The lead holds no new information"
    return "A gain is possible, but not proven"


def evidence(view: View) -> str:
    crises = plural(view.sample["crises"], "crisis", "crises")
    history = view.sample.get("history")
    short = f", each read with only {history / view.frequency:.3g} years of data" if history else ""
    if view.borrowed:
        return (
            f"The evidence is borrowed: {crises} in a panel of {view.sample['borrowed_countries']} "
            f"countries{short}."
        )
    if not view.sample["crises"]:
        return "The sample holds no crisis, so the methods are ranked on stability alone."
    where = "" if view.national else f" in a panel of {view.sample['countries']} countries"
    return f"The evidence is {crises}{where}{short}."


def how_sure(view: View) -> Answer:
    sentences = [*checklist.findings(view), evidence(view)]
    sentences += [
        f"On the unseen panel “{names.title(x['panel'])}”, a better warning "
        f"{_OUTCOMES[x['outcome']]}."
        for x in view.verdict.get("confirmation", ())
        if x["decides"]
    ]
    return Answer("How sure are we?", _certainty(view), sentences, cautions.of_the_evidence(view))


def the_buffer(view: View) -> Answer:
    question, own = "What does it mean for the buffer today?", view.rows("latest")
    other = view.incumbent if view.verdict["switch"] else view.pair[-1]
    guides = [today.guide_of(view, name) for name in dict.fromkeys([view.advised, other])]
    if not (focus := [row for row in own if row["country"] == view.country]):
        return Answer(question, "There is no reading", [], cautions.of_the_reading(view))
    latest, where = focus[0], names.country(view.country)
    buffer = today.reading(view, guides[0], latest)[1]
    own_reading, *others = _gap_and_guide(view, guides, latest)
    sentences = [f"{today.ratio_sentence(view, latest)} {own_reading}", *others]
    if not known(buffer):
        headline = "This gap has no buffer guide"
    elif view.national:
        headline = f"A guide of {buffer:.2f}% in {latest['period']}"
    else:
        floor = view.experiment["buffer"]["neutral"]
        on = [sum(today.reading(view, x, row)[1] > floor for row in own) for x in guides]
        headline = f"The guide calls for a buffer in {on[0] or 'none'} of {len(own)} countries"
        under = f"Under {view.quoted(other)}{_cost(guides[-1])}"
        sentences = [
            *(f"{under} it would in {count or 'none'}." for count in on[1:]),
            f"{where}, {latest['period']}. {sentences[0]}",
        ]
    sentences += [*today.data_revisions(view, latest, view.advised), *_effect(view)]
    return Answer(question, headline, sentences, cautions.of_the_reading(view))


def _cost(guide: today.ShownGuide) -> str:
    return " at equal cost" * bool(guide.at_equal_cost) + f"\u00a0{MARK}" * guide.looks_ahead


def _gap_and_guide(
    view: View, guides: list[today.ShownGuide], latest: dict[str, Any]
) -> Iterator[str]:
    for guide in guides:
        gap, buffer = today.reading(view, guide, latest)
        name = view.quoted(guide.estimator)
        gives = "gives" if guide is guides[0] else "would give"
        yield (
            f"{name[0].upper()}{name[1:]} "
            + (f"reads {figure(gap, '+.1f')}" if known(gap) else "has no reading")
            + (f", which {gives} a guide of {buffer:.2f}%{_cost(guide)}." if known(buffer) else ".")
        )
