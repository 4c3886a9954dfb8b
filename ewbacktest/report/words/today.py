"""Today's reading: the gaps, their guides, and how far a reading like it gets revised."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ewbacktest.arrays import Array, settled
from ewbacktest.data.periods import first_in, label
from ewbacktest.evaluation.decision.verdict import Likeness
from ewbacktest.evaluation.guide import BASEL_THRESHOLDS
from ewbacktest.report.cells import MARK, Grid, figure, known
from ewbacktest.report.tables.declaration import number, text
from ewbacktest.report.view import View
from ewbacktest.report.words.names import joined


@dataclass(frozen=True)
class ShownGuide:
    """An estimator with the thresholds that the run has for it."""

    estimator: str
    lower: float
    upper: float
    looks_ahead: bool
    proposed: bool

    def buffer(self, gap: Array, own: Array) -> Array:
        return own

    @property
    def thresholds(self) -> str:
        return thresholds(self.lower, self.upper)


def thresholds(lower: float | None, upper: float | None) -> str:
    return f"{threshold(lower)} and {threshold(upper)}" if known(lower) else ""


def threshold(value: float | None) -> str:
    return figure(value, ".3g" if abs(value or 0) < 999 else ",.0f")


def guide_of(view: View, name: str) -> ShownGuide:
    own = view.thresholds(name)
    return ShownGuide(name, own.lower, own.upper, own.looks_ahead, own.basis == "proposed")


own_guide = guide_of


def guides(view: View) -> list[ShownGuide]:
    return [guide_of(view, name) for name in dict.fromkeys([*view.pair, *view.published])]


def reading(view: View, guide: ShownGuide, latest: dict[str, Any]) -> tuple[float, float]:
    """The gap and the guide in the country and period of a row of ``latest``."""
    own = view.featured_gaps[guide.estimator].get(latest["country"])
    if own is None or not (at := own["period"] == latest["period"]).any():
        return np.nan, np.nan
    gap = own["real_time"][at]
    return float(gap[0]), float(guide.buffer(gap, own["buffer"][at])[0])


def ratio_sentence(view: View, latest: dict[str, Any]) -> str:
    if view.estimators[latest["benchmark"]]["in_points"]:
        return f"Credit is {figure(latest['ratio'], '.1f')}% of GDP."
    return f"The series stands at {figure(latest['ratio'], '.1f')}."


def against_its_past(view: View, name: str, period: str) -> str:
    """In how many of the scored periods before this one the gap was lower."""
    own = view.featured_gaps[name].get(view.country)
    if own is None or not np.isfinite(own["real_time"][own["period"] == period]).any():
        return ""
    gaps = settled(own["real_time"])
    gap = gaps[own["period"] == period][0]
    past = gaps[(own["period"] < period) & ~own["burn_in"] & np.isfinite(gaps)]
    return f"{(past < gap).sum() or 'none'} of {len(past)} earlier {view.periods}" * (len(past) > 1)


def publication(view: View) -> Grid:
    """The figures that an authority publishes, for the last two years."""
    shown = [guide_of(view, name) for name in view.published]
    own = view.featured_gaps[view.benchmark].get(view.country, {})
    last = slice(-max(2 * view.frequency, 5), None)
    fell = view.table("readings", country=view.country)
    fell = set(fell["period"][fell["rose_as_gdp_fell"]]) if "rose_as_gdp_fell" in fell else set()
    rows = []
    for period, ratio in zip(own.get("period", ())[last], own.get("ratio", ())[last], strict=True):
        rows.append(
            [period + "\nA guide rose as GDP fell" * (period in fell), figure(ratio, ".1f")]
        )
        for guide in shown:
            gap, buffer = reading(view, guide, {"country": view.country, "period": period})
            rows[-1] += [figure(gap, "+.1f")] + [figure(buffer, unit="%")] * bool(guide.thresholds)
            if without_a_guide(view, guide):
                rows[-1].append(against_its_past(view, guide.estimator, period))
    columns = [text("Period"), number("Ratio")]
    for guide in shown:
        on = f"Thresholds {guide.thresholds}" + f" {MARK}" * guide.looks_ahead
        columns.append(number("Gap", view.label(guide.estimator)))
        columns += [number("Guide", on)] * bool(guide.thresholds)
        columns += [number("Higher than in")] * without_a_guide(view, guide)
    note = "A guide is in per cent of risk-weighted assets."
    whole = " The whole history is in readings.csv, and in the workbook's sheet of that name."
    return Grid(columns, rows, note + whole * ("readings" in view.result.tables))


def without_a_guide(view: View, guide: ShownGuide) -> bool:
    """Whether it has none, or only Basel's where credit is too shallow for that."""
    likeness = view.verdict.caveat(Likeness)
    basel = (guide.lower, guide.upper) == BASEL_THRESHOLDS
    return not guide.thresholds or bool(likeness and likeness.too_shallow and basel)


