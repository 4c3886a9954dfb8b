"""The sections that only the page has. Each opens with its finding, and folds its details."""

from collections.abc import Iterable

from ewbacktest.errors import plural
from ewbacktest.report.outline import (
    Block,
    Bullets,
    Control,
    Depth,
    Figure,
    Section,
    Text,
    paragraph,
    section,
)
from ewbacktest.report.run.tables import Tables
from ewbacktest.report.view import View
from ewbacktest.report.words import cautions, findings, names

PAGE, FOLDED = Depth.PAGE, Depth.FOLDED
_EXHIBITS = (
    *("periodogram", "band", "end_point", "contributions"),
    *("composite", "cycles", "decomposition", "impulse_responses"),
)


def _said(*sentences: str) -> Text:
    return paragraph(*sentences, depth=PAGE)


def _folded(*figures: str) -> list[Figure]:
    return [Figure(name, depth=FOLDED) for name in figures]


def _if(wanted: object, blocks: Iterable[Block | None]) -> Iterable[Block | None]:
    return blocks if wanted else ()


def sections(view: View, tables: Tables) -> list[Section]:
    makers = (_ranking, _weights, _reach, _crises, _losses, _fitted, _stability, _countries)
    return [make(view, tables) for make in (*makers, _exhibits, _simulation, _data)]


def _ranking(view: View, tables: Tables) -> Section:
    blocks = [
        _said(*findings.ranking(view)),
        Figure("ranking", depth=PAGE),
        Text(findings.weights(view), "source", depth=PAGE),
        *(tables.ranking(name) for name in view.result.ranking["utility"].unique()),
        tables.criteria("metrics", "Every criterion, for the methods shown"),
        *_folded("pareto", "settings"),
        tables.table("averages"),
        tables.table("published", PAGE),
    ]
    return section("ranking", "Ranking", "How do they all rank?", blocks)


def _weights(view: View, tables: Tables) -> Section:
    blocks = [
        _said(
            "Other weights give another ranking, and never another verdict. To keep a set of "
            "weights, copy the table that appears here into the experiment."
        ),
        Control("weights", depth=PAGE),
    ]
    return section("weigh", "Your weights", "What if you weigh the criteria otherwise?", blocks)


def _reach(view: View, tables: Tables) -> Section:
    finding = list(findings.reach(view))
    blocks = [
        _said(*finding),
        *_folded("confirmation"),
        *tables.by_outcome("confirmation"),
        *_folded("short_samples"),
        *tables.by_outcome("short_samples"),
        *_folded("auroc_differences"),
        *tables.by_outcome("auroc_differences"),
        *_folded("rank_ranges"),
        tables.table("rank_ranges"),
    ]
    return section("reach", "Reach", "How far does the evidence reach?", _if(finding, blocks))


def _crises(view: View, tables: Tables) -> Section:
    blocks = [
        _said(findings.outcome(view, "crises")),
        Figure("auroc", depth=PAGE),
        *_folded("buffer_race", "auroc_by_horizon", "roc", "crisis_paths", "error_curves"),
        tables.table("crisis_calls", estimator=view.guiding),
        tables.table("logit", estimator=view.pair),
        tables.table("logit_models"),
    ]
    warns = "thresholds" in view.result.tables or len(view.result.logit)
    return section("warning", "Crises", "Does it warn of crises?", _if(warns, blocks))


def _losses(view: View, tables: Tables) -> Section:
    settings = (view.experiment.get("international") or view.experiment).get("losses")
    blocks: list[Block | None] = []
    if settings and "loss_regressions" in view.result.tables:
        meaning = (
            "A loss is the rise in the share of non-performing loans over the next "
            f"{plural(settings['years'], 'year')}, and zero if the share fell. Countries define "
            "such loans differently and change their definitions; nothing is adjusted."
        )
        blocks = [
            _said(findings.outcome(view, "losses"), findings.size_of_losses(view)),
            Text(meaning, "source", depth=PAGE),
            *_folded("loss_concordance"),
            tables.table("loss_regressions"),
        ]
    return section("losses", "Losses", "Does it foresee loan losses?", blocks)


def _fitted(view: View, tables: Tables) -> Section:
    blocks = [
        _said(*findings.out_of_sample(view)),
        tables.of_the_featured("out_of_sample"),
        *_folded("calibration"),
        tables.table("choice_backtest"),
    ]
    return section("out-of-sample", "Out of sample", "Does it warn out of sample?", blocks)


def _stability(view: View, tables: Tables) -> Section:
    blocks = [_said(findings.stability(view)), *_folded("gaps", "vintages", "revisions")]
    return section("stability", "Stability", "Is it stable?", blocks)


def _countries(view: View, tables: Tables) -> Section:
    blocks = [_said(findings.countries(view)), Control("countries", depth=PAGE)]
    if view.national:
        return section("countries", "History", "The whole history", blocks)
    more = [*_folded("heat_map"), tables.latest()]
    return section("countries", "Countries", "Country by country", [*blocks, *more])


def _exhibits(view: View, tables: Tables) -> Section:
    own = tables.of_the_methods()
    blocks = [_said("Some methods show how they reach their gap."), *_folded(*_EXHIBITS), *own]
    wanted = tables.has_any_of_the_methods()
    return section("exhibits", "Exhibits", "The methods' own exhibits", _if(wanted, blocks))


def _simulation(view: View, tables: Tables) -> Section:
    blocks: list[Block | None] = []
    if "simulation" in view.result.tables:
        blocks = [_said(findings.simulation(view)), Figure("simulation", depth=PAGE)]
        blocks.append(tables.table("simulation"))
    return section("simulation", "Simulation", "Is the sample long enough?", blocks)


def _data(view: View, tables: Tables) -> Section:
    blocks = [
        _said(findings.sample(view), view.experiment.get("description", "")),
        *_folded("crisis_sources"),
        *(tables.table(name) for name in ("data", "crises", "anomalies")),
        Text("The CSV files beside this page hold every table in full.", "source", depth=PAGE),
    ]
    return section("data", "Data", "Data and sample", blocks)


def notices(view: View) -> Section:
    own, others = (
        [record.worded(names.country) for record in records]
        for records in cautions.own_and_other_notices(view.result)
    )
    said = f"The run has {plural(len(own), 'notice')} about your data and settings"
    blocks = [
        _said(f"{said}, and {len(others)} about other countries' data." if others else f"{said}."),
        Bullets(own, "About your data and settings", depth=FOLDED),
        Bullets(others, "About other countries' data", depth=FOLDED),
    ]
    return section("notices", f"Notices ({len(own) + len(others)})", "Notices", blocks)
