"""The corrections of guides and their thresholds, and what each can have changed."""

import numpy as np

from ewbacktest.arrays import Array
from ewbacktest.evaluation.criteria.catalogue import CRITERIA
from ewbacktest.workflows.repeat.corrections.reach import Reach, Rerun, rows_of
from ewbacktest.workflows.repeat.differences import VERDICT, Difference


def one_guide(rerun: Rerun) -> Reach:
    """The reach of giving each gap one guide.

    The gaps stay. The guides of the gaps whose thresholds are now proposed may not, nor those of a
    Basel gap that had others than 2 and 10.
    """
    guides, again = rerun.again.tables["guides"], rerun.again.manifest["shown"]
    was = rerun.stored.tables["estimators"].set_index("estimator")["buffer_lower"]
    basel = (guides["basis"] == "basel") & (guides["lower"] != guides["estimator"].map(was))
    moved = set(guides.loc[basel | (guides["basis"] == "proposed"), "estimator"])
    of_rules = {*moved, str(rerun.again.verdict.get("challenger"))}

    def reach(found: Difference) -> Array | bool:
        if found.table == VERDICT:
            return found.column.startswith(
                "proposals" if not basel.any() else ("proposals", "buffer")
            )
        if found.table in ("readings", "latest"):
            guide = "buffer" in found.column or found.column in ("rose_as_gdp_fell", "looks_ahead")
            whose = "benchmark" if found.column.startswith("benchmark") else "chosen"
            return found.column == "equal_cost_buffer" or (guide and again[whose] in moved)
        if found.table == "best_range":
            return "buffer" in found.column and not moved.isdisjoint(again["best"])
        if found.table.startswith("buffer_rule"):
            return rows_of(found, of_rules)
        if found.table.endswith("metrics"):
            of_buffer = [name for name, rule in CRITERIA.items() if rule.of_buffer]
            return np.asarray(found.rows["metric"].isin(of_buffer)) & rows_of(found, moved)
        guide = "buffer" in found.table + found.column or found.column.startswith("guide_")
        return rows_of(found, moved) & (guide or found.table == "logit")

    return reach
