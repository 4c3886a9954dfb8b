"""A folder of results that appears whole or not at all, and never costs the user a file.

It is written beside its place and then swapped in. Its manifest lists what was written, with
hashes, so that the next run can tell its own files from the user's.
"""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ewbacktest.errors import InputError, listing

MANIFEST = "manifest.json"


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_json(path: Path, value: Any, indent: int | None = 2) -> None:
    path.write_text(
        json.dumps(value, indent=indent, ensure_ascii=False) + "\n", "utf-8", newline="\n"
    )


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """The manifest, if the folder has one of ours."""
    try:
        manifest = json.loads((folder / MANIFEST).read_text("utf-8"))
    except (OSError, ValueError):
        return None
    ours = isinstance(manifest, dict) and manifest.get("written_by") == "ewbacktest"
    return manifest if ours and isinstance(manifest.get("files"), dict) else None


def _contents(folder: Path) -> dict[str, Path]:
    """Files and links by their relative names. Links are not followed."""
    paths = [
        Path(root, name) for root, folders, files in os.walk(folder) for name in folders + files
    ]
    return {
        p.relative_to(folder).as_posix(): p
        for p in sorted(paths)
        if p.is_symlink() or not p.is_dir()
    }


def _lock(out: Path) -> Any:
    from filelock import FileLock

    key = hashlib.sha256(os.fsencode(f"{out} {os.path.expanduser('~')}")).hexdigest()[:24]
    return FileLock(Path(tempfile.gettempdir()) / f"ewbacktest-{key}.lock")


def _beside(out: Path, role: str) -> Path:
    return out.with_name(f".{out.name}.ewbacktest-{role}")


def check_target(out: Path, kind: str) -> None:
    """Refuse, before any work, a place where writing could cost the user something."""
    out = out.resolve()
    with _lock(out):
        _check(out, kind)


def _check(out: Path, kind: str) -> None:
    if Path.cwd().is_relative_to(out):
        raise InputError(f"{out} is, or holds, the current folder. Name a new folder with --out.")
    if not next(path for path in (out, *out.parents) if path.exists()).is_dir():
        raise InputError(
            f"{out} cannot be a folder, since a file has that name. Choose another --out."
        )
    _recover(out)
    if not out.exists() or not any(out.iterdir()):
        return
    manifest = read_manifest(out)
    if manifest is None or manifest.get("kind") != kind:
        raise InputError(
            f"{out} holds files that are not an earlier {kind}'s. Nothing was changed. "
            "Name a new or empty folder with --out."
        )
    own, present = manifest["files"], _contents(out)
    if edited := [
        n
        for n, path in present.items()
        if n in own and (path.is_symlink() or sha256(path) != own[n])
    ]:
        raise InputError(
            f"{out}: {listing(edited)} changed since it was written, and would be lost. "
            "Rename it, or choose another --out."
        )


def _recover(out: Path) -> None:
    """Finish or undo what a killed run left behind."""
    earlier = _beside(out, "earlier")
    if earlier.exists() and not out.exists():
        earlier.rename(out)
    elif earlier.exists():
        _retire(earlier, out)
    shutil.rmtree(_beside(out, "partial"), ignore_errors=True)


def _retire(earlier: Path, out: Path) -> None:
    """Delete what we wrote in the earlier folder, and move all else to the new one."""
    own = (read_manifest(earlier) or {"files": {}})["files"]
    for name, path in _contents(earlier).items():
        if name in own:
            path.unlink()
        elif name != MANIFEST:
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            path.rename(out / name)
    (earlier / MANIFEST).unlink(missing_ok=True)
    ours = {parent for name in own for parent in (earlier / name).parents} | {earlier}
    for root in (Path(root) for root, _, _ in os.walk(earlier, topdown=False)):
        if root not in ours:
            (out / root.relative_to(earlier)).mkdir(parents=True, exist_ok=True)
        root.rmdir()


def publish(out: Path, kind: str, write: Callable[[Path], dict[str, Any]]) -> None:
    """``write`` fills a new folder and returns its manifest. Two runs at once take turns."""
    out = out.resolve()
    with _lock(out):
        _check(out, kind)
        partial, earlier = _beside(out, "partial"), _beside(out, "earlier")
        partial.mkdir(parents=True)
        try:
            manifest = write(partial)
            files = {name: sha256(path) for name, path in _contents(partial).items()}
            write_json(
                partial / MANIFEST,
                manifest | {"written_by": "ewbacktest", "kind": kind, "files": files},
            )
            if out.exists():
                _check_no_clash(out, files)
                out.rename(earlier)
            partial.rename(out)
        finally:
            _recover(out)


def _check_no_clash(out: Path, files: dict[str, str]) -> None:
    theirs = _contents(out).keys() - (read_manifest(out) or {"files": {}})["files"].keys()
    ours = {part.casefold() for name in files for part in (name, name.rpartition("/")[0])}
    if clash := sorted(name for name in theirs if name.casefold() in ours):
        raise InputError(
            f"{out} holds your own {listing(clash)}, which this run would overwrite. "
            "Rename it, or choose another --out."
        )
