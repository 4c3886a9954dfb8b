"""The three answers with which every report opens."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ewbacktest.errors import plural
from ewbacktest.evaluation.decision.verdict import FewReadings, Likeness, VerdictDict
from ewbacktest.experiment.result import BaseResult
from ewbacktest.report.cells import MARK, figure, known
from ewbacktest.report.view import View
from ewbacktest.report.words import cautions, names, today, verdict
from ewbacktest.report.words.names import capital

INVENTED = "The data is simulated, so this says nothing about any real economy."


@dataclass(frozen=True)
class Reply:
    question: str
    headline: str
    sentences: list[str]
    cautions: list[str] = field(default_factory=list)


def answers(view: View) -> list[Reply]:
    return [what_to_do(view), how_sure(view), the_buffer(view)]


def in_words(result: BaseResult) -> VerdictDict:
    """The verdict with a ``text`` for each caveat, and ``reasons`` that end in the advice."""
    view = View(result)
    texts = [cautions.caveat_text(view, found) for found in view.verdict.caveats]
    reasons = [
        *[INVENTED] * view.simulated,
        *how_sure(view).sentences,
        *verdict.details(view),
        *texts,
        f"{verdict.certainty(view)}.",
        " ".join([f"{verdict.recommendation(view)}.", *what_to_do(view).sentences]),
    ]
    pairs = zip(view.verdict.caveats, texts, strict=True)
    caveats = tuple(x.model_copy(update={"text": text}) for x, text in pairs)
    worded = {"caveats": caveats, "reasons": tuple(reasons)}
    return VerdictDict.of(view.verdict.model_copy(update=worded))


def summary(view: View) -> Iterator[str]:
    """The three answers as lines of text, for the terminal and for ``Result.summary``."""
    for answer in answers(view):
        yield f"{answer.question} {answer.headline}."
        yield from filter(None, [" ".join(answer.sentences)])
        yield from (f"Caution: {caution}" for caution in answer.cautions)
        yield ""
    if view.simulated:
        yield INVENTED


def subject(view: View) -> str:
    count = len(view.result.tables["data"])
    return names.country(view.country) if view.national else f"{count} countries"


def subtitle(view: View) -> str:
    methods = plural(len(view.estimators), "method")
    return f"{names.title(view.result.name)} · {subject(view)} · {methods} · data to {view.last}"


def weights(view: View) -> str:
    parts = [f"{names.measure(key)} × {weight:g}" for key, weight in view.weights.items()]
    if not parts:
        return "None of the weighted criteria could be computed."
    relative = ", and the method in use scores 1" * (view.scale == "relative")
    return (
        f"A score weighs each criterion's distance from its best value. Lower is better{relative}. "
        f"The weights are: {'; '.join(parts)}."
    )


def what_to_do(view: View) -> Reply:
    sentences, adds = list(_thresholds(view)), view.verdict.advice == "add"
    if adds:
        sentences.insert(0, f"The additional gap is {view.quoted(view.advised)}.")
    if adds and all(today.guide_of(view, x).thresholds for x in (view.incumbent, view.advised)):
        sentences.append("Where the guides differ, start from the additional one.")
    if view.verdict.advice == "keep" and not sentences:
        sentences.append("The evidence gives no ground for a change.")
    outdated = ["Run the experiment again before acting on it."] * view.verdict.earlier_rule
    return Reply("What should we do?", verdict.recommendation(view), sentences, outdated)


def _thresholds(view: View) -> Iterator[str]:
    guide, own = today.guide_of(view, view.advised), view.verdict.proposals.get(view.advised)
    shallow = view.verdict.caveat(Likeness)
    if shallow and shallow.too_shallow and today.without_a_guide(view, guide):
        yield (
            f"We recommend no thresholds. At {shallow.depth:.0f}% of GDP over the last ten years, "
            f"credit is shallower than in {'nearly ' * bool(shallow.shallower)}all reference "
            "countries, whose thresholds would seldom be reached here. Judge the gap against its "
            "own past."
        )
    elif view.advised != view.incumbent and not guide.thresholds:
        yield "No thresholds could be set for it, so it has no buffer guide."
    elif view.advised != view.incumbent:
        unit = " points" * view.estimators[view.advised]["in_points"]
        yield (
            f"Start its buffer at a gap of {today.threshold(guide.lower)}{unit} and reach "
            f"{view.experiment['buffer']['cap']:g}% at {today.threshold(guide.upper)}"
            f"{', as you have set' * bool(own and own.basis == 'own')}."
        )
        if own and known(own.home_mean) and not view.verdict.caveat(FewReadings):
            mark = f"\u00a0{MARK}" * own.looks_ahead
            theirs = f", against {own.incumbent_home_mean:.2f}% under {view.quoted(view.incumbent)}"
            yield (
                f"Since {own.since[:4]} that would have given {subject(view)} an average buffer of "
                f"{own.home_mean:.2f}%{mark}"
                f"{theirs * known(own.incumbent_home_mean)}."
            )


def how_sure(view: View) -> Reply:
    sentences = [*verdict.grounds(view), *verdict.outlook(view), *verdict.outranked(view)]
    return Reply("How sure are we?", verdict.certainty(view), sentences)


def the_buffer(view: View) -> Reply:
    question, own = "What is the buffer guide today?", view.rows("latest")
    if not (focus := [row for row in own if row["country"] == view.country]):
        return Reply(question, "There is no reading", [], cautions.pressing(view))
    latest, shown = focus[0], [today.guide_of(view, name) for name in view.published]
    gaps, rates = zip(*(today.reading(view, guide, latest) for guide in shown), strict=True)
    called = [view.called(guide.estimator) for guide in shown]
    read = [
        f"{name} is {figure(gap, '+.1f')}" if known(gap) else f"{name} has no reading"
        for name, gap in zip(called, gaps, strict=True)
    ]
    sentences = [today.ratio_sentence(view, latest), f"{capital(names.joined(read))}."]
    if view.national:
        guides = {name: f"{x:.2f}%" for name, x in zip(called, rates, strict=True) if known(x)}
        opening = f"In {latest['period']} the guide is"
    else:
        floor, guides = view.experiment["buffer"]["neutral"], {}
        for name, guide in zip(called, shown, strict=True):
            if guide.thresholds:
                count = sum(today.reading(view, guide, row)[1] > floor for row in own)
                guides[name] = f"in {count or 'none'} of {len(own)} countries"
        opening = "The guide calls for a buffer"
        sentences.insert(0, f"The example is {names.country(view.country)} in {latest['period']}.")
    found = [f"{x} with {name}" for name, x in guides.items()]
    if len(set(guides.values())) == 1 and len(guides) == len(shown):
        found = [
            guides[called[0]] + ("", " with both gaps", " with each gap")[min(len(shown), 3) - 1]
        ]
    unguided = today.without_a_guide(view, today.guide_of(view, view.advised))
    if unguided and (past := today.against_its_past(view, view.advised, latest["period"])):
        which = capital(view.called(view.advised)) if shown[1:] else "That"
        sentences.append(f"{which} is higher than in {past}.")
    headline = f"{opening} {names.joined(found)}" if found else "There is no buffer guide"
    if found and all(today.without_a_guide(view, guide) for guide in shown):
        headline += ", but Basel's thresholds do not fit"
    return Reply(question, headline, sentences, cautions.pressing(view))
