"""The verdict's conditions with their figures, and the rival beside the incumbent."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from ewbacktest.data.countries import POOLED
from ewbacktest.errors import listing, plural
from ewbacktest.estimators.description import spaced
from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.report.cells import MARK, Grid, figure, known
from ewbacktest.report.tables.declaration import number, text
from ewbacktest.report.view import View
from ewbacktest.report.words import names, today

Figures = Mapping[str, Any]

_ANSWERS = {"yes": "Yes", "worse": "No, worse", "unclear": "Unclear", "untested": "Untested"}
_BETTER = {
    "warns_better": "warn better",
    "foresees_losses_better": "foresee losses better",
    "holds_more_capital": "hold more capital at equal cost",
    "closer_to_hindsight": "lie closer to hindsight",
}
_WORSE = {
    "warns_better": "warns worse",
    "foresees_losses_better": "foresees losses worse",
    "holds_more_capital": "holds less capital at equal cost",
    "closer_to_hindsight": "lies further from hindsight",
}
_FINDINGS = {
    "yes": ("{} does {}.", "and", _BETTER),
    "worse": ("{} {}.", "and", _WORSE),
    "unclear": ("it is unclear whether {} would {}.", "or", _BETTER),
}


class Check(NamedTuple):
    holds: bool
    claim: str
    figures: str


def _lead(found: Figures) -> str:
    if found["lead"] is None:
        return "could not be measured"
    return f"{figure(found['lead'], '.1%')}; needs {found['required']:.1%}"


def _luck(found: Figures) -> str:
    if (p := found["p_value"]) is None:
        return "could not be tested"
    return f"p {'< 0.001' if p < 0.001 else f'= {p:.3f}'}; needs under {found['required']:g}"


def _no_worse(form: str, unit: str) -> Callable[[Figures], str]:
    def figures(found: Figures) -> str:
        if found["low"] is None:
            return "could not be tested"
        sure = found["low"] > -found["margin"] and not found["holds"]
        what, limit = ("difference", found["margin"] / 2) if sure else ("low", found["margin"])
        value = f"{'at worst ' * (not sure)}{figure(found[what], form)}{unit}"
        return f"{value}; limit {figure(-limit, form)}"

    return figures


_CONDITIONS: dict[str, tuple[str, Callable[[Figures], str]]] = {
    "enough_evidence": ("There are enough crises or losses", lambda x: listing(x["counting"])),
    "material_gain": (
        "Its gain in foresight is large enough to matter",
        lambda x: figure(x["gain"], "+.3f"),
    ),
    "material_lead": ("Its lead is large enough to matter", _lead),
    "not_owed_to_scale": ("The lead is not mere scale, level or delay", _lead),
    "beyond_luck_across_countries": ("It is beyond luck across countries", _luck),
    "beyond_luck_across_time": ("It is beyond luck across time", _luck),
    "no_worse_warning": ("It warns no worse", _no_worse("+.3f", " in AUROC")),
    "no_less_capital": ("It holds no less capital at equal cost", _no_worse("+.2f", " points")),
    "enough_crises": ("There are enough crises", "{0[crises]}; needs {0[required]}".format),
    "test_is_measured": (
        "The sample suits the test",
        lambda x: (
            f"{plural(x['countries'], 'country', 'countries')}, {plural(x['blocks'], 'span')} of "
            f"time; needs {x['required_countries']} and {x['required_blocks']}"
        ),
    ),
    "not_contradicted": (
        "Other crises do not contradict it",
        lambda x: (
            f"contradicted on {listing(map(names.title, x['contradicted']))}"
            if x["contradicted"]
            else f"{len(x['confirmed'])} of {plural(x['panels'], 'unseen panel')} confirm it"
        ),
    ),
}


def checks(view: View) -> list[Check]:
    found = []
    for condition in view.verdict.get("conditions", ()):
        name = condition["name"]
        claim, figures = _CONDITIONS.get(name, (spaced(name).capitalize(), lambda _: ""))
        found.append(Check(condition["holds"], claim, figures(condition)))
    return found


def checks_grid(view: View) -> Grid:
    rows = [[x.claim, "Yes" if x.holds else "No", x.figures] for x in checks(view)]
    about = f"The rival is {view.quoted(view.rival)}." if view.rival else ""
    return Grid([text("Condition"), text("Met?"), text("Figures")], rows, about)


def findings(view: View) -> Iterator[str]:
    """The verdict's separate answers, those alike in one sentence."""
    answers = view.verdict.get("answers", {})
    who = "the rival"
    for answer, (frame, joint, phrases) in _FINDINGS.items():
        if own := [phrases[key] for key, x in answers.items() if x["answer"] == answer]:
            what = f" {joint} ".join(filter(None, [", ".join(own[:-1]), own[-1]]))
            yield frame.format(who, what).capitalize()
            who = "it"


