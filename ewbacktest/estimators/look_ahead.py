"""Whether real-time gaps are what they claim: later data must leave them as they are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from pydantic import BaseModel

from ewbacktest.arrays import Array
from ewbacktest.data.panel import Panel
from ewbacktest.estimators.base import Estimate, Estimator
from ewbacktest.notices import collect, notify

TOLERANCE = 1e-5
"""Of the gaps' standard deviation. A smaller move is rounding."""
_CUTS = (0.4, 0.7, 0.9)
"""The share of all gaps that lies before each cut."""
_TIMES_THE_NOISE = 3


@dataclass(frozen=True)
class Move:
    """The first real-time gap that later data moved."""

    country: str
    period: str
    cut: str
    """The last period whose data was left as it is."""
    before: float
    after: float
    altered: bool
    """Whether the later data was altered. Otherwise it was cut off."""

    def __str__(self) -> str:
        digits = next(n for n in range(3, 18) if f"{self.before:.{n}g}" != f"{self.after:.{n}g}")
        before, after = (
            "no value" if np.isnan(x) else f"{x:.{digits}g}" for x in (self.before, self.after)
        )
        return (
            f"its real-time gap for {self.country} in {self.period} goes from {before} to {after} "
            f"when the data after {self.cut} is {'altered' if self.altered else 'cut off'}"
        )


@dataclass(frozen=True)
class RealTimeCheck:
    """What the check found. It is true if the estimator passed."""

    cuts: tuple[str, ...]
    """The periods at which the data was cut, and gaps could be compared."""
    move: Move | None = None
    noise: float = 0.0
    """How far chance alone moves a gap. Moves of up to three times this cannot be seen."""
    inert: bool = False
    """Whether no gap at all followed the data, as when they are read from elsewhere."""

    def __bool__(self) -> bool:
        return bool(self.cuts) and self.move is None and not self.inert

    def __repr__(self) -> str:
        if self.move:
            return f"It looks ahead: {self.move}."
        if not self.cuts:
            return "It could not be checked for look-ahead: it gives no gaps on shorter data."
        if self.inert:
            return "It could not be checked for look-ahead: its gaps do not follow the data."
        passed = f"No real-time gap moved when the data was cut in {', '.join(self.cuts)}"
        if self.noise:
            return (
                f"{passed}, beyond what chance does. Its random draws move gaps by up to "
                f"{self.noise:.3g}, and may hide a small look-ahead. Seed the draws of each "
                "country and period by themselves."
            )
        return f"{passed}."

    def announce(self) -> None:
        """Say what a user must know: all but a clean pass."""
        if self.move:
            notify(f"looks ahead: {self.move}.", kind="looks_ahead")
        elif self.noise or not self:
            notify(repr(self), kind="weak_evidence")


def checked_estimate(estimator: Estimator, panel: Panel, history: int | None = None) -> Estimate:
    """The estimate, marked if a method that is not ours turns out to look ahead."""
    estimate = estimator.estimate(panel, history)
    foreign = [part for part in _estimators_in(estimator) if not part._is_ours]
    if history is not None:  # a window holds no later data, unless windows lie side by side
        foreign = [part for part in foreign if part.columnwise]
    if estimate.looks_ahead or not foreign:
        return estimate
    found = check(estimator, panel, estimate, history)
    found.announce()
    return replace(estimate, hindsight=str(found.move)) if found.move else estimate


def check(
    estimator: Estimator,
    panel: Panel,
    whole: Estimate,
    history: int | None = None,
    cuts: Sequence[int] | None = None,
    tolerance: float = TOLERANCE,
) -> RealTimeCheck:
    """Estimate again on the data up to each of the rows ``cuts``, and once with the data after the
    first of them altered. ``whole`` is the estimate on all of ``panel``."""
    gaps = whole.real_time.to_numpy()
    trial = _Trial(estimator, panel, history, gaps, max(tolerance * np.nanstd(gaps), 1e-9))
    rows = _cuts(panel, gaps) if cuts is None else cuts
    compared: list[str] = []
    noise, inert = 0.0, False
    for row, altered in [*((row, False) for row in rows), *((row, True) for row in rows[:1])]:
        label = panel.label(row)
        other = trial.again(_altered(panel, row) if altered else panel.until(label))
        moves = trial.moves(other)
        if np.isnan(moves[: row + 1]).all():
            continue
        compared.append(label)
        if altered:
            inert = not (moves > trial.rounding).any()
        if not (moves[: row + 1] > trial.rounding).any():
            continue
        # A seeded estimator draws the same numbers on altered data, and others on shorter data.
        chance = trial.noise if altered else trial.noise_of_other_draws
        moved = moves[: row + 1] > max(trial.rounding, _TIMES_THE_NOISE * chance)
        if moved.any():
            at, column = np.argwhere(moved)[0]
            values = float(gaps[at, column]), float(other[at, column])
            move = Move(panel.countries[column], panel.label(at), label, *values, altered)
            return RealTimeCheck(tuple(dict.fromkeys(compared)), move)
        noise = max(noise, chance)
    return RealTimeCheck(tuple(dict.fromkeys(compared)), noise=noise, inert=inert)


