"""Gaps that resemble a rival and know no more than the incumbent.

Scaling or shifting a gap moves every error in points, delaying it moves its correlation with
hindsight, and noise hides how it reacts. None of that is information, so a rival is put on the
incumbent's scale, and must then lead these look-alikes as well as the incumbent.
"""

from dataclasses import replace

import numpy as np

from ewbacktest.arrays import Array, lag
from ewbacktest.evaluation.case import Case

_LONGEST_DELAY_QUARTERS = 20


def _with_gaps(case: Case, **gaps: Array) -> Case:
    frames = {name: case.race.panel.frame(values) for name, values in gaps.items()}
    estimate = replace(case.indicator.estimate, **frames)
    return replace(case, indicator=replace(case.indicator, estimate=estimate))


def at_equal_scale(case: Case) -> Case:
    """The rival with the incumbent's mean, standard deviation and buffer guide."""
    incumbent, own = case.incumbent, case.indicator
    factor = incumbent.spread / case.spread if case.spread else 0.0
    shift = incumbent.gap[case.sample].mean() - factor * case.gap[case.sample].mean()
    gaps = {"real_time": factor * own.gap + shift, "ex_post": factor * own.ex_post + shift}
    if own.estimate.vintage_variance is not None:
        gaps["vintage_variance"] = factor**2 * own.estimate.vintage_variance.to_numpy()
    editions = {name: factor * gap + shift for name, gap in own.editions.items()}
    own = replace(own, guide=incumbent.indicator.guide, editions=editions)
    return _with_gaps(replace(case, indicator=own), **gaps)


def look_alikes(case: Case) -> dict[str, Case]:
    """For a rival at equal scale. ``delayed`` is the incumbent at the lag that resembles it most.
    ``mirrored`` departs from that as the rival does, but in the opposite direction: if the
    departure is noise, the two are equally good."""
    incumbent, sample = case.incumbent, case.sample
    cells, columns = np.flatnonzero(sample), sample.shape[1]
    delays = np.arange(case.race.panel.quarters(_LONGEST_DELAY_QUARTERS) + 1)[:, None]
    earlier = incumbent.gap.take(cells - delays * columns, mode="clip")
    earlier = np.where(np.isnan(earlier) | (cells < delays * columns), earlier[0], earlier)
    means = earlier.mean(axis=1)
    earlier -= means[:, None]
    own = case.gap[sample]
    products, squares = earlier @ own, np.maximum(np.einsum("dn,dn->d", earlier, earlier), 1e-300)
    delay = int(np.argmax(products / np.sqrt(squares)))

    delayed = lag(incumbent.gap, delay)
    delayed = np.where(np.isnan(delayed), incumbent.gap, delayed)
    fitted = own.mean() + products[delay] / squares[delay] * (delayed - means[delay])
    found = {"delayed": at_equal_scale(_with_gaps(case, real_time=delayed))} if delay else {}
    return found | {"mirrored": _with_gaps(case, real_time=2 * fitted - case.gap)}
