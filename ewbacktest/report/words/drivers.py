"""What moved the gap, and who is borrowing."""

from typing import Any

from ewbacktest.data.schema import REST
from ewbacktest.report.base_view import BaseView
from ewbacktest.report.cells import figure, known
from ewbacktest.report.words import amounts, names

_MOST_SECTORS = 5


def what_moved(view: BaseView, name: str) -> list[str]:
    """A sentence for the last period and one for the last year: credit, GDP and the trend."""
    sentences: list[str] = []
    for row in view.rows("movements", estimator=name, country=view.country):
        gap = "it" if sentences else view.called(name, "gap")
        change = amounts.moved(row["change"], view.estimators[name]["in_points"])
        moved = f"Over the {view.span(row['periods'])} {gap} {change}"
        parts = _parts(row, denominator(view, name))
        sentences.append(f"{moved}: {parts}." if parts else f"{moved}.")
    return sentences


def denominator(view: BaseView, name: str) -> str:
    """What a gap divides credit by. Trend GDP may rise while GDP falls."""
    own = view.settings(name)
    return f"{own['denominator']} GDP" if "denominator" in own else "GDP"


def _parts(row: dict[str, Any], gdp: str) -> str:
    """Credit and the ratio add to the gap as they rise, and GDP and the trend as they fall."""
    if not known(row["from_trend"]):
        return ""
    if known(row["from_gdp"]):
        parts = [_part("{}credit", row["from_credit"], 1), _part("{}" + gdp, row["from_gdp"], -1)]
    else:
        parts = [_part("the {}ratio", row["from_credit"], 1)]
    return names.joined([*parts, _part("the {}trend", row["from_trend"], -1)])


def _part(cause: str, points: float, sign: int) -> str:
    if round(points, 1) == 0:
        return f"{cause.format('')} added nothing"
    moving = cause.format("rising " if points * sign > 0 else "falling ")
    return f"{moving} {'added' if points > 0 else 'took off'} {abs(points):.1f}"


def by_sector(view: BaseView, name: str) -> str:
    """The latest gap as the sum of its sectors' gaps. Empty without ``[data.sectors]``."""
    rows = view.table("sectors", estimator=name, country=view.country)
    if rows.empty or not view.estimators[name]["in_points"]:
        return ""
    period = rows["period"].iloc[-1]
    gaps = rows[rows["period"] == period].set_index("sector")["gap"]
    own = gaps.drop(REST).sort_values(key=abs, ascending=False, kind="stable")
    parts = [f"{amounts.gap(x)} from {sector}" for sector, x in own[:_MOST_SECTORS].items()]
    if len(smaller := own[_MOST_SECTORS:]):
        parts.append(f"{amounts.gap(smaller.sum())} from smaller sectors")
    if round(gaps[REST], 1):
        parts.append(f"{figure(gaps[REST], '+.1f')} from the rest")
    total = amounts.gap(view.reading(name, period).gap)
    made_of = names.joined(parts)
    if period == view.today:
        sentence = f"{names.capital(view.called(name, 'gap'))} of {total} is made up of {made_of}."
    else:
        sentence = f"The sectors end in {period}, when the gap of {total} was made up of {made_of}."
    if ended := [x for x in rows["sector"].unique() if x not in gaps]:
        sentence += f" The rest now includes {names.joined(ended)}, for want of recent data."
    return sentence
