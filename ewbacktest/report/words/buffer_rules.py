"""The trade between the buffer rules. It is stated, and the choice is left to the committee."""

from collections.abc import Iterator
from typing import Any

from ewbacktest.errors import plural
from ewbacktest.evaluation.schema import FEW_CRISES
from ewbacktest.experiment.tables.buffer_rules import ALONE, FLAT, RULE
from ewbacktest.report.cells import MARK, Grid, figure, known
from ewbacktest.report.tables.buffer_rules import ASSUMED
from ewbacktest.report.tables.declaration import number, text
from ewbacktest.report.view import View
from ewbacktest.report.words import names

Row = dict[str, Any]

QUESTION = "What would banks have held under each rule?"
_COVERS = ("at_start", "in_worst_quarter")
_MOST_RULES = 3


def rules(view: View) -> dict[str, Row]:
    """Each rule's settings, by its name."""
    stored = view.experiment["buffer"].get("rule", ())
    return {rule["name"]: {"lag": 0} | rule for rule in stored}


def _periods(view: View, count: int) -> str:
    return plural(count, view.periods.removesuffix("s"))


def timing(view: View, notice: int, lag: int) -> str:
    """How long a rise takes to bind, and how old the data is."""
    words = f"notice of {_periods(view, notice)}" if notice else "no notice"
    return f"{words}, data {_periods(view, lag)} old" if lag else words


def _terms(view: View, rule: Row) -> str:
    neutral = max(rule["neutral"], view.experiment["buffer"]["neutral"])
    terms = [f"at least {neutral:g}%"] * bool(neutral)
    terms += [f"held for {_periods(view, rule['hold'])}"] * bool(rule["hold"])
    return ", ".join([*terms, timing(view, rule["notice"], rule["lag"])])


def _rate(value: float) -> str:
    return figure(value, ".2f", "%")


def _marked(row: Row) -> str:
    return f"\u00a0{MARK}" * bool(row["looks_ahead"])


def _by_rule(view: View, estimator: str) -> dict[str, dict[str, Row]]:
    found: dict[str, dict[str, Row]] = {}
    for row in view.rows("buffer_rule_comparison", estimator=estimator):
        found.setdefault(row["rule"], {})[row["policy"]] = row
    return found


def paragraph(view: View) -> list[str]:
    """For the method that is advised; the figure and the tables have the other too."""
    if not rules(view):
        return []
    by_rule = _by_rule(view, view.guiding)
    crises = max((policies[RULE]["crises"] for policies in by_rule.values()), default=0)
    return [
        "The guide is not the buffer that banks hold: a rise binds only after a notice, and an "
        "authority may keep a neutral rate or be slow to cut.",
        *(_trade(view, by_rule, crises) if crises >= FEW_CRISES else _costs(view, crises)),
        *_today(view),
        ASSUMED,
        "How to weigh cost against cover is for the committee to judge; it has no part in the "
        "verdict on the gap.",
    ]


def _costs(view: View, crises: int) -> Iterator[str]:
    rows = view.rows("buffer_rules", estimator=view.guiding)[:_MOST_RULES]
    costs = [
        f"{_rate(row['buffer_in_calm'])} under “{row['rule']}”{_marked(row)}"
        for row in rows
        if known(row["buffer_in_calm"])
    ]
    if costs:
        where = " in the reference countries" * view.borrowed
        yield (
            f"With {view.quoted(view.guiding)} on its own thresholds, the mean rate in force"
            f"{where} would have been {'; '.join(costs)}."
        )
    if crises:
        yield f"With only {plural(crises, 'crisis', 'crises')}, no rule can be said to cover more."
    else:
        yield "This run has no crisis on which to compare what the rules cover."


