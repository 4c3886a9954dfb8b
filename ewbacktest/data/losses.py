"""Loan losses: the later rise in the share of non-performing loans."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field

from ewbacktest.arrays import Array
from ewbacktest.data import periods, simulate
from ewbacktest.data.load import load_beside
from ewbacktest.data.panel import Panel
from ewbacktest.data.preparing.ratio import check_one_unit
from ewbacktest.data.schema import Source
from ewbacktest.data.series import Series
from ewbacktest.data.sources.catalogue import SOURCES
from ewbacktest.data.sources.library import Library
from ewbacktest.errors import InputError, listing, plural
from ewbacktest.notices import Mention, collect, mentions, notify, pass_on
from ewbacktest.settings import Flag, Settings

MOST_YEARS = 10
_IDLE = {"over_gdp": False, "deflate": None, "common": False, "measure": None, "in_points": None}
"""The keys of a source that mean nothing for losses, and their defaults."""
_FRACTIONS = 0.15
"""A median share below this is no per cent. The World Bank's lowest, Monaco's, is 0.2."""
_TOO_MANY_FOR_CHANCE = 10


class LossSettings(Settings):
    """The ``[losses]`` table of an experiment."""

    source: Source
    """Of non-performing loans, in per cent of all loans."""
    years: Annotated[int, Field(strict=True, ge=1, le=MOST_YEARS)] = 3
    optional: Flag = False
    """Whether the run goes on without a named source that cannot be had."""


@dataclass(frozen=True, eq=False)
class Losses:
    """Shares of non-performing loans on a panel's grid, and the losses that they show."""

    shares: Array
    """By period and country. They run ``MOST_YEARS`` past the panel's last period."""
    frequency: int
    years: int
    unknown: Array | bool = False
    """The periods and countries whose loss is set aside."""

    @classmethod
    def of(cls, shares: pd.DataFrame, frequency: int, panel: Panel, years: int) -> Self:
        """The losses of shares that are given by period ordinal and country.

        A share is a stock, so it belongs to the panel's period that ends when its own does.
        """
        ends = (shares.index.to_numpy() + 1) * panel.frequency
        together = ends % frequency == 0
        shares = shares[together].set_axis(ends[together] // frequency - 1)
        rows = range(panel.first, panel.first + len(panel) + MOST_YEARS * panel.frequency)
        grid = shares.reindex(index=rows, columns=list(panel.countries))
        return cls(grid.to_numpy(float), panel.frequency, years)

    def change(self, years: int) -> Array:
        """The share so many years after each of the panel's periods, less the share then."""
        periods, ahead = len(self.shares) - MOST_YEARS * self.frequency, years * self.frequency
        change = self.shares[ahead : ahead + periods] - self.shares[:periods]
        return np.where(self.unknown, np.nan, change.round(9))

    @cached_property
    def rises(self) -> Array:
        """The loss after each period: the rise in the share, and zero if it fell.

        Were falls to count, a share that is low today would seem to foretell them by arithmetic
        alone, since it cannot fall far.
        """
        return np.asarray(np.maximum(self.change(self.years), 0.0))

    def known_in(self, row: int) -> Self:
        """The losses that were known in a row. A loss is known when its last share is."""
        later = np.arange(len(self.shares))[:, None] > row
        return replace(self, shares=np.where(later, np.nan, self.shares))

    def without(self, cells: Array) -> Self:
        return replace(self, unknown=self.unknown | cells)

    def table(self, panel: Panel) -> pd.DataFrame:
        """Every share that is known, with the loss that followed it."""
        columns, rows = np.nonzero(np.isfinite(self.shares).T)
        rises = np.vstack([self.rises, self.shares[len(panel) :] * np.nan])
        return pd.DataFrame(
            {
                "country": np.array(panel.countries, dtype=object)[columns],
                "period": [panel.label(row) for row in rows.tolist()],
                "share": self.shares[rows, columns],
                "loss": rises[rows, columns],
            }
        )


def load_losses(settings: LossSettings, panel: Panel, library: Library, seed: int) -> Losses | None:
    """The losses of a panel's countries; None if their source is optional and not at hand."""
    source = settings.source
    if source.file == simulate.NAME:
        notify("The losses are SIMULATED.", kind="simulated")
        frame, frequency, place = (
            simulate.bad_loans(simulate.simulate(seed), seed),
            1,
            simulate.NAME,
        )
    elif settings.optional and not _can_be_had(source.file, library):
        return None
    else:
        series = _read(source, panel, library)
        frame, frequency, place = series.frame, series.frequency, series.place
        _check_per_cent(frame, frequency, place)
        _check_changes(frame, frequency, place)
        if source.file in SOURCES and not series.table.citation:  # a copy that lost its labels
            library.open(source.file, source.encoding).citations.add(SOURCES[source.file].credit)
    losses = Losses.of(frame, frequency, panel, settings.years)
    if frequency > panel.frequency:
        notify(
            f"{place}: of the {periods.FREQUENCY_NAMES[frequency]} non-performing loans, only "
            f"those at the end of the data's {periods.FREQUENCY_NAMES[panel.frequency]} periods "
            "are used.",
            kind="adjusted",
            series=["losses"],
        )
    known = np.isfinite(losses.rises) & np.isfinite(panel.values("ratio"))
    if np.isnan(losses.shares).all():
        raise InputError(
            f"{place} has no non-performing loans for {listing(panel.countries)} from "
            f"{panel.label(0)} on. It has {listing(frame.columns)}. Set country, or remove "
            "[losses]."
        )
    rises, several = losses.rises[known], known.any(axis=0).sum() > 1  # one country ranks nothing
    if several and len(rises) >= _TOO_MANY_FOR_CHANCE and rises.min() == rises.max() > 0:
        raise InputError(
            f"{place}: the share of non-performing loans always rises by {rises[0]:g} points in "
            f"{plural(settings.years, 'year')}. Losses that are all equal can rank no method. "
            "Check the series, or remove [losses]."
        )
    if lacking := panel.named(~known.any(axis=0)):
        notify(
            f"{place} has no two shares of non-performing loans {settings.years} years apart, and "
            "so no losses, for ",
            mentions(lacking),
            ".",
            kind="left_out",
            series=["losses"],
        )
    return losses


def _read(source: Source, panel: Panel, library: Library) -> Series:
    """The shares. No filter runs through them, so a hole costs only the losses that it ends."""
    if idle := {key: usual for key, usual in _IDLE.items() if getattr(source, key) != usual}:
        notify(
            f"losses.source: {listing(idle)} cannot apply to losses, and had no effect. Give "
            "each country's non-performing loans in per cent of all its loans.",
            kind="no_effect",
            series=["losses"],
        )
        source = source.model_copy(update=idle)
    with collect() as notices:
        series = load_beside(source, "losses", panel, library)
    for record in notices.records:
        if record.kind != "holes" or source.holes not in (None, "split"):
            pass_on([record])
        else:
            notify(
                f"{series.place} has no share of non-performing loans for ",
                mentions(record.mentions),
                ". Losses that would begin or end there are not scored.",
                kind="left_out",
                series=["losses"],
            )
    return series


def _can_be_had(name: str, library: Library) -> bool:
    try:
        library.require([name])
    except InputError:
        notify(
            f"Losses are not scored: {name} is not at hand. `ewbacktest fetch {name}` gets it; "
            f"offline, save {SOURCES[name].address} in the data folder.",
            kind="weak_evidence",
            series=["losses"],
        )
        return False
    return True


def _check_per_cent(frame: pd.DataFrame, frequency: int, place: str) -> None:
    values = frame.to_numpy(float)
    for row, column in np.argwhere((values < 0) | (values > 100))[:1]:
        raise InputError(
            f"{place}: {frame.columns[column]} has {values[row, column]:g} in "
            f"{periods.label(frame.index[row], frequency)}, which cannot be non-performing loans "
            "in per cent of all loans. Give that share, from 0 to 100, and not an amount or a "
            "change."
        )
    typical = frame.median()
    fractions = typical[(typical < _FRACTIONS) & (frame.max() <= 1)]
    if np.nanmax(values, initial=0) <= 1:
        notify(
            f"{place}: non-performing loans never pass 1% of all loans. If they are fractions, "
            "set scale = 100.",
            kind="implausible",
            series=["losses"],
        )
    elif len(fractions):
        notify(
            f"{place}: non-performing loans seem to be fractions, beside others in per cent, for ",
            mentions(Mention(str(c), detail=f"median {x:.3g}") for c, x in fractions.items()),
            ". Their losses are then a hundred times too small. Give all in per cent.",
            kind="implausible",
            series=["losses"],
        )


def _check_changes(frame: pd.DataFrame, frequency: int, place: str) -> None:
    """Notices for shares that leap as if to another unit, and for those that never move."""
    check_one_unit(frame, frequency, f"{place}: the share of non-performing loans", ["losses"])
    if flat := list(frame.columns[(frame.nunique() == 1) & (frame.count() > 3)]):
        notify(
            f"{place}: the share of non-performing loans never changes for ",
            mentions(flat),
            ", so every loss there is zero. Check the series.",
            kind="implausible",
            series=["losses"],
        )
