"""The corrections of gaps, and what each can have changed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ewbacktest.arrays import ROUNDING, Array
from ewbacktest.workflows.repeat.corrections.reach import OF_WARNINGS, Reach, Rerun, following_from
from ewbacktest.workflows.repeat.differences import VERDICT, Difference

_STRUCTURAL = ("financial-cycle", "semi-structural")


def structural_output(rerun: Rerun) -> Reach | None:
    """The structural models' gaps, where output was made of nominal GDP."""
    if all("real_gdp" in evidence.panel for evidence, _ in rerun.evidence):
        return None
    return following_from(
        rerun, lambda table: table["method"] in _STRUCTURAL and table["gap"] == "credit-to-gdp"
    )


def least_squares(rerun: Rerun) -> Reach | None:
    """The gaps whose forecasts are fitted by least squares."""
    return following_from(
        rerun, lambda table: table["method"] == "augmented" and table.get("fit") == "ols"
    )


def across_holes(rerun: Rerun) -> Reach | None:
    """The gaps whose fit reached across a hole in their series."""

    def holed(name: str) -> bool:
        return any(
            len(columns := panel.spells(name).columns) > len(set(columns))
            for panel in rerun.panels
            if name in panel
        )

    def reached_across(table: Mapping[str, Any]) -> bool:
        if table["method"] in _STRUCTURAL:
            return any(map(holed, ("ratio", "credit", table.get("deflator", "consumer_prices"))))
        return (table["method"] == "hamilton" or _is_ardl(table)) and holed(table["series"])

    return following_from(rerun, reached_across, model=True)


def _is_ardl(table: Mapping[str, Any]) -> bool:
    return bool(table["method"] == "corrected" and table["model"] == "ardl")


def on_rounding_error(rerun: Rerun) -> Reach | None:
    """The gaps that are fitted by least squares to a series with a straight stretch."""

    def straight(values: Array) -> bool:
        """Whether three changes in a row are equal anywhere."""
        even = np.abs(np.diff(values, 2, axis=0)) <= ROUNDING * np.abs(values[2:])
        return bool((even[1:] & even[:-1]).any())

    def fitted_to_it(table: Mapping[str, Any]) -> bool:
        if not (table.get("fit") == "ols" or table["method"] == "hamilton" or _is_ardl(table)):
            return False
        names = {table["series"], *(("credit", "gdp") if table.get("separate") else ())}
        return any(straight(x.values(name)) for x in rerun.panels for name in names if name in x)

    return following_from(rerun, fitted_to_it)


def unmarked_look_ahead(rerun: Rerun) -> Reach | None:
    """The reach of marking the estimators that look ahead.

    The gaps stay as they were. Their marks, and all that rests on who is ranked, do not.
    """
    was, now = (
        set(run.tables["estimators"].query("looks_ahead")["estimator"])
        for run in (rerun.stored, rerun.again)
    )
    if not (through := following_from(rerun, lambda table: table.get("name") in now - was)):
        return None
    return lambda found: found.column not in ("real_time", "ex_post", "value") and through(found)


def ties_in_composites(rerun: Rerun) -> Reach | None:
    """The composites that are made of percentiles."""
    return following_from(rerun, lambda table: table.get("standardise") == "percentile")


def revisions_on_a_short_history(rerun: Rerun) -> Reach | None:
    """The ex-post gaps of trailing means, and what is said of revisions."""
    if not rerun.again.manifest["sample"].get("history"):
        return None
    final = ("change", "growth", "moving-average", "moving-minimum")
    through = following_from(
        rerun,
        lambda table: table["method"] in final and ("fewest" in table or "denominator" in table),
    )

    def reach(found: Difference) -> Array | bool:
        if found.table == "latest":
            return found.column.startswith("revision_")
        if found.table == "vintages":
            return bool(rerun.experiment["evaluation"].get("history"))
        if through is None or (found.table == "gaps" and found.column != "ex_post"):
            return False
        return found.table not in (VERDICT, "foresight", *OF_WARNINGS) and through(found)

    return reach


def ratio_on_a_short_history(rerun: Rerun) -> Reach | None:
    """The ratio that is listed beside a gap over peak or trend GDP. The gap itself is as it was."""
    through = following_from(rerun, lambda table: "denominator" in table, model=True)
    if through is None or not rerun.experiment["evaluation"].get("history"):
        return None
    return lambda found: (found.table, found.column) == ("gaps", "ratio") and through(found)
