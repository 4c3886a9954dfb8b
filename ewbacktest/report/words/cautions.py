"""What changes how a number must be read, and so stands beside it. Other notices are routine."""

from ewbacktest.data.series import UNNAMED
from ewbacktest.notices import Kind
from ewbacktest.report.view import View
from ewbacktest.report.words import names
from ewbacktest.report.words.verdict import caveat_text

_OF_ALL_THE_DATA: tuple[Kind, ...] = ("implausible", "guessed", "stale")
_OF_A_COUNTRY: tuple[Kind, ...] = ("break", "jump", "holes", "outliers")
_PLACES = {"other_cost_at_home": "advice", "gdp_fell": "reading", "like_the_lenders": "routine"}
"""Of the verdict's caveats. Any other is about the evidence."""


def _caveats(view: View, place: str) -> list[str]:
    caveats = view.verdict.get("caveats", ())
    return [
        caveat_text(x, names.country) if x.keys() & {"country", "countries"} else x["text"]
        for x in caveats
        if _PLACES.get(x["name"], "evidence") == place
    ]


def of_the_advice(view: View) -> list[str]:
    outdated = (
        "An earlier version judged this run, by rules that a mere rescaling of the gap could pass. "
        "Run it again before acting."
    )
    return _caveats(view, "advice") if "conditions" in view.verdict else [outdated]


def of_the_evidence(view: View) -> list[str]:
    found = _caveats(view, "evidence")
    found += [record.worded(names.country) for record in view.notices("weak_evidence")]
    weighted = (key for key, weight in view.utility["weights"].items() if weight)
    if dropped := [f"“{names.measure(key)}”" for key in weighted if key not in view.weights]:
        found.append(f"The score leaves out {' and '.join(dropped)}, which no method has here.")
    return found


def of_the_reading(view: View) -> list[str]:
    own = {UNNAMED: view.country}  # a file that names no country gets one only after it is read
    found = [
        record.of(view.country).worded(names.country)
        for record in (x.renamed(own) for x in view.notices(*_OF_ALL_THE_DATA, *_OF_A_COUNTRY))
        if not record.panel and (record.kind in _OF_ALL_THE_DATA or record.concerns(view.country))
    ]
    if any(row["burn_in"] for row in view.rows("latest", country=view.country)):
        found.insert(0, "The series is still so short that any trend through it is unreliable.")
    if view.result.notices and "notice_records" not in view.manifest:
        found.append(
            "An earlier version stored this run, and did not say which of its notices bear on "
            "the reading. They are all listed under Notices."
        )
    return [*_caveats(view, "reading"), *found]
