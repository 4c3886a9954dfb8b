"""The figures of a run. Each answers one question, and is skipped if the run cannot answer it."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from ewbacktest.errors import InputError, listing
from ewbacktest.report.charts.chart import Chart
from ewbacktest.report.figures import buffer_rules, evidence, gaps, methods, ranks, signals
from ewbacktest.report.view import View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DRAWERS: dict[str, Callable[[View], Chart | None]] = {
    drawer.__name__: drawer
    for drawer in (
        *(gaps.today, ranks.ranking, ranks.pareto, ranks.settings, ranks.rank_ranges),
        *(evidence.auroc_differences, evidence.confirmation),
        *(evidence.short_samples, evidence.similar_economies),
        *(ranks.auroc, ranks.loss_concordance),
        *(signals.auroc_by_horizon, signals.roc, signals.crisis_paths),
        *(signals.error_curves, signals.buffer_race, signals.calibration),
        *(buffer_rules.buffer_rule_frontier, buffer_rules.buffer_rule_rates),
        *(gaps.gaps, gaps.vintages, gaps.revisions, gaps.heat_map, gaps.credit_and_gdp),
        *(methods.periodogram, methods.band, methods.end_point, methods.contributions),
        *(methods.composite, methods.cycles, methods.decomposition, methods.impulse_responses),
        *(ranks.simulation, signals.crisis_sources),
    )
}


def charts(view: View) -> dict[str, Chart]:
    return {name: chart for name, draw in _DRAWERS.items() if (chart := draw(view))}


def plot(view: View, name: str) -> "Figure":
    from ewbacktest.report.charts import editable

    if name in _DRAWERS and (chart := _DRAWERS[name](view)):
        return editable.figure(chart)
    raise InputError(f'This run has no figure "{name}". Choose from: {listing(charts(view), 40)}.')
