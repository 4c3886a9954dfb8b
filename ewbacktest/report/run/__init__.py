"""The outline of a run's report, from which its page and its note are cut."""

from ewbacktest.report.outline import Outline, lines
from ewbacktest.report.run import board, details
from ewbacktest.report.run.tables import Tables
from ewbacktest.report.view import View
from ewbacktest.report.words import advice

_TITLE = "Which credit gap should guide the capital buffer?"


def outline(view: View, whole: bool = True) -> Outline:
    """The outline of a run. Without ``whole``, it lacks the parts that only the page has."""
    tables = Tables(view, whole)
    sections = [
        board.reading(view, tables),
        board.outlook(view),
        board.method(view, tables),
        board.evidence(view, tables),
        board.rules(view, tables),
        *(details.sections(view, tables) if whole else ()),
        board.limits(view),
        *([details.notices(view)] if whole else ()),
        board.sources(view),
        board.next_step(view),
    ]
    opening = advice.answers(view)
    return Outline(_TITLE, advice.subtitle(view), view.simulated, opening, sections, "gain")


def summary(view: View) -> list[str]:
    """The opening as lines, for the terminal and for ``Result.summary``."""
    said = list(lines(advice.answers(view)))[1:]
    return [*said, "", advice.INVENTED] if view.simulated else said
