"""Amounts and their changes, as a sentence says them."""

from ewbacktest.report.base_view import BaseView


def per_cent(rate: float) -> str:
    """A guide, to two decimals and without trailing zeros: 0%, 1.5%, 0.36%."""
    return f"{round(rate, 2) + 0:g}%"


def points(size: float) -> str:
    return f"{size:.1f} points" if round(size, 1) else "less than 0.1 points"


def moved(change: float, in_points: bool = True) -> str:
    """A change in words, as in "rose by 1.2 points"."""
    if round(change, 1 if in_points else 2) == 0:
        return "hardly moved"
    size = points(abs(change)) if in_points else f"{abs(change):.2f}"
    return f"{'rose' if change > 0 else 'fell'} by {size}"


def span(view: BaseView, periods: int) -> str:
    """One period or a year, as in "over the quarter"."""
    return "year" if periods == view.frequency else view.periods.removesuffix("s")
