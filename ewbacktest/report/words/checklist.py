"""The verdict's conditions with their figures, and the rival beside the incumbent."""

from collections.abc import Callable
from typing import NamedTuple

from ewbacktest.errors import listing
from ewbacktest.estimators.description import spaced
from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.evaluation.decision import verdict as kinds
from ewbacktest.evaluation.decision.switching import Effect
from ewbacktest.report.cells import MARK, Grid, figure, known
from ewbacktest.report.tables.declaration import number, text
from ewbacktest.report.view import View
from ewbacktest.report.words import names, today

RULE = (
    "A switch needs all of these. An additional gap needs all but the test across time. "
    "The tests allow for the number of methods tried."
)
_CLAIMS = {
    "enough_evidence": "There are enough crises or loan losses",
    "material_gain": "Its gain is large enough to matter",
    "beyond_luck_across_countries": "The gain is beyond luck across countries",
    "beyond_luck_across_time": "The gain is beyond luck across time",
    "no_worse_warning": "It warns no worse of crises",
    "no_less_capital": "It holds no less capital at equal cost",
    "not_contradicted": "Unseen data do not contradict it",
}


class Check(NamedTuple):
    holds: bool
    claim: str
    figures: str


def _figures(found: kinds.Condition) -> str:
    match found:
        case kinds.Counted():
            return names.joined(found.counting) or "too few"
        case kinds.Material() if known(found.gain):
            return f"{figure(found.gain, '+.3f')}; needs {found.required:g}"
        case kinds.BeyondLuck() if known(p := found.p_value):
            return f"p {'< 0.001' if p < 0.001 else f'= {p:.3f}'}; needs under {found.required:g}"
        case kinds.NoWorse() if known(found.difference):
            form, unit = ("+.3f", " in AUROC") if "warn" in found.name else ("+.2f", " points")
            return f"{figure(found.difference, form, unit)}; limit {figure(-found.margin, form)}"
        case kinds.NoWorse():
            return "there are no crises to be worse on"
        case kinds.NotContradicted():
            panels = found.contradicted or found.confirmed or found.open
            finding = "contradicted" if found.contradicted else "confirmed"
            finding = finding if found.contradicted or found.confirmed else "open"
            named = listing(f"“{names.title(x)}”" for x in panels)
            return f"{finding} on {named}" if panels else "none decides"
    return "could not be tested"


def checks(view: View) -> list[Check]:
    """Those of an earlier rule go by their names; their figures are in the stored reasons."""
    if view.verdict.earlier_rule:
        return [Check(x.holds, spaced(x.name).capitalize(), "") for x in view.verdict.conditions]
    return [Check(x.holds, _CLAIMS[x.name], _figures(x)) for x in view.verdict.conditions]


def question(view: View) -> str:
    return f"Which conditions does {view.quoted(str(view.rival))} meet?"


def checks_grid(view: View) -> Grid:
    rows = [[x.claim, "Yes" if x.holds else "No", x.figures] for x in checks(view)]
    columns = [text("Condition"), text("Met?"), text("Figures")]
    return Grid(columns, rows, RULE * (not view.verdict.earlier_rule))


def _side_by_side(view: View) -> Grid | None:
    if (rival := view.rival or view.pair[-1]) == view.incumbent:
        return None
    roles = {view.incumbent: "", view.chosen: "Chosen"} if view.users_choice else {}
    roles |= {view.incumbent: "In use", rival: "Rival"}
    asked = [x.criterion for x in view.verdict.answers.values()]
    tests = {x["measure"]: x for x in view.rows("comparison", estimator=rival)}

    def row(label: str, key: str, values: list[float]) -> list[str]:
        form, test = (
            ".3f" if max(map(abs, filter(known, values))) < 2 else ".2f",
            tests.get(key, {}),
        )
        ends = [figure(test[end], f"+{form}") for end in ("low", "high") if known(test.get(end))]
        return [label, *(figure(value, form) for value in values), " to ".join(ends)]

    rows = []
    for key in dict.fromkeys(["auroc", *asked, *view.weights]):
        values, rule = [view.values.get((x, key), float("nan")) for x in roles], criterion(key)
        if any(map(known, values)):
            rows.append(row(f"{rule.label}\n{rule.about} ({names.reading_of(key)})", key, values))
    if any(map(known, scores := [view.standings[name]["score"] for name in roles])):
        label = "Score in your ranking\nThe weighted criteria in one number; lower is better"
        rows.append(row(label, f"score: {view.verdict.utility}", scores))
    columns = [
        text("Criterion"),
        *(number(role, view.label(name)) for name, role in roles.items()),
        number("Rival's difference", "95% interval"),
    ]
    used = [n for n in range(len(columns)) if any(row[n] for row in rows)]
    return Grid([columns[n] for n in used], [[row[n] for n in used] for row in rows])


