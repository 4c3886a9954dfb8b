"""Moving and replacing files on a disk that others use too: virus scanners, Excel, colleagues."""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from ewbacktest.notices import notify

PAUSES = (0.05, 0.2, 0.5, 1.0, 2.0)
"""Seconds between attempts on a file that is held, as a virus scanner holds a new one."""


def patiently(action: Callable[[], object]) -> None:
    """Do something to a file, and wait a few seconds if it is held."""
    for pause in PAUSES:
        with suppress(PermissionError):
            action()
            return
        time.sleep(pause)
    action()


def move(source: Path, target: Path) -> None:
    """Rename a file or a folder, and wait a few seconds if it is held."""
    patiently(partial(source.rename, target))


def rewrite(path: Path, content: bytes) -> None:
    """Give a file new content, whole or not at all. It keeps its permissions, and a link to it
    stays a link."""
    path = path.resolve()
    handle, name = tempfile.mkstemp(prefix=f".{path.name}.", dir=path.parent)
    new = Path(name)
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        copy_permissions(path, new)
        patiently(partial(new.replace, path))
    finally:
        new.unlink(missing_ok=True)


def copy_permissions(source: Path, target: Path) -> None:
    """Give the target the source's mode, group and access lists, or say that it cannot be done."""
    try:
        if sys.platform == "win32":
            _copy_access_list(source, target)
        else:
            shutil.copystat(source, target)  # which on Linux takes the access lists along
            os.utime(target)
            if (group := source.stat().st_gid) != target.stat().st_gid:
                os.chown(target, -1, group)
    except OSError as error:
        notify(
            f"{source} is replaced without all its permissions ({error.strerror}). Check them.",
            kind="output",
        )


if sys.platform == "win32":

    def _copy_access_list(source: Path, target: Path) -> None:
        import ctypes

        system, access_list = ctypes.WinDLL("advapi32", use_last_error=True), 4
        buffer, needed = ctypes.create_string_buffer(1 << 17), ctypes.c_ulong()
        if not system.GetFileSecurityW(
            str(source), access_list, buffer, len(buffer), ctypes.byref(needed)
        ) or not system.SetFileSecurityW(str(target), access_list, buffer):
            raise ctypes.WinError(ctypes.get_last_error())
