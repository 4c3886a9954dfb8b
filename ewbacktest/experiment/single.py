"""One estimator on one source: the work of ``ewbacktest gap``."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ewbacktest.data.load import load_panel
from ewbacktest.data.schema import DataSettings, Source
from ewbacktest.data.sources import Library
from ewbacktest.errors import InputError, listing
from ewbacktest.evaluation.contest import Entrant, burn_in_of
from ewbacktest.evaluation.guide import fixed_guide
from ewbacktest.evaluation.schema import BufferSettings, EvaluationSettings
from ewbacktest.experiment.gaps import gaps_table
from ewbacktest.experiment.grid import line_up
from ewbacktest.experiment.overrides import override
from ewbacktest.notices import notify
from ewbacktest.settings import validate

_PLACE = "--set"


def single_gap(
    source: str,
    gdp: str | None,
    countries: Sequence[str],
    method: str,
    changes: Mapping[str, Any],
    library: Library,
) -> pd.DataFrame:
    """A bare key of ``changes`` belongs to the source, the data or the burn-in if it can, and else
    to the estimator. The keys of an experiment file work too."""
    main = "credit" if gdp else "ratio"
    tables: dict[str, Any] = {
        "data": {main: source, "countries": list(countries)} | ({"gdp": gdp} if gdp else {}),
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
            key = f"{'evaluation' if key == 'burn_in' else 'estimator'}.{key}"
        override(tables, key, value)

    entries = line_up([tables["estimator"]], 0, _PLACE)
    data = validate(DataSettings, tables["data"], _PLACE)
    own = {name: file for entry in entries for name, file in entry.estimator.sources().items()}
    panel = load_panel(
        data.model_copy(update={"series": data.series | own}), library, keep_aggregates=True
    )
    burn_in = (
        validate(EvaluationSettings, tables["evaluation"], _PLACE)
        .at_frequency(panel.frequency)
        .burn_in
    )
    buffer, entrants = validate(BufferSettings, tables["buffer"], _PLACE), []
    for entry in entries:
        try:
            estimate = entry.estimator.estimate(panel)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        guide = fixed_guide(entry.bounds or buffer.bounds, estimate.in_points, buffer)
        entrants.append(Entrant(entry.name, estimate, burn_in_of(estimate, burn_in), guide))
        if estimate.looks_ahead:
            notify(f"{entry.name} looks ahead: {estimate.hindsight}.")
        if guide.note:
            notify(f"{entry.name} has no buffer: {guide.note}.")
    if short := panel.named(~entrants[0].usable.any(axis=0)):
        notify(
            f"Too short to leave the burn-in of {burn_in} periods, in which gaps are unreliable:"
            f" {listing(short)}."
        )
    table = gaps_table(panel, entrants)
    return table.assign(simulated=True) if panel.simulated else table
