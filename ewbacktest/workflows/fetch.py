"""``fetch``, and the library that downloads a named source on its first use."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ewbacktest.data.files.sheets import Sheet
from ewbacktest.data.sources.catalogue import SOURCES
from ewbacktest.data.sources.library import Library, by_hand
from ewbacktest.errors import InputError, suggestion
from ewbacktest.notices import notify


def fetch(
    *sources: str, data_dir: str | os.PathLike[str] | None = None, offline: bool = False
) -> dict[str, Path]:
    """Download named sources to the cache, which keeps earlier editions.

    Parameters
    ----------
    *sources : str
        Their names, such as ``"bis:credit-gap"``. By default all that have an address.
    data_dir : str or path, optional
        A folder that holds the files of named sources. By default ``EWBACKTEST_DATA``.
    offline : bool
        Whether nothing may be downloaded.

    Returns
    -------
    dict of Path
        Each source's file, by its name.
    """
    library = OnlineLibrary(Path(), data_dir, offline)
    for name in sources:
        if name not in SOURCES:
            raise InputError(f'"{name}" is not a named source. {suggestion(name, SOURCES)}')
    paths = library.obtain(sources or [name for name, known in SOURCES.items() if known.address])
    for name, path in paths.items():
        if (used := library.at_hand(name)) != path:
            notify(
                f"runs will use {used} for {name}, since the download is no newer.", kind="assumed"
            )
    return paths


class OnlineLibrary(Library):
    """A library that downloads a named source that is not at hand, unless it is offline."""

    def __init__(
        self,
        base: Path,
        data_dir: str | os.PathLike[str] | None,
        offline: bool,
        frames: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(base, data_dir, frames)
        switch = os.environ.get("EWBACKTEST_OFFLINE", "").lower()
        self.offline = offline or switch not in ("", "0", "false", "no")

    def obtain(self, names: Iterable[str]) -> dict[str, Path]:
        """Download into the cache, whether or not an earlier copy is there."""
        names = list(names)
        if self.offline or not names:
            return super().obtain(names)
        from ewbacktest.data.sources.download import DownloadError, download

        paths, causes = {}, {name: "" for name in names if not SOURCES[name].address}
        for name in (name for name in names if SOURCES[name].address):
            try:
                paths[name] = download(name, _check)
                notify(f"{name} was downloaded to {paths[name]}.", kind="output")
            except DownloadError as cause:
                causes[name] = str(cause)
        if causes:
            raise InputError(by_hand(causes))
        return paths


def _check(name: str, sheets: list[Sheet]) -> None:
    """Read a download as a run would, before it may replace anything."""
    from ewbacktest.chronology.databases import DATABASES
    from ewbacktest.chronology.load import read_database
    from ewbacktest.chronology.schema import CrisisSource
    from ewbacktest.data.choosing.selection import Book
    from ewbacktest.data.schema import Source
    from ewbacktest.data.series import gather

    if name not in DATABASES:
        table, entries = Book(sheets).choose(Source(file=name), "")
        gather(table, entries, Source(file=name), ())
        recognised = table.dataset == name
    else:
        database = read_database(sheets, CrisisSource(file=name))
        recognised = database.kind == name and bool(database.episodes)
    if not recognised:
        raise InputError(f"Its layout is not that of {name}.")
