"""Work that neighbours in a grid share: the same series filtered, or forecast, the same way."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np

from ewbacktest.arrays import Array

P = ParamSpec("P")
T = TypeVar("T")


def remembered(
    results: int,
) -> Callable[[Callable[Concatenate[Array, P], T]], Callable[Concatenate[Array, P], T]]:
    """Keep the last few results of a function of an array and of hashable settings.

    The array is known by its contents, so a copy sent to a worker counts. Callers must not change a
    result.
    """

    def decorate(function: Callable[..., T]) -> Callable[..., T]:
        @lru_cache(results)
        def known(contents: _ByValue, *settings: object) -> T:
            return function(np.frombuffer(contents.data).reshape(contents.shape), *settings)

        @wraps(function)
        def recall(values: Array, *settings: object) -> T:
            return known(_ByValue(values), *settings)

        return recall

    return decorate


class _ByValue:
    """An array as a cache's key. Comparing its bytes is far quicker than hashing them."""

    def __init__(self, values: Array) -> None:
        self.shape, self.data = values.shape, np.asarray(values, dtype=float).tobytes()

    def __hash__(self) -> int:
        return hash(self.shape)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByValue) and (self.shape, self.data) == (other.shape, other.data)
