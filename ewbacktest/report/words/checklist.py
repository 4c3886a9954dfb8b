"""The verdict's conditions with their figures, and the rival beside the method in use."""

from collections.abc import Callable
from typing import NamedTuple

from ewbacktest.errors import listing
from ewbacktest.estimators.description import spaced
from ewbacktest.evaluation.decision import verdict as kinds
from ewbacktest.evaluation.decision.switching import Effect
from ewbacktest.evaluation.outcomes import OUTCOMES
from ewbacktest.report.cells import Grid, figure, known
from ewbacktest.report.tables.declaration import number, text
from ewbacktest.report.view import View
from ewbacktest.report.words import amounts, names, verdict

_RULE = (
    "A switch needs all of these, and an additional gap all but the test across time. Each p is "
    "the chance of such a gain by luck: one with other countries, the other with other years."
)
_CLAIMS = {
    "enough_evidence": "There is enough evidence",
    "material_gain": "The gain is large enough to matter",
    "beyond_luck_across_countries": "It is beyond luck across countries",
    "beyond_luck_across_time": "It is beyond luck across time",
    "no_worse_warning": "The rival warns no worse of crises",
    "no_less_capital": "It holds no less capital at equal cost",
    "not_contradicted": "Unseen data does not contradict it",
}
_EARNS = {"switch": "A switch", "add": "An additional gap", "keep": "Neither"}


class Check(NamedTuple):
    holds: bool
    claim: str
    figures: str


def _material(found: kinds.Material) -> str:
    gains = (found.gain, found.gain_same_period, found.gain_same_country)
    gain, period, country = (verdict.beside(x, found.required) for x in gains)
    if not known(found.gain_same_period):
        return f"{gain}; needs {found.required:g}"
    return (
        f"{gain}; within periods {period}, within countries {country}; "
        f"each needs {found.required:g}"
    )


def _panels(found: kinds.NotContradicted) -> str:
    findings = {
        "contradicted": found.contradicted,
        "confirmed": found.confirmed,
        "neither confirmed nor contradicted": found.open,
    }
    for finding, panels in findings.items():
        if panels:
            return f"{finding} on {listing(f'“{names.title(x)}”' for x in panels)}"
    return "none decides"


def _figures(found: kinds.Condition) -> str:
    match found:
        case kinds.Counted():
            return names.joined([OUTCOMES[name].noun for name in found.counting]) or "too little"
        case kinds.Material() if known(found.gain):
            return _material(found)
        case kinds.BeyondLuck() if known(p := found.p_value):
            return f"p {'< 0.001' if p < 0.001 else f'= {p:.3f}'}; needs under {found.required:g}"
        case kinds.NoWorse() if known(found.difference):
            form, unit = ("+.3f", "") if found.name == "no_worse_warning" else ("+.2f", " points")
            return f"{figure(found.difference, form, unit)}; limit {figure(-found.margin, form)}"
        case kinds.NoWorse():
            return "there is nothing to compare"
        case kinds.NotContradicted():
            return _panels(found)
    return "could not be tested"


def checks(view: View) -> list[Check]:
    """The verdict's conditions. Those of an earlier rule go by their names, without figures."""
    if view.verdict.earlier_rule:
        return [Check(x.holds, spaced(x.name).capitalize(), "") for x in view.verdict.conditions]
    return [Check(x.holds, _CLAIMS[x.name], _figures(x)) for x in view.verdict.conditions]


def question(view: View) -> str:
    return f"Which conditions does {view.quoted(str(view.rival))} meet?"


def _allowance(view: View) -> str:
    """For how many rivals the tests allow."""
    rivals = view.verdict.rivals
    if view.verdict.named:
        named = names.joined([view.quoted(name) for name in view.verdict.named])
        return f" The experiment named its rivals, and the tests allow for those alone: {named}."
    return f" Both allow for the {rivals} rivals tried." if rivals > 1 else ""


def checks_grid(view: View) -> Grid:
    rows = [[x.claim, "Yes" if x.holds else "No", x.figures] for x in checks(view)]
    note = "" if view.verdict.earlier_rule else _RULE + _allowance(view)
    return Grid([text("Condition"), text("Met?"), text("Figures")], rows, note)


def _own(view: View) -> str:
    return f"Mean guide in {names.country(view.country) if view.national else 'your countries'}"


def _pair(effect: Effect) -> str:
    return amounts.thresholds(effect.lower, effect.upper, effect.looks_ahead) or "none"


def contenders(view: View) -> Grid | None:
    """The rivals that are about as good as the recommended one."""
    if view.advised == view.incumbent or len(view.verdict.contenders) < 2:
        return None
    rows = []
    for found in view.rows("foresight", estimator=list(view.verdict.contenders)):
        name = found["estimator"]
        if own := view.verdict.proposals.get(name):
            label = view.label(name) + ("\nRecommended" if name == view.advised else "")
            figures = [_pair(own), amounts.rate(own.home_mean)]
            rows.append([label, figure(found["gain"], ".3f"), _EARNS[found["meets"]], *figures])
    note = "These are about as good, so the committee may prefer the one that it can best explain."
    if view.manifest["format"] >= 4:
        note += " Of those that qualify, we recommend the first in the experiment."
    if view.verdict.confirmation:
        note += " Only that one was tested on unseen data."
    where = "" if view.national else names.country(view.country)
    columns = [text("Method"), number("Gain"), text("Qualifies for")]
    return Grid([*columns, number("Thresholds", where), number(_own(view))], rows, note)


def effects(view: View) -> Grid | None:
    """What the guide in use and the recommended one would have held and cost."""
    proposal = view.verdict.proposals.get(view.advised)
    if not (proposal and proposal.basis in ("depth", "own") and view.verdict.buffer):
        return None
    found = {"In use": view.verdict.buffer["incumbent"], "Recommended": proposal}
    lines: dict[str, Callable[[Effect], str]] = {"Thresholds": _pair}
    note = ""
    if proposal.crises:
        lines["Mean guide a year before crises"] = lambda x: amounts.rate(x.before_crises)
        lines["Crises met with a full guide"] = lambda x: f"{x.full} of {x.crises}"
        lines["Mean guide in calm times"] = lambda x: amounts.rate(x.in_calm)
        note = "A crisis counts here only if there is a reading exactly a year before it."
    else:
        lines["Mean guide"] = lambda x: amounts.rate(x.in_calm)
    if proposal.basis == "depth":
        note += (
            f" The recommended thresholds are those of {names.country(view.country)}, and are "
            "scaled to the depth of credit wherever they are tried."
        )
    rows = [[name, *map(cell, found.values())] for name, cell in lines.items()]
    return Grid([text("Measure"), *map(number, found)], rows, note.strip())