def _pair(effect: Effect) -> str:
    return (
        today.thresholds(effect.lower, effect.upper) or "none"
    ) + f" {MARK}" * effect.looks_ahead


def _own(view: View) -> str:
    return f"Mean buffer in {names.country(view.country) if view.national else 'your countries'}"


def _contenders(view: View) -> Grid | None:
    """Only where one of them is advised."""
    if view.verdict.advice == "keep" or len(view.verdict.contenders) < 2:
        return None
    rows = []
    for found in view.rows("foresight", estimator=list(view.verdict.contenders)):
        name, own = found["estimator"], view.verdict.proposals[found["estimator"]]
        earns = {"switch": "A switch", "add": "An additional gap", "keep": "Neither"}[
            found["meets"]
        ]
        label = view.label(name) + "\nRecommended" * (name == view.advised)
        mean = figure(own.home_mean, unit="%")
        rows.append([label, figure(found["gain"], "+.3f"), earns, _pair(own), mean])
    columns = [text("Method"), number("Gain"), text("Qualifies for")]
    return Grid(
        [*columns, number("Thresholds"), number(_own(view))],
        rows,
        "These are about as good, so the committee may prefer the one that it can best explain."
        + " Only the recommended one was tested on unseen data." * bool(view.verdict.confirmation),
    )


def _effects(view: View) -> Grid | None:
    effects, proposal = view.verdict.buffer, view.verdict.proposals.get(str(view.rival))
    if view.rival is None or not effects:
        return None
    whole = "All reference countries" if view.borrowed else ""
    found = [(whole, "In use", effects["incumbent"]), (whole, "Rival", effects["equal_cost"])]
    if _pair(effects["own_bounds"]) != _pair(effects["equal_cost"]):
        found.append((whole, "Rival, own thresholds", effects["own_bounds"]))
    note = "The rival's thresholds are set to cost what those in use do in calm times."
    note += " A crisis counts here if there is a reading a year before it." * bool(
        found[0][2].crises
    )
    if proposal and proposal.basis == "nearest":
        near = view.table("similar_economies", role="nearest")["country"]
        among, role = (
            f"The {len(near)} nearest",
            "Recommended" if view.rival == view.advised else "",
        )
        found[:0] = [
            (among, "In use", effects["incumbent_nearest"]),
            (among, role or "Rival", proposal),
        ]
        note += (
            " Gaps in points are wider where credit is deeper, so they are also set, and rounded, "
            "among the economies nearest in depth and pace of credit: "
            f"{names.joined(sorted(map(names.country, near)))}."
        )
    lines: dict[str, Callable[[Effect], str]] = {"Thresholds": _pair}
    if crises := any(x.crises for *_, x in found):
        lines["Mean buffer a year before crises"] = lambda x: figure(x.before_crises, unit="%")
        lines["Crises met with a full buffer"] = lambda x: f"{x.full} of {x.crises}"
    lines["Mean buffer" + " in calm times" * crises] = lambda x: figure(x.in_calm, unit="%")
    if view.borrowed:
        lines[_own(view)] = lambda x: figure(x.home_mean, unit="%")
    found = [column for column in found if known(column[2].in_calm)]
    rows = [[name, *(cell(x) for *_, x in found)] for name, cell in lines.items()]
    columns = [text("Measure"), *(number(role, among) for among, role, _ in found)]
    return Grid(columns, rows, note) if found else None


def tables(view: View) -> dict[str, Grid]:
    found = {
        "Which other methods would do?": _contenders(view),
        "What would each guide have held and cost?": _effects(view),
        "How does the rival compare with the gap in use?": _side_by_side(view),
    }
    return {title: grid for title, grid in found.items() if grid and grid.rows}
