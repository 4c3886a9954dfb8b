"""What changes how a number must be read, and so stands beside it. Other notices are routine."""

import re

from ewbacktest.report.view import View
from ewbacktest.report.words import names

_OF_THE_EVIDENCE = re.compile(r"^(There are no intervals|Intervals.* resample|Only \d+ crises)")
_OF_THE_READING = re.compile(
    r"implausible|GUESSED|is the copy cached|do not add up|seems to be added up"
    r"|^The ratio is FAR"
)
_OF_A_COUNTRY = re.compile(r"^The ratio jumps|: holes in|outliers were replaced|: a break in the")
_OF_OTHER_DATA = ("Confirmation ", "In the edition of ", "International panel: ")
_PLACES = {"other_cost_at_home": "advice", "gdp_fell": "reading", "like_the_lenders": "routine"}
"""Of the verdict's caveats. Any other is about the evidence."""


def _caveats(view: View, place: str) -> list[str]:
    caveats = view.verdict.get("caveats", ())
    return [x["text"] for x in caveats if _PLACES.get(x["name"], "evidence") == place]


def of_the_advice(view: View) -> list[str]:
    outdated = (
        "An earlier version judged this run, by rules that a mere rescaling of the gap could pass. "
        "Run it again before acting."
    )
    return _caveats(view, "advice") if "conditions" in view.verdict else [outdated]


def of_the_evidence(view: View) -> list[str]:
    notices = filter(_OF_THE_EVIDENCE.search, view.result.notices)
    found = [names.in_words(text) for text in (*_caveats(view, "evidence"), *notices)]
    weighted = (key for key, weight in view.utility["weights"].items() if weight)
    if dropped := [f"“{names.measure(key)}”" for key in weighted if key not in view.weights]:
        found.append(f"The score leaves out {' and '.join(dropped)}, which no method has here.")
    return found


def of_the_reading(view: View) -> list[str]:
    found = [
        notice
        for notice in view.result.notices
        if not notice.startswith(_OF_OTHER_DATA)
        and (
            _OF_THE_READING.search(notice)
            or (_OF_A_COUNTRY.search(notice) and view.country in notice)
        )
    ]
    if any(row["burn_in"] for row in view.rows("latest", country=view.country)):
        found.insert(0, "The series is still so short that any trend through it is unreliable.")
    return [names.in_words(text) for text in (*_caveats(view, "reading"), *found)]
