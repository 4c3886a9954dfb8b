"""The settings of the calling thread that bear on results, and that a worker would lack."""

import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ewbacktest import plug_ins

T = TypeVar("T")


@dataclass(frozen=True)
class Carried(Generic[T]):
    """A function with the surroundings that it is to run in, wherever it is called."""

    work: Callable[..., T]
    criteria: Mapping[str, Any]
    numpy_errors: Mapping[str, Any]
    scikit_learn: Mapping[str, Any] | None
    """None if it was never imported, and so never configured."""

    def __call__(self, *arguments: Any) -> T:
        import numpy as np

        with (
            plug_ins.in_force(self.criteria),
            np.errstate(**self.numpy_errors),
            ExitStack() as more,
        ):
            if self.scikit_learn is not None:
                from sklearn import config_context

                more.enter_context(config_context(**self.scikit_learn))
            return self.work(*arguments)


def carried(work: Callable[..., T]) -> Carried[T]:
    """``work`` with the user's criteria, ``np.seterr`` and ``sklearn.set_config`` as of now."""
    import numpy as np

    sklearn = sys.modules.get("sklearn")
    configuration = sklearn.get_config() if sklearn else None
    return Carried(work, dict(plug_ins.criteria()), np.geterr(), configuration)
