import errno
import io
import sys
import threading

import pandas as pd
import pytest

from ewbacktest.cli import terminal
from ewbacktest.notices import notify
from ewbacktest.progress import track


class Closed(io.StringIO):
    def __init__(self, code):
        super().__init__()
        self.code = code

    def write(self, text):
        raise OSError(self.code, "closed")


@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL])
@pytest.mark.parametrize("show", [terminal.print_csv, terminal.print_table, print])
def test_a_closed_pipe_is_no_error_and_loses_no_notice(capsys, monkeypatch, code, show):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Closed(code))
        with terminal.reporting():
            notify("still told")
            show(pd.DataFrame({"gap": [1.0]}))
    assert capsys.readouterr().err == "Notice: still told\n"


def test_the_same_code_from_a_file_is_an_error(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Closed(errno.EINVAL))
    with pytest.raises(SystemExit, match="1"), terminal.reporting():
        raise OSError(errno.EINVAL, "Invalid argument")


def test_progress_names_the_step_and_the_time_left_without_a_thread(monkeypatch):
    screen, threads = io.StringIO(), threading.active_count()
    screen.isatty = lambda: True
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen)
    with terminal.reporting():
        for _ in track(range(3), "Scoring [all]", 3):
            assert threading.active_count() <= threads
    assert "Scoring [all]" in screen.getvalue()
    assert "s left" in screen.getvalue()
    assert terminal.time_left(30, 1, 11) == "about 5 min left"
