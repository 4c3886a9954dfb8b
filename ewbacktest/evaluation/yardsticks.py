"""Moved to ``outcomes``."""

from ewbacktest.evaluation.outcomes import ENOUGH, OUTCOMES, tabulated

CRITERION = {name: x.criterion for name, x in OUTCOMES.items()}
__all__ = ["CRITERION", "ENOUGH", "tabulated"]
