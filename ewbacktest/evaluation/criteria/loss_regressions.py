"""How large the losses are: the later change in non-performing loans, regressed on the gap."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.errors import plural
from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.inference.significance import FEW_CLUSTERS, student_p_value

_YEARS = (1, 2, 3)


def regression_rows(case: Case) -> Iterator[dict[str, Any]]:
    """One regression for each horizon, of the plain change with its falls."""
    if (losses := case.race.losses) is None:
        return
    for years in sorted({*_YEARS, losses.years}):
        change = losses.change(years)
        rows, columns = np.nonzero(case.sample & np.isfinite(change))
        index = pd.MultiIndex.from_arrays([columns, rows])
        data = {"change": change[rows, columns], "gap": case.gap[rows, columns]}
        yield {"years": years} | regress(pd.DataFrame(data, index))


def regress(data: pd.DataFrame) -> dict[str, Any]:
    """The column ``change`` on ``gap``, with country effects and errors clustered by country.

    A country in which the gap does not vary, as with a single observation, is all explained by its
    effect. It is no cluster: counted as one, it would make the errors look surer.
    """
    from linearmodels.panel import PanelOLS

    varies = data["gap"].groupby(level=0).nunique() > 1
    used = data[data.index.get_level_values(0).isin(varies.index[varies])]
    countries, coefficient, error, notes = int(varies.sum()), np.nan, np.nan, []
    if len(used) > countries + 1:
        model = PanelOLS(used["change"], used["gap"], entity_effects=True)
        if countries > 1:
            fit = model.fit(cov_type="clustered", cluster_entity=True, group_debias=True)
            error = fit.std_errors["gap"]
        else:
            fit = model.fit()
        coefficient = fit.params["gap"]
        if countries < FEW_CLUSTERS:
            notes.append(f"under {FEW_CLUSTERS} countries are too few to trust a clustered error")
        if idle := len(varies) - countries:
            subject = plural(idle, "country adds", "countries add")
            notes.append(f"{subject} nothing, with one value of the gap")
    else:
        notes.append("the gap does not vary within any country, or too few losses are known")
    return {
        "coefficient": coefficient,
        "standard_error": error,
        "n": len(data),
        "p_value": float(student_p_value(coefficient / error, countries)) if error else np.nan,
        "countries": countries,
        "note": "; ".join(notes),
    }
