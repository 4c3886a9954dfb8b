"""The files for people. Figures are laid out once, and the files then written side by side."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from operator import call
from pathlib import Path

from ewbacktest.errors import listing
from ewbacktest.experiment.result import BaseResult
from ewbacktest.notices import notify
from ewbacktest.report import figures, publication, run
from ewbacktest.report.base_view import BaseView
from ewbacktest.report.charts import pictures
from ewbacktest.report.charts.chart import Chart
from ewbacktest.report.charts.svg import svg
from ewbacktest.report.comparison.view import Compared
from ewbacktest.report.figures.review import charts_of
from ewbacktest.report.outline import Outline
from ewbacktest.report.view import View
from ewbacktest.workers import Workers


def of_a_run(result: BaseResult, into: Path, wanted: Collection[str], workers: Workers) -> None:
    view = View(result)
    charts = figures.charts(view) if {"html", "figures", "note"} & {*wanted} else {}
    svgs = {name: svg(chart) for name, chart in charts.items()}
    tasks: dict[str, Callable[[], None]] = {
        "workbook": partial(_workbook_of_a_run, view, into),
        "html": partial(_page_of_a_run, view, charts, svgs, into),
        "note": partial(_note_of_a_run, view, charts, into),
        "latex": partial(_latex, view, into),
    }
    work = [task for part, task in tasks.items() if part in wanted]
    if "figures" in wanted:
        titled = view.experiment["report"].get("titles", True)
        files = svgs if titled else {name: svg(x.untitled()) for name, x in charts.items()}
        work += [partial(_figure, text, into / "figures" / name) for name, text in files.items()]
    workers.map(call, [(task,) for task in work], "Writing the report")
    if {"figures", "note"} & {*wanted}:
        _check_fonts(svgs)


def of_a_publication(
    result: BaseResult, into: Path, wanted: Collection[str], workers: Workers
) -> None:
    view = BaseView(result)
    outline, charts = publication.outline(view), publication.charts(view)
    svgs = {name: svg(chart) for name, chart in charts.items()}

    tasks: dict[str, Callable[[], None]] = {
        "note": partial(_note, outline, charts, into),
        "html": partial(_page, outline, charts, svgs, into),
        "workbook": partial(_workbook_of_a_publication, view, outline, into),
    }
    work = [(task,) for part, task in tasks.items() if part in wanted]
    workers.map(call, work, "Writing the publication")
    if "note" in wanted:
        _check_fonts(svgs)


def of_a_comparison(both: Compared, outline: Outline, into: Path) -> None:
    charts = charts_of(both)
    svgs = {name: svg(chart) for name, chart in charts.items()}
    _page(outline, charts, svgs, into)
    _note(outline, charts, into)
    for name, text in svgs.items():
        _figure(text, into / "figures" / name)
    _check_fonts(svgs)


# Each imports its own library, so that only the process which does the task pays for that.


def _workbook_of_a_run(view: View, into: Path) -> None:
    from ewbacktest.report import workbook

    workbook.write(view, into / "tables.xlsx")


def _page_of_a_run(
    view: View, charts: Mapping[str, Chart], svgs: Mapping[str, str], into: Path
) -> None:
    _page(run.outline(view), charts, svgs, into, view)


def _note_of_a_run(view: View, charts: Mapping[str, Chart], into: Path) -> None:
    _note(run.outline(view, whole=False), charts, into, "Recommendation")


def _workbook_of_a_publication(view: BaseView, outline: Outline, into: Path) -> None:
    from ewbacktest.report import workbook

    workbook.of_a_publication(view, outline.opening, into / "tables.xlsx")


def _page(
    outline: Outline,
    charts: Mapping[str, Chart],
    svgs: Mapping[str, str],
    into: Path,
    view: View | None = None,
) -> None:
    from ewbacktest.report import html

    page = html.page(outline, charts, svgs, view)
    (into / "report.html").write_text(page, "utf-8", newline="\n")


def _note(outline: Outline, charts: Mapping[str, Chart], into: Path, heading: str = "") -> None:
    from ewbacktest.report.note import note

    (into / "note.docx").write_bytes(note(outline, charts, heading))


def _latex(view: View, into: Path) -> None:
    from ewbacktest.report import latex

    latex.write(view, into / "latex")


def _figure(text: str, stem: Path) -> None:
    stem.parent.mkdir(exist_ok=True)
    stem.with_suffix(".png").write_bytes(pictures.png(text))
    stem.with_suffix(".pdf").write_bytes(pictures.pdf(text))


def _check_fonts(svgs: Mapping[str, str]) -> None:
    if letters := pictures.letters_without_a_font(svgs.values()):
        notify(
            f"No font on this computer has {listing(letters, 5)}, so the figures show boxes for "
            "them. Install one that has, such as Noto Sans, or use Latin labels.",
            kind="output",
        )
