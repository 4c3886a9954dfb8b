"""The ARDL of the revision as a paper reports it: a panel regression with country effects."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ewbacktest.arrays import Array
from ewbacktest.notices import notify


def with_ardl(
    tables: Mapping[str, pd.DataFrame], y: Array, x: Array, used: Array, terms: Sequence[str]
) -> Mapping[str, pd.DataFrame]:
    """The tables with the regression's. ``y`` and the rows of ``x`` are of the cells ``used``,
    which is by period and country."""
    from linearmodels.panel import PanelOLS
    from linearmodels.panel.utility import AbsorbingEffectError

    periods, countries = np.nonzero(used)
    # A country's single observation is all explained by its effect, and is no cluster.
    kept = used.sum(axis=0)[countries] > 1
    y, x, periods, countries = y[kept], x[kept], periods[kept], countries[kept]
    index = pd.MultiIndex.from_arrays([countries, periods])
    try:
        model = PanelOLS(pd.Series(y, index), pd.DataFrame(x, index, terms), entity_effects=True)
        plain = model.fit()
    except (ValueError, ZeroDivisionError, AbsorbingEffectError):
        notify("the ARDL's regressors are collinear, so it has no regression table.", kind="failed")
        return tables
    clustered = np.nan
    if len(set(countries)) > 1:
        fit = model.fit(cov_type="clustered", cluster_entity=True, group_debias=True)
        clustered = fit.std_errors.to_numpy()
    columns = {
        "term": terms,
        "coefficient": plain.params.to_numpy(),
        "std_error": plain.std_errors.to_numpy(),
        "clustered_std_error": clustered,
        "n": int(used.sum()),
        "r_squared_within": plain.rsquared_within,
    }
    return {**tables, "ardl": pd.DataFrame(columns)}
