"""Buffer rules."""

from ewbacktest.report.tables.declaration import (
    COUNTRY,
    ESTIMATOR,
    NOTE,
    PERIOD,
    Table,
    count,
    number,
    text,
)

ASSUMED = "A prompt release in a crisis is assumed, and no effect of the buffer on credit."
_RULE = text("Rule")
_COVER = {
    "buffer_in_calm": number("In calm times, %", "The mean rate in force: the cost", 2),
    "buffer_at_start": number("When crises began, %", "The mean rate that met them", 2),
    "buffer_in_worst_quarter": number(
        "In the worst-covered quarter of them, %", "Their number is rounded up", 2
    ),
}
_LOW = number("Low", "Lower end of the 95% interval", 2)
_HIGH = number("High", "Upper end of the 95% interval", 2)

BUFFER_RULES = Table(
    "buffer_rules",
    "Every method under every rule",
    f"Each estimator is on its own thresholds, so costs differ. {ASSUMED}",
    estimator=ESTIMATOR,
    rule=_RULE,
    **_COVER,
    crises=count("Crises"),
    note=NOTE,
).with_incumbents("buffer_in_calm", "buffer_at_start", "buffer_in_worst_quarter")
BUFFER_RULE_COMPARISON = Table(
    "buffer_rule_comparison",
    "The rules beside the guide alone and a flat rate",
    "For the method in use and the rival: each rule, and two policies that are set in sample to "
    f"cost the same in calm times. {ASSUMED}",
    estimator=ESTIMATOR,
    rule=_RULE,
    policy=text("Policy", "The `rule` itself, or the `guide alone` or a `flat rate` at its cost"),
    lower=number("Lower threshold", "If recursive, today's", 1),
    upper=number("Upper threshold", digits=1),
    neutral=number("Neutral rate, %", "The floor, or the flat rate", 2),
    **_COVER,
    crises=count("Crises"),
    lead_at_start=number("The rule's lead when crises began", "Its rate less this policy's", 2),
    lead_at_start_low=_LOW,
    lead_at_start_high=_HIGH,
    lead_in_worst_quarter=number("The rule's lead in the worst-covered quarter of them", digits=2),
    lead_in_worst_quarter_low=_LOW,
    lead_in_worst_quarter_high=_HIGH,
)
BUFFER_RULE_FRONTIER = Table(
    "buffer_rule_frontier",
    "Cost against cover",
    f"What the guide alone and a flat rate cover, when set in sample to each cost. {ASSUMED}",
    estimator=ESTIMATOR,
    notice=count("Notice", "In periods: each that a rule has"),
    lag=count("Age of the data", "In periods: the `lag` of the rules with that notice"),
    policy=text("Policy", "`guide alone` or `flat rate`"),
    **_COVER,
)
BUFFER_RULE_RATES = Table(
    "buffer_rule_rates",
    "The rates under each rule",
    f"For the method in use and the rival, in the country that is shown. {ASSUMED}",
    estimator=ESTIMATOR,
    rule=_RULE,
    country=COUNTRY,
    period=PERIOD,
    announced=number("Announced, %", digits=2),
    in_force=number("In force, %", digits=2),
    really_set=number("Really set, %", "The last in `report.decisions` by the period's end", 2),
)
