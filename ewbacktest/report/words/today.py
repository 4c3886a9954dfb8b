"""Today's reading: the gaps, their guides, and how far a reading like it gets revised."""

from collections.abc import Iterator

from ewbacktest.records import Row
from ewbacktest.report.base_view import BaseView
from ewbacktest.report.cells import Grid, figure, known, marked
from ewbacktest.report.tables.declaration import number, text
from ewbacktest.report.view import View
from ewbacktest.report.words import amounts
from ewbacktest.report.words.names import capital, joined

_PERIODS_SHOWN, _CRISES_SHOWN = 5, 2


def steps_and_floor(view: BaseView) -> Iterator[str]:
    """How the guide departs from its straight line, if it does."""
    if step := view.experiment["buffer"]["step"]:
        yield f"It is rounded to steps of {step:g}."
    if view.neutral:
        yield f"It never falls below {view.neutral:g}%."


def short_history(view: BaseView) -> str:
    """The sentence on how much data a gap is made from; empty if that is all of it."""
    return f"Each gap is made from the last {view.history} of data alone." if view.history else ""


def ratio_sentence(view: View, now: Row) -> str:
    if view.estimators[now["benchmark"]]["in_points"]:
        return f"Credit is {figure(now['ratio'], '.1f')}% of GDP."
    return f"The series stands at {figure(now['ratio'], '.1f')}."


def gaps_sentence(view: View, now: Row) -> str:
    read = []
    for name in view.published:
        gap, called = view.reading(name, now["period"]).gap, view.called(name)
        if not known(gap):
            read.append(f"{called} has no reading")
        else:
            read.append(f"{called} {'reads' if name == view.adopted else 'is'} {amounts.gap(gap)}")
    if view.history:
        return f"On the last {view.history} of data alone, {joined(read)}."
    return f"{capital(joined(read))}."


def publication(view: View) -> Grid:
    """The figures that an authority publishes, for the last periods."""
    guided = {name: view.thresholds(name).worded for name in view.published}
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
            _, gap, guide = view.reading(name, row["period"])
            cells.append(amounts.gap(gap))
            if pair:
                cells.append(amounts.rate(guide))
        rows.append(cells)
    note = f"A guide is in per cent of risk-weighted assets. {short_history(view)}".strip()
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
    return f"{amounts.gap(low)} to {amounts.gap(high)}"


def _data_revisions(view: View, now: Row, name: str, prefix: str) -> Iterator[str]:
    """How far revisions of the data, like those of earlier editions, would move today's reading."""
    if not known(now.get(f"{prefix}data_revision_low")):
        return
    ends = ("low", "high")
    low, high = (now[f"{prefix}gap"] + now[f"{prefix}data_revision_{end}"] for end in ends)
    rates = (now[f"{prefix}revised_buffer_{end}"] for end in ends)
    guide = " to ".join(dict.fromkeys(amounts.rate(x) for x in rates if known(x)))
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
        f"{amounts.gap(now['revision_median'])} at the median, and eight in ten by "
        f"{_range(now['revision_low'], now['revision_high'])}."
    )
