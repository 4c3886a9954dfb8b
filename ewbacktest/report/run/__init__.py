"""The outline of a run's report, from which its page, its note and the terminal are cut."""

from ewbacktest.report.outline import Outline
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
    """The outline's cut for the terminal, and for ``Result.summary``."""
    lines = list(outline(view, whole=False).lines())[1:]
    return [*lines, "", advice.INVENTED] if view.simulated else lines