def _trade(view: View, by_rule: dict[str, dict[str, Row]], crises: int) -> Iterator[str]:
    where = " in the reference countries" * view.borrowed
    tested = known(next(iter(by_rule.values()))[FLAT]["lead_at_start_low"])
    yield (
        "More capital always covers more, so rules are compared at the same cost, which is the "
        "mean rate in force in calm times. The comparison is with "
        f"{view.quoted(view.guiding)}, on {crises} crises{where}."
    )
    for name, policies in list(by_rule.items())[:_MOST_RULES]:
        own, other = policies[RULE], policies.get(ALONE, policies[FLAT])
        beside = "the guide alone" if ALONE in policies else "a flat rate"
        yield f"The rule “{name}”{_marked(own)} costs {_rate(own['buffer_in_calm'])}."
        yield (
            f"Beside {beside} at that cost{_marked(other)}, it met crises with "
            f"{_against(own, other, 'at_start', ' capital on average')}, and the worst-covered "
            f"quarter of them with {_against(own, other, 'in_worst_quarter')}"
            f"{_luck(other) * tested}."
        )
        if ALONE in policies:
            mean, worst = (_rate(policies[FLAT][f"buffer_{cover}"]) for cover in _COVERS)
            yield (
                f"A flat rate{_marked(other)}, which needs no gap, had {mean} on average and "
                f"{worst} in the worst-covered."
            )
    if len(by_rule) > _MOST_RULES:
        yield "The report's tables have the other rules."
    if not tested:
        yield "There are no intervals, so any of these differences may be luck."


def _against(own: Row, other: Row, cover: str, what: str = "") -> str:
    ours, theirs = (_rate(row[f"buffer_{cover}"]) for row in (own, other))
    if ours == theirs:
        return f"as much{what} ({ours})"
    return f"{'more' if other[f'lead_{cover}'] > 0 else 'less'}{what} ({ours} against {theirs})"


def _luck(row: Row) -> str:
    """Of the differences that show, those whose intervals, as they are printed, hold zero."""
    first, second = (
        round(row[f"lead_{cover}"], 2) != 0
        and not (round(row[f"lead_{cover}_low"], 2) > 0 or round(row[f"lead_{cover}_high"], 2) < 0)
        for cover in _COVERS
    )
    if first and second:
        return "; both differences may be luck"
    return f"; the {'first' if first else 'second'} difference may be luck" * (first or second)


def _today(view: View) -> Iterator[str]:
    rates = view.table("buffer_rule_rates", estimator=view.guiding)
    if len(rates):
        period = rates["period"].iloc[-1]
        last = rates[rates["period"] == period].to_dict("records")[:_MOST_RULES]
        found = "; ".join(f"{_rate(x['announced'])} under “{x['rule']}”{_marked(x)}" for x in last)
        yield f"In {period}, {names.country(view.country)} would announce {found}."
        if lags := {rules(view)[x["rule"]]["lag"] for x in last} - {0}:
            yield (
                f"These rates are decided on data {'up to ' if len(lags) > 1 else ''}"
                f"{_periods(view, max(lags))} old, so they may differ from the latest guide."
            )


def _with_lead(row: Row, cover: str) -> str:
    lead, low, high = (row[f"lead_{cover}{end}"] for end in ("", "_low", "_high"))
    interval = f" ({figure(low, '+.2f')} to {figure(high, '+.2f')})" * known(low)
    detail = f"\nrule {figure(lead, '+.2f')}{interval}" * known(lead)
    return _rate(row[f"buffer_{cover}"]) + detail


def _policy(view: View, row: Row) -> str:
    form = ".1f" if row["upper"] - row["lower"] >= 2 else ".3g"
    thresholds = f"thresholds {figure(row['lower'], form)} and {figure(row['upper'], form)}"
    label, detail = {
        RULE: (row["rule"], f"{thresholds}, {_terms(view, rules(view)[row['rule']])}"),
        ALONE: ("– the guide alone at that cost", thresholds),
        FLAT: ("– a flat rate at that cost", _rate(row["neutral"])),
    }[row["policy"]]
    return f"{label}{_marked(row)}\n{detail}"


def comparison(view: View, estimator: str) -> Grid:
    rows = view.rows("buffer_rule_comparison", estimator=estimator)
    intervals = any(known(row["lead_at_start_low"]) for row in rows)
    columns = ("In calm times", "When crises began", "In the worst-covered quarter of them")
    return Grid(
        [text("Rule"), *map(number, columns)],
        [
            [_policy(view, x), _rate(x["buffer_in_calm"]), *(_with_lead(x, k) for k in _COVERS)]
            for x in rows
        ],
        "Mean rates in force. In small print is the rule's lead over that policy"
        + ", with its 95% interval" * intervals
        + f". {MARK} Set in sample, which looks ahead. {ASSUMED}",
    )


def caption(view: View, estimator: str) -> str:
    where = ", in the reference countries" * view.borrowed
    return f"The rules at equal cost, with {view.quoted(estimator)}{where}"


def compared(view: View) -> list[str]:
    """The incumbent and the challenger, as far as they have crises to be compared on."""
    return list(dict.fromkeys(view.table("buffer_rule_comparison").get("estimator", ())))
