"""Wrong results that have been corrected, so that ``repeat`` can name them in an older run."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ewbacktest.workflows.repeat.corrections import gaps, guides, statistics, verdicts
from ewbacktest.workflows.repeat.corrections.reach import Reach, Rerun
from ewbacktest.workflows.repeat.differences import Difference

_TIES = "values that differ by rounding error alone now tie. The processor used to order them"


@dataclass(frozen=True)
class Correction:
    """A wrong result that later versions no longer give."""

    since: int
    """The first format of a run's folder that holds it."""
    about: str
    """What is different now, as the end of a sentence."""
    reach: Callable[[Rerun], Reach | None]
    """None for a run that it does not apply to."""


CORRECTIONS = (
    Correction(
        4,
        "of the rivals that are about as good and earn advice, the first in the file is now "
        "recommended. Luck used to choose among them",
        verdicts.first_in_the_file,
    ),
    Correction(
        4,
        "a rival is now judged on the periods that it shares with the method in use. A third "
        "method could move the verdict by lacking some",
        verdicts.shared_cells,
    ),
    Correction(
        4,
        "a gain must now be material within periods and within countries too. A constant for each "
        "country could earn advice",
        verdicts.material_on_all_pairs,
    ),
    Correction(
        4,
        "of equally good signal thresholds, a fold now takes the highest. Rounding error used to "
        "choose",
        statistics.tied_signals,
    ),
    Correction(
        4,
        "a user's estimator is now checked for look-ahead, and marked and not ranked if it fails",
        gaps.unmarked_look_ahead,
    ),
    Correction(
        4,
        "a guide now has one pair of thresholds in all files, and a proposed pair follows the "
        "depth of the country's credit. The nearest economies' pair rose in a boom",
        guides.one_guide,
    ),
    Correction(
        4,
        "on a short history, the periods that a window drops no longer pass for revisions of a "
        "trailing mean or of today's reading, and the vintages see no more than the readings",
        gaps.revisions_on_a_short_history,
    ),
    Correction(
        4,
        "on a short history, a gap over peak or trend GDP is now listed with the ratio that it is "
        "of. The listed one drew on GDP's whole past",
        gaps.ratio_on_a_short_history,
    ),
    Correction(
        2,
        "majority, intersection and priority now vote on events. They voted on quarters, which "
        "erased some crises and invented others",
        statistics.vote_on_events,
    ),
    Correction(
        2,
        "without real_gdp the structural models averaged output twice, and now do so once",
        gaps.structural_output,
    ),
    Correction(
        2,
        'fit = "ols" now estimates the intercept of the autoregression with its slopes',
        gaps.least_squares,
    ),
    Correction(
        3,
        "the verdict is now switch, add or keep, from the foresight of crises and losses alone. "
        "A gap that knew nothing new could earn a switch, and a better one be refused",
        verdicts.foresight_alone,
    ),
    Correction(
        3,
        "hamilton, the ARDL of corrected and the state-space models now start anew after a hole",
        gaps.across_holes,
    ),
    Correction(
        3,
        "on a flat or straight stretch, least squares no longer takes rounding error for data",
        gaps.on_rounding_error,
    ),
    Correction(
        3, "DeLong's test gives p = 0, not 1, to a difference without variance", statistics.delong
    ),
    Correction(
        3,
        "whole_history_auroc now sees all history, also where the race itself is on a short one",
        statistics.whole_history,
    ),
    Correction(3, _TIES, statistics.ties),
    Correction(3, _TIES, gaps.ties_in_composites),
    Correction(
        4,
        "under country effects, a country with a single observation no longer counts as a cluster",
        statistics.idle_clusters,
    ),
    Correction(
        4,
        "a forest with class_weight no longer takes its threshold from out-of-bag probabilities, "
        "with which it missed nearly every warning",
        statistics.weighted_forests,
    ),
    Correction(
        4, "a classifier that refused the names of lags is now fitted", statistics.column_names
    ),
)


def account_for(rerun: Rerun) -> tuple[dict[str, list[Difference]], list[Difference]]:
    """The differences that each correction accounts for, and those that none does."""
    explained: dict[str, list[Difference]] = {}
    left = [np.ones(len(found.rows), dtype=bool) for found in rerun.differences]
    for correction in CORRECTIONS:
        if rerun.stored.manifest["format"] >= correction.since:
            continue
        if (reach := correction.reach(rerun)) is None:
            continue
        for found, open_rows in zip(rerun.differences, left, strict=True):
            if (covered := np.broadcast_to(reach(found), open_rows.shape)).any():
                explained.setdefault(correction.about, []).append(found.only(covered))
                open_rows &= ~covered
    pairs = zip(rerun.differences, left, strict=True)
    return explained, [found.only(open_rows) for found, open_rows in pairs if open_rows.any()]
