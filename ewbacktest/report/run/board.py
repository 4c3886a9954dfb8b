"""The sections that a board reads. The note has their first parts, and the page folds the rest."""

import re
from collections.abc import Iterator

from ewbacktest.errors import plural
from ewbacktest.evaluation.decision.verdict import Likeness
from ewbacktest.report.cells import Grid
from ewbacktest.report.folder import default_name
from ewbacktest.report.outline import (
    Block,
    Bullets,
    Depth,
    Figure,
    Method,
    Section,
    Spare,
    Tabular,
    Text,
    paragraph,
    section,
)
from ewbacktest.report.run.tables import Tables
from ewbacktest.report.view import View
from ewbacktest.report.words import (
    advice,
    buffer_rules,
    cautions,
    checklist,
    drivers,
    names,
    today,
    verdict,
)
from ewbacktest.report.words import outlook as heading

PAGE, FOLDED = Depth.PAGE, Depth.FOLDED
_SYMBOLS = "Here y is the series, τ its trend, and t the period of the reading."


def _table(title: str, grid: Grid | None, depth: Depth) -> Tabular | None:
    return Tabular(title, grid, depth=depth) if grid else None


def reading(view: View, tables: Tables) -> Section:
    if not (now := view.latest):
        return section("today", "Today", "Today's reading", ())
    place = names.country(view.country)
    moved = drivers.what_moved(view, view.guiding) or [today.ratio_sentence(view, now)]
    blocks = [
        paragraph(*moved, drivers.by_sector(view, view.guiding), spare=Spare.DRIVERS),
        Tabular(
            f"The figures to publish for {names.in_a_sentence(view.country)}",
            today.publication(view),
        ),
        paragraph(*today.own_crises(view), spare=Spare.PAST_SIGNALS),
        Bullets(cautions.of_the_reading(view), "Earlier breaks and cautions", depth=FOLDED),
        Figure("today", depth=PAGE),
        Bullets(list(today.uncertainty(view, now)), "How sure is today's reading?", depth=FOLDED),
        Figure("credit_and_gdp", depth=FOLDED),
        Figure("sectors", depth=FOLDED),
        tables.of_the_featured("data_revision_summary"),
    ]
    return section("today", "Today", f"{place} in {now['period']}", blocks)


def outlook(view: View) -> Section:
    """The outlook of the gap whose guide comes first, and in one sentence that of the others."""
    name = view.guiding
    others = [x for own in view.published if own != name for x in heading.heading(view, own)[:1]]
    bust = [] if advice.opens_with_a_bust(view) else advice.after_a_bust(view)
    blocks = [
        paragraph(*heading.heading(view, name), heading.record(view, name)),
        paragraph(*others, depth=PAGE),
        paragraph(*bust),
        paragraph(*heading.scenarios(view, name), spare=Spare.SCENARIOS),
        Figure("outlook"),
    ]
    wanted = blocks if heading.heading(view, name) else ()
    return section("outlook", "Outlook", "Where is the guide heading?", wanted)


def _method(view: View, name: str, depth: Depth) -> Method:
    roles = {view.advised: "Recommended", view.chosen: "Chosen"} if view.users_choice else {}
    roles = {view.benchmark: "The benchmark", view.advised: "Recommended"} | roles
    role = "In use" if name == view.incumbent else roles.get(name, "A rival")
    own, sentence = view.described[name], view.described[name].sentence
    if depth == Depth.NOTE and (pair := view.thresholds(name).worded):
        sentence += f" Its thresholds are {pair}."
    foremost = name in (view.guiding, view.advised)
    formulas = own.formula if depth == FOLDED or foremost else ()
    spare = Spare.NEVER if foremost else Spare.BACKGROUND
    return Method(f"{role}: {view.label(name)}", sentence, formulas, depth=depth, spare=spare)


def _the_guide(view: View) -> Iterator[str]:
    buffer = view.experiment["buffer"]
    yield (
        "A gap says how far credit runs ahead of its normal path. Its guide is zero up to a lower "
        f"threshold, and rises in a straight line to {buffer['cap']:g}% at an upper one."
    )
    yield from today.steps_and_floor(view)
    if view.manifest["format"] >= 4 and view.thresholds(view.advised).basis == "proposed":
        yield (
            "The recommended thresholds follow the depth of the country's credit, and are set so "
            "that the guide averages 0.5% in calm times where it was tried."
        )


def method(view: View, tables: Tables) -> Section:
    first = list(dict.fromkeys([view.guiding, *view.published, view.advised]))
    others = [name for name in view.featured if name not in first]
    blocks = [
        paragraph(*_the_guide(view)),
        *(_method(view, name, Depth.NOTE) for name in first),
        Text(_SYMBOLS, "source", spare=Spare.FORMULAS),
        *(_method(view, name, FOLDED) for name in others),
        tables.methods(),
    ]
    return section("methods", "Method", "The method", blocks)


