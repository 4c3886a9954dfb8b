"""A folder of results that appears whole or not at all, and never costs the user a file.

It is written beside its place and then swapped in. Its manifest lists what was written, with
hashes, so that the next run can tell its own files from the user's.
"""

import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Collection
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from ewbacktest.disk import copy_permissions, move, patiently
from ewbacktest.errors import InputError, listing
from ewbacktest.notices import notify

MANIFEST = "manifest.json"

# What Finder, Explorer, Excel and LibreOffice leave in a folder that was only looked at.
_LITTER = re.compile(r"\.DS_Store|Thumbs\.db|desktop\.ini|~\$.+|\.~lock\..+#|\._.+", re.IGNORECASE)


def default_name(experiment: str) -> str:
    """The name of the folder that an experiment of this name gets by default."""
    return re.sub(r"[^\w.-]+", "-", experiment).strip(".-")[:80] or "run"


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
    """Refuse, before any work, a place where writing would fail or cost the user something."""
    out = out.resolve()
    with _lock(out):
        _check_place(out, kind)
        _check_files(out)


def _check_place(out: Path, kind: str) -> None:
    if out == out.parent or os.path.ismount(out):
        raise InputError(
            f"{out} is the root of a drive, which cannot be replaced. Name a folder in it with "
            f"--out, such as {out / 'results'}."
        )
    if Path.cwd().is_relative_to(out):
        raise InputError(f"{out} is, or holds, the current folder. Name a new folder with --out.")
    present = [path for path in (out, *out.parents) if path.exists()]
    if not present:
        raise InputError(f"There is no drive {out.anchor}. Connect it, or choose another --out.")
    if not present[0].is_dir():
        raise InputError(
            f"{out} cannot be a folder, since a file has that name. Choose another --out."
        )
    for place in present[: 2 if present[0] == out else 1]:
        if not os.access(place, os.W_OK):
            raise InputError(f"You may not write in {place}. Choose another --out.")
    _recover(out)
    if not out.exists() or all(_LITTER.fullmatch(path.name) for path in out.iterdir()):
        return
    if (read_manifest(out) or {}).get("kind") != kind:
        raise InputError(
            f"{out} holds files that are not an earlier {kind}'s. Nothing was changed. "
            "Name a new or empty folder with --out."
        )


def _check_files(out: Path) -> None:
    own, present = _own(out), _contents(out)
    for name, path in present.items():
        if path.is_file() and not _LITTER.fullmatch(path.name) and os.access(path, os.W_OK):
            try:  # Windows renames no folder with an open file, and lets nobody else write to one
                patiently(partial(_probe, path))
            except PermissionError:
                raise InputError(
                    f"{out}: {name} is open in another program, such as Excel. "
                    "Close it, or choose another --out."
                ) from None
    if edited := [
        n
        for n, path in present.items()
        if n in own and (path.is_symlink() or sha256(path) != own[n])
    ]:
        raise InputError(
            f"{out}: {listing(edited)} changed since it was written, and would be lost. "
            "Rename it, or choose another --out."
        )


def _probe(path: Path) -> None:
    path.open("r+b").close()


def _own(folder: Path) -> dict[str, str]:
    """The names and hashes of what a run wrote there."""
    return (read_manifest(folder) or {"files": {}})["files"]


def _recover(out: Path) -> None:
    """Finish or undo a swap, be it this run's or that of one that was killed."""
    earlier = _beside(out, "earlier")
    if earlier.exists() and not out.exists():
        move(earlier, out)
    elif earlier.exists():
        try:
            _retire(earlier, out)
        except OSError as error:
            notify(
                f"What is left of the earlier folder, with any files of yours, is in {earlier} "
                f"({error.strerror}). The next run to this place tidies it up.",
                kind="output",
            )
    shutil.rmtree(_beside(out, "partial"), ignore_errors=True)


def _retire(earlier: Path, out: Path) -> None:
    """Move to the new folder all that we did not write in the earlier one, and delete the rest."""
    own, contents = _own(earlier), _contents(earlier)
    folders = [Path(root).relative_to(earlier) for root, _, _ in os.walk(earlier)]
    ours = {parent for name in own for parent in Path(name).parents}
    kept = {parent for name in contents.keys() - own.keys() for parent in Path(name).parents}
    for inner in folders:
        if (inner in kept or inner not in ours) and not (out / inner).exists():
            (out / inner).mkdir()
            copy_permissions(earlier / inner, out / inner)
    for name in sorted(contents.keys() - {MANIFEST}, key=own.__contains__):
        path = contents[name]
        if name in own or (_LITTER.fullmatch(path.name) and (out / name).exists()):
            patiently(path.unlink)
        else:
            move(path, out / name)
    (earlier / MANIFEST).unlink(missing_ok=True)
    for inner in reversed(folders):
        patiently((earlier / inner).rmdir)


def keep_only(folder: Path, names: Collection[str]) -> None:
    for path in [path for path in folder.iterdir() if path.name not in names]:
        patiently(partial(shutil.rmtree, path) if path.is_dir() else path.unlink)


def publish(
    out: Path,
    kind: str,
    write: Callable[[Path], dict[str, Any]],
    whole: Callable[[], bool] = lambda: True,
) -> Path:
    """Write a folder of this ``kind`` in the place ``out``, and return where it is.

    ``write`` fills a new folder and returns its manifest. Two runs at once take turns.
    Finished results that cannot take their place are kept beside it, and the error says where.
    Those that are not ``whole`` replace no earlier ones.
    """
    out = out.resolve()
    with _lock(out):
        _check_place(out, kind)
        new = _beside(out, "partial")
        new.mkdir(parents=True)
        try:
            if out.exists():  # before anything is written, so that a private run is never readable
                copy_permissions(out, new)
            manifest = write(new)
            files = {name: sha256(path) for name, path in _contents(new).items()}
            write_json(
                new / MANIFEST,
                manifest | {"written_by": "ewbacktest", "kind": kind, "files": files},
            )
            if not whole() and (earlier := _own(out)):
                return out if files.items() <= earlier.items() else _keep(new, out)
            try:
                _swap(new, out, files)
            except InputError as error:
                raise InputError(f"{error} The new results are in {_keep(new, out)}.") from None
            except OSError as error:
                raise OSError(
                    f"{out} could not be replaced ({error.strerror or error}), most likely since "
                    f"a file in it is open. The new results are in {_keep(new, out)}"
                ) from None
            return out
        finally:
            _recover(out)


def _swap(new: Path, out: Path, files: dict[str, str]) -> None:
    if out.exists():
        _check_files(out)
        _check_no_clash(out, files)
        for path in new.rglob("*"):
            if (before := out / path.relative_to(new)).exists():
                copy_permissions(before, path)
        move(out, _beside(out, "earlier"))
    move(new, out)


def _keep(new: Path, out: Path) -> Path:
    names = (f"{out.name}-new{f'-{number}' if number > 1 else ''}" for number in count(1))
    place = next(path for path in map(out.with_name, names) if not os.path.lexists(path))
    try:
        new.rename(place)
    except OSError:  # what is held can still be read
        place.mkdir()
        copy_permissions(new, place)
        shutil.copytree(new, place, dirs_exist_ok=True)
    return place


def _check_no_clash(out: Path, files: dict[str, str]) -> None:
    theirs = _contents(out).keys() - _own(out).keys()
    ours = {part.casefold() for name in files for part in (name, name.rpartition("/")[0])}
    if clash := sorted(name for name in theirs if name.casefold() in ours):
        raise InputError(
            f"{out} holds your own {listing(clash)}, which this run would overwrite. "
            "Rename it, or choose another --out."
        )
