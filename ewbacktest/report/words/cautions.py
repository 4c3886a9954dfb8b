"""What changes how a number must be read, and so stands beside it. Other notices are routine."""

from collections.abc import Iterator

from ewbacktest.data.periods import last_in
from ewbacktest.data.series import UNNAMED
from ewbacktest.errors import listing
from ewbacktest.evaluation.decision import verdict as kinds
from ewbacktest.notices import Kind, NoticeRecord
from ewbacktest.report.cells import figure
from ewbacktest.report.view import View
from ewbacktest.report.words import names, today

_OF_ALL_THE_DATA: tuple[Kind, ...] = ("implausible", "guessed", "stale")
_MONTHS: dict[Kind, int] = {"break": 60, "jump": 60, "holes": 12, "outliers": 12}
"""For how long each of a country's own stays on the first screen."""
_FAR_BELOW = 1.5
"""Times the distance between the thresholds: a Basel gap under −10."""


def caveat_text(view: View, found: kinds.Caveat) -> str:
    match found:
        case kinds.CloseCall():
            return (
                f"This is a close call (p = {found.p_value:.3f}): another seed could change the "
                "advice, and more draws would settle it."
            )
        case kinds.Outside():
            countries = listing(map(names.country, found.countries), 4)
            return f"The reference countries do not include {countries}."
        case kinds.Likeness():
            unlike = " Few of them are like it, so their evidence may not carry over."
            return (
                f"In its last ten years, credit averaged {found.depth:.0f}% of GDP, and the ratio "
                f"moved by {figure(found.pace, '+.1f')}% a year. Of {found.lenders} reference "
                f"countries, {found.shallower or 'none'} had credit as shallow and "
                f"{found.faster or 'none'} a pace as high."
            ) + unlike * found.name.startswith("unlike")
        case kinds.AlwaysPositive():
            like = view.verdict.caveat(kinds.Likeness)
            return names.capital(
                "as credit deepened, " * bool(like and like.pace > 0)
                + f"{view.called(found.estimator)} has nearly always been positive: that alone "
                + "signals no boom."
            )
        case kinds.FewReadings():
            return (
                f"{names.capital(view.called(found.estimator))} has too few readings "
                f"({found.readings}) to show what its guide would have cost."
            )
        case kinds.GdpFell():
            return (
                f"In {names.country(found.country)}, a guide rose in {listing(found.periods, 4)} "
                "while GDP was falling. A ratio that rises as GDP falls is no sign of a boom."
            )
    return ""


def _of_the_data(view: View) -> list[NoticeRecord]:
    own = {UNNAMED: view.country}  # a file that names no country gets one only after it is read
    return [
        record.of(view.country)
        for record in (x.renamed(own) for x in view.notices(*_OF_ALL_THE_DATA, *_MONTHS))
        if not record.panel and (record.kind in _OF_ALL_THE_DATA or record.concerns(view.country))
    ]


def pressing(view: View) -> list[str]:
    """Those that change what to do today, for the first screen."""
    latest = next(iter(view.rows("latest", country=view.country)), {"period": view.last})
    now, fell = last_in(latest["period"], 12), view.verdict.caveat(kinds.GdpFell)
    found = [
        record.worded(names.country)
        for record in _of_the_data(view)
        if record.kind not in _MONTHS
        or now - max((last_in(x, 12) for x in record.periods), default=now) < _MONTHS[record.kind]
    ]
    if latest.get("burn_in"):
        found.insert(0, "The series is still so short that any trend through it is unreliable.")
    if fell and latest["period"] in fell.periods:
        found.append(caveat_text(view, fell))
    positive = view.verdict.caveat(kinds.AlwaysPositive)
    if positive and positive.estimator in view.published:
        found.append(caveat_text(view, positive))
    guide = today.guide_of(view, view.guiding)
    short = guide.lower - today.reading(view, guide, {"country": view.country} | latest)[0]
    if view.national and short > _FAR_BELOW * (guide.upper - guide.lower):
        found.append(
            f"{names.capital(view.called(guide.estimator))} would have to rise by "
            f"{today.threshold(round(short, 1))} before its guide moves, so it will be slow to "
            "show a new boom. Watch credit growth too."
        )
    return found


def of_the_reading(view: View) -> list[str]:
    """The others about the country's data, which stand beside its reading."""
    found = [record.worded(names.country) for record in _of_the_data(view)]
    if fell := view.verdict.caveat(kinds.GdpFell):
        found.append(caveat_text(view, fell))
    if view.result.notices and "notice_records" not in view.manifest:
        found.append(
            "An earlier version stored this run, and did not say which of its notices bear on "
            "the reading. They are all listed under Notices."
        )
    said = pressing(view)
    return [text for text in found if text not in said]


def of_the_evidence(view: View) -> Iterator[str]:
    said = ["", *pressing(view)]
    for found in view.verdict.caveats:
        text = caveat_text(view, found)
        if text not in said and not isinstance(found, kinds.CloseCall | kinds.GdpFell):
            yield text
    yield from (record.worded(names.country) for record in view.notices("weak_evidence"))
    weighted = (key for key, weight in view.utility["weights"].items() if weight)
    if dropped := [f"“{names.measure(key)}”" for key in weighted if key not in view.weights]:
        yield f"The score leaves out {names.joined(dropped)}, which no method has here."
