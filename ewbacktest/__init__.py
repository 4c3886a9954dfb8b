"""Backtest credit-to-GDP gap estimators as early warnings of banking crises.

The names in ``__all__`` are the public interface. They load on first use, so that the command
line starts without pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ewbacktest.chronology.chronology import Chronology
    from ewbacktest.data.panel import Panel
    from ewbacktest.errors import InputError
    from ewbacktest.estimators.base import Estimate, Estimator
    from ewbacktest.estimators.description import Description
    from ewbacktest.estimators.registry import estimator, register
    from ewbacktest.evaluation.criteria.own import register_criterion
    from ewbacktest.interface import (
        Result,
        adopt,
        compare,
        publish,
        read_crises,
        read_panel,
        repeat,
        run,
    )
    from ewbacktest.notices import Notice
    from ewbacktest.workflows.fetch import fetch
    from ewbacktest.workflows.gap import gap
    from ewbacktest.workflows.init import init
    from ewbacktest.workflows.real_time import check_real_time

__version__ = "0.1.0"

__all__ = [
    "Chronology",
    "Description",
    "Estimate",
    "Estimator",
    "InputError",
    "Notice",
    "Panel",
    "Result",
    "adopt",
    "check_real_time",
    "compare",
    "estimator",
    "fetch",
    "gap",
    "init",
    "publish",
    "read_crises",
    "read_panel",
    "register",
    "register_criterion",
    "repeat",
    "run",
]

_HOMES = {
    "Chronology": "chronology.chronology",
    "Description": "estimators.description",
    "Estimate": "estimators.base",
    "Estimator": "estimators.base",
    "InputError": "errors",
    "Notice": "notices",
    "Panel": "data.panel",
    "check_real_time": "workflows.real_time",
    "estimator": "estimators.registry",
    "fetch": "workflows.fetch",
    "gap": "workflows.gap",
    "init": "workflows.init",
    "register": "estimators.registry",
    "register_criterion": "evaluation.criteria.own",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'ewbacktest' has no attribute {name!r}")
    return getattr(import_module(f"ewbacktest.{_HOMES.get(name, 'interface')}"), name)


def __dir__() -> list[str]:
    return __all__
