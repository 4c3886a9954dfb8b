"""``fetch``, and the library that downloads a named source on its first use."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ewbacktest.data.files.sheets import Sheet
from ewbacktest.data.sources.library import SOURCES, Library
from ewbacktest.errors import InputError, suggestion
from ewbacktest.notices import notify


def fetch(
    *sources: str, data_dir: str | os.PathLike[str] | None = None, offline: bool = False
) -> dict[str, Path]:
    """Download named sources, by default all, to the cache. Earlier editions are kept."""
    library, paths, faults = OnlineLibrary(Path(), data_dir, offline), {}, []
    for name in sources or SOURCES:
        try:
            paths[name] = library.obtain(name)
        except InputError as error:
            faults.append(str(error))
            continue
        if (used := library.at_hand(name)) != paths[name]:
            notify(f"runs will use {used} instead, since the data folder comes first.")
    if faults:
        raise InputError("\n".join(faults))
    return paths


class OnlineLibrary(Library):
    def __init__(
        self,
        base: Path,
        data_dir: str | os.PathLike[str] | None,
        offline: bool,
        frames: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(base, data_dir, frames)
        self.offline = offline or os.environ.get("EWBACKTEST_OFFLINE", "").lower() not in (
            "",
            "0",
            "false",
            "no",
        )

    def obtain(self, name: str) -> Path:
        """Download into the cache, whether or not an earlier copy is there."""
        if name not in SOURCES:
            raise InputError(f'"{name}" is not a named source. {suggestion(name, SOURCES)}')
        if self.offline:
            return super().obtain(name)
        from ewbacktest.data.sources.download import download

        path = download(name, lambda sheets: _check(name, sheets))
        notify(f"{name} was downloaded to {path}.")
        return path


def _check(name: str, sheets: list[Sheet]) -> None:
    """Read a download as a run would, before it may replace anything."""
    from ewbacktest.chronology.load import read_database
    from ewbacktest.chronology.schema import CrisisSource
    from ewbacktest.data.schema import Source
    from ewbacktest.data.selection import Book, gather

    if name.startswith("bis:"):
        table, entries = Book(sheets).choose(Source(file=name), "")
        gather(table, entries, Source(file=name), ())
        recognised = table.dataset == name
    else:
        database = read_database(sheets, CrisisSource(file=name))
        recognised = database.kind == name and bool(database.episodes)
    if not recognised:
        raise InputError(f"Its layout is not that of {name}.")
