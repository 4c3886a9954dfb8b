"""The trade between the buffer rules. It is stated, and the choice is left to the committee."""

from collections.abc import Iterator

from ewbacktest.errors import plural
from ewbacktest.evaluation.schema import FEW_CRISES
from ewbacktest.experiment.tables.buffer_rules import ALONE, FLAT, RULE
from ewbacktest.records import Row
from ewbacktest.report.cells import MARK, Grid, figure, known
from ewbacktest.report.tables.buffer_rules import ASSUMED
from ewbacktest.report.tables.declaration import number, text
from ewbacktest.report.view import View
from ewbacktest.report.words import amounts, names

_COVERS = ("at_start", "in_worst_quarter")
_MOST_RULES = 3
_A_LITTLE = 0.3
"""A difference in capital below this is about one step of the buffer."""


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
    neutral = max(rule["neutral"], view.neutral)
    terms = [f"at least {neutral:g}%"] if neutral else []
    if rule["hold"]:
        terms.append(f"held for {_periods(view, rule['hold'])}")
    return ", ".join([*terms, timing(view, rule["notice"], rule["lag"])])


def _marked(row: Row) -> str:
    return f"\u00a0{MARK}" if row["looks_ahead"] else ""


def _by_rule(view: View) -> dict[str, dict[str, Row]]:
    """Each rule beside the policies of the same cost, for the gap whose guide comes first."""
    found: dict[str, dict[str, Row]] = {}
    for row in view.rows("buffer_rule_comparison", estimator=view.guiding):
        found.setdefault(row["rule"], {})[row["policy"]] = row
    return found


def _crises(view: View) -> int:
    return max((policies[RULE]["crises"] for policies in _by_rule(view).values()), default=0)


def trade(view: View) -> str:
    """What the first neutral rate, or else the first holding period, buys for its cost. Empty if
    there is no such rule, or too few crises to tell."""
    tried = [policies for policies in _by_rule(view).values() if ALONE in policies]
    if not tried or _crises(view) < FEW_CRISES:
        return ""
    policies = next((x for x in tried if x[RULE]["neutral"]), tried[0])
    own, alone = policies[RULE], policies[ALONE]
    subject = f"a neutral rate of {own['neutral']:g}%"
    if not own["neutral"]:
        subject = f"holding the rate for {_periods(view, rules(view)[own['rule']]['hold'])}"
    usual, worst = (round(alone[f"lead_{cover}"], 2) for cover in _COVERS)
    trade = (
        f"holds {_amount(usual)} capital before the crises that the gap sees coming, and "
        f"{_amount(worst)} before those that it misses.{_luck(alone)}"
    )
    if usual < 0 < worst:
        return f"{names.capital(subject)} is insurance. For the same cost it {trade}"
    return f"For the same cost as lower thresholds, {subject} {trade}"


def _amount(lead: float) -> str:
    if lead == 0:
        return "as much"
    return f"{'a little ' if abs(lead) < _A_LITTLE else ''}{'more' if lead > 0 else 'less'}"


def _luck(row: Row) -> str:
    """The sentence on those differences whose intervals, as they are printed, hold zero."""
    first, second = (
        round(row[f"lead_{cover}"], 2) != 0
        and not (round(row[f"lead_{cover}_low"], 2) > 0 or round(row[f"lead_{cover}_high"], 2) < 0)
        for cover in _COVERS
    )
    if first and second:
        return " Both differences may be luck."
    if first or second:
        return f" The {'first' if first else 'second'} difference may be luck."
    return ""


def costs(view: View) -> str:
    """What each rule costs, where nothing can be said of what it buys."""
    rows = view.rows("buffer_rules", estimator=view.guiding)[:_MOST_RULES]
    found = [
        f"{amounts.rate(row['buffer_in_calm'])} under “{row['rule']}”{_marked(row)}"
        for row in rows
        if known(row["buffer_in_calm"])
    ]
    said = "No rule could be followed, for lack of a guide."
    if found:
        where = " in the reference countries" if view.borrowed else ""
        said = (
            f"With {view.called(view.guiding)}, banks{where} would have held on average "
            f"{names.joined(found)}."
        )
    if (crises := _crises(view)) >= FEW_CRISES:
        return said
    if crises:
        few = plural(crises, "crisis", "crises")
        return f"{said} With only {few}, no rule can be said to cover more."
    return f"{said} This run has no crisis on which to compare what the rules cover."


