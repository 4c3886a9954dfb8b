"""Amounts and their changes, as a sentence says them."""

from ewbacktest.report.cells import figure, known, marked


def threshold(value: float | None) -> str:
    """A threshold: in full if someone chose or rounded it, and else to three digits."""
    in_full = value is not None and (abs(value) >= 100 or value == round(value, 4))
    return figure(value, ",.10g" if in_full else ".3g")


def thresholds(lower: float | None, upper: float | None, looks_ahead: bool = False) -> str:
    """A pair of thresholds, as in "2 and 10"; empty if there is none."""
    if not known(lower):
        return ""
    return marked(f"{threshold(lower)} and {threshold(upper)}", looks_ahead)


def gap(value: float) -> str:
    """A gap, with its sign and one decimal."""
    return figure(value, "+.1f")


def rate(value: float) -> str:
    """A buffer rate beside others, to two decimals: 0.00%, 1.50%."""
    return figure(value, ".2f", "%")


def per_cent(value: float) -> str:
    """A buffer rate on its own, to two decimals and without trailing zeros: 0%, 1.5%, 0.36%."""
    return f"{round(value, 2) + 0:g}%"


def points(size: float) -> str:
    return f"{size:.1f} points" if round(size, 1) else "less than 0.1 points"


def moved(change: float, in_points: bool = True) -> str:
    """A change in words, as in "rose by 1.2 points"."""
    if round(change, 1 if in_points else 2) == 0:
        return "hardly moved"
    size = points(abs(change)) if in_points else f"{abs(change):.2f}"
    return f"{'rose' if change > 0 else 'fell'} by {size}"
