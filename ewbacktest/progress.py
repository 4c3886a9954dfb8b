"""Progress of long work. Silent unless the caller installs a display."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
Display = Callable[[Iterable[Any], str, int | None], Iterable[Any]]

_display: ContextVar[Display | None] = ContextVar("progress", default=None)


def track(steps: Iterable[T], label: str, total: int | None) -> Iterable[T]:
    """The steps, with their progress shown under the label if a display is installed."""
    display = _display.get()
    return steps if display is None else display(steps, label, total)


@contextmanager
def shown_by(display: Display | None) -> Iterator[None]:
    """A block whose progress goes to this display; None silences it."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
