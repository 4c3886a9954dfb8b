"""Wrong results that have been corrected, and what each can have changed in an older run."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ewbacktest.arrays import ROUNDING, Array
from ewbacktest.data.panel import Panel
from ewbacktest.evaluation.criteria.catalogue import CRITERIA, criterion
from ewbacktest.experiment.inputs import Evidence
from ewbacktest.experiment.result import BaseResult
from ewbacktest.workflows.repeat import verdicts
from ewbacktest.workflows.repeat.differences import MISSING, VERDICT, Difference

Reach = Callable[[Difference], Array | bool]
"""Which rows of a difference a correction accounts for."""

_OF_THE_FIELD = {
    "ranking": {"rank", "adjusted_p_value", "could_be_best", "chance_first"},
    "comparison": {"adjusted_p_value"},
    "robustness": {"rank"},
}
"""Columns in which one estimator's numbers move another's."""
_OF_THE_LEADERS = {VERDICT, "best_range", "choice_backtest", "rank_ranges"}
_OF_SCORES = {"averages", "comparison", "published", "ranking", "robustness", *_OF_THE_LEADERS}
_OF_WARNINGS = {
    "auroc_by_horizon",
    "buffer_race",
    "calibration",
    "crisis_calls",
    "crisis_paths",
    "delong",
    "error_curves",
    "logit",
    "out_of_sample",
    "predictions",
    "roc",
    "thresholds",
}
_OF_SIGNS = {"rises_in_downturn", "synchronicity"}
_TIES = "values that differ by rounding error alone now tie. The processor used to order them"
_OF_THE_MODEL = {"cycles", "decomposition", "impulse_responses", "parameters"}
_STRUCTURAL = ("financial-cycle", "semi-structural")


@dataclass(frozen=True)
class Rerun:
    stored: BaseResult
    again: BaseResult
    differences: Sequence[Difference]

    @property
    def experiment(self) -> dict[str, Any]:
        return dict(self.stored.manifest["experiment"])

    @property
    def evidence(self) -> list[tuple[Evidence, Mapping[str, Any]]]:
        """Each panel, with the tables that describe it."""
        inputs, experiment = self.stored._inputs, self.experiment
        reference = [(inputs.reference, experiment["international"])] if inputs.reference else []
        return [(inputs.home, experiment), *reference]

    @property
    def models(self) -> list[Mapping[str, Any]]:
        """The tables of the fitted models."""
        return list((self.experiment.get("out_of_sample") or {}).get("model", ()))

    @property
    def panels(self) -> list[Panel]:
        """All that estimators were run on."""
        inputs = self.stored._inputs
        evidence = (inputs.home, inputs.reference, *inputs.confirmations.values())
        return [*(own.panel for own in evidence if own), *inputs.editions.values()]


@dataclass(frozen=True)
class Correction:
    since: int
    """The first format of a run's folder that holds it."""
    about: str
    reach: Callable[[Rerun], Reach | None]
    """None for a run that it does not apply to."""


def _of(difference: Difference, estimators: Collection[str]) -> Array:
    rows = difference.rows
    return rows["estimator"].isin(estimators).to_numpy() if "estimator" in rows else np.array(False)


def _vote_on_events(rerun: Rerun) -> Reach | None:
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
            of_buffer = np.array([rule.of_buffer for rule in rules]) & _of(found, calibrated)
            return np.array([rule.needs_crises for rule in rules]) | of_buffer
        if found.table in _OF_WARNINGS | _OF_SCORES:
            return True
        if found.table == "latest" and found.column in ("benchmark_buffer", "buffer"):
            return bool(calibrated)
        return _of(found, calibrated) & ("buffer" in found.column)

    return reach


def _structural_output(rerun: Rerun) -> Reach | None:
    if all("real_gdp" in evidence.panel for evidence, _ in rerun.evidence):
        return None
    return _through(
        rerun, lambda table: table["method"] in _STRUCTURAL and table["gap"] == "credit-to-gdp"
    )


def _least_squares(rerun: Rerun) -> Reach | None:
    return _through(
        rerun, lambda table: table["method"] == "augmented" and table.get("fit") == "ols"
    )


def _across_holes(rerun: Rerun) -> Reach | None:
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

    return _through(rerun, reached_across, model=True)


def _is_ardl(table: Mapping[str, Any]) -> bool:
    return bool(table["method"] == "corrected" and table["model"] == "ardl")


