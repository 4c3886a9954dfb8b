"""The folder on an office PC. Windows's refusals are simulated."""

import errno
import os
import stat
import sys
from pathlib import Path

import pytest
from helpers import write

from ewbacktest import InputError, disk
from ewbacktest.notices import collect
from ewbacktest.report import folder

OUT = Path("out")


def publish(text, meanwhile=lambda into: None):
    def fill(into):
        write(into / "gaps.csv", text)
        write(into / "figures" / "gaps.svg", text)
        meanwhile(into)
        return {}

    folder.publish(OUT, "run", fill)


def results():
    return {path.name: (path / "gaps.csv").read_text() for path in Path().iterdir()}


@pytest.fixture
def hold(monkeypatch):
    """Makes a method of Path fail for the named file or folder, some times or always."""
    monkeypatch.setattr(disk, "PAUSES", (0, 0, 0))

    def hold(method, name, times=10**6):
        real, refusals = getattr(Path, method), iter(range(times))

        def refusing(path, *arguments, **options):
            writing = method != "open" or arguments[:1] == ("r+b",)
            if writing and path.match(name) and next(refusals, None) is not None:
                raise PermissionError(errno.EACCES, "Access is denied", str(path))
            return real(path, *arguments, **options)

        monkeypatch.setattr(Path, method, refusing)

    return hold


def test_a_file_open_in_excel_is_named_before_any_work(hold):
    publish("old")
    hold("open", "out/gaps.csv")
    with pytest.raises(InputError, match=r"gaps\.csv is open in another program"):
        folder.check_target(OUT, "run")


@pytest.mark.parametrize(
    ("method", "name"),
    [("open", "out/gaps.csv"), ("rename", "out"), ("rename", "*partial"), ("unlink", "gaps.csv")],
)
def test_a_virus_scanner_is_waited_for(hold, method, name):
    publish("old")
    hold(method, name, times=3)
    publish("new")
    assert results() == {"out": "new"}


@pytest.mark.parametrize(
    ("method", "name"), [("open", "out/gaps.csv"), ("rename", "out"), ("rename", "*partial")]
)
def test_finished_results_are_kept_when_the_swap_fails(hold, method, name):
    publish("old")
    hold(method, name)
    for text, place in (("new", "out-new"), ("newer", "out-new-2")):
        with pytest.raises((OSError, InputError), match=f"new results are in .*{place}"):
            publish(text)
    assert results() == {"out": "old", "out-new": "new", "out-new-2": "newer"}
    assert folder.read_manifest(Path("out-new"))["kind"] == "run"


def test_a_file_edited_during_the_run_costs_neither_side_its_work():
    publish("old")
    with pytest.raises(InputError, match="changed since"):
        publish("new", lambda _: write("out/gaps.csv", "edited"))
    assert results() == {"out": "edited", "out-new": "new"}


def test_an_earlier_file_that_cannot_be_deleted_waits_for_the_next_run(hold):
    publish("old")
    write("out/notes.txt", "mine")
    hold("unlink", "gaps.csv", times=4)
    with collect() as notices:
        publish("new")
    assert "tidies it up" in notices[0]
    assert Path("out/notes.txt").read_text() == "mine"
    publish("newer")
    assert results() == {"out": "newer"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX modes")
def test_a_private_folder_is_never_readable():
    def mode(path):
        return stat.S_IMODE(os.stat(path).st_mode)

    publish("old")
    write("out/notes/mine.txt", "mine")
    modes = {"out": 0o700, "out/figures": 0o750, "out/notes": 0o710, "out/gaps.csv": 0o600}
    for path, wanted in modes.items():
        os.chmod(path, wanted)
    seen = []
    publish("new", lambda into: seen.append(mode(into)))
    assert ({path: mode(path) for path in modes}, seen) == (modes, [0o700])


def test_what_the_desktop_leaves_behind_makes_no_folder_foreign():
    for name in (".DS_Store", "Thumbs.db", "desktop.ini", "~$tables.xlsx", ".~lock.gaps.csv#"):
        write(OUT / name, "litter")
    folder.check_target(OUT, "run")
    publish("old")
    publish("new")
    assert results() == {"out": "new"}


def test_the_root_of_a_drive_gets_a_message(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="root of a drive"):
        folder.check_target(Path(tmp_path.anchor), "run")
    monkeypatch.setattr(os.path, "ismount", lambda path: path.name == "out")
    with pytest.raises(InputError, match="root of a drive"):
        publish("new")
