"""Notices: whatever was dropped, assumed or failed without stopping the work.

Inside ``collect()`` they are gathered for the manifest and the report. Outside it they are
Python warnings, so that none is ever lost.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("notices", default=None)


class Notice(UserWarning):
    """Something was dropped, assumed or could not be computed."""


def notify(text: str) -> None:
    collected = _collected.get()
    if collected is None:
        warnings.warn(text, Notice, stacklevel=2)
    elif text not in collected:
        collected.append(text)


@contextmanager
def collect() -> Iterator[list[str]]:
    """Gather the notices raised in the block, in order and without repeats."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)
