"""What changes how a number must be read, and so stands beside it. Other notices are routine."""

from collections.abc import Iterator

from ewbacktest.data.periods import first_in, last_in
from ewbacktest.data.series import UNNAMED
from ewbacktest.errors import listing
from ewbacktest.evaluation.decision import verdict as kinds
from ewbacktest.evaluation.guide import BASEL_THRESHOLDS
from ewbacktest.experiment.result import BaseResult
from ewbacktest.notices import Kind, NoticeRecord
from ewbacktest.report.cells import figure
from ewbacktest.report.view import View
from ewbacktest.report.words import names

_OF_ALL_THE_DATA: tuple[Kind, ...] = ("implausible", "guessed", "stale")
_OF_THE_SETTINGS: tuple[Kind, ...] = ("failed", "no_effect", "looks_ahead", "weak_evidence")
"""These bear on the result, whichever panel they are of."""
_OF_A_COUNTRY: tuple[Kind, ...] = ("break", "jump", "holes", "outliers")
MONTHS: dict[Kind, int] = {"break": 36, "looks_ahead": 36, "jump": 36, "holes": 12, "outliers": 12}
"""For how long a notice about a country's periods bears on its guide. A splice looks ahead."""
_MOST_PERIODS = 3


def caveat_text(view: View, found: kinds.Caveat) -> str:
    match found:
        case kinds.CloseCall():
            return (
                f"This is a close call (p = {found.p_value:.3f}): with other random draws, the "
                "test might have given other advice."
            )
        case kinds.Outside():
            countries = listing(map(names.country, found.countries), 4)
            return f"The reference countries do not include {countries}."
        case kinds.Likeness():
            said = (
                f"In recent years credit averaged {found.depth:.0f}% of GDP, and the ratio "
                f"moved by {figure(found.pace, '+.1f')}% a year. The median reference country had "
                f"{found.lenders_depth:.0f}% and {figure(found.lenders_pace, '+.1f')}%."
            )
            if found.name == "unlike_the_lenders":
                said += " Few of them are like it, so their evidence may not carry over."
            return said
        case kinds.AlwaysPositive():
            like = view.verdict.caveat(kinds.Likeness)
            said = f"{view.called(found.estimator)} has nearly always been positive"
            if like and like.pace > 0:
                said = f"as credit deepened, {said}"
            return f"{names.capital(said)}: that alone signals no boom."
        case kinds.FewReadings():
            return (
                f"{names.capital(view.called(found.estimator))} has too few readings "
                f"({found.readings}) to show what its guide would have cost."
            )
        case kinds.GdpFell():
            when = names.joined(found.periods[-_MOST_PERIODS:])
            if len(found.periods) > _MOST_PERIODS:
                when = f"{len(found.periods)} {view.periods}, last in {found.periods[-1]},"
            return (
                f"In {when} a guide for {names.in_a_sentence(found.country)} was higher than a "
                "year before, while GDP was lower. A ratio that rises as GDP falls is no sign of "
                "a boom."
            )
    return ""


def _of_the_data(view: View) -> list[NoticeRecord]:
    own = {UNNAMED: view.country}  # a file that names no country gets one only after it is read
    return [
        record.of(view.country)
        for record in (x.renamed(own) for x in view.notices(*_OF_ALL_THE_DATA, *_OF_A_COUNTRY))
        if not record.panel and (record.kind in _OF_ALL_THE_DATA or record.concerns(view.country))
    ]


def pressing(view: View) -> list[str]:
    """The cautions that change what to do today, for the first screen."""
    latest = view.latest or {"period": view.last}
    now, fell = last_in(latest["period"], 12), view.verdict.caveat(kinds.GdpFell)
    found = [
        record.worded(names.country)
        for record in _of_the_data(view)
        if record.kind not in _OF_A_COUNTRY
        or now - max((last_in(x, 12) for x in record.periods), default=now) < MONTHS[record.kind]
    ]
    if latest.get("burn_in"):
        found.insert(0, "The series is still so short that any trend through it is unreliable.")
    if fell and latest["period"] in fell.periods:
        found.append(caveat_text(view, fell))
    positive = view.verdict.caveat(kinds.AlwaysPositive)
    if positive and positive.estimator in view.published:
        found.append(caveat_text(view, positive))
    for crisis in view.rows("crises", country=view.country):
        if first_in(crisis["start"], 12) <= now <= last_in(crisis["end"], 12):
            found.append(
                f"A crisis began in {crisis['start']}. The gap cannot time a release, so a high "
                "guide is no reason to keep the buffer up."
            )
    likeness, own = view.verdict.caveat(kinds.Likeness), view.thresholds(view.guiding)
    if likeness and likeness.too_shallow and (own.lower, own.upper) == BASEL_THRESHOLDS:
        found.append(
            "Credit is far shallower here than in the reference countries, so Basel's thresholds "
            "would seldom be reached. Watch credit growth too."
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
    """The limits of the verdict that stand neither on the first screen nor beside the reading."""
    said = ["", *pressing(view)]
    for found in view.verdict.caveats:
        of_a_bystander = getattr(found, "estimator", view.advised) != view.advised
        elsewhere = isinstance(found, kinds.CloseCall | kinds.GdpFell | kinds.Outside)
        elsewhere |= found.name == "like_the_lenders"
        if not (elsewhere or of_a_bystander) and (text := caveat_text(view, found)) not in said:
            yield text
    yield from (record.worded(names.country) for record in view.notices("weak_evidence"))


def own_and_other_notices(result: BaseResult) -> tuple[list[NoticeRecord], list[NoticeRecord]]:
    """The notices about the user's own data and settings, and those about other countries'."""
    ours = {UNNAMED, *result.tables["data"]["country"]}
    borrowed = result.manifest["sample"]["borrowed_countries"]
    own: list[NoticeRecord] = []
    others: list[NoticeRecord] = []
    for record in result.notice_records:
        abroad = borrowed and record.countries and ours.isdisjoint(record.countries)
        routine = record.kind not in _OF_THE_SETTINGS and (record.panel or abroad)
        (others if routine else own).append(record)
    return own, others
