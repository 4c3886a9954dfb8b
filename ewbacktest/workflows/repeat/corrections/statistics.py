"""The corrections of crises, criteria, tests and fitted models, and what each can have changed."""

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.evaluation.criteria.catalogue import criterion
from ewbacktest.workflows.repeat.corrections.reach import (
    OF_SCORES,
    OF_WARNINGS,
    Reach,
    Rerun,
    following_from,
    rows_of,
)
from ewbacktest.workflows.repeat.differences import MISSING, Difference

_OF_SIGNS = {"rises_in_downturn", "synchronicity"}


def vote_on_events(rerun: Rerun) -> Reach | None:
    """The crises that a vote gave, and all that is judged by them."""
    voted = [
        len(evidence.chronologies) > 1 and tables["crises"]["rule"] != "union"
        for evidence, tables in rerun.evidence
    ]
    # Other crises show in their list, in those that are called, or in the number of labels.
    relabelled = any(
        found.table == "crises"
        or (found.table, found.column) in {("crisis_calls", MISSING), ("metrics", "n")}
        for found in rerun.differences
    )
    if not (any(voted) and relabelled):
        return None
    national, judging, default = voted[0], voted[-1], rerun.experiment["buffer"]["bounds"]
    calibrated = {
        table["name"]
        for table in rerun.experiment["estimator"]
        if table.get("buffer_bounds", default) in ("calibrated", "recursive")
    }

    def reach(found: Difference) -> Array | bool:
        if found.table == "crises" or (found.table, found.column) == ("data", "crises_scored"):
            return national
        if not judging:
            return False
        if found.table == "metrics":
            rules = [criterion(name) for name in found.rows["metric"]]
            of_buffer = np.array([rule.of_buffer for rule in rules]) & rows_of(found, calibrated)
            return np.array([rule.needs_crises for rule in rules]) | of_buffer
        if found.table in OF_WARNINGS | OF_SCORES:
            return True
        if found.table == "latest" and found.column in ("benchmark_buffer", "buffer"):
            return bool(calibrated)
        return rows_of(found, calibrated) & ("buffer" in found.column)

    return reach


def ties(rerun: Rerun) -> Reach | None:
    """The reach of treating values that differ by rounding as tied.

    The gaps stay as they were. What rests on their order, or on the guide, may not.
    """
    tied = rerun.again.manifest["sample"]["tied"]
    through = following_from(rerun, lambda table: table.get("name") in tied)

    def reach(found: Difference) -> Array | bool:
        if (found.table, found.column) == ("logit", "auroc"):  # two countries can fit alike
            full = (found.rows["model"] == "buffer-at-max").to_numpy()
            return full | (through is not None and through(found))
        if through is None or (found.table == "gaps" and found.column != "buffer"):
            return False
        if found.table.endswith("metrics"):
            rules = [(name, criterion(name)) for name in found.rows["metric"]]
            ordered = [x.needs_crises or x.of_buffer or name in _OF_SIGNS for name, x in rules]
            return np.array(ordered) & through(found)
        return through(found)

    return reach


def delong(rerun: Rerun) -> Reach | None:
    """The p-values of DeLong's test that are now zero."""
    table = rerun.again.tables.get("delong")
    certain = [] if table is None else table.loc[table["p_value"] == 0, "estimator"].tolist()
    return lambda found: (
        rows_of(found, certain) & ((found.table, found.column) == ("delong", "p_value"))
    )


def whole_history(rerun: Rerun) -> Reach | None:
    """One column of a race that is itself on a short history."""
    if not rerun.again.manifest["sample"].get("history"):
        return None
    return lambda found: (found.table, found.column) == ("short_samples", "whole_history_auroc")


def tied_signals(rerun: Rerun) -> Reach | None:
    """The signals out of sample, unless the preference was a half and its arithmetic exact."""
    if rerun.experiment.get("out_of_sample", {}).get("preference", 0.5) == 0.5:
        return None
    of_signals = ("signal", "missed", "false_alarms", "usefulness")
    return lambda x: x.table in ("out_of_sample", "predictions") and x.column in of_signals


def idle_clusters(rerun: Rerun) -> Reach:
    """The clustered errors of regressions with country effects."""
    recounted = [
        found.rows
        for found in rerun.differences
        if (found.table, found.column) == ("loss_regressions", "countries")
    ]

    def reach(found: Difference) -> Array | bool:
        if found.table != "loss_regressions":
            return (found.table, found.column) == ("ardl", "clustered_std_error")
        if not recounted or found.column not in ("countries", "standard_error", "p_value"):
            return False
        return np.asarray(found.rows.index.isin(recounted[0].index))

    return reach


def weighted_forests(rerun: Rerun) -> Reach:
    """The signals of the forests that weigh their classes."""
    weighted = [
        model["name"]
        for model in rerun.models
        if "class_weight" in (model.get("settings") or model.get("classifier") or ())
    ]
    of_signals = ("signal", "missed", "false_alarms", "usefulness")
    return lambda found: rows_of(found, weighted) & (found.column in of_signals)


def column_names(rerun: Rerun) -> Reach | None:
    """The rows of the classifiers that were never fitted."""
    if (table := rerun.stored.tables.get("out_of_sample")) is None:
        return None
    failed = table.loc[(table["model"] == "classifier") & (table["n"] == 0), "estimator"].tolist()
    return lambda found: rows_of(found, failed)