@dataclass(frozen=True, eq=False)
class _Trial:
    """An estimator's real-time gaps, to be compared with those that it gives on other data."""

    estimator: Estimator
    panel: Panel
    history: int | None
    gaps: Array
    rounding: float

    def again(self, panel: Panel, estimator: Estimator | None = None) -> Array:
        """The real-time gaps, on the grid of the whole panel. All NaN if the estimator fails."""
        own = estimator or self.estimator
        with collect():
            try:
                found = own.at_frequency(panel.frequency)._completed(panel, self.history)
            except Exception:  # a plug-in may raise anything, and these are not the user's data
                return np.full(self.gaps.shape, np.nan)
        grid = {"index": self.panel.periods, "columns": list(self.panel.countries)}
        return found.real_time.reindex(**grid).to_numpy()

    def moves(self, other: Array) -> Array:
        """How far each gap moved: infinitely if it came or went. NaN where there is nothing to
        compare, as in a stretch of data that is now too short for any gap."""
        spells = self.panel.spells("ratio")
        before, after = (np.isfinite(spells.pack(x)).any(axis=0) for x in (self.gaps, other))
        comparable = spells.unpack(np.broadcast_to(before & after, spells.present.shape)) == 1
        came_or_went = comparable & (np.isnan(self.gaps) != np.isnan(other))
        return np.where(came_or_went, np.inf, np.abs(other - self.gaps))

    def _largest_move(self, other: Array) -> float:
        moves = np.abs(other - self.gaps)
        return float(moves.max(where=moves > self.rounding, initial=0.0))

    @cached_property
    def noise(self) -> float:
        """How far a gap moves when the same data is estimated again."""
        return self._largest_move(self.again(self.panel))

    @cached_property
    def noise_of_other_draws(self) -> float:
        """How far a gap moves with the next seed, and the countries in the opposite order."""
        estimator = self.estimator
        if isinstance(seed := getattr(estimator, "seed", None), int):
            estimator = estimator.model_copy(update={"seed": seed + 1})
        return self._largest_move(
            self.again(self.panel.only(self.panel.countries[::-1]), estimator)
        )


def _cuts(panel: Panel, gaps: Array) -> list[int]:
    """Rows spread over the gaps. They lie early in their years, or a year's mean would pass."""
    held = np.nonzero(np.isfinite(gaps))[0]
    rows = np.quantile(held, _CUTS).astype(int)
    rows -= (panel.first + rows - np.arange(len(rows))) % panel.frequency
    return [row for row in np.unique(rows.clip(held[0])).tolist() if row < len(panel) - 1]


def _altered(panel: Panel, row: int) -> Panel:
    """The panel with a wave through all that follows ``row``, unlike by series and country."""
    rows, columns = np.indices(panel.values("ratio").shape)
    wave = 1 + 0.3 * np.where(rows > row, np.cos((rows - row - 1) / (2 + columns % 3)), 0.0)
    arrays = {name: x * wave ** (1 + k % 7) for k, (name, x) in enumerate(panel.arrays.items())}
    return replace(panel, arrays=arrays)


def _estimators_in(value: object) -> Iterator[Estimator]:
    """An estimator, and those among its settings, such as the members of an ensemble."""
    if isinstance(value, Estimator):
        yield value
    if isinstance(value, BaseModel):
        value = tuple(dict(value).values())
    if isinstance(value, tuple):
        for item in value:
            yield from _estimators_in(item)
