"""The check for look-ahead, outside a run."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ewbacktest.data.load import panel_from_frame
from ewbacktest.data.panel import Panel
from ewbacktest.data.simulate import simulate
from ewbacktest.errors import InputError
from ewbacktest.estimators import look_ahead, registry
from ewbacktest.estimators.base import Estimator
from ewbacktest.estimators.look_ahead import RealTimeCheck
from ewbacktest.notices import collect
from ewbacktest.settings import validate


def check_real_time(
    estimator: Estimator | type[Estimator] | str,
    panel: Panel | pd.DataFrame | pd.Series | None = None,
) -> RealTimeCheck:
    """Check that later data leaves an estimator's real-time gaps as they are.

    The data is cut at three dates, and once altered after the first of them. A run makes the same
    check of every estimator that is not built in. It tests what the estimator does, whatever its
    ``hindsight`` says.

    Parameters
    ----------
    estimator : Estimator, its class, or a method's name
        A class or a name is checked with its default settings.
    panel : Panel, DataFrame or Series, optional
        The data to check it on. By default, six simulated countries over 40 years, with an
        invented series for each further one that the estimator reads.

    Returns
    -------
    RealTimeCheck
        True if the estimator passed, and printed as a sentence. Otherwise a ``Notice`` is raised
        as a warning, and ``move`` has the ``country`` and ``period`` of the first gap that moved.
    """
    if isinstance(estimator, str):
        estimator = registry.estimator(estimator)
    elif isinstance(estimator, type) and issubclass(estimator, Estimator):
        estimator = validate(estimator, {}, estimator.__name__)
    elif not isinstance(estimator, Estimator):
        raise InputError(
            f"check_real_time needs an Estimator or a method's name, and got {estimator!r}. "
            "Subclass ewbacktest.Estimator, and implement compute."
        )
    if panel is None:
        panel = _invented(estimator)
    elif not isinstance(panel, Panel):
        panel = panel_from_frame(panel)
    with collect():  # of the data, and not of the check
        whole = estimator.estimate(panel)
    found = look_ahead.check(estimator, panel, whole)
    found.announce()
    return found


def _invented(estimator: Estimator) -> Panel:
    """A simulated ratio with its credit and GDP, and a random walk for whatever else is read."""
    panel, rng = simulate(0, countries=6, years=40, ragged=True).panel, np.random.default_rng(0)
    ratio = panel.values("ratio")

    def walk() -> np.ndarray:
        return 100 * np.exp(rng.normal(0.005, 0.01, ratio.shape).cumsum(axis=0))

    gdp = walk()
    panel = replace(panel, arrays={"ratio": ratio, "credit": ratio * gdp / 100, "gdp": gdp})
    further = {name: walk() for name in estimator.reads(panel) if name not in panel}
    return replace(panel, arrays={**panel.arrays, **further})
