"""Download a named source into the cache. A bad transfer never replaces a good file."""

import hashlib
import json
import os
import time
from collections.abc import Callable
from datetime import date
from pathlib import Path

from ewbacktest import limits
from ewbacktest.data.files.sheets import Sheet, read_sheets
from ewbacktest.data.sources.library import SOURCES, cached_path, downloaded_on, record_path
from ewbacktest.errors import InputError
from ewbacktest.notices import collect
from ewbacktest.progress import track

ATTEMPTS = 3
TIMEOUT_SECONDS = 30.0
PAUSE_SECONDS = 1.0
_CHUNK = 65536


def address_of(name: str) -> str:
    """The publisher's address, or the same file on the mirror that EWBACKTEST_MIRROR names."""
    source, mirror = SOURCES[name], os.environ.get("EWBACKTEST_MIRROR")
    return f"{mirror.rstrip('/')}/{source.file_name}" if mirror else source.address


def download(name: str, check: Callable[[list[Sheet]], None]) -> Path:
    """Fetch, let ``check`` refuse the content, then store it and keep the earlier vintage."""
    from filelock import FileLock

    address, path = address_of(name), cached_path(name)
    content = _transfer(address, name)
    try:
        with collect():
            check(read_sheets(content, path.name))
    except InputError as error:
        raise InputError(
            f"{address} did not give the expected file, so the cache was left as it was. {error}"
        ) from None
    digest = hashlib.sha256(content).hexdigest()
    record = {"source": name, "address": address, "date": str(date.today()), "sha256": digest}
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path.parent / ".lock"):
        if path.exists() and (before := path.read_bytes()) != content:
            earlier = hashlib.sha256(before).hexdigest()
            stem = f"{downloaded_on(path, earlier)}-{earlier[:8]}"
            _write_whole(path.parent / "earlier" / f"{stem}-{path.name}", before)
        _write_whole(path, content)
        _write_whole(record_path(path), json.dumps(record, indent=2).encode())
    return path


def _write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _transfer(address: str, name: str) -> bytes:
    import requests  # follows the system's proxy settings

    cause = ""
    for attempt in range(ATTEMPTS):
        time.sleep(PAUSE_SECONDS * attempt)
        try:
            with requests.get(address, stream=True, timeout=TIMEOUT_SECONDS) as response:
                cause = f"the server answered {response.status_code}"
                if response.status_code >= 500 or response.status_code == 429:
                    continue
                if response.status_code != 200:
                    break
                length = response.headers.get("Content-Length", "")
                chunks = -(-int(length) // _CHUNK) if length.isdigit() else None
                content = bytearray()
                for chunk in track(response.iter_content(_CHUNK), f"Downloading {name}", chunks):
                    content += chunk
                    if len(content) > limits.FILE_BYTES:
                        raise InputError(f"{address} is larger than the limit on file size.")
                return bytes(content)
        except requests.Timeout:
            cause = "the server did not answer in time"
        except requests.RequestException:
            cause = "the connection failed or was cut off"
    raise InputError(
        f"{name} could not be downloaded: {cause}. Get {address} by hand, and put it in "
        f"{cached_path(name).parent} or in the folder that --data-dir names."
    )
