"""What each correction of the verdict's rule can have changed in an older run."""

import numpy as np

from ewbacktest.arrays import Array, exceeds
from ewbacktest.workflows.repeat.corrections.reach import Reach, Rerun
from ewbacktest.workflows.repeat.differences import MISSING, VERDICT, Difference

_OF_THE_CHALLENGER = ("auroc_differences", "confirmation", "loss_regressions", "buffer_rule")
"""The beginnings of the names of the tables that have rows for the challenger alone."""


def foresight_alone(rerun: Rerun) -> Reach:
    """The reach of deciding by foresight alone.

    The ranking stays. Rows about another challenger, or with another finding, are other rows. The
    guide to publish follows the advice.
    """
    verdict, chosen = rerun.again.verdict.record, rerun.again.manifest["shown"]["chosen"]
    was = rerun.stored.verdict.record
    published = (verdict.advised, rerun.experiment.get("report", {}).get("chosen"))
    own = verdict.proposals.get(chosen) if chosen in published else None
    if chosen == was.advised != verdict.advised:  # it has lost the thresholds that went with that
        own = was.proposals.get(chosen)

    def reach(found: Difference) -> bool:
        if found.table == VERDICT:
            return found.column not in ("incumbent", "utility", "simulated")
        if found.table in ("readings", "latest") and own and own.basis != "own":
            guide = ("buffer", "revised_buffer_", "rose_as_gdp_fell", "looks_ahead")
            return found.column.startswith(guide)
        return found.table.startswith(_OF_THE_CHALLENGER) and found.column == MISSING

    return reach


def first_in_the_file(rerun: Rerun) -> Reach | None:
    """The reach of testing the first contender in the file.

    Another contender is the challenger. All keep their gains.
    """
    was, now = rerun.stored.verdict.record, rerun.again.verdict.record
    if was.challenger == now.challenger or now.challenger not in was.contenders:
        return None
    return foresight_alone(rerun) if was.challenger in now.contenders else None


def material_on_all_pairs(rerun: Rerun) -> Reach | None:
    """The reach of asking for a material gain on all kinds of pairs.

    The gains stay. What one earns may not, if it is small within periods or countries.
    """
    table = rerun.again.tables.get("foresight")
    if table is None or rerun.stored.verdict.record.earlier_rule:
        return None
    least = rerun.again.manifest["experiment"]["verdict"]["least_gain"]
    within = table[["gain_same_period", "gain_same_country"]].to_numpy()
    material = (exceeds(within, 0) & ~exceeds(least, within)).all(axis=1)
    lost = table["estimator"][table["rival"] & ~exceeds(least, table["gain"]) & ~material]
    was = rerun.stored.verdict.record
    verdict = foresight_alone(rerun) if lost.isin([was.challenger, was.first]).any() else None

    def reach(found: Difference) -> Array | bool:
        if (found.table, found.column) == ("foresight", MISSING):
            return np.asarray(found.rows["estimator"].isin(lost))
        return verdict is not None and verdict(found)

    return reach


def shared_cells(rerun: Rerun) -> Reach | None:
    """The reach of judging each rival on the cells that it shares with the incumbent.

    Only where an estimator lacks some of the incumbent's cells. The ranking stays.
    """
    verdict, short = foresight_alone(rerun), rerun.again.tables.get("short_samples")
    narrowed = not rerun.again.verdict.record.as_ranked
    # One that is scored apart may cover enough of a variant of robustness to narrow that.
    own_samples = rerun.again.tables["metrics"].get("own_sample", np.array(False)).any()
    apart = []
    if short is not None:
        cells = short.filter(regex=r"(^|_)n$").sum(axis=1)
        apart = short["estimator"][cells < cells.groupby(short["years"]).transform("max")].tolist()

    def reach(found: Difference) -> Array | bool:
        if found.table == "short_samples" and found.column.endswith(("low", "high", "detectable")):
            return np.asarray(found.rows["estimator"].isin(apart))
        if found.table == "auroc_differences" and own_samples and not narrowed:
            return np.asarray(found.rows["dimension"].isin(["period", "countries"]))
        paired = found.table in ("foresight", "auroc_differences", "confirmation")
        return narrowed and (paired or verdict(found))

    return reach
