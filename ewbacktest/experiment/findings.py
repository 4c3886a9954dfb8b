"""What a stage of a run hands on: typed results, whose DataFrames become the run's tables."""

from collections.abc import Collection
from dataclasses import dataclass, fields

import pandas as pd

from ewbacktest.evaluation.race import Race


@dataclass(frozen=True, eq=False)
class Findings:
    def tables(self) -> dict[str, pd.DataFrame]:
        """The stage's tables, by name.

        A DataFrame is named by its field. A dict holds further ones by their names. An empty table
        is not written.
        """
        found = {}
        for own in fields(self):
            value = getattr(self, own.name)
            if isinstance(value, pd.DataFrame):
                found[own.name] = value
            elif isinstance(value, dict):
                found |= value
        return found


def hindsight_of(race: Race) -> dict[str, str]:
    """How each estimator that looks ahead does so, on the user's panel or the reference one."""
    estimates = [
        (x.name, x.estimate) for own in (race, race.judging) for x in own.indicators.values()
    ]
    return {name: estimate.hindsight for name, estimate in estimates if estimate.looks_ahead}


def mark_hindsight(tables: dict[str, pd.DataFrame], race: Race) -> None:
    """Make every table that names an estimator say whether it looks ahead."""
    marked = list(hindsight_of(race))
    for name, table in tables.items():
        if "estimator" in table and name != "gaps":
            already = table["looks_ahead"].astype(bool) if "looks_ahead" in table else False
            table["looks_ahead"] = table["estimator"].isin(marked) | already
        if "note" in table:
            table["note"] = table["note"].fillna("")


def to_keep(
    tables: dict[str, pd.DataFrame], always: Collection[str], simulated: bool
) -> dict[str, pd.DataFrame]:
    """The tables that have rows, after those that are ``always`` written."""
    kept = {x: tables[x] for x in (*always, *tables) if x in always or len(tables[x])}
    if simulated:
        for table in kept.values():
            table["simulated"] = True
    return kept
