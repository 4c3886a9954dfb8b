"""Named sources, and where a file of data is found."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ewbacktest.data.files.sheets import Sheet, from_frame, read_bytes, read_sheets
from ewbacktest.errors import InputError, suggestion
from ewbacktest.notices import notify


@dataclass(frozen=True)
class NamedSource:
    about: str
    address: str
    patterns: tuple[str, ...]
    """The publisher's file names, the present one first."""

    @property
    def file_name(self) -> str:
        return self.address.rpartition("/")[2]


def _bis(about: str, flow: str, *earlier: str) -> NamedSource:
    stems = (f"WS_{flow}_csv_col", f"WS_{flow}_csv_flat", *earlier)
    patterns = tuple(f"{stem}.{suffix}" for stem in stems for suffix in ("csv", "zip"))
    return NamedSource(about, f"https://data.bis.org/static/bulk/WS_{flow}_csv_col.zip", patterns)


SOURCES = {
    "bis:credit-gap": _bis(
        "Credit-to-GDP ratios, trends and gaps", "CREDIT_GAP", "WEBSTATS_CREDIT_GAP_*"
    ),
    "bis:total-credit": _bis(
        "Credit by borrower and lender, and the GDP it implies", "TC", "WEBSTATS_TOTAL_CREDIT_*"
    ),
    "bis:property-prices": _bis(
        "Real residential property prices", "SPP", "WEBSTATS_SELECTED_PP_*"
    ),
    "bis:consumer-prices": _bis("Consumer price indices", "LONG_CPI", "WEBSTATS_LONG_CPI_*"),
    "bis:debt-service": _bis("Debt service ratios", "DSR", "WEBSTATS_DSR_*"),
    "bis:policy-rates": _bis("Central bank policy rates", "CBPOL", "WS_CBPOL_M_*"),
    "bis:exchange-rates": _bis("Real effective exchange rates", "EER", "WS_EER_M_*", "BISWEB_EER*"),
    "esrb": NamedSource(
        "European financial crises database",
        "https://www.esrb.europa.eu/pub/fcdb/esrb.fcdb20220120.en.xlsx",
        ("esrb.fcdb*.xlsx",),
    ),
    "laeven-valencia": NamedSource(
        "Systemic banking crises database, 2020 edition",
        "https://static-content.springer.com/esm/art%3A10.1057%2Fs41308-020-00107-3/MediaObjects/"
        "41308_2020_107_MOESM1_ESM.xlsx",
        ("41308_2020_107_MOESM1_ESM.xlsx", "SYSTEMIC?BANKING?CRISES?DATABASE*.xlsx"),
    ),
    "jst": NamedSource(
        "Macrohistory Database: crises, loans and GDP since 1870",
        "https://www.macrohistory.net/app/download/9834512569/JSTdatasetR6.xlsx",
        ("JSTdatasetR*.xlsx", "JSTdatasetR*.dta"),
    ),
}


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("EWBACKTEST_CACHE") or user_cache_path("ewbacktest", False))


def cached_path(name: str) -> Path:
    return cache_folder() / SOURCES[name].file_name


def record_path(path: Path) -> Path:
    """Where the date and SHA-256 of a download are kept."""
    return path.with_name(f"{path.name}.json")


def downloaded_on(path: Path, sha256: str) -> date:
    """The recorded date if the record is of this very file, else the file's own date."""
    try:
        record = json.loads(record_path(path).read_text(encoding="utf-8"))
        if record["sha256"] == sha256:
            return date.fromisoformat(record["date"])
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return date.fromtimestamp(path.stat().st_mtime)


@dataclass(eq=False)
class Document:
    """One input file, read once, so that its hash is of the bytes that were used."""

    source: str
    path: Path
    content: bytes
    encoding: str | None = None
    frame: pd.DataFrame | None = None
    citations: set[str] = field(default_factory=set)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    @cached_property
    def sheets(self) -> list[Sheet]:
        if self.frame is not None:
            return [from_frame(self.frame, self.source)]
        return read_sheets(self.content, self.path.name, self.encoding)


def set_frames_aside(value: Any, frames: dict[str, pd.DataFrame]) -> Any:
    """A copy of some settings in which each DataFrame or Series is a name, kept in ``frames``."""
    if isinstance(value, pd.DataFrame | pd.Series):
        name = f"DataFrame {len(frames) + 1}"
        frames[name] = (
            value.to_frame(value.name or "value") if isinstance(value, pd.Series) else value
        )
        return name
    if isinstance(value, Mapping):
        return {key: set_frames_aside(item, frames) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [set_frames_aside(item, frames) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


class Library:
    """Opens paths, named sources and DataFrames, and remembers what it opened."""

    def __init__(
        self,
        base: Path = Path(),
        data_dir: str | os.PathLike[str] | None = None,
        frames: Mapping[str, pd.DataFrame] | None = None,
    ) -> None:
        folder = data_dir or os.environ.get("EWBACKTEST_DATA")
        self.base, self._frames = base, frames or {}
        self.data_dir = Path(folder) if folder else None
        self.documents: dict[tuple[str, str | None], Document] = {}

    def open(
        self, source: str, encoding: str | None = None, bundled: Mapping[str, Path] | None = None
    ) -> Document:
        if (source, encoding) not in self.documents and source in self._frames:
            frame = self._frames[source]
            content = frame.to_csv(lineterminator="\n").encode()
            self.documents[source, encoding] = Document(source, Path(source), content, frame=frame)
        elif (source, encoding) not in self.documents:
            path = self._locate(source, bundled or {})
            document = Document(source, path, read_bytes(path), encoding)
            if source in SOURCES and path.parent != self.data_dir:
                day = downloaded_on(path, document.sha256)
                notify(
                    f"{source} is the copy cached on {day}, {(date.today() - day).days} days "
                    f"ago. `ewbacktest fetch {source}` refreshes it."
                )
            self.documents[source, encoding] = document
        return self.documents[source, encoding]

    def at_hand(self, name: str) -> Path | None:
        """A named source's file in the data folder or the cache."""
        if self.data_dir and not self.data_dir.is_dir():
            raise InputError(
                f"The data folder {self.data_dir} does not exist. "
                "Check --data-dir or EWBACKTEST_DATA."
            )
        for pattern in SOURCES[name].patterns if self.data_dir else ():
            if self.data_dir and (matches := sorted(self.data_dir.glob(pattern))):
                return matches[-1]
        return cached_path(name) if cached_path(name).is_file() else None

    def obtain(self, name: str) -> Path:
        """Called for a named source that is not at hand. This library never downloads."""
        raise InputError(by_hand(name, "downloads are switched off"))

    def _locate(self, source: str, bundled: Mapping[str, Path]) -> Path:
        if source in bundled:
            return bundled[source]
        if source in SOURCES:
            return self.at_hand(source) or self.obtain(source)
        if "\0" in source or len(source) > 1000:
            raise InputError(f"{source[:40]!r} is not a file name.")
        path = self.base / Path(source).expanduser()
        if "\\" in source and not path.exists():  # written on Windows
            path = self.base / source.replace("\\", "/")
        if not path.suffix and not path.exists():
            raise InputError(
                f'"{source}" is neither a file nor a named source. '
                f"{suggestion(source, [*SOURCES, *bundled])}"
            )
        return path


def by_hand(name: str, cause: str) -> str:
    return (
        f"{name} needs a download, but {cause}. Download "
        f"{SOURCES[name].address} by hand, and put it in {cache_folder()} or in a folder that you "
        "name with --data-dir or EWBACKTEST_DATA."
    )
