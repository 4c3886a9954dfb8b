"""``note.docx``: an outline's cut for a board, in Word, for staff to edit and send."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ewbacktest.report.base_view import SIMULATED
from ewbacktest.report.charts.chart import Chart
from ewbacktest.report.note.document import Note
from ewbacktest.report.outline import (
    Block,
    Bullets,
    Depth,
    Figure,
    Method,
    Outline,
    Spare,
    Tabular,
    Text,
    lines,
)

_STYLES = {"body": "Body Text", "source": "Source", "command": "Command"}
_MOST_WORDS = 1180
"""It leaves room in 1,200 for the numbers of the captions and the footnote."""


def note(outline: Outline, charts: Mapping[str, Chart], first_heading: str = "") -> bytes:
    for cut in range(Spare.NEVER):
        shorter = _without(outline, cut)
        if sum(len(text.split()) for text in _texts(shorter, charts)) <= _MOST_WORDS:
            break
    warning = SIMULATED if outline.simulated else ""
    made = Note(outline.title, outline.subtitle, warning, outline.brief)
    if first_heading:
        made.heading(first_heading)
    for number, reply in enumerate(outline.opening):
        made.answer(reply, headline=number == 0)
    for section in shorter.sections:
        if section.blocks:
            made.heading(section.title)
            for number, block in enumerate(section.blocks):
                if number == 1 and isinstance(block, Figure):
                    made.keep_with_next()  # a finding stays with the figure that shows it
                _add(made, block, charts)
    return made.content()


def _without(outline: Outline, cut: int) -> Outline:
    """The note's part of the outline, less all that can be spared up to ``cut``."""

    def kept(block: Block) -> Block:
        if isinstance(block, Method) and cut >= Spare.FORMULAS:
            return replace(block, formulas=())
        return block

    sections = [
        replace(own, blocks=[kept(x) for x in own.down_to(Depth.NOTE) if x.spare > cut])
        for own in outline.sections
    ]
    return replace(outline, sections=sections)


def _texts(outline: Outline, charts: Mapping[str, Chart]) -> Iterator[str]:
    yield from (outline.title, outline.subtitle, *lines(outline.opening))
    for section in (section for section in outline.sections if section.blocks):
        yield section.title
        for block in section.blocks:
            match block:
                case Text():
                    yield block.text
                case Bullets():
                    yield from block.items
                case Figure() if chart := charts.get(block.name):
                    yield from (chart.title, chart.note)
                case Tabular(grid=grid):
                    yield from (block.title, grid.note, *map(" ".join, grid.rows))
                    yield from (f"{column.label} {column.about}" for column in grid.columns)
                case Method():
                    yield from (block.heading, block.sentence, *block.formulas)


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
