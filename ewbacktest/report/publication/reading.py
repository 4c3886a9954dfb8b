"""This period's guide: how it changed, its figures, and the cautions that bear on it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ewbacktest.arrays import exceeds
from ewbacktest.data.periods import label, last_in, ordinal_of
from ewbacktest.data.series import UNNAMED
from ewbacktest.errors import listing
from ewbacktest.notices import Kind
from ewbacktest.report.base_view import BaseView
from ewbacktest.report.cells import MARK, Grid, figure, known
from ewbacktest.report.outline import Reply
from ewbacktest.report.tables.declaration import number, text
from ewbacktest.report.words import amounts, drivers, names
from ewbacktest.report.words.cautions import MONTHS
from ewbacktest.report.words.today import short_history

_SETTLED_YEARS = 10
"""The BIS publishes no gap from a shorter series."""
_OF_THE_DATA: dict[Kind, str] = {
    "break": "The data has a break in {}, which the gap may take for a change in credit.",
    "looks_ahead": "The data before {} was spliced to its new level.",
    "jump": "The ratio jumps in {}. If that is a break in the data, it distorts the gap.",
    "holes": "The data has no value for {}.",
    "outliers": "An outlier in the data was replaced in {}.",
}
"""What is said of each kind of notice while it bears on the guide."""


def stretch(view: BaseView) -> list[str]:
    """The unbroken periods that end today. Filters start anew after a hole."""
    periods = view.table("readings", country=view.country)["period"].tolist()
    offsets = [ordinal_of(period)[1] - row for row, period in enumerate(periods)]
    return list(periods[offsets.index(offsets[-1]) :])


def opening(view: BaseView) -> Reply:
    name, guide = view.chosen, view.reading(view.chosen).guide
    sentences = [_position(view)]
    if not known(guide):
        headline = f"There is no buffer guide for {view.today}"
    else:
        headline = f"The buffer guide for {view.today} is {amounts.per_cent(guide)}{_change(view)}"
    if name != view.benchmark and known((basel := view.reading(view.benchmark)).guide):
        lead = f"The Basel gap is {amounts.gap(basel.gap)}, and its guide"
        if view.reads_as_basel(name):
            lead = "On Basel's own thresholds the guide would be"
        sentences.append(f"{lead} {amounts.per_cent(basel.guide)}.")
    if view.history:
        sentences.append(short_history(view))
    if not view.experiment.get("adopted"):
        sentences.append("No other method has been adopted, so the Basel gap is published.")
    return Reply("", headline, sentences, list(cautions(view)))


def _before(view: BaseView, periods: int) -> str:
    return label(ordinal_of(view.today)[1] - periods, view.frequency)


def _previous(view: BaseView, name: str) -> dict[str, Any]:
    return next(iter(view.rows("previous", estimator=name, country=view.country)), {})


def _earlier_guide(view: BaseView, name: str) -> tuple[float, str]:
    """The guide of the period before: as published if that is known, else from today's data."""
    previous, how = _previous(view, name), ""
    if previous.get("period") != _before(view, 1):
        return view.reading(name, _before(view, 1)).guide, how
    if not previous["same_method"]:
        how = " by another method"
    elif not previous["same_thresholds"]:
        how = " on other thresholds"
    return float(previous["published_buffer"]), how


def _change(view: BaseView) -> str:
    now, (then, how) = view.reading(view.chosen).guide, _earlier_guide(view, view.chosen)
    if not known(then):
        return ""
    ago = f"a {view.span(1)} ago{how}"
    if amounts.per_cent(now) == amounts.per_cent(then):
        return f", as it was {ago}"
    return f", {'up' if now > then else 'down'} from {amounts.per_cent(then)} {ago}"


def _position(view: BaseView) -> str:
    """The ratio, the gap, and the threshold that is next in the guide's way."""
    own, ends = view.reading(view.chosen), view.thresholds(view.chosen)
    gap, ratio = own.gap, view.rows("readings", country=view.country)[-1]["ratio"]
    if not view.estimators[view.benchmark]["in_points"]:
        return f"The series stands at {figure(ratio, '.1f')}, and its gap at {figure(gap, '+.2f')}."
    credit = f"Credit is {figure(ratio, '.1f')}% of GDP"
    lower, upper = (figure(end, "+g") for end in (ends.lower, ends.upper))
    limits = f"the guide starts at a gap of {lower} and is full at {upper}"
    if not view.estimators[view.chosen]["in_points"]:
        return f"{credit}, and the adopted gap is {figure(gap, '+.2f')}; {limits}."
    side = "above" if gap > 0 else "below"
    distance = f"{abs(gap):.1f} points {side} its trend" if round(gap, 1) else "at its trend"
    if figure(own.ratio, ".1f") == figure(ratio, ".1f"):
        return f"{credit}, {distance}; {limits}."
    own_ratio = f"The adopted gap's own ratio is {figure(own.ratio, '.1f')}%"
    return f"{credit}. {own_ratio}, {distance}; {limits}."