def _on_rounding_error(rerun: Rerun) -> Reach | None:
    def straight(values: Array) -> bool:
        """Whether three changes in a row are equal anywhere."""
        even = np.abs(np.diff(values, 2, axis=0)) <= ROUNDING * np.abs(values[2:])
        return bool((even[1:] & even[:-1]).any())

    def fitted_to_it(table: Mapping[str, Any]) -> bool:
        if not (table.get("fit") == "ols" or table["method"] == "hamilton" or _is_ardl(table)):
            return False
        names = {table["series"], *(("credit", "gdp") if table.get("separate") else ())}
        return any(straight(x.values(name)) for x in rerun.panels for name in names if name in x)

    return _through(rerun, fitted_to_it)


def _ties(rerun: Rerun) -> Reach | None:
    """The gaps stay as they were. What rests on their order, or on the guide, may not."""
    tied = rerun.again.manifest["sample"]["tied"]
    through = _through(rerun, lambda table: table.get("name") in tied)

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


def _unmarked_look_ahead(rerun: Rerun) -> Reach | None:
    """The gaps stay as they were. Their marks, and all that rests on who is ranked, do not."""
    was, now = (
        set(run.tables["estimators"].query("looks_ahead")["estimator"])
        for run in (rerun.stored, rerun.again)
    )
    if not (through := _through(rerun, lambda table: table.get("name") in now - was)):
        return None
    return lambda found: found.column not in ("real_time", "ex_post", "value") and through(found)


def _ties_in_composites(rerun: Rerun) -> Reach | None:
    return _through(rerun, lambda table: table.get("standardise") == "percentile")


def _through(
    rerun: Rerun, corrected: Callable[[Mapping[str, Any]], bool], model: bool = False
) -> Reach | None:
    """What follows from a change in the gaps of some estimators, or in their whole ``model``."""
    experiment = rerun.experiment
    names = {
        table["name"]
        for table in experiment["estimator"]
        for own in (table, *table.get("members", ()))
        if "method" in own and isinstance(own, Mapping) and corrected(own)
    }
    names |= set(_built_on(names, experiment))
    if not any(_of(found, names).any() for found in rerun.differences):
        return None
    was, now = (run.manifest["sample"]["scored"] for run in (rerun.stored, rerun.again))
    of_the_scale = experiment["evaluation"]["incumbent"] in names or any(
        record.kind == "rescaled" for record in rerun.again.notice_records
    )
    methods = {table["method"] for table in experiment["estimator"] if table["name"] in names}

    def reach(found: Difference) -> Array | bool:
        if found.table in _OF_THE_LEADERS or found.column in _OF_THE_FIELD.get(found.table, ()):
            return True
        if was != now and found.table in {"data", "metrics", *_OF_WARNINGS, *_OF_SCORES}:
            return True
        if of_the_scale and found.table in {"delong", *_OF_SCORES}:
            return True
        if found.table == "averages":
            return np.asarray(found.rows["method"].isin(methods))
        if found.table == "published":
            figures = zip(found.rows["what"], found.rows["item"], strict=True)
            return np.array([_is_about(experiment, what, item, names) for what, item in figures])
        untouched = found.table in _OF_THE_MODEL or found.column == "ratio"
        return _of(found, names) & (model or not untouched)

    return reach


def _built_on(names: set[str], experiment: Mapping[str, Any]) -> Iterator[str]:
    """The ensembles that hold any of these estimators, and the models that read either."""
    reached = set(names)
    for table in [*experiment["estimator"]] * 2:  # a composite may hold an ensemble
        for member in table.get("members", ()):
            wanted = member if isinstance(member, str) else member.get("estimator", "")
            if wanted and any(_matches(wanted, name) for name in reached):
                reached.add(table["name"])
    yield from reached
    for model in experiment.get("out_of_sample", {}).get("model", ()):
        if reached.intersection(model["indicators"]):
            yield model["name"]


def _matches(wanted: str, name: str) -> bool:
    return name.startswith(wanted[:-1]) if wanted.endswith("*") else name == wanted


def _is_about(experiment: Mapping[str, Any], what: str, item: str, names: set[str]) -> bool:
    figures = (figure for figure in experiment["published"] if figure["what"] == what)
    return any(
        (figure["where"] | {figure["by"]: item}).get("estimator") in (*names, None)
        for figure in figures
    )


def _delong(rerun: Rerun) -> Reach | None:
    table = rerun.again.tables.get("delong")
    certain = [] if table is None else table.loc[table["p_value"] == 0, "estimator"].tolist()
    return lambda found: (
        _of(found, certain) & ((found.table, found.column) == ("delong", "p_value"))
    )


