"""The user's own criteria. They are registered in one process, and needed in its workers too."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

T = TypeVar("T")

registered: dict[str, Any] = {}
_in_force: ContextVar[Mapping[str, Any] | None] = ContextVar("criteria", default=None)


def criteria() -> Mapping[str, Any]:
    return registered if (own := _in_force.get()) is None else own


@contextmanager
def in_force(own: Mapping[str, Any]) -> Iterator[None]:
    """These stand in for the registered ones, as those of a stored run do."""
    token = _in_force.set(own)
    try:
        yield
    finally:
        _in_force.reset(token)


def carried(work: Callable[..., T]) -> Callable[..., T]:
    """``work``, with the criteria of here and now wherever it is done."""
    return partial(_among, dict(criteria()), work) if criteria() else work


def _among(own: Mapping[str, Any], work: Callable[..., T], *arguments: Any) -> T:
    with in_force(own):
        return work(*arguments)
