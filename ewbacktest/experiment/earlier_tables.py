"""The columns that the report reads, and that runs of earlier formats did not store."""

import pandas as pd

from ewbacktest.arrays import divide
from ewbacktest.data.countries import POOLED
from ewbacktest.evaluation.inference.significance import student_p_value
from ewbacktest.evaluation.outcomes import OUTCOMES

_ON_THE_SAMPLE = ("metrics", "ranking", "logit", "thresholds", "delong", "buffer_effects")


def with_later_columns(tables: dict[str, pd.DataFrame], incumbent: str) -> dict[str, pd.DataFrame]:
    """The tables with the logits' p-values, and a mark on each row that has its own sample. The
    incumbent's values on such a sample take a new run."""
    tables = dict(tables)
    if "p_value" not in (logit := tables["logit"]) and "countries" in logit:
        statistic = divide(
            *(logit[key].to_numpy(float) for key in ("coefficient", "clustered_std_error"))
        )
        tables["logit"] = logit.assign(
            p_value=student_p_value(statistic, logit["countries"].to_numpy(float))
        )
    metrics, criteria = tables["metrics"], [outcome.criterion for outcome in OUTCOMES.values()]
    scored = metrics[(metrics["country"] == POOLED) & metrics["metric"].isin(criteria)]
    scored = scored.dropna(subset="value")
    if apart := set(scored.loc[_unlike(scored, "metric", incumbent), "estimator"]):
        for name in tables.keys() & _ON_THE_SAMPLE:
            tables[name] = tables[name].assign(own_sample=tables[name]["estimator"].isin(apart))
    if (models := tables.get("out_of_sample")) is not None:
        tables["out_of_sample"] = models.assign(own_sample=_unlike(models, "scheme", incumbent))
    return tables


def _unlike(rows: pd.DataFrame, by: str, incumbent: str) -> pd.Series:
    """Which rows count other observations than the incumbent's row with the same ``by``."""
    theirs = rows[by].map(rows[rows["estimator"] == incumbent].set_index(by)["n"])
    return (theirs.notna() & (rows["n"] != theirs)).astype(bool)