def _whole_history(rerun: Rerun) -> Reach | None:
    if not rerun.again.manifest["sample"].get("history"):
        return None
    return lambda found: (found.table, found.column) == ("short_samples", "whole_history_auroc")


def _one_guide(rerun: Rerun) -> Reach:
    """The gaps stay. The guides of the gaps whose thresholds are now proposed may not, nor those
    of a Basel gap that had others than 2 and 10."""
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
            shown = not moved.isdisjoint([again["chosen"], again["benchmark"]])
            return found.column == "equal_cost_buffer" or (guide and shown)
        if found.table == "best_range":
            return "buffer" in found.column and not moved.isdisjoint(again["best"])
        if found.table.startswith("buffer_rule"):
            return _of(found, of_rules)
        if found.table.endswith("metrics"):
            of_buffer = [name for name, rule in CRITERIA.items() if rule.of_buffer]
            return np.asarray(found.rows["metric"].isin(of_buffer)) & _of(found, moved)
        guide = "buffer" in found.table + found.column or found.column.startswith("guide_")
        return _of(found, moved) & (guide or found.table == "logit")

    return reach


def _revisions_on_a_short_history(rerun: Rerun) -> Reach | None:
    if not rerun.again.manifest["sample"].get("history"):
        return None
    final = ("change", "growth", "moving-average", "moving-minimum")
    through = _through(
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
        return found.table not in (VERDICT, "foresight", *_OF_WARNINGS) and through(found)

    return reach


def _tied_signals(rerun: Rerun) -> Reach | None:
    """At a preference of a half the arithmetic was exact."""
    if rerun.experiment.get("out_of_sample", {}).get("preference", 0.5) == 0.5:
        return None
    of_signals = ("signal", "missed", "false_alarms", "usefulness")
    return lambda x: x.table in ("out_of_sample", "predictions") and x.column in of_signals


def _idle_clusters(rerun: Rerun) -> Reach:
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


def _weighted_forests(rerun: Rerun) -> Reach:
    weighted = [
        model["name"]
        for model in rerun.models
        if "class_weight" in (model.get("settings") or model.get("classifier") or ())
    ]
    of_signals = ("signal", "missed", "false_alarms", "usefulness")
    return lambda found: _of(found, weighted) & (found.column in of_signals)


def _column_names(rerun: Rerun) -> Reach | None:
    if (table := rerun.stored.tables.get("out_of_sample")) is None:
        return None
    failed = table.loc[(table["model"] == "classifier") & (table["n"] == 0), "estimator"].tolist()
    return lambda found: _of(found, failed)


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
        _tied_signals,
    ),
    Correction(
        4,
        "a user's estimator is now checked for look-ahead, and marked and not ranked if it fails",
        _unmarked_look_ahead,
    ),
    Correction(
        4,
        "a guide now has one pair of thresholds in all files, and a proposed pair follows the "
        "depth of the country's credit. The nearest economies' pair rose in a boom",
        _one_guide,
    ),
    Correction(
        4,
        "on a short history, the periods that a window drops no longer pass for revisions of a "
        "trailing mean or of today's reading, and the vintages see no more than the readings",
        _revisions_on_a_short_history,
    ),
    Correction(
        2,
        "majority, intersection and priority now vote on events. They voted on quarters, which "
        "erased some crises and invented others",
        _vote_on_events,
    ),
    Correction(
        2,
        "without real_gdp the structural models averaged output twice, and now do so once",
        _structural_output,
    ),
    Correction(
        2,
        'fit = "ols" now estimates the intercept of the autoregression with its slopes',
        _least_squares,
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
        _across_holes,
    ),
    Correction(
        3,
        "on a flat or straight stretch, least squares no longer takes rounding error for data",
        _on_rounding_error,
    ),
    Correction(3, "DeLong's test gives p = 0, not 1, to a difference without variance", _delong),
    Correction(
        3,
        "whole_history_auroc now sees all history, also where the race itself is on a short one",
        _whole_history,
    ),
    Correction(3, _TIES, _ties),
    Correction(3, _TIES, _ties_in_composites),
    Correction(
        4,
        "under country effects, a country with a single observation no longer counts as a cluster",
        _idle_clusters,
    ),
    Correction(
        4,
        "a forest with class_weight no longer takes its threshold from out-of-bag probabilities, "
        "with which it missed nearly every warning",
        _weighted_forests,
    ),
    Correction(4, "a classifier that refused the names of lags is now fitted", _column_names),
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
