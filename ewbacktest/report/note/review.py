"""The annual review's note."""

from collections.abc import Mapping
from dataclasses import replace

from ewbacktest.report.cells import Grid, grid
from ewbacktest.report.charts.chart import Chart
from ewbacktest.report.note.document import Note
from ewbacktest.report.note.methodology import data_and_sources
from ewbacktest.report.tables import OF_A_COMPARISON
from ewbacktest.report.view import SIMULATED
from ewbacktest.report.words import advice, checklist
from ewbacktest.report.words.review import Reviewed

_MOST_ROWS = 12


def review_note(review: Reviewed, charts: Mapping[str, Chart]) -> bytes:
    note = Note("Annual review of the credit gap", review.subtitle, SIMULATED * review.simulated)
    note.heading("Recommendation")
    for answer in (*review.answers(), advice.how_sure(review.new)):
        note.answer(answer)
    note.heading("What moved the gap and the guide")
    note.text([review.parts])
    note.figure(charts.get("changes"))
    note.table("From the last reading to today's", review.moves())
    note.figure(charts.get("changes_by_country"))
    note.heading("The evidence now")
    note.table(checklist.question(review.new), checklist.checks_grid(review.new))
    for name in ("ranking", "foresight", "settings", "crises"):
        note.table(OF_A_COMPARISON[name].title, _first_rows(review, name))
    data_and_sources(note, review.new)
    return note.content()


def _first_rows(review: Reviewed, name: str) -> Grid:
    rows = review.differing(name)
    kept = rows.reset_index().index < _MOST_ROWS
    if name == "ranking":
        kept |= rows["estimator"].eq(review.new.incumbent).to_numpy()
    found = grid(OF_A_COMPARISON[name], rows[kept], review.label)
    return Grid(
        [replace(column, about="") for column in found.columns],
        found.rows,
        f"{kept.sum()} of {len(rows)} rows; {name}.csv has all." * (not kept.all()),
    )
