"""Today's reading: the gaps, their guides, and how far a reading like it gets revised."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ewbacktest.report.cells import MARK, Grid, figure, known
from ewbacktest.report.tables.declaration import number, text
from ewbacktest.report.view import View
from ewbacktest.report.words.names import capital, joined

Row = Mapping[str, Any]

_PERIODS_SHOWN, _CRISES_SHOWN = 5, 2


def threshold(value: float | None) -> str:
    return figure(value, ".3g" if abs(value or 0) < 100 else ",.10g")


def thresholds(lower: float | None, upper: float | None) -> str:
    return f"{threshold(lower)} and {threshold(upper)}" if known(lower) else ""


def marked(words: str, looks_ahead: bool) -> str:
    return f"{words}\u00a0{MARK}" if looks_ahead and words else words


def pair_of(view: View, name: str) -> str:
    """A gap's thresholds in the country that is shown; empty if it has none."""
    own = view.thresholds(name)
    return marked(thresholds(own.lower, own.upper), own.looks_ahead)


def latest(view: View) -> dict[str, Any] | None:
    """The last reading of the country that is shown."""
    return next(iter(view.rows("latest", country=view.country)), None)


def reading(view: View, name: str, at: Row) -> tuple[float, float]:
    """An estimator's gap and guide in the country and period of a row."""
    own = view.featured_gaps[name].get(at["country"])
    if own is None or not (row := own["period"] == at["period"]).any():
        return np.nan, np.nan
    return float(own["real_time"][row][0]), float(own["buffer"][row][0])


def own_history(view: View) -> str:
    """How much of the user's data a reading sees; empty if all of it."""
    periods = view.experiment["evaluation"].get("history")
    return view.length(periods) if periods else ""


def ratio_sentence(view: View, now: Row) -> str:
    if view.estimators[now["benchmark"]]["in_points"]:
        return f"Credit is {figure(now['ratio'], '.1f')}% of GDP."
    return f"The series stands at {figure(now['ratio'], '.1f')}."


def gaps_sentence(view: View, now: Row) -> str:
    read = []
    for name in view.published:
        gap, called = reading(view, name, now)[0], view.called(name)
        if not known(gap):
            read.append(f"{called} has no reading")
        else:
            read.append(
                f"{called} {'reads' if name == view.adopted else 'is'} {figure(gap, '+.1f')}"
            )
    if years := own_history(view):
        return f"On the last {years} of data alone, {joined(read)}."
    return f"{capital(joined(read))}."


def publication(view: View) -> Grid:
    """The figures that an authority publishes, for the last periods."""
    guided = {name: pair_of(view, name) for name in view.published}
    columns = [text("Period"), number("Ratio")]
    for name, pair in guided.items():
        columns.append(number("Gap", view.label(name)))
        if pair:
            columns.append(number("Guide", f"Thresholds {pair}"))
    periods = view.rows("readings", country=view.country) or view.rows(
        "gaps", estimator=view.benchmark, country=view.country
    )
    rows = []
    for row in periods[-_PERIODS_SHOWN:]:
        cells = [row["period"], figure(row["ratio"], ".1f")]
        for name, pair in guided.items():
            gap, guide = reading(view, name, row)
            cells.append(figure(gap, "+.1f"))
            if pair:
                cells.append(figure(guide, unit="%"))
        rows.append(cells)
    note = "A guide is in per cent of risk-weighted assets."
    if years := own_history(view):
        note += f" Each gap is made from the last {years} of data alone."
    return Grid(columns, rows, note)


def own_crises(view: View) -> Iterator[str]:
    """When each guide first signalled the country's last crises."""
    rows = [row for row in view.rows("own_crises") if row["readings"]]
    for start in sorted({row["start"] for row in rows})[-_CRISES_SHOWN:]:
        said = [_signal(view, row) for row in rows if row["start"] == start]
        yield f"Before the crisis that began in {start}, {joined(said)}."


def _signal(view: View, row: Row) -> str:
    name = view.called(row["estimator"])
    if not (isinstance(row["first_signal"], str) and row["first_signal"]):
        return marked(f"{name} gave no signal", row["looks_ahead"])
    when = marked(row["first_signal"], row["looks_ahead"])
    if row["from_first_reading"]:
        return f"{name} signalled from its first scored reading, in {when}"
    return f"{name} first signalled in {when}"


def _range(low: float, high: float) -> str:
    return f"{figure(low, '+.1f')} to {figure(high, '+.1f')}"


def _data_revisions(view: View, now: Row, name: str, prefix: str) -> Iterator[str]:
    """How far revisions of the data, like those of earlier editions, would move today's reading."""
    if not known(now.get(f"{prefix}data_revision_low")):
        return
    ends = ("low", "high")
    low, high = (now[f"{prefix}gap"] + now[f"{prefix}data_revision_{end}"] for end in ends)
    rates = (now[f"{prefix}revised_buffer_{end}"] for end in ends)
    guide = " to ".join(dict.fromkeys(figure(x, ".2f", "%") for x in rates if known(x)))
    yield (
        f"Were the data revised like earlier editions, {view.called(name)} would read "
        f"{_range(low, high)} in eight cases of ten{f', with a guide of {guide}' if guide else ''}."
    )


def uncertainty(view: View, now: Row) -> Iterator[str]:
    """How far the choice of method, revised data and later periods could move today's reading."""
    for span in view.rows("best_range", country=now["country"], period=now["period"]):
        if span["estimators"] > 1:
            yield (
                f"Over the {span['estimators']} best-ranked methods the gap runs from "
                f"{_range(span['gap_low'], span['gap_high'])} points of GDP."
            )
    for name, prefix in {now["estimator"]: "", now["benchmark"]: "benchmark_"}.items():
        yield from _data_revisions(view, now, name, prefix)
    name = view.called(now["estimator"])
    if not now["revision_n"] or (view.manifest["format"] < 4 and view.sample.get("history")):
        return  # earlier formats took what a short history drops for a revision
    if now["revision_low"] == now["revision_high"] == 0:
        yield f"Later data never changes a reading of {name}, which makes today's no surer."
        return
    borrowed = now["revision_basis"] == "international panel"
    yield (
        f"As later data came in, {now['revision_n']:,} past readings of {name} that were nearest "
        f"to today's{', in the reference countries,' if borrowed else ''} were revised by "
        f"{figure(now['revision_median'], '+.1f')} at the median, and eight in ten by "
        f"{_range(now['revision_low'], now['revision_high'])}."
    )