def own_crises(view: View) -> Iterator[str]:
    """They are too few to move the verdict, and the first thing that a board asks about."""
    for crisis in view.rows("crises", country=view.country)[-3:] * view.borrowed:
        then = label(first_in(crisis["start"], view.frequency) - view.frequency, view.frequency)
        at = {"country": view.country, "period": then}
        rates = {x: reading(view, guide_of(view, x), at)[1] for x in view.published}
        if held := [f"{x:.2f}% with {view.called(k)}" for k, x in rates.items() if known(x)]:
            yield f"A year before the crisis of {crisis['start']}, the guide was {joined(held)}."


def split(latest: dict[str, Any]) -> str:
    if not known(latest.get("from_gdp")):
        return ""
    change, credit, gdp = (
        figure(latest[k], "+.1f") for k in ("ratio_change", "from_credit", "from_gdp")
    )
    parts = f"about {credit} from credit and {gdp} from GDP"
    return f"Over a year the ratio moved by {change} points: {parts}."


def _data_revisions(view: View, latest: dict[str, Any], estimator: str) -> Iterator[str]:
    """How far revisions of the data, like those of earlier editions, would move today's reading."""
    prefix = {latest["estimator"]: "", latest["benchmark"]: "benchmark_"}.get(estimator)
    if prefix is None or not known(low := latest.get(f"{prefix}data_revision_low")):
        return
    guide, gap = guide_of(view, estimator), latest[f"{prefix}gap"]
    gaps = gap + np.array([low, latest[f"{prefix}data_revision_high"]])
    rates = guide.buffer(
        gaps, np.array([latest[f"{prefix}revised_buffer_{x}"] for x in ("low", "high")])
    )
    ends = dict.fromkeys(figure(x, ".2f", "%") for x in rates if known(x))
    yield (
        f"Were the data revised like earlier editions, {view.quoted(estimator)} would read "
        f"{_range(gaps[0], gaps[1])} in eight cases of ten"
        + f", with a guide of {' to '.join(ends)}" * bool(ends)
        + "."
    )


def _range(low: float, high: float, form: str = "+.1f", unit: str = "") -> str:
    return f"{figure(low, form, unit)} to {figure(high, form, unit)}"


def uncertainty(view: View, latest: dict[str, Any]) -> Iterator[str]:
    for span in view.rows("best_range", country=latest["country"], period=latest["period"]):
        low, high = span["buffer_low"], span["buffer_high"]
        guide = f", and their own guides from {_range(low, high, '.2f', '%')}"
        guide *= low < high and not view.borrowed  # their own thresholds are the whole panel's
        if span["estimators"] > 1:
            yield (
                f"Over the best {span['estimators']} methods the gap runs from "
                f"{_range(span['gap_low'], span['gap_high'])} points of GDP{guide}."
            )
    for estimator in dict.fromkeys([latest["benchmark"], latest["estimator"]]):
        yield from _data_revisions(view, latest, estimator)
    if latest["revision_n"] and latest["revision_low"] == latest["revision_high"] == 0:
        yield (
            f"New periods never change past readings of {view.quoted(latest['estimator'])}. That "
            "holds by construction, and does not make today's reading any surer."
        )
    elif latest["revision_n"]:
        like = view.verdict.caveat(Likeness)
        wider = ", whose gaps are wider" * bool(like and like.too_shallow)
        whose = f" of the reference countries{wider}" * (
            latest["revision_basis"] == "international panel"
        )
        yield (
            f"As periods were added, past readings of {view.quoted(latest['estimator'])} like "
            f"today's were revised by {figure(latest['revision_median'], '+.1f')} at the median, "
            f"and eight in ten by {_range(latest['revision_low'], latest['revision_high'])} "
            f"({latest['revision_n']:,} readings{whose})."
        )
    else:
        yield "There are too few settled readings to say how far one like today's gets revised."
