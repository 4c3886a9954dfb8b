"""``note.docx``: an outline's cut for a board, in Word, for staff to edit and send."""

from collections.abc import Mapping

from ewbacktest.report.charts.chart import Chart
from ewbacktest.report.note.document import Note
from ewbacktest.report.outline import Block, Bullets, Depth, Figure, Method, Outline, Tabular, Text
from ewbacktest.report.view import SIMULATED

_STYLES = {"body": "Body Text", "caution": "List Bullet", "source": "Source", "command": "Command"}


def note(outline: Outline, charts: Mapping[str, Chart], first_heading: str = "") -> bytes:
    warning = SIMULATED if outline.simulated else ""
    made = Note(outline.title, outline.subtitle, warning, outline.brief)
    if first_heading:
        made.heading(first_heading)
    for number, reply in enumerate(outline.opening):
        made.answer(reply, headline=number == 0)
    for section in outline.sections:
        if blocks := section.down_to(Depth.NOTE):
            made.heading(section.title)
            for number, block in enumerate(blocks):
                if number == 1 and isinstance(block, Figure):
                    made.keep_with_next()  # a finding stays with the figure that shows it
                _add(made, block, charts)
    return made.content()


def _add(made: Note, block: Block, charts: Mapping[str, Chart]) -> None:
    match block:
        case Text():
            made.paragraph(block.text, _STYLES[block.style])
        case Bullets():
            made.bullets(block.items)
        case Figure():
            made.figure(charts.get(block.name))
        case Tabular():
            made.table(block.title, block.grid)
        case Method():
            made.lead_in(f"{block.heading}.", block.sentence)
            for line in block.formulas:
                made.formula(line)
