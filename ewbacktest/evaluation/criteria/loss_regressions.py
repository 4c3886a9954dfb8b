"""How large the losses are: the later change in non-performing loans, regressed on the gap."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ewbacktest.evaluation.case import Case
from ewbacktest.evaluation.inference.significance import FEW_CLUSTERS, student_p_value

_YEARS = (1, 2, 3)


def regression_rows(case: Case) -> Iterator[dict[str, Any]]:
    """Falls count here. With country effects, and errors clustered by country."""
    if (losses := case.race.losses) is None:
        return
    from linearmodels.panel import PanelOLS

    for years in sorted({*_YEARS, losses.years}):
        change = losses.change(years)
        rows, columns = np.nonzero(case.sample & np.isfinite(change))
        index = pd.MultiIndex.from_arrays([columns, rows])
        data = pd.DataFrame(
            {"change": change[rows, columns], "gap": case.gap[rows, columns]}, index
        )
        countries, coefficient, error = len(set(columns)), np.nan, np.nan
        note = "the gap does not vary within any country, or too few losses are known"
        if len(data) > countries + 1 and data["gap"].groupby(level=0).nunique().max() > 1:
            model = PanelOLS(data["change"], data["gap"], entity_effects=True)
            note = f"under {FEW_CLUSTERS} countries are too few to trust a clustered error"
            note *= countries < FEW_CLUSTERS
            if countries > 1:
                fit = model.fit(cov_type="clustered", cluster_entity=True, group_debias=True)
                error = fit.std_errors["gap"]
            else:
                fit = model.fit()
            coefficient = fit.params["gap"]
        yield {
            "years": years,
            "coefficient": coefficient,
            "standard_error": error,
            "n": len(data),
            "p_value": float(student_p_value(coefficient / error, countries)) if error else np.nan,
            "countries": countries,
            "note": note,
        }
