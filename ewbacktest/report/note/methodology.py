"""The methodology note of a run."""

from collections.abc import Iterator, Mapping

from ewbacktest.errors import plural
from ewbacktest.report.cells import MARK
from ewbacktest.report.charts.chart import Chart
from ewbacktest.report.note.document import Note
from ewbacktest.report.view import SIMULATED, View
from ewbacktest.report.words import advice, buffer_rules, cautions, checklist, names, today, verdict


def methodology_note(view: View, charts: Mapping[str, Chart]) -> bytes:
    note = Note(
        "The credit gap for the capital buffer", advice.subtitle(view), SIMULATED * view.simulated
    )
    note.heading("Recommendation")
    first, *others = advice.answers(view)
    note.answer(first, headline=True)
    for answer in others:
        note.answer(answer)
    note.figure(charts.get("gain"))
    for latest in view.rows("latest", country=view.country):
        note.heading("Today's reading")
        where = names.country(latest["country"])
        note.table(f"The figures to publish: {where}", today.publication(view))
        note.text([today.split(latest), *today.uncertainty(view, latest), *today.own_crises(view)])
        note.bullets(cautions.of_the_reading(view))
        note.figure(charts.get("today"))
    _methods(note, view)
    _evidence(note, view, charts)
    _rules(note, view, charts)
    note.heading("Limits")
    note.bullets(_limits(view))
    data_and_sources(note, view)
    return note.content()


def _methods(note: Note, view: View) -> None:
    note.heading("The method")
    for name in dict.fromkeys([view.advised, *view.pair]):
        role = "In use" if name == view.incumbent else "Recommended" if name == view.advised else ""
        note.heading(f"{role or 'For comparison'}: {view.label(name)}", 2)
        note.text([view.described[name].sentence])
        for line in view.described[name].formula:
            note.formula(line)
        if (guide := today.guide_of(view, name)).thresholds:
            how = view.estimators[name]["note"] * (not guide.proposed)
            ends = f"L = {today.threshold(guide.lower)} and H = {today.threshold(guide.upper)}"
            marks = f"\u00a0{MARK}" * guide.looks_ahead + f" ({how})" * bool(how)
            note.text([f"Its thresholds are {ends}{marks}."])
    buffer = view.experiment["buffer"]
    note.heading("From the gap to the buffer guide", 2)
    note.text(
        [
            "Above, y is the series, τ its trend, and t the period of the reading.",
            "The guide, in per cent of risk-weighted assets, rises in a straight line from the"
            " lower threshold L to the upper threshold H.",
            *[f"It is rounded to steps of {buffer['step']:g}."] * bool(buffer["step"]),
            *[f"It never falls below {buffer['neutral']:g}%."] * bool(buffer["neutral"]),
        ]
    )
    note.formula(f"guide_{{t}} = {buffer['cap']:g} × min(1, max(0, (gap_{{t}} − L) / (H − L)))")


def _evidence(note: Note, view: View, charts: Mapping[str, Chart]) -> None:
    note.heading("The evidence")
    near, far = view.experiment["evaluation"]["warning_window"]
    window = (
        f"A gap should be high {near} to {far} {view.periods} before a crisis, and low otherwise."
    )
    note.text(
        [
            "Each method was replayed period by period, on the series up to that date only.",
            *(list(verdict.details(view)) or [verdict.evidence(view)]),
            *[window] * bool(view.sample["crises"]),
        ]
    )
    note.bullets(view.verdict.reasons * view.verdict.earlier_rule)
    if view.rival:
        note.table(checklist.question(view), checklist.checks_grid(view))
    for title, found in checklist.tables(view).items():
        note.table(title, found)
    note.text([advice.weights(view)])
    for name in ("ranking", "auroc_differences"):
        note.figure(charts.get(name))


def _rules(note: Note, view: View, charts: Mapping[str, Chart]) -> None:
    if sentences := buffer_rules.paragraph(view):
        note.heading("Buffer rules")
        note.text(sentences)
        note.figure(charts.get("buffer_rule_frontier"))


def _limits(view: View) -> Iterator[str]:
    yield from cautions.of_the_evidence(view)
    if crises := view.sample["crises"]:
        yield (
            f"All that is said of crises rests on {plural(crises, 'crisis', 'crises')}, and "
            "crises come in waves. A method that warned well of these may not of the next."
        )
    if view.borrowed:
        yield "The evidence holds only as far as the economy behaves like the reference countries."
    yield (
        "The replay uses today's edition of the data. What an authority saw at the time was "
        "revised since."
    )
    if view.weights:
        yield "The ranking's weights are a judgement. The report's page lets you try others."
    yield "The guide is where the committee's judgement starts, and does not set the buffer."


def data_and_sources(note: Note, view: View) -> None:
    data, version = view.result.tables["data"], view.manifest["packages"]["ewbacktest"]
    files = ", ".join(dict.fromkeys(file["file"] for file in view.manifest["inputs"]))
    note.heading("Data and sources")
    note.text(
        [
            f"The data is {view.sample['frequency']}, for {advice.subject(view)}, from "
            f"{data['first'].min()} to {data['last'].max()}.",
            *[f"It was read from {files}."] * bool(files),
            f"The figures come from the run “{view.result.name}” of ewbacktest {version}, whose "
            "report.html lists every notice about the data.",
        ]
    )
    for citation in view.manifest["citations"]:
        note.paragraph(f"{citation}.", "Source")
