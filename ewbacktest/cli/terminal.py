"""Results go to standard output; progress, notices and errors to standard error."""

import os
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TextIO

from ewbacktest import progress
from ewbacktest.errors import InputError
from ewbacktest.notices import collect

if TYPE_CHECKING:
    import pandas as pd

_PIPE_WIDTH = 250


def say(text: str) -> None:
    print_lines(text.splitlines(), sys.stderr)


def _harmless(text: str) -> str:
    """Without the control characters by which a label could steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


@contextmanager
def reporting() -> Iterator[list[str]]:
    """Shows progress, then the notices; turns errors into a short message and an exit code."""
    code, message = 0, ""
    with collect() as notices, progress.shown_by(_Bars() if sys.stderr.isatty() else None):
        try:
            yield notices
            sys.stdout.flush()
        except InputError as error:
            code, message = 2, str(error)
        except BrokenPipeError:  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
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
    for notice in notices:
        say(f"Notice: {notice}")
    notices.clear()


class _Bars:
    """Nested progress bars that leave no trace."""

    def __init__(self) -> None:
        self._bars: Any = None

    def __call__(self, steps: Iterable[Any], label: str, total: int | None) -> Iterator[Any]:
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        outermost = self._bars is None
        bars = self._bars = self._bars or Progress(
            console=Console(stderr=True), transient=True, redirect_stdout=False
        )
        bars.start()
        task = bars.add_task(escape(label), total=total)
        try:
            for step in steps:
                yield step
                bars.advance(task)
        finally:
            bars.remove_task(task)
            if outermost:
                bars.stop()
                self._bars = None


def print_csv(table: "pd.DataFrame", digits: int = 10) -> None:
    from ewbacktest.report.csv_files import csv_chunks

    sys.stdout.writelines(csv_chunks(table, digits))


def print_table(table: "pd.DataFrame", title: str = "") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from ewbacktest.report.view import FOOTNOTE, MARK, column_texts, tidy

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
    """Wrapped between words on a terminal, and as they are in a pipe."""
    stream = stream or sys.stdout
    width = min(shutil.get_terminal_size().columns, 100)
    for line in map(_harmless, lines):
        if stream.isatty():
            line = textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)
        print(line, file=stream)
