"""The three answers with which a run's report opens."""

from collections.abc import Iterator

from ewbacktest.errors import plural
from ewbacktest.evaluation.decision.verdict import FewReadings, VerdictDict
from ewbacktest.experiment.result import BaseResult
from ewbacktest.report.cells import known, marked
from ewbacktest.report.outline import Reply
from ewbacktest.report.view import View
from ewbacktest.report.words import amounts, buffer_rules, cautions, names, outlook, today, verdict

INVENTED = "The data is simulated, so this says nothing about any real economy."


def answers(view: View) -> list[Reply]:
    return [what_to_do(view), how_sure(view), the_buffer(view)]


def in_words(result: BaseResult) -> VerdictDict:
    """The verdict with a ``text`` for each caveat, and ``reasons`` that end in the advice."""
    view = View(result)
    texts = [cautions.caveat_text(view, found) for found in view.verdict.caveats]
    sure, what = how_sure(view), what_to_do(view)
    reasons = [INVENTED] if view.simulated else []
    reasons += [verdict.evidence(view), *sure.sentences, *verdict.panels(view), *texts]
    reasons += [f"{sure.headline}.", " ".join([f"{what.headline}.", *what.sentences])]
    pairs = zip(view.verdict.caveats, texts, strict=True)
    caveats = tuple(x.model_copy(update={"text": text}) for x, text in pairs)
    worded = {"caveats": caveats, "reasons": tuple(dict.fromkeys(reasons))}
    return VerdictDict.of(view.verdict.model_copy(update=worded))


def subject(view: View) -> str:
    count = len(view.result.tables["data"])
    return names.country(view.country) if view.national else f"{count} countries"


def subtitle(view: View) -> str:
    methods = plural(len(view.estimators), "method")
    return f"{names.title(view.result.name)} · {subject(view)} · {methods} · data to {view.last}"


def what_to_do(view: View) -> Reply:
    headline = verdict.recommendation(view)
    if view.adopted:
        sentences = list(_of_the_adopted(view))
    elif view.decided and view.chosen != view.advised:
        headline = f"Publish {view.quoted(view.chosen)}, as you have chosen"
        sentences = list(_of_the_chosen(view))
    else:
        sentences = list(_of_the_advised(view))
    if opens_with_a_bust(view):
        sentences += after_a_bust(view)
    outdated = (
        ["Run the experiment again before acting on it."] if view.verdict.earlier_rule else []
    )
    return Reply("What should we do?", headline, sentences, outdated)


def opens_with_a_bust(view: View) -> bool:
    """Whether "keep" alone would leave one country's board with nothing to do."""
    return view.national and not view.decided and view.advised == view.incumbent


def after_a_bust(view: View) -> list[str]:
    """For how long the guide stays off, if it does, and what a neutral rate would buy meanwhile."""
    if not (said := outlook.after_a_bust(view, view.guiding)):
        return []
    return [*said, *filter(None, [buffer_rules.trade(view)])]


def _no_change(view: View) -> str:
    if view.verdict.advice == "keep":
        return "The evidence gives no ground for a change."
    return (
        f"The fitted model {view.quoted(str(view.rival))} foresaw more, but it has no gap and no "
        "thresholds, and so cannot be adopted."
    )


def _of_the_advised(view: View) -> Iterator[str]:
    if view.advised == view.incumbent:
        yield _no_change(view)
        return
    adds = view.verdict.advice == "add"
    if adds:
        yield f"We recommend {view.quoted(view.advised)}."
    yield from _thresholds(view, view.advised)
    if adds and all(view.thresholds(name).known for name in (view.incumbent, view.advised)):
        yield "Where the two guides differ, start from the recommended one."


def _of_the_chosen(view: View) -> Iterator[str]:
    yield from _thresholds(view, view.chosen)
    if view.advised == view.incumbent:
        yield f"On the evidence alone we would keep {view.quoted(view.incumbent)}."
    else:
        yield f"On the evidence alone we would recommend {view.quoted(view.advised)}."


