"""A publication's two pages: what they say, and their figures."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ewbacktest.data.series import UNNAMED
from ewbacktest.errors import InputError, listing
from ewbacktest.report.base_view import BaseView
from ewbacktest.report.charts.chart import Chart
from ewbacktest.report.figures import drivers as figures
from ewbacktest.report.outline import Block, Figure, Outline, Tabular, Text, paragraph, section
from ewbacktest.report.publication import method, reading
from ewbacktest.report.words import drivers, names, outlook

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Picture


def outline(view: BaseView) -> Outline:
    """The outline of a publication, for Word, the page and the terminal."""
    name, has_an_outlook = view.chosen, bool(view.experiment["outlook"]["periods"])
    basel = [] if view.reads_as_basel(name) else outlook.heading(view, view.benchmark)[:1]
    sections = [
        section(
            "moved",
            "Today",
            "The gap, and what moved it",
            [
                Tabular(f"The figures for {view.today}", reading.table(view)),
                paragraph(*drivers.what_moved(view, name)),
                paragraph(*reading.revision(view)),
            ],
        ),
        section(
            "outlook",
            "Outlook",
            "Where the guide is heading" if has_an_outlook else "The gap over time",
            [
                paragraph(*outlook.heading(view, name), *outlook.after_a_bust(view, name)),
                Figure("outlook"),
                paragraph(*outlook.scenarios(view, name)),
                paragraph(
                    *basel, outlook.record(view, name) or outlook.record(view, view.benchmark)
                ),
            ],
        ),
        section("sectors", "Sectors", "Who is borrowing", _sectors(view)),
        section(
            "method",
            "Method",
            "Method and sources",
            [*method.blocks(view), Text(method.sources(view), "source")],
        ),
    ]
    subtitle = view.today
    if view.country != UNNAMED:
        subtitle = f"{names.country(view.country)}, {subtitle}"
    title, opening = "The countercyclical buffer guide", [reading.opening(view)]
    return Outline(title, subtitle, view.simulated, opening, sections, brief=True)


def _split(view: BaseView) -> str:
    """The gap that is split by sector: the one that sets the guide, if it can be."""
    return view.chosen if drivers.by_sector(view, view.chosen) else view.benchmark


def _sectors(view: BaseView) -> list[Block]:
    sentence = drivers.by_sector(view, _split(view))
    return [Text(sentence), Figure("sectors")] if sentence else []


def charts(view: BaseView) -> dict[str, Chart]:
    found = {
        "outlook": figures.fan(view, view.published, height=165),
        "sectors": figures.by_sector(view, _split(view), height=140),
    }
    return {name: chart for name, chart in found.items() if chart}


def plot(view: BaseView, name: str, ax: "Axes | Sequence[Axes] | None", title: bool) -> "Picture":
    """One of the figures, drawn by matplotlib."""
    from ewbacktest.report.charts import editable

    drawn = charts(view)
    if name not in drawn:
        raise InputError(f'This publication has no figure "{name}". Choose from: {listing(drawn)}.')
    chart = drawn[name] if title else drawn[name].untitled()
    return editable.figure(chart) if ax is None else editable.onto(chart, ax)
