"""The cache: each named source's last download, its record, and the editions before it."""

import hashlib
import json
import os
from datetime import date
from pathlib import Path

from ewbacktest.data.sources.catalogue import SOURCES

_EARLIER = "earlier"


def cache_folder() -> Path:
    """The folder in which downloads are kept."""
    from platformdirs import user_cache_path

    return Path(os.environ.get("EWBACKTEST_CACHE") or user_cache_path("ewbacktest", False))


def cached_path(name: str) -> Path:
    """Where the download of a named source is kept."""
    return cache_folder() / SOURCES[name].file_name


def _record_path(path: Path) -> Path:
    """Where the date and SHA-256 of a download are kept."""
    return path.with_name(f"{path.name}.json")


def downloaded_on(path: Path, sha256: str) -> date:
    """The recorded date if the record is of this very file, else the file's own date."""
    try:
        record = json.loads(_record_path(path).read_text(encoding="utf-8"))
        if record["sha256"] == sha256:
            return date.fromisoformat(record["date"])
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return date.fromtimestamp(path.stat().st_mtime)


def earlier_editions(name: str) -> list[Path]:
    """The files of a named source that later downloads replaced, oldest first."""
    if name not in SOURCES or not SOURCES[name].address:
        return []
    files = (cache_folder() / _EARLIER).glob(f"[0-9]*-{SOURCES[name].file_name}")
    return sorted(files, key=lambda path: (path.name[:10], path.stat().st_mtime_ns))


def store(name: str, content: bytes, address: str) -> Path:
    """Keep a download, and under the date of its own download the edition that it replaces."""
    from filelock import FileLock

    path, digest = cached_path(name), hashlib.sha256(content).hexdigest()
    record = {"source": name, "address": address, "date": str(date.today()), "sha256": digest}
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path.parent / ".lock"):
        if path.exists() and (before := path.read_bytes()) != content:
            earlier = hashlib.sha256(before).hexdigest()
            stem = f"{downloaded_on(path, earlier)}-{earlier[:8]}"
            _write_whole(path.parent / _EARLIER / f"{stem}-{path.name}", before)
        _write_whole(path, content)
        _write_whole(_record_path(path), json.dumps(record, indent=2).encode())
    return path


def _write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