def _of_the_adopted(view: View) -> Iterator[str]:
    adopted = view.thresholds(view.incumbent).worded
    yield f"The committee adopted {view.quoted(view.incumbent)}, with thresholds of {adopted}."
    place = "" if view.national else f" {names.in_a_sentence(view.country)}"
    if proposed := view.proposed_thresholds(view.incumbent):
        if proposed == adopted:
            yield f"Today's data would give{place} the same."
        else:
            yield f"They stand, though today's data would give{place} {marked(proposed)}."
    if view.advised == view.incumbent:
        yield _no_change(view)
        return
    how = "in its place" if view.verdict.switch else "beside it"
    pair = view.thresholds(view.advised).worded
    yield (
        f"We recommend {view.quoted(view.advised)} {how}"
        f"{f', with thresholds of {pair}' if pair else ''}. That is for the committee to decide."
    )


def _thresholds(view: View, name: str) -> Iterator[str]:
    own, effect = view.thresholds(name), view.verdict.proposals.get(name)
    if not own.known:
        yield "No thresholds could be set for it, so it has no buffer guide."
        return
    unit = " points" if view.estimators[name]["in_points"] and own.lower != 1 else ""
    start = (
        f"its guide starts at a gap of {amounts.threshold(own.lower)}{unit} and reaches "
        f"{view.experiment['buffer']['cap']:g}% at "
        f"{marked(amounts.threshold(own.upper), own.looks_ahead)}"
    )
    if view.table("guides", estimator=name)["lower"].nunique() > 1:
        place = names.in_a_sentence(view.country)
        yield f"Each country has its own thresholds: in {place} {start}."
    else:
        yield f"{names.capital(start)}{', as you have set' if own.basis == 'given' else ''}."
    if effect and known(effect.home_mean) and not view.verdict.caveat(FewReadings):
        whom = names.in_a_sentence(view.country) if view.national else f"the {subject(view)}"
        theirs = ""
        if known(effect.incumbent_home_mean):
            theirs = (
                f", against {effect.incumbent_home_mean:.2f}% with {view.called(view.incumbent)}"
            )
        yield (
            f"Since {effect.since[:4]} that would have given {whom} an average guide of "
            f"{effect.home_mean:.2f}%{theirs}."
        )


def how_sure(view: View) -> Reply:
    sentences = [*verdict.grounds(view), *verdict.review_date(view), *verdict.beside_basel(view)]
    return Reply("How sure are we?", verdict.certainty(view), sentences)


def the_buffer(view: View) -> Reply:
    question = "What is the buffer guide today?"
    if not (now := view.latest):
        return Reply(question, "There is no reading", [], cautions.pressing(view))
    sentences = [today.ratio_sentence(view, now), today.gaps_sentence(view, now)]
    if view.national:
        rates = {name: view.reading(name, now["period"]).guide for name in view.published}
        guides = {name: amounts.rate(rate) for name, rate in rates.items() if known(rate)}
        opening = f"In {now['period']} the guide is"
    else:
        guides = {x: _countries_on(view, x) for x in view.published if view.thresholds(x).known}
        opening = "The guide calls for a buffer"
        sentences.insert(
            0, f"The example is {names.in_a_sentence(view.country)} in {now['period']}."
        )
    found = [f"{guide} with {view.called(name)}" for name, guide in guides.items()]
    if len(guides) == len(view.published) and len(alike := set(guides.values())) == 1:
        found = [alike.pop() + {1: "", 2: " with both gaps"}.get(len(guides), " with each gap")]
    headline = f"{opening} {names.joined(found)}" if found else "There is no buffer guide"
    return Reply(question, headline, sentences, cautions.pressing(view))


def _countries_on(view: View, name: str) -> str:
    """Of those that have a guide: one without is not known to be off."""
    guides = [view.reading(name, x["period"], x["country"]).guide for x in view.rows("latest")]
    count = sum(map(view.is_on, guides))
    return f"in {count or 'none'} of {plural(sum(map(known, guides)), 'country', 'countries')}"
