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
_OF_OTHER_DATA = ("Confirmation ", "In the edition of ")
_CAVEATS_OF_THE_READING = ("gdp_fell",)


def _caveats(view: View, of_the_reading: bool) -> list[str]:
    return [
        caveat["text"]
        for caveat in view.verdict.get("caveats", ())
        if caveat["name"] != "like_the_lenders"
        and (caveat["name"] in _CAVEATS_OF_THE_READING) == of_the_reading
    ]


def of_the_evidence(view: View) -> list[str]:
    notices = filter(_OF_THE_EVIDENCE.search, view.result.notices)
    found = [names.in_words(text) for text in (*_caveats(view, False), *notices)]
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
    return [names.in_words(text) for text in (*_caveats(view, True), *found)]
