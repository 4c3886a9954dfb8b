"""A paper's figures beside ours."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ewbacktest.evaluation.race import Race
from ewbacktest.evaluation.scorecard import score_fully
from ewbacktest.experiment.file.schema import Published
from ewbacktest.experiment.tables.metrics import metrics_table
from ewbacktest.notices import notify


def published_table(
    figures: Sequence[Published], tables: Mapping[str, pd.DataFrame], race: Race
) -> pd.DataFrame:
    rows, rescored = [], {}
    for figure in figures:
        table, dates = tables.get(figure.table, pd.DataFrame()), (figure.start, figure.end)
        if figure.table == "metrics" and any(dates):
            if dates not in rescored:
                other = race.with_settings(start=figure.start, end=figure.end, draws=0)
                rescored[dates] = metrics_table(
                    score_fully(other, list(table["metric"].unique()), (), 0)
                )
            table = rescored[dates]
        for key, value in figure.values.items():
            where = {**figure.where, figure.by: key}
            match = table.iloc[:0]
            if {*where, figure.column} <= set(table.columns):
                match = table[
                    np.all(
                        [
                            table[column].eq(wanted).fillna(False)
                            for column, wanted in where.items()
                        ],
                        axis=0,
                    )
                ]
            if len(match) != 1 or not pd.api.types.is_numeric_dtype(match[figure.column]):
                notify(
                    f'Published figure "{figure.what}": no single number of ours matches {key}.',
                    kind="left_out",
                )
                rows.append((figure.what, key, value, np.nan, False))
                continue
            ours = match.iloc[0]
            rows.append(
                (figure.what, key, value, ours[figure.column], bool(ours.get("looks_ahead", False)))
            )
    table = pd.DataFrame(rows, columns=["what", "item", "published", "ours", "looks_ahead"])
    table.insert(4, "difference", table["ours"] - table["published"])
    return table
