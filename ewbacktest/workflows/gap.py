"""One estimator on one source: the work of ``ewbacktest gap``."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ewbacktest.data.load import load_panel
from ewbacktest.data.schema import DataSettings, Source
from ewbacktest.errors import InputError
from ewbacktest.estimators.base import Estimator
from ewbacktest.estimators.look_ahead import checked_estimate
from ewbacktest.evaluation.guide import fixed_guide
from ewbacktest.evaluation.race import Indicator, burn_in_of
from ewbacktest.evaluation.schema import BufferSettings, EvaluationSettings
from ewbacktest.experiment.file.grid import line_up
from ewbacktest.experiment.file.objects import set_aside
from ewbacktest.experiment.file.overrides import override
from ewbacktest.experiment.inputs import with_own_files
from ewbacktest.experiment.tables.gaps import gaps_table
from ewbacktest.notices import mentions, notify
from ewbacktest.settings import validate
from ewbacktest.workflows.fetch import OnlineLibrary

_PLACE = "--set"


def gap(
    source: Any,
    *,
    gdp: Any = None,
    countries: str | Sequence[str] = (),
    method: str | Estimator = "basel",
    overrides: Mapping[str, Any] | None = None,
    data_dir: str | os.PathLike[str] | None = None,
    offline: bool = False,
) -> pd.DataFrame:
    """One estimator's gaps and buffer guide, without an experiment.

    Parameters
    ----------
    source : str, path, DataFrame, Series or Panel
        The ratio, or credit if ``gdp`` is given: a named source, a file or its content.
    gdp : str, path, DataFrame or Series, optional
        Nominal GDP, which ``source`` is divided by.
    countries : str or list of str
        Names or codes. By default all.
    method : str or Estimator
        A method's name, or an estimator.
    overrides : dict, optional
        Settings. A bare key belongs to the source, the data, the burn-in or the history if it
        can, and else to the estimator. The dotted keys of an experiment file work too.
    data_dir : str or path, optional
        A folder that holds the files of named sources. By default ``EWBACKTEST_DATA``.
    offline : bool
        Whether nothing may be downloaded.

    Returns
    -------
    DataFrame
        A row for each country and period, with the columns of ``gaps.csv``.
    """
    frames: dict[str, Any] = {}
    source, gdp, changes = set_aside([source, gdp, overrides or {}], frames)
    library = OnlineLibrary(Path(), data_dir, offline, frames)
    main = "credit" if gdp else "ratio"
    tables: dict[str, Any] = {
        "data": {main: source, "countries": countries} | ({"gdp": gdp} if gdp else {}),
        "estimator": {"method": method},
        "evaluation": {},
        "buffer": {},
    }
    for key, value in changes.items():
        head = key.partition(".")[0]
        if key in Source.model_fields and key != "file":
            key = f"data.{main}.{key}"
        elif head in DataSettings.model_fields:
            key = f"data.{key}"
        elif head not in tables:
            key = f"{'evaluation' if key in ('burn_in', 'history') else 'estimator'}.{key}"
        override(tables, key, value)

    candidates = line_up([tables["estimator"]], 0, _PLACE)
    data = validate(DataSettings, tables["data"], _PLACE)
    panel = load_panel(with_own_files(data, candidates), library, keep_aggregates=True)
    settings = validate(EvaluationSettings, tables["evaluation"], _PLACE)
    burn_in = settings.at_frequency(panel.frequency).burn_in
    buffer, indicators = validate(BufferSettings, tables["buffer"], _PLACE), []
    for candidate in candidates:
        try:
            estimate = checked_estimate(candidate.estimator, panel, settings.history)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        guide = fixed_guide(candidate.thresholds or buffer.bounds, estimate.in_points, buffer)
        indicators.append(Indicator(candidate.name, estimate, burn_in_of(estimate, burn_in), guide))
        if estimate.looks_ahead:
            notify(
                f"looks ahead: {estimate.hindsight}.",
                kind="looks_ahead",
                estimators=[candidate.name],
            )
        if guide.note:
            notify(f"no buffer: {guide.note}.", kind="left_out", estimators=[candidate.name])
    if short := panel.named(~indicators[0].usable.any(axis=0)):
        notify(
            f"Too short to leave the burn-in of {burn_in} periods, in which gaps are unreliable: ",
            mentions(short),
            ".",
            kind="weak_evidence",
        )
    table = gaps_table(panel, indicators)
    return table.assign(simulated=True) if panel.simulated else table
