"""Results go to standard output; progress, notices and errors to standard error."""

import errno
import math
import os
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TYPE_CHECKING, Any, TextIO, cast

from ewbacktest import progress
from ewbacktest.errors import InputError
from ewbacktest.notices import collect

if TYPE_CHECKING:
    import pandas as pd

_PIPE_WIDTH = 250
_REFRESH_SECONDS = 0.1


def say(text: str) -> None:
    """Print for the person, on standard error."""
    try:
        print_lines(text.splitlines(), cast(TextIO, _Pipe(sys.stderr)))
    except _ReaderLeft:
        _silence(sys.stderr)


class _ReaderLeft(Exception):
    """The reader of a pipe, such as `head`, has seen enough."""


class _Pipe:
    """A stream that tells a closed pipe from a failing disk. Windows reports one as EINVAL."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._watched():
            return self._stream.write(text)

    def writelines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.write(line)

    def flush(self) -> None:
        with self._watched():
            self._stream.flush()

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL:
                raise _ReaderLeft from None
            raise


def _silence(stream: TextIO) -> None:
    """Close a stream for good. Python would flush it once more at exit, and complain."""
    with suppress(OSError, ValueError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _harmless(text: str) -> str:
    """The text without the control characters by which a label could steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


@contextmanager
def reporting() -> Iterator[list[str]]:
    """Shows progress, then the notices; turns errors into a short message and an exit code."""
    code, message = 0, ""
    with collect() as notices, progress.shown_by(_Bars() if sys.stderr.isatty() else None):
        try:
            with redirect_stdout(cast(TextIO, _Pipe(sys.stdout))):
                yield notices
                sys.stdout.flush()
        except InputError as error:
            code, message = 2, str(error)
        except _ReaderLeft:
            _silence(sys.stdout)
        except OSError as error:
            where = f" ({error.filename})" if error.filename else ""
            code, message = 1, f"{error.strerror or error}{where}. Earlier results are untouched."
        except MemoryError:
            code, message = 1, "Out of memory. Race fewer estimators, or use fewer draws."
        except KeyboardInterrupt:
            code, message = 130, "Interrupted. Earlier results are untouched."
    flush(notices)
    if code:
        say(f"Error: {message}")
        sys.exit(code)


def flush(notices: list[str]) -> None:
    """Print the notices so far, and empty their list."""
    for notice in notices:
        say(f"Notice: {notice}")
    notices.clear()


class _Bars:
    """Nested progress bars that leave no trace. They are drawn between steps and not by a
    thread, since a process with threads cannot fork its workers."""

    def __init__(self) -> None:
        self._bars: Any = None
        self._drawn = 0.0

    def __call__(self, steps: Iterable[Any], label: str, total: int | None) -> Iterator[Any]:
        outermost = self._bars is None
        bars = self._bars = self._bars or self._started()
        task, began = bars.add_task(_harmless(label), total=total, left=""), time.monotonic()
        try:
            for done, step in enumerate(steps, 1):
                yield step
                if (now := time.monotonic()) - self._drawn >= _REFRESH_SECONDS:
                    left = time_left(now - began, done, total)
                    bars.update(task, completed=done, left=left, refresh=True)
                    self._drawn = now
        finally:
            bars.remove_task(task)
            if outermost:
                bars.stop()
                self._bars = None

    @staticmethod
    def _started() -> Any:
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

        bars = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TextColumn("{task.fields[left]}"),
            console=Console(file=sys.stderr),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        bars.start()
        return bars


def time_left(spent: float, done: int, total: int | None) -> str:
    if not total or done >= total:
        return ""
    seconds = math.ceil(spent / done * (total - done))
    return f"about {seconds} s left" if seconds < 100 else f"about {round(seconds / 60)} min left"


def print_csv(table: "pd.DataFrame", digits: int = 10) -> None:
    from ewbacktest.report.csv_files import csv_chunks

    sys.stdout.writelines(csv_chunks(table, digits))


def print_table(table: "pd.DataFrame", title: str = "") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from ewbacktest.report.cells import FOOTNOTE, MARK, column_texts, tidy

    table, grid = tidy(table), Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    texts = [column_texts(column) for _, column in table.items()]
    for name, column in table.items():
        numeric = column.dtype.kind in "fiu"
        heading = str(name).replace("_", "\n" if sys.stdout.isatty() else "_")
        grid.add_column(
            Text(heading), justify="right" if numeric else "left", overflow="fold", no_wrap=numeric
        )
    for row in zip(*texts, strict=True):
        grid.add_row(*(Text(_harmless(text)) for text in row))
    console = Console(width=None if sys.stdout.isatty() else _PIPE_WIDTH)
    if title:
        console.print(Text(_harmless(title), "bold"))
    console.print(grid)
    if any(MARK in text for cells in texts for text in cells):
        console.print(Text(FOOTNOTE + "\n"))


def print_lines(lines: Iterable[str], stream: TextIO | None = None) -> None:
    """Print lines: wrapped between words on a terminal, and as they are in a pipe."""
    stream = stream or sys.stdout
    width = min(shutil.get_terminal_size().columns, 100)
    for line in map(_harmless, lines):
        if stream.isatty():
            line = textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)
        print(line, file=stream)
