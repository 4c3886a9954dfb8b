"""A Panel in place of a file. Its series are prepared already, and keep their marks."""

from collections.abc import Sequence

from ewbacktest.data.panel import Panel
from ewbacktest.data.publishers.table import SeriesTable
from ewbacktest.data.schema import Source
from ewbacktest.data.series import Series
from ewbacktest.errors import InputError, listing


def the_others(panel: Panel | None, ratio: Source | None) -> dict[str, Source]:
    """The sources of the further series that a Panel given for the ratio brings along."""
    if panel is None or ratio is None:
        return {}
    names = (name for name in panel.arrays if name != "ratio")
    return {name: Source(file=ratio.file, series=(name,), country=ratio.country) for name in names}


def series_of(panel: Panel, source: Source, role: str, countries: Sequence[str]) -> Series:
    """The Panel's series that ``source`` names; else that of its role; else its only one."""
    usual = "ratio" if len(panel.arrays) == 1 and role not in ("credit", "gdp") else role
    name, *more = source.series or (usual,)
    if more or name not in panel:
        raise InputError(
            f'{source.file} has no series "{", ".join([name, *more])}". Set series to one of: '
            f"{listing(panel.arrays)}."
        )
    if not (held := [country for country in countries if country in panel.countries]):
        raise InputError(
            f"{source.file} has none of the countries that are wanted. It has "
            f"{listing(panel.countries)}."
        )
    frame = panel[name][held].set_axis(range(panel.first, panel.first + len(panel)))
    frame = frame.loc[frame.first_valid_index() : frame.last_valid_index()]
    return Series(
        frame.rename_axis(columns=None),
        panel.frequency,
        source.file,
        SeriesTable([], has_spells=True, in_points=panel.in_points),
        name,
        panel.hindsight.get(name, ""),
        measure="annual-sum" if name == "gdp" or name in panel.annual_sums else None,
    )
