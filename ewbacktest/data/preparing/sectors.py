"""Sectors: the parts of credit, by borrower or currency, as parts of the ratio."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array, divide
from ewbacktest.data.files.units import SCALES, stated_scale
from ewbacktest.data.panel import SECTOR, Panel
from ewbacktest.data.schema import Source
from ewbacktest.data.series import Series
from ewbacktest.data.sources.catalogue import SOURCES
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import Mention, mentions, notify

_ROUNDING = 0.25
"""Points of GDP by which rounded parts may miss their total."""
_MOST = 1.02
_LEAST_ALONE, _LEAST_TOGETHER = 0.001, 0.01
"""Shares of the total that a sector in thousands, or as a fraction, cannot reach."""
_OF_THE_FILE = (
    *("sheet", "encoding", "date_order", "country", "labels", "decimal"),
    *("first_day", "day_counts", "aggregate", "holes", "longest_hole"),
)
_UNITS = "Give it in the units of the total, or set its scale."


def like_the_total(sector: Source, total: Source) -> Source:
    """The sector's source with the total's scale and, from the same file, its way of reading."""
    keys = ["scale", *_OF_THE_FILE] if sector.file == total.file else ["scale"]
    unset = (key for key in keys if key not in sector.model_fields_set)
    return sector.model_copy(update={key: getattr(total, key) for key in unset})


def misses(differences: Array, panel: Panel) -> list[Mention]:
    """The countries in which parts differ from their total by more than rounding."""
    largest = np.nan_to_num(differences).max(axis=0)
    return [
        Mention(country, detail=f"by up to {x:.1f}")
        for country, x in zip(panel.countries, largest, strict=True)
        if x > _ROUNDING
    ]


def with_sectors(
    panel: Panel, total: Series, of_total: Source, sectors: dict[str, tuple[Series, Source]]
) -> Panel:
    """The panel with each sector's part of the ratio: its share of ``total``, times the ratio."""
    rows = range(panel.first, panel.first + len(panel))

    def on_the_panel(frame: pd.DataFrame) -> Array:
        return frame.reindex(index=rows, columns=list(panel.countries)).to_numpy(float)

    whole = np.where(panel.is_data, on_the_panel(total.frame), np.nan)
    shares = {}
    for name, (series, source) in sectors.items():
        if source.scale == of_total.scale:
            _check_units(name, series, total)
        shares[name] = divide(on_the_panel(series.frame), whole)
        _check_share(name, series.place, shares[name], panel)
    vouched = total.table.dataset in SOURCES and all(
        series.table.dataset in SOURCES and source.lender == of_total.lender
        for series, source in sectors.values()
    )
    _check_sum(shares, panel, vouched)
    parts = {SECTOR + name: share * panel.values("ratio") for name, share in shares.items()}
    ahead = {SECTOR + name: x.hindsight for name, (x, _) in sectors.items() if x.hindsight}
    return replace(
        panel,
        arrays={**panel.arrays, **parts},
        in_points=panel.in_points.union(parts) if "ratio" in panel.in_points else panel.in_points,
        hindsight={**panel.hindsight, **ahead},
    )


def _stated_unit(series: Series) -> str | None:
    if series.name in (series.table.in_points or ()):
        return "per cent of GDP"
    scales = {stated_scale(entry) for entry in series.entries.values()}
    return SCALES.get(scales.pop() or 0) if len(scales) == 1 else None


def _check_units(name: str, series: Series, total: Series) -> None:
    own, wanted = _stated_unit(series), _stated_unit(total)
    if own and wanted and own != wanted:
        raise InputError(
            f"{series.place}: the sector {name} is in {own}, and its total in {wanted}. {_UNITS}"
        )


def _check_share(name: str, place: str, share: Array, panel: Panel) -> None:
    held = np.isfinite(share)
    if not held.any():
        raise InputError(
            f"{place}: the sector {name} has no value in any period of the ratio of "
            f"{listing(panel.countries, 4)}. Check its country and its dates."
        )
    for wrong, cause in ((share > _MOST, "exceeds the total"), (share < 0, "is negative")):
        if wrong.any():
            row, column = np.argwhere(wrong)[-1]
            raise InputError(
                f"{place}: the sector {name} {cause}: in {panel.countries[column]} "
                f"{panel.label(row)} it is {share[row, column]:,.0%} of it. Check that it is a "
                f"part of that credit. {_UNITS}"
            )
    if (largest := share[held].max()) < _LEAST_ALONE:
        raise InputError(
            f"{place}: the sector {name} is never more than {100 * largest:.2g}% of the total, so "
            f"it seems to be in other units. {_UNITS} If it is that small, leave it to the rest."
        )
    if lacking := panel.named(~held.any(axis=0)):
        notify(
            f"The sector {name} has no values for ",
            mentions(lacking),
            ".",
            kind="left_out",
            series=SECTOR + name,
        )


def _check_sum(shares: dict[str, Array], panel: Panel, vouched: bool) -> None:
    """Check that the sectors do not exceed their total.

    The BIS adjusts its total for breaks apart from its sectors, which may then exceed it. So the
    sectors of one publisher are ``vouched`` for, and only the latest excess is an error.
    """
    together = np.nansum(list(shares.values()), axis=0)
    names = listing(shares)
    for column, country in enumerate(panel.countries):
        rows = np.flatnonzero(together[:, column])
        if len(rows) and together[rows[-1], column] > _MOST and not vouched:
            raise InputError(
                f"data.sectors: {names} together exceed the total: in {country} "
                f"{panel.label(rows[-1])} they are {together[rows[-1], column]:.0%} of it. Sectors "
                "must not overlap, so split by borrower or by currency, and not by both."
            )
    if together.max() < _LEAST_TOGETHER:
        raise InputError(
            f"data.sectors: {names} make up no more than {together.max():.2%} of the total, so "
            "they seem to be in other units. Give them in those of the total, or set their scale."
        )
    if above := misses((together - 1) * panel.values("ratio"), panel):
        notify(
            "In some periods the sectors add up to more than the total, in points of GDP: ",
            mentions(above, 4),
            ". The rest is then negative.",
            kind="other",
        )