def side_by_side(view: View) -> Grid | None:
    if (rival := view.rival or view.pair[-1]) == view.incumbent:
        return None
    roles = {view.incumbent: "In use", rival: "Rival"}
    if view.experiment["report"].get("chosen"):
        roles = {view.incumbent: "", view.chosen: "Chosen"} | roles
    answers = {x["criterion"]: x for x in view.verdict.get("answers", {}).values()}
    tests = {x["measure"]: x for x in view.rows("comparison", estimator=rival)}

    def difference(key: str, form: str) -> str:
        test = tests.get(key)
        return f"{figure(test['low'], form)} to {figure(test['high'], form)}" if test else ""

    scores = [view.standings[name]["score"] for name in roles]
    rows = [
        [
            "Score\nThe weighted criteria in one number; lower is better",
            *(figure(score, ".3f") for score in scores),
            difference(f"score: {view.verdict['utility']}", "+.3f"),
            "",
        ]
    ]
    rescaled = [view.standings[name].get("score_at_equal_scale") for name in roles]
    if any(
        known(x) and abs(x - score) >= 0.0005 for x, score in zip(rescaled, scores, strict=True)
    ):
        about = "Score at equal scale\nWhat is left once the gap is scaled like the one in use"
        rows.append([about, *(figure(score, ".3f") for score in rescaled), "", ""])
    for key in dict.fromkeys(["auroc", *answers, *view.weights]):
        values = [view.values.get((name, key)) for name in roles]
        if any(map(known, values)):
            form = ".3f" if max(abs(x or 0) for x in values) < 1 else ".2f"
            rule, answer = criterion(key), answers.get(key, {})
            rows.append(
                [
                    f"{rule.label}\n{rule.about} ({names.reading_of(key)})",
                    *(figure(value, form) for value in values),
                    difference(key, f"+{form}"),
                    _ANSWERS.get(answer.get("answer", ""), "") + _detectable(answer, form),
                ]
            )
    columns = [
        text("Criterion"),
        *(number(role, view.label(name)) for name, role in roles.items()),
        number("Difference", "95% interval"),
        text("Rival better?"),
    ]
    used = [n for n in range(len(columns)) if any(row[n] for row in rows)]
    return Grid([columns[n] for n in used], [[row[n] for n in used] for row in rows])


def _detectable(answer: Figures, form: str) -> str:
    if answer.get("answer") != "unclear" or not answer["detectable"]:
        return ""
    if answer["low"] > 0:
        return "\nThe gain may be owed to a few years, or to the number tried"
    return f"\nThis sample would usually miss a gain under {answer['detectable']:{form}}"


def effect_on_the_buffer(view: View) -> Grid | None:
    effects = view.verdict.get("buffer", {})
    headings = {
        "incumbent": (view.incumbent, "In use"),
        "equal_cost": (view.rival, "Rival, at equal cost"),
        "own_bounds": (view.rival, "Rival, on its own bounds"),
    }
    keys = [key for key in headings if effects.get(key, {}).get("in_calm") is not None]
    if not keys or view.rival is None:
        return None
    same = (
        len(
            {today.thresholds(effects[k]["lower"], effects[k]["upper"]) for k in list(headings)[1:]}
        )
        == 1
    )
    keys = [key for key in keys if not (same and key == "own_bounds")]
    crises = any(effects[key]["before_crises"] is not None for key in keys)
    lines: dict[str, Callable[[Figures], str]] = {
        "Bounds of the guide": lambda x: (
            today.thresholds(x["lower"], x["upper"]) + f" {MARK}" * x["looks_ahead"]
        )
    }
    if crises:
        lines["Mean buffer a year before crises"] = lambda x: figure(x["before_crises"], unit="%")
        lines["Crises met with a full buffer"] = lambda x: f"{x['full']} of {x['crises']}"
    lines["Mean buffer" + " in calm times" * crises] = lambda x: figure(x["in_calm"], unit="%")
    if view.borrowed:
        lines["Mean buffer at home"] = lambda x: figure(x["home_mean"], unit="%")
        lines["Time with a buffer at home"] = lambda x: figure(x["home_share_on"], ".0%")
    rows = [[name, *(cell(effects[key]) for key in keys)] for name, cell in lines.items()]
    own = view.rows("home_metrics", country=POOLED, metric="buffer_before_crisis")
    held = {row["estimator"]: row["value"] for row in own}
    if known(held.get(view.incumbent)):  # the table has each estimator on its own bounds
        values = (held[headings[k][0]] if same or k != "equal_cost" else None for k in keys)
        rows.append(["Buffer a year before crises at home", *(figure(x, unit="%") for x in values)])
    return Grid(
        [text("Measure"), *(number(headings[k][1], view.label(str(headings[k][0]))) for k in keys)],
        rows,
        "Rows that are not at home are of the international panel." * view.borrowed,
    )
