"""The figures of a run. Each answers one question, and is skipped if the run cannot answer it."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ewbacktest.errors import InputError, listing
from ewbacktest.notices import notify
from ewbacktest.report.charts.chart import Chart
from ewbacktest.report.figures import buffer_rules, evidence, gaps, methods, ranks, signals
from ewbacktest.report.view import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DRAWERS: dict[str, Callable[[View], Chart | None]] = {
    drawer.__name__: drawer
    for drawer in (
        *(
            evidence.gain,
            gaps.today,
            gaps.outlook,
            gaps.sectors,
            ranks.ranking,
            ranks.pareto,
            ranks.settings,
            ranks.rank_ranges,
        ),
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
_OF_ANY_ESTIMATORS = (
    *("ranking", "auroc", "rank_ranges", "short_samples", "simulation", "gaps", "revisions"),
    *("roc", "auroc_by_horizon", "crisis_paths", "error_curves", "buffer_race", "calibration"),
    "auroc_differences",
)
"""The others are of the verdict's own estimators, of all, or of none."""


def charts(view: View) -> dict[str, Chart]:
    return {name: chart for name, draw in _DRAWERS.items() if (chart := draw(view))}


def plot(
    view: View, name: str, ax: "Axes | Sequence[Axes] | None" = None, title: bool = True
) -> "Figure":
    from ewbacktest.report.charts import editable

    if view.picked and name in _DRAWERS and name not in _OF_ANY_ESTIMATORS:
        raise InputError(
            f'The figure "{name}" takes no estimators. These do: {listing(_OF_ANY_ESTIMATORS, 20)}.'
        )
    if name not in _DRAWERS or not (chart := _DRAWERS[name](view)):
        drawn = charts(View(view.result))
        if name in drawn and view.picked:
            raise InputError(f'The figure "{name}" has nothing for {listing(view.picked)}.')
        raise InputError(f'This run has no figure "{name}". Choose from: {listing(drawn, 40)}.')
    shown = {
        *chart.legend,
        *(x for panel in chart.panels for x in (panel.title, panel.x.label, *panel.rows)),
    }
    if absent := [x for x in view.picked if not any(view.label(x) in text for text in shown)]:
        notify(f'the figure "{name}" has nothing to show.', kind="left_out", estimators=absent)
    chart = chart if title else chart.untitled()
    return editable.figure(chart) if ax is None else editable.onto(chart, ax)
