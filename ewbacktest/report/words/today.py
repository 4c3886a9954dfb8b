"""Today's reading: the gaps, their guides, and how far a reading like it gets revised."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.evaluation.guide import rate
from ewbacktest.evaluation.schema import BufferSettings
from ewbacktest.report.cells import MARK, Grid, figure, known
from ewbacktest.report.tables.declaration import number, text
from ewbacktest.report.view import View


@dataclass(frozen=True)
class ShownGuide:
    """An estimator with a pair of thresholds: its own, or those that a switch to it comes with."""

    estimator: str
    lower: float
    upper: float
    looks_ahead: bool
    at_equal_cost: BufferSettings | None = None

    def buffer(self, gap: Array, own: Array) -> Array:
        """``own`` is the guide on the estimator's own thresholds, as the run stored it."""
        return rate(gap, self.lower, self.upper, self.at_equal_cost) if self.at_equal_cost else own

    @property
    def thresholds(self) -> str:
        return thresholds(self.lower, self.upper)


def thresholds(lower: float | None, upper: float | None) -> str:
    return f"{threshold(lower)} and {threshold(upper)}" if known(lower) else ""


def threshold(value: float | None) -> str:
    return figure(value, ".3g" if abs(value or 0) < 999 else ",.0f")


def own_guide(view: View, name: str) -> ShownGuide:
    row = view.estimators[name]
    return ShownGuide(
        name, row["buffer_lower"], row["buffer_upper"], name in view.in_sample_buffers
    )


def _at_equal_cost(view: View, name: str) -> ShownGuide | None:
    effect = view.verdict.get("buffer", {}).get("equal_cost", {})
    if name != view.rival or effect.get("lower") is None:
        return None
    settings = BufferSettings(**view.experiment["buffer"])
    return ShownGuide(name, effect["lower"], effect["upper"], effect["looks_ahead"], settings)


def guide_of(view: View, name: str) -> ShownGuide:
    """A rival's is at equal cost, since Basel's 2 and 10 mean something else on its scale. A gap
    that the user chose keeps its own thresholds, unless a switch to it is advised."""
    theirs = name == view.experiment["report"].get("chosen") and name != view.advised
    own = own_guide(view, name)
    return own if theirs and own.thresholds else _at_equal_cost(view, name) or own


def guides(view: View) -> list[ShownGuide]:
    shown = dict.fromkeys([view.incumbent, view.benchmark, *view.pair, view.advised])
    return [guide_of(view, name) for name in shown]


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


def readings(view: View, latest: dict[str, Any]) -> Grid:
    rows = []
    for name in (guide.estimator for guide in guides(view)):
        both = filter(None, (own_guide(view, name), _at_equal_cost(view, name)))
        choices = list({guide.thresholds: guide for guide in both if guide.thresholds}.values())
        for guide in choices or [own_guide(view, name)]:
            gap, buffer = reading(view, guide, latest)
            kind = "at equal cost" if guide.at_equal_cost else "its own"
            rows.append(
                [
                    view.label(name) + "\nIn use" * (name == view.incumbent),
                    figure(gap, "+.1f"),
                    f"{guide.thresholds}\n{kind}{f' {MARK}' * guide.looks_ahead}"
                    if choices
                    else "none",
                    figure(buffer, ".2f", "%"),
                ]
            )
    return Grid(
        [text("Method"), number("Gap"), number("Thresholds"), number("Buffer guide")],
        rows,
        "The guide, in per cent of risk-weighted assets, rises from the lower threshold and is "
        "full at the upper one. Thresholds at equal cost give the mean buffer in calm times of "
        "the method in use.",
    )


def publication(view: View) -> Grid:
    """The figures that an authority publishes, for the last two years."""
    shown = guides(view)
    own = view.featured_gaps[view.benchmark].get(view.country, {})
    last = slice(-max(2 * view.frequency, 5), None)
    fell = view.table("readings", country=view.country)
    fell = set(fell["period"][fell["rose_as_gdp_fell"]]) if "rose_as_gdp_fell" in fell else set()
    rows = []
    for period, ratio in zip(own.get("period", ())[last], own.get("ratio", ())[last], strict=True):
        found = (reading(view, x, {"country": view.country, "period": period}) for x in shown)
        cells = [y for gap, rate in found for y in (figure(gap, "+.1f"), figure(rate, ".2f", "%"))]
        flag = "\nA guide rose as GDP fell" * (period in fell)
        rows.append([period + flag, figure(ratio, ".1f"), *cells])
    columns = [text("Period"), number("Ratio")]
    for guide in shown:
        on = (
            f"Thresholds {guide.thresholds}" * bool(guide.thresholds)
            + f" {MARK}" * guide.looks_ahead
        )
        columns += [number("Gap", view.label(guide.estimator)), number("Guide", on)]
    whole = "The whole history is in readings.csv, and in the workbook's sheet of that name."
    return Grid(columns, rows, whole * ("readings" in view.result.tables))


def split(latest: dict[str, Any]) -> str:
    if not known(latest.get("from_gdp")):
        return ""
    change, credit, gdp = (
        figure(latest[k], "+.1f") for k in ("ratio_change", "from_credit", "from_gdp")
    )
    return (
        f"Over a year the ratio moved by {change} points: {credit} from credit and {gdp} from GDP."
    )


def data_revisions(view: View, latest: dict[str, Any], estimator: str) -> Iterator[str]:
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
        guide = f", and their own guides from {_range(low, high, '.2f', '%')}" * (low < high)
        if span["estimators"] > 1:
            yield (
                f"Over the best {span['estimators']} methods the gap runs from "
                f"{_range(span['gap_low'], span['gap_high'])} points of GDP{guide}."
            )
    for estimator in dict.fromkeys([latest["benchmark"], latest["estimator"]]):
        yield from data_revisions(view, latest, estimator)
    if latest["revision_n"] and latest["revision_low"] == latest["revision_high"] == 0:
        yield (
            f"New periods never change past readings of {view.quoted(latest['estimator'])}. That "
            "holds by construction, and does not make today's reading any surer."
        )
    elif latest["revision_n"]:
        yield (
            f"As periods were added, past readings of {view.quoted(latest['estimator'])} like "
            f"today's were revised by {figure(latest['revision_median'], '+.1f')} at the median, "
            f"and eight in ten by {_range(latest['revision_low'], latest['revision_high'])} "
            f"({latest['revision_n']:,} readings; {latest['revision_basis']})."
        )
    else:
        yield "There are too few settled readings to say how far one like today's gets revised."