def details(view: View) -> list[str]:
    said = [
        "The guide is not the buffer that banks hold: a rise binds only after a notice, and an "
        "authority may keep a neutral rate or be slow to cut."
    ]
    if (crises := _crises(view)) >= FEW_CRISES:
        said.append(
            "More capital always covers more, so rules are compared at the same cost, which is "
            f"the mean rate in force in calm times. They follow {view.called(view.guiding)} "
            f"through the {crises} crises that have a reading just before them."
        )
        said += [_one_rule(x) for x in list(_by_rule(view).values())[:_MOST_RULES]]
    return [
        *said,
        *_today(view),
        ASSUMED,
        "How to weigh cost and cover is for the committee to judge.",
    ]


def _one_rule(policies: dict[str, Row]) -> str:
    own, other = policies[RULE], policies.get(ALONE, policies[FLAT])
    beside = "lower thresholds" if ALONE in policies else "a flat rate"
    mean, worst = ([amounts.rate(x[f"buffer_{cover}"]) for x in (own, other)] for cover in _COVERS)
    cost = amounts.rate(own["buffer_in_calm"])
    return (
        f"Under “{own['rule']}”{_marked(own)} banks hold {cost} in calm "
        f"times. They met crises with {mean[0]} on average, and the worst-covered quarter of them "
        f"with {worst[0]}. For that cost, {beside}{_marked(other)} gave {mean[1]} and {worst[1]}."
        f"{_luck(other)}"
    )


def _today(view: View) -> Iterator[str]:
    rates = view.table("buffer_rule_rates", estimator=view.guiding)
    if len(rates):
        period = rates["period"].iloc[-1]
        last = rates[rates["period"] == period].to_dict("records")[:_MOST_RULES]
        found = "; ".join(
            f"{amounts.rate(x['announced'])} under “{x['rule']}”{_marked(x)}" for x in last
        )
        yield f"In {period}, {names.in_a_sentence(view.country)} would announce {found}."
        if lags := {rules(view)[x["rule"]]["lag"] for x in last} - {0}:
            yield (
                f"These rates are decided on data {'up to ' if len(lags) > 1 else ''}"
                f"{_periods(view, max(lags))} old, so they may differ from the latest guide."
            )


def _with_lead(row: Row, cover: str) -> str:
    lead, low, high = (row[f"lead_{cover}{end}"] for end in ("", "_low", "_high"))
    detail = f"\nrule {figure(lead, '+.2f')}" if known(lead) else ""
    if known(low):
        detail += f" ({figure(low, '+.2f')} to {figure(high, '+.2f')})"
    return amounts.rate(row[f"buffer_{cover}"]) + detail


def _policy(view: View, row: Row) -> str:
    form = ".1f" if row["upper"] - row["lower"] >= 2 else ".3g"
    thresholds = f"thresholds {figure(row['lower'], form)} and {figure(row['upper'], form)}"
    label, detail = {
        RULE: (row["rule"], f"{thresholds}, {_terms(view, rules(view)[row['rule']])}"),
        ALONE: ("– the guide alone at that cost", thresholds),
        FLAT: ("– a flat rate at that cost", amounts.rate(row["neutral"])),
    }[row["policy"]]
    return f"{label}{_marked(row)}\n{detail}"


def comparison(view: View) -> Grid:
    rows = view.rows("buffer_rule_comparison", estimator=view.guiding)
    tested = any(known(row["lead_at_start_low"]) for row in rows)
    intervals = ", with its 95% interval" if tested else ""
    columns = ("In calm times", "When crises began", "In the worst-covered quarter of them")
    return Grid(
        [text("Rule"), *map(number, columns)],
        [
            [
                _policy(view, x),
                amounts.rate(x["buffer_in_calm"]),
                *(_with_lead(x, k) for k in _COVERS),
            ]
            for x in rows
        ],
        f"Mean rates in force. In small print is the rule's lead over that policy{intervals}. "
        f"{MARK} Set in sample, which looks ahead.",
    )


def caption(view: View) -> str:
    where = ", in the reference countries" if view.borrowed else ""
    return f"The rules at equal cost, with {view.called(view.guiding)}{where}"
