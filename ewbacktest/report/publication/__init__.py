"""A publication's two pages: what they say, and their figures."""

from ewbacktest.report.base_view import BaseView
from ewbacktest.report.charts.chart import Chart
from ewbacktest.report.figures import drivers as figures
from ewbacktest.report.outline import Figure, Outline, Tabular, Text, paragraph, section
from ewbacktest.report.publication import method, reading
from ewbacktest.report.words import drivers, names, outlook


def outline(view: BaseView) -> Outline:
    """The same in Word, on the page and, as far as its opening, in the terminal."""
    name, has_an_outlook = view.chosen, bool(view.experiment["outlook"]["periods"])
    ahead = outlook.paragraph(view, name)
    if name != view.benchmark:
        ahead += outlook.heading(view, view.benchmark)[:1]
    figures_of = Tabular(f"The figures for {view.today}", reading.table(view))
    moved = [*drivers.what_moved(view, name), *reading.revision(view)]
    sections = [
        section(
            "moved",
            "Today",
            "The gap, and what moved it",
            [figures_of, paragraph(*moved, drivers.by_sector(view, name)), Figure("sectors")],
        ),
        section(
            "outlook",
            "Outlook",
            "Where the guide is heading" if has_an_outlook else "The gap over time",
            [paragraph(*ahead), Figure("outlook")],
        ),
        section(
            "method",
            "Method",
            "Method and sources",
            [*method.blocks(view), Text(method.sources(view), "source")],
        ),
    ]
    subtitle = f"{names.country(view.country)}, {view.today}"
    title, opening = "The countercyclical buffer guide", [reading.opening(view)]
    return Outline(title, subtitle, view.simulated, opening, sections, brief=True)


def charts(view: BaseView) -> dict[str, Chart]:
    found = {
        "outlook": figures.fan(view, reading.published(view), height=135),
        "sectors": figures.by_sector(view, view.chosen, height=115),
    }
    return {name: chart for name, chart in found.items() if chart}
