"""The user's own criteria. They are registered in one process, and needed in its workers too."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

registered: dict[str, Any] = {}
_in_force: ContextVar[Mapping[str, Any] | None] = ContextVar("criteria", default=None)


def criteria() -> Mapping[str, Any]:
    """The user's criteria that apply here, by name."""
    return registered if (own := _in_force.get()) is None else own


@contextmanager
def in_force(own: Mapping[str, Any]) -> Iterator[None]:
    """A block in which these criteria stand in for the registered ones, as a stored run's do."""
    token = _in_force.set(own)
    try:
        yield
    finally:
        _in_force.reset(token)