def evidence(view: View, tables: Tables) -> Section:
    near, far = view.experiment["evaluation"]["warning_window"]
    window = f"A gap should be high {near} to {far} {view.periods} before a crisis."
    recorded = view.verdict.reasons if view.verdict.earlier_rule else ()
    where = ", in the reference countries" if view.borrowed else ""
    blocks = [
        paragraph(verdict.evidence(view), window if verdict.crises(view) else ""),
        Bullets(recorded, "The verdict as it was recorded", depth=PAGE),
        Figure("gain"),
        _table(checklist.question(view), checklist.checks_grid(view), Depth.NOTE),
        _table("Which other methods would do?", checklist.contenders(view), FOLDED),
        _table(
            f"What would each guide have held and cost{where}?", checklist.effects(view), FOLDED
        ),
        tables.table("foresight"),
    ]
    return section("grounds", "Evidence", "The evidence", blocks)


def rules(view: View, tables: Tables) -> Section:
    if not buffer_rules.rules(view):
        return section("rules", "Rules", "Buffer rules", ())
    in_the_note = Depth.NOTE if buffer_rules.trade(view) and not advice.after_a_bust(view) else PAGE
    blocks: list[Block | None] = [
        paragraph(buffer_rules.trade(view) or buffer_rules.costs(view), depth=in_the_note),
        Bullets(buffer_rules.details(view), "The rules one by one", depth=FOLDED),
        Figure("buffer_rule_frontier", depth=FOLDED),
        _table(buffer_rules.caption(view), buffer_rules.comparison(view), FOLDED),
        Figure("buffer_rule_rates", depth=FOLDED),
    ]
    return section("rules", "Rules", "Buffer rules", blocks)


def _limits(view: View) -> Iterator[str]:
    if count := verdict.crises(view):
        yield (
            f"The evidence holds {plural(count, 'crisis', 'crises')}, and crises come in waves. A "
            "method that warned of these may miss the next."
        )
    likeness = view.verdict.caveat(Likeness)
    if view.borrowed and not (likeness and likeness.name == "unlike_the_lenders"):
        yield "The findings carry over only if the economy behaves like the reference countries."
    yield from cautions.of_the_evidence(view)
    yield "The replay uses today's revised data, and not the figures first published."


def limits(view: View) -> Section:
    finding = "The guide is where the committee's judgment starts, and does not set the buffer."
    return section("limits", "Limits", "Limits", [Text(finding), Bullets(list(_limits(view)))])


def _authors(citation: str) -> str:
    """A citation up to its year, or else to its first comma."""
    dated = re.match(r".*?\(\d{4}\)", citation)
    return dated[0] if dated else citation.partition(",")[0]


def sources(view: View) -> Section:
    manifest = view.manifest
    credits = (text for file in manifest["inputs"] for text in file["credit"])
    authors = "; ".join(dict.fromkeys(map(_authors, credits)))
    packages = ", ".join(f"{name} {x}" for name, x in manifest["packages"].items())
    files = [f"{file['file']}, SHA-256 {file['sha256']}" for file in manifest["inputs"]]
    blocks = [
        paragraph(
            f"The figures come from the run “{view.result.name}” of ewbacktest "
            f"{manifest['packages']['ewbacktest']}.",
            f"It draws on data of: {authors}." if authors else "",
        ),
        Bullets([f"{x}." for x in manifest["citations"]], "References", depth=FOLDED),
        Bullets([*files, packages], "Files and versions", depth=FOLDED),
    ]
    return section("sources", "Sources", "Sources", blocks)


def next_step(view: View) -> Section:
    """The command that turns a decision into the experiment's ``[adopted]``."""
    command = f"ewbacktest adopt experiment.toml runs/{default_name(view.result.name)}"
    said = (
        "Once the committee agrees, this writes the method and its thresholds into the experiment"
    )
    if view.adopted and view.advised == view.incumbent:
        said, command = "This publishes each period's guide", "ewbacktest publish experiment.toml"
    elif view.adopted:
        said = "Should the committee prefer the recommended gap to its own, this adopts it"
        command += " --replace"
    elif view.table("guides", estimator=view.guiding)["lower"].nunique() > 1:
        own = view.thresholds(view.guiding)
        command += f" --thresholds={own.lower:g},{own.upper:g}"
    if view.users_choice and not view.adopted and view.chosen != view.advised:
        command += ' --method "{}"'.format(view.chosen.replace('"', r"\""))
    blocks = [Text(f"{said} (give your own file and folder):"), Text(command, "command")]
    return section("next", "Next", "The next step", blocks)
