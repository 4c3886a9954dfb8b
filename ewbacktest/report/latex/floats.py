"""Rows as booktabs floats. A table too wide or too long for a page is set in several."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ewbacktest.report.base_view import SIMULATED
from ewbacktest.report.cells import FOOTNOTE, MARK, OWN_SAMPLE, UNLIKE, Grid
from ewbacktest.report.latex.letters import escape
from ewbacktest.report.tables.declaration import Column

Rows = Sequence[Sequence[str]]

_LINES = 40
"""Of a float's body, which leaves room on its page for the headings and the notes."""
_LETTERS = 140
"""Across a float, which is then still legible when it is shrunk to the page."""
_SQUEEZE = 1.15
"""A table that is only so much wider stays whole."""
_CELL, _HEADING, _NOTE = 44, 11, 150
"""The letters in a line of each."""
_HELD_BACK = 4
"""LaTeX can hold only so many floats back. Of a longer table, each is sent out as it comes."""


@dataclass(frozen=True)
class Caption:
    """What stands above a table. ``name`` makes its label, ``tab:name``."""

    name: str
    text: str
    simulated: bool

    def latex(self, continued: bool) -> str:
        text = escape(f"{self.text} ({SIMULATED})" if self.simulated else self.text)
        if continued:
            return f"\\addtocounter{{table}}{{-1}}\n\\caption[]{{{text}, continued}}\n"
        return f"\\caption{{{text}}}\\label{{tab:{re.sub('[^A-Za-z0-9]+', '-', self.name)}}}\n"


def one_float(
    caption: Caption, alignment: str, blocks: Sequence[Rows], note: str, continued: bool = False
) -> str:
    """A float of cells that are LaTeX already, with a rule between its ``blocks`` of rows."""
    body = "\\midrule\n".join(
        "".join(" & ".join(row) + " \\\\\n" for row in rows) for rows in blocks
    )
    for mark, meaning in ((OWN_SAMPLE, UNLIKE), (MARK, FOOTNOTE)):
        if escape(mark) in body and escape(meaning) not in note:
            note += f" {escape(meaning)}."
    return (
        f"\\begin{{table}}[htbp]\n\\centering\\small\n{caption.latex(continued)}"
        "\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%\n"
        f"\\begin{{tabular}}{{{alignment}}}\n\\toprule\n{body}\\bottomrule\n\\end{{tabular}}}}\n"
        f"\\par\\smallskip\\parbox{{\\linewidth}}{{\\footnotesize {note.strip()}}}\n"
        "\\end{table}\n"
    )


def heading(text: str, letters: int = _HEADING) -> str:
    """A column's heading, on several lines if it is long."""
    return r"\shortstack{" + r"\\".join(map(escape, _wrapped(text, letters))) + "}"


def floats(grid: Grid, caption: Caption, keys: int = 1) -> str:
    """A grid in as many floats as it needs. Each repeats the first ``keys`` columns, and has the
    notes of its rows beneath it."""
    noted = [n for n, key in enumerate(grid.keys) if key == "note"]
    shown = [n for n in range(len(grid.columns)) if n not in noted] or noted
    columns = [grid.columns[n] for n in shown]
    cells = [[_lines(row[n], grid.columns[n]) for n in shown] for row in grid.rows]
    notes = [row[noted[0]] if noted and noted != shown else "" for row in grid.rows]
    found: list[str] = []
    for part in _parts(columns, cells, min(keys, len(columns))):
        rows = [[row[n] for n in part] for row in cells]
        own = [columns[n] for n in part]
        for page in _pages(rows, notes):
            found.append(_page(caption, own, rows[page], notes[page], grid.note, bool(found)))
    return ("\\clearpage\n" if len(found) > _HELD_BACK else "").join(found)


def _wrapped(text: str, letters: int) -> list[str]:
    return textwrap.wrap(text, letters, break_long_words=letters == _CELL, break_on_hyphens=False)


def _lines(cell: str, column: Column) -> list[str]:
    """A cell's lines. A number keeps its small print; a text loses it, and is wrapped."""
    if column.numeric:
        return cell.split("\n")
    return _wrapped(cell.partition("\n")[0], _CELL) or [""]


def _parts(
    columns: Sequence[Column], cells: Sequence[Sequence[list[str]]], keys: int
) -> Iterator[list[int]]:
    """The columns of each part that fits across a page."""

    def width(n: int) -> int:
        texts = [*_wrapped(columns[n].label, _HEADING), *(x for row in cells for x in row[n])]
        return 2 + max(map(len, texts), default=0)

    widths = [width(n) for n in range(len(columns))]
    if sum(widths) <= _SQUEEZE * _LETTERS:
        yield list(range(len(columns)))
        return
    part = list(range(keys))
    for n in range(keys, len(columns)):
        if len(part) > keys and sum(widths[k] for k in (*part, n)) > _LETTERS:
            yield part
            part = list(range(keys))
        part.append(n)
    yield part


def _pages(rows: Sequence[Sequence[list[str]]], notes: Sequence[str]) -> Iterator[slice]:
    """The rows of each page."""
    first, lines, said = 0, 0, {""}
    for n, (row, note) in enumerate(zip(rows, notes, strict=True)):
        height = max(map(len, row))
        if lines and lines + height > _LINES:
            yield slice(first, n)
            first, lines, said = n, 0, {""}
        lines += height if note in said else height + 1 + len(note) // _NOTE
        said.add(note)
    yield slice(first, len(rows))


def _page(
    caption: Caption,
    columns: Sequence[Column],
    rows: Sequence[Sequence[list[str]]],
    notes: Sequence[str],
    about: str,
    continued: bool,
) -> str:
    numbers = {note: f"$^{{{n}}}$" for n, note in enumerate(filter(None, dict.fromkeys(notes)), 1)}
    if len(set(notes)) == 1:  # a note that all rows share needs no number
        numbers = dict.fromkeys(numbers, "")
    named = next((n for n, column in enumerate(columns) if column.names == "estimator"), 0)
    body = [
        [
            _cell(lines, column, numbers.get(note, "") if n == named else "")
            for n, (lines, column) in enumerate(zip(row, columns, strict=True))
        ]
        for row, note in zip(rows, notes, strict=True)
    ]
    said = [f"{n}{escape(note[0].upper() + note[1:]).rstrip('.')}." for note, n in numbers.items()]
    alignment = "".join("r" if column.numeric else "l" for column in columns)
    header = [heading(column.label) for column in columns]
    return one_float(
        caption, alignment, [[header], body], " ".join([escape(about), *said]), continued
    )


def _cell(lines: Sequence[str], column: Column, footnote: str) -> str:
    first, *rest = map(escape, lines)
    if not rest:
        return first + footnote
    side = "r" if column.numeric else "l"
    rest = [f"\\scriptsize {line}" if column.numeric else f"\\quad {line}" for line in rest]
    stacked = r"\\".join([first, *rest]) + footnote
    return f"\\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}{stacked}\\end{{tabular}}"