def table(view: BaseView) -> Grid:
    """What Recommendation ESRB/2014/1 asks an authority to publish, for both gaps."""
    today, rows = view.rows("readings", country=view.country)[-1], []
    for name in view.published:
        own, ends = view.reading(name), view.thresholds(name)
        trend = today["trend" if name == view.chosen else "benchmark_trend"]
        levels = (figure(x) for x in (own.ratio, trend))
        limits = ends.worded or "–"
        then, unlike = _earlier_guide(view, name)
        guides = (amounts.rate(x) for x in (own.guide, np.nan if unlike else then))
        title = names.capital(view.called(name, "gap").removeprefix("the "))
        rows.append([title, *levels, figure(own.gap, "+.2f"), limits, *guides])
    headings = "Ratio", "Trend", "Gap", "Thresholds", "Guide", f"In {_before(view, 1)}"
    note = "Guides are in per cent of risk-weighted assets."
    if view.in_points(view.published):
        note = f"A gap is a ratio less its trend, both in per cent of GDP. {note}"
    return Grid([text(""), *map(number, headings)], rows, note)


def revision(view: BaseView) -> Iterator[str]:
    """What today's data makes of the figure that was last published."""
    if not (row := _previous(view, view.chosen)):
        return
    then, guide = figure(row["published_gap"], "+.2f"), row["published_buffer"]
    published = f"For {row['period']} a gap of {then} was published"
    if known(guide):
        published += f", with a guide of {amounts.per_cent(guide)}"
    gap, rate = figure(row["gap"], "+.2f"), amounts.per_cent(row["buffer"])
    if not known(row["gap"]):
        yield f"{published}. Today's data gives none for that period."
    elif not row["same_method"]:
        now = f"{gap} and {rate}" if known(row["buffer"]) else gap
        yield f"{published}, by another method. Today's method and data would give {now}."
    else:
        moved = "No revision of the data has moved that gap."
        if round(row["revision"], 2):
            moved = f"Revised data moves that gap by {figure(row['revision'], '+.2f')}, to {gap}."
        yield f"{published}. {moved}"
        if known(guide + row["buffer"]) and amounts.per_cent(guide) != rate:
            on = "" if row["same_thresholds"] else " on today's thresholds"
            yield f"Its guide{on} would be {rate}."


def cautions(view: BaseView) -> Iterator[str]:
    """The cautions that bear on this period's guide."""
    if (count := len(stretch(view))) < _SETTLED_YEARS * view.frequency:
        whole = count == len(view.table("readings", country=view.country))
        since = "" if whole else " since its last hole"
        yield (
            f"The series is only {view.length(count)} long{since}, so any trend through it is "
            "unsure."
        )
    yield from _of_the_data(view)
    moves = [move for name in view.published for move in _moves(view, name)]
    for said in (_rose_as_gdp_fell, _fell_as_credit_grew):
        yield from [sentence for move in moves if (sentence := said(view, move))][:1]


def _of_the_data(view: BaseView) -> Iterator[str]:
    now, own = last_in(view.today, 12), (view.country, UNNAMED, "")
    for kind, sentence in _OF_THE_DATA.items():
        found = (x for record in view.notices(kind) for x in record.mentions if x.country in own)
        recent = {
            x.period if x.until in ("", x.period) else f"{x.period} to {x.until}"
            for x in found
            if x.period and 0 <= now - last_in(x.until or x.period, 12) < MONTHS[kind]
        }
        if recent:
            yield sentence.format(listing(sorted(recent), 3))
    marked = any(view.estimators[name]["looks_ahead"] for name in view.published)
    if marked and any(not record.periods for record in view.notices("looks_ahead")):
        yield (
            f"The data is adjusted on the whole sample\u00a0{MARK}, so each new period changes "
            "past gaps and guides, and will change today's."
        )
    doubts = (x.renamed({UNNAMED: view.country}) for x in view.notices("implausible"))
    if any(record.concerns(view.country) for record in doubts):
        yield "The data looks implausible. Check the notices in the workbook before using this."


def _moves(view: BaseView, name: str) -> Iterator[dict[str, Any]]:
    """Each row of ``movements`` over which the guide moved, unless it has since turned. The last
    period's move must be the one that the opening states, which may be from a published figure."""
    latest = np.sign(round(view.reading(name).guide - _earlier_guide(view, name)[0], 2))
    for row in view.rows("movements", estimator=name, country=view.country):
        direction = np.sign(round(row["buffer_change"], 2))
        if abs(direction) == 1 and (direction == latest or (row["periods"] > 1 and not latest)):
            yield row


def _whose(view: BaseView, move: dict[str, Any]) -> str:
    guide = "The guide" if move["estimator"] == view.chosen else "The Basel guide"
    moved = "rose" if move["buffer_change"] > 0 else "fell"
    return f"{guide} {moved} over the {view.span(move['periods'])}"


def _rose_as_gdp_fell(view: BaseView, move: dict[str, Any]) -> str:
    if not (move["rose_as_gdp_fell"] and round(move["from_gdp"], 1) > 0):
        return ""
    return (
        f"{_whose(view, move)} while {drivers.denominator(view, move['estimator'])} fell, which "
        f"added {amounts.points(move['from_gdp'])} to its gap. A ratio that rises as GDP falls is "
        "no sign of a boom."
    )


def _fell_as_credit_grew(view: BaseView, move: dict[str, Any]) -> str:
    if move["buffer_change"] > 0 or not exceeds(move["ratio_change"], 0):
        return ""
    return (
        f"{_whose(view, move)} although credit still outgrew GDP, which lifted the ratio by "
        f"{amounts.points(move['ratio_change'])}. That is no sign that risks have receded."
    )
