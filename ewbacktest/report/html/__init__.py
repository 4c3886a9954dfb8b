"""Self-contained pages: that of an outline, and a notebook's view of a run."""

import base64
from collections.abc import Mapping, Sequence
from functools import cache
from html import escape
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ewbacktest.report.base_view import SIMULATED
from ewbacktest.report.cells import FOOTNOTE, Grid
from ewbacktest.report.charts.chart import Chart
from ewbacktest.report.charts.svg import NARROW, svg
from ewbacktest.report.html import controls
from ewbacktest.report.html.folds import folds
from ewbacktest.report.outline import Block, Control, Figure, Outline
from ewbacktest.report.view import View
from ewbacktest.report.words import advice, standings
from ewbacktest.report.words.methods import formula_parts


def _formula(text: str) -> Markup:
    tags = {"": "{}", "_": "<sub>{}</sub>", "^": "<sup>{}</sup>"}
    return Markup().join(Markup(tags[level]).format(part) for level, part in formula_parts(text))


def _rows(found: Grid, kinds: Sequence[str], folded: Mapping[int, int]) -> Markup:
    """A table's rows. A template's loop would take ten times as long over them."""
    numeric = [column.numeric for column in found.columns]

    def cell(text: str, number: bool) -> str:
        main, _, small = escape(text).partition("\n")
        kind = ' class="n"' if number else ' class="long"' if len(text) > 24 else ""
        return f"<td{kind}>{main}{f'<small>{small}</small>' if small else ''}</td>"

    def row(number: int, texts: list[str]) -> str:
        marks = {
            "class": kinds[number] if kinds else "",
            "data-folded": str(folded.get(number, "")),
            "data-names": "\n".join(found.names[number]) if found.names else "",
        }
        attributes = "".join(f' {key}="{escape(value)}"' for key, value in marks.items() if value)
        return f"<tr{attributes}>{''.join(map(cell, texts, numeric))}</tr>\n"

    return Markup("".join(row(number, texts) for number, texts in enumerate(found.rows)))


def _kind(block: Block) -> str:
    return type(block).__name__


def _image(text: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(text.encode()).decode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__name__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # each template is compiled for one use
    )
    environment.filters.update(formula=_formula, kind=_kind)
    environment.globals.update(
        rows=_rows,
        footnote=FOOTNOTE,
        simulated_mark=SIMULATED,
        advice=advice,
    )
    return environment


def _render(name: str, charts: Mapping[str, Chart], wide: Mapping[str, str], **more: Any) -> str:
    images = {
        key: (chart.title, _image(wide[key]), _image(svg(chart, NARROW)))
        for key, chart in charts.items()
    }
    return _environment().get_template(name).render(images=images, **more)


def page(
    outline: Outline, charts: Mapping[str, Chart], wide: Mapping[str, str], view: View | None = None
) -> str:
    """The whole of an outline as one file.

    ``wide`` is each chart's SVG; a narrow screen gets another layout of it. The outline's controls
    work on the ``view``. A section is left out if it is empty, or its control has nothing to offer.
    """
    titles = {name: x.title for name, x in charts.items() if name != outline.opening_figure}
    sections, drawn = [], {outline.opening_figure}
    data: dict[str, Any] = {}
    for section in outline.sections:
        wanted: list[str] = [block.name for block in section.blocks if isinstance(block, Control)]
        found = {name: view and controls.CONTROLS[name](view) for name in wanted}
        if all(found.values()) and (parts := folds(section.blocks, titles)):
            sections.append((section, parts))
            data |= found
            drawn |= {block.name for block in section.blocks if isinstance(block, Figure)}
    charts = {name: chart for name, chart in charts.items() if name in drawn}
    more = {"outline": outline, "sections": sections, "controls": data, "view": view}
    return _render("outline.html", charts, wide, **more)


def notebook(view: View) -> str:
    top = standings.ranking(view, view.ranking, view.leading(10))
    return _render("notebook.html", {}, {}, view=view, top=top)
