"""Expert judgement as the experiment file states it, and as constraints on the trend."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ewbacktest.arrays import Array
from ewbacktest.data import periods
from ewbacktest.data.countries import economy
from ewbacktest.data.panel import Panel, Spells
from ewbacktest.data.periods import PeriodText
from ewbacktest.errors import InputError, listing
from ewbacktest.filters.restricted import Constraints, feasible
from ewbacktest.settings import PER_PERIOD, Number, Settings


class _Term(NamedTuple):
    """What a key of a restriction bounds, and from which sides."""

    quantity: str
    from_below: bool
    from_above: bool

    @property
    def earlier_periods(self) -> int:
        """How many periods before its own it involves."""
        return 1 if self.quantity == "trend_growth" else 0


_TERMS = {
    f"{quantity}{end}": _Term(quantity, *sides)
    for quantity in ("gap", "trend", "trend_growth")
    for end, sides in {"": (True, True), "_min": (True, False), "_max": (False, True)}.items()
}


class Restriction(Settings):
    """A judgement that holds from ``start`` to ``end``. Growth is in points per period."""

    country: str | None = None
    start: PeriodText
    end: PeriodText | None = None
    gap: Number | None = None
    gap_min: Number | None = None
    gap_max: Number | None = None
    trend: Number | None = None
    trend_min: Number | None = None
    trend_max: Number | None = None
    trend_growth: Annotated[Number | None, PER_PERIOD] = None
    trend_growth_min: Annotated[Number | None, PER_PERIOD] = None
    trend_growth_max: Annotated[Number | None, PER_PERIOD] = None
    known_from: PeriodText | None = None
    reason: str = Field(min_length=1)

    @model_validator(mode="after")
    def _restricts_something(self) -> Self:
        if not self.terms:
            raise ValueError(f"give at least one of {listing(_TERMS)}.")
        if periods.last_in(self.end or self.start, 12) < periods.first_in(self.start, 12):
            raise ValueError(f"it ends ({self.end}) before it starts ({self.start}).")
        return self

    @property
    def terms(self) -> dict[str, float]:
        return {key: value for key in _TERMS if (value := getattr(self, key)) is not None}

    @property
    def statement(self) -> str:
        return ", ".join(f"{key} = {value:g}" for key, value in self.terms.items())

    def describe(self, number: int) -> str:
        dates = f"{self.start} to {self.end}" if self.end else self.start
        where = " ".join(filter(None, [self.country, dates]))
        return f'restriction {number} ({where}: {self.statement}; "{self.reason[:50]}")'

    def rows(self, panel: Panel) -> range:
        first = periods.first_in(self.start, panel.frequency)
        last = periods.last_in(self.end or self.start, panel.frequency)
        return range(first - panel.first, max(first, last) - panel.first + 1)

    def known_in(self, panel: Panel) -> int:
        """The first vintage that it enters, as a row of the panel."""
        if self.known_from is None:
            return 0
        return periods.first_in(self.known_from, panel.frequency) - panel.first

    def column(self, panel: Panel) -> int | None:
        if self.country is None:
            return 0 if len(panel.countries) == 1 else None
        country = economy(self.country)
        return panel.countries.index(country) if country in panel.countries else None


class SpellRestrictions:
    """The restrictions that bear on one spell, with a constraint for each period and quantity."""

    def __init__(
        self, restrictions: Sequence[Restriction], panel: Panel, spells: Spells, spell: int
    ) -> None:
        start, n = int(spells.starts[spell]), int(spells.lengths[spell])
        self.values = spells.values[:n, spell]
        found = [
            (number, row - start, restriction.known_in(panel) - start, _TERMS[key], value)
            for number, restriction in enumerate(restrictions, 1)
            if restriction.column(panel) == spells.columns[spell]
            for row in restriction.rows(panel)
            for key, value in restriction.terms.items()
            if start + _TERMS[key].earlier_periods <= row < start + n
        ]
        self.numbers = np.array([item[0] for item in found], dtype=int)
        self._enters = np.array([max(item[1:3]) for item in found], dtype=int)
        rows, lower, upper = (
            np.zeros((len(found), n)),
            *np.full((2, len(found)), [[-np.inf], [np.inf]]),
        )
        for i, (_, row, _, term, value) in enumerate(found):
            # The gap is the observation less the trend, so it restricts minus the trend.
            rows[i, row], target = (
                (-1, value - self.values[row]) if term.quantity == "gap" else (1, value)
            )
            if term.earlier_periods:
                rows[i, row - 1] = -1
            if term.from_below:
                lower[i] = target
            if term.from_above:
                upper[i] = target
        self.constraints = Constraints(rows, lower, upper)

    def in_vintage(self, t: int, without: int = 0) -> Constraints:
        return self.constraints.take((self._enters <= t) & (self.numbers != without), t + 1)

    def contradiction(self) -> list[int]:
        """The numbers of a smallest group that no trend can meet; empty if all can be met."""

        def possible(numbers: Sequence[int] | Array) -> bool:
            chosen = np.isin(self.numbers, numbers)
            return not chosen.any() or feasible(self.constraints.take(chosen))

        group = np.unique(self.numbers).tolist()
        if possible(group):
            return []
        for number in list(group):
            if not possible(rest := [other for other in group if other != number]):
                group = rest
        return group


def check_restrictions(restrictions: Sequence[Restriction], panel: Panel, spells: Spells) -> None:
    for number, restriction in enumerate(restrictions, 1):
        column, rows = restriction.column(panel), restriction.rows(panel)
        if column is None:
            raise InputError(
                f"{restriction.describe(number)} needs a country of the data: "
                f"{listing(panel.countries)}."
            )
        if panel.cut and restriction.known_in(panel) >= len(panel):
            continue  # not yet thought of when this sample ends
        first = rows.start - max(_TERMS[key].earlier_periods for key in restriction.terms)
        own = [
            (start, start + n)
            for c, start, n in zip(spells.columns, spells.starts, spells.lengths, strict=True)
            if c == column
        ]
        if not any(start <= first and rows.stop <= stop for start, stop in own):
            sample = listing(
                f"{panel.label(start)} to {panel.label(stop - 1)}" for start, stop in own
            )
            raise InputError(
                f"{restriction.describe(number)} lies outside the sample, {sample}. "
                "Correct its dates; growth also needs the period before."
            )
    for spell in range(len(spells.columns)):
        if group := SpellRestrictions(restrictions, panel, spells, spell).contradiction():
            named = " and ".join(restrictions[number - 1].describe(number) for number in group)
            raise InputError(f"contradictory restrictions: no trend can meet {named}. Loosen one.")
