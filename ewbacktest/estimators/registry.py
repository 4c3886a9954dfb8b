"""Methods by name. Each is imported when it is first asked for."""

from importlib import import_module
from typing import Any, TypeVar

from ewbacktest.errors import InputError, suggestion
from ewbacktest.estimators.base import Estimator
from ewbacktest.estimators.description import Description, Words
from ewbacktest.notices import notify
from ewbacktest.settings import validate

ENTRY_POINT = "ewbacktest.estimators"

_BUILT_IN = {
    "basel": "hp.plain:Basel",
    "hp": "hp.plain:OneSided",
    "two-sided": "hp.plain:TwoSided",
    "adjusted-hp": "hp.plain:Adjusted",
    "rolling-hp": "hp.plain:Rolling",
    "augmented": "hp.augmented:Augmented",
    "corrected": "hp.corrected:Corrected",
    "restricted": "hp.restricted:Restricted",
    "hamilton": "challengers:Hamilton",
    "christiano-fitzgerald": "challengers:ChristianoFitzgerald",
    "change": "challengers:Change",
    "growth": "challengers:Growth",
    "moving-average": "challengers:MovingAverage",
    "moving-minimum": "challengers:MovingMinimum",
    "external": "external:External",
    "ensemble": "ensemble:Ensemble",
    "composite": "composite:Composite",
    "multivariate-hp": "multivariate.multivariate_hp:MultivariateHP",
    "financial-cycle": "structural.financial_cycle:FinancialCycle",
    "semi-structural": "structural.semi_structural:SemiStructural",
}
_registered: dict[str, type[Estimator]] = {}

E = TypeVar("E", bound=type[Estimator])


def register(cls: E) -> E:
    """Make a method of your own known by its name, to experiments and to ``repeat``.

    Parameters
    ----------
    cls : subclass of Estimator
        Its ``method`` is the name, which must not be a built-in one.

    Returns
    -------
    subclass of Estimator
        ``cls``, so that this works as a decorator.
    """
    if cls.method in _BUILT_IN:
        raise InputError(f'The method "{cls.method}" is built in. Choose another name.')
    _registered[cls.method] = cls
    return cls


def _installed() -> dict[str, Any]:
    from importlib.metadata import entry_points

    return {point.name: point for point in entry_points(group=ENTRY_POINT)}


def methods() -> list[str]:
    return list(dict.fromkeys([*_BUILT_IN, *_registered, *_installed()]))


def method_class(method: str) -> type[Estimator]:
    if method in _BUILT_IN:
        module, name = _BUILT_IN[method].split(":")
        return getattr(import_module(f"ewbacktest.estimators.{module}"), name)
    if method in _registered:
        return _registered[method]
    if point := _installed().get(method):
        return point.load()
    raise InputError(f'unknown method "{method}". {suggestion(method, methods())}')


def description(model: Estimator, words: Words) -> Description:
    """What the report prints of an estimator.

    A user's subclass of one of our methods is another method, and does not inherit its words.
    """
    model = model.at_frequency(words.frequency)
    if is_built_in(model.method):
        return model.describe(words)
    if not type(model).describe.__module__.startswith("ewbacktest."):
        try:
            own = model.describe(words)
            lines = (own.formula,) if isinstance(own.formula, str) else own.formula
            return Description(
                str(own.label), str(own.sentence), tuple(map(str, lines)), str(own.family)
            )
        except Exception as error:  # a plug-in may raise anything, and must not cost the run
            notify(
                f"{model.method}: describe failed ({error}), so its docstring is printed.",
                kind="failed",
            )
    return Estimator.describe(model, words)


def is_built_in(method: str) -> bool:
    return method in _BUILT_IN


def estimator(method: str, **settings: Any) -> Estimator:
    """Make an estimator from a method's name and its settings.

    Parameters
    ----------
    method : str
        Such as ``"basel"`` or ``"hamilton"``. ``ewbacktest list`` has them all.
    **settings
        The keys of an ``[[estimator]]`` table, with one value each.

    Returns
    -------
    Estimator
        Its ``estimate`` gives the gaps.
    """
    return validate(method_class(method), settings, method)
