"""The race."""

from ewbacktest.report.tables.declaration import (
    COUNTRY,
    EACH_CRITERION,
    ESTIMATOR,
    HIGH,
    LOW,
    NOTE,
    PERIOD,
    Table,
    count,
    flag,
    number,
    p_value,
    share,
    text,
)

RANKING = Table(
    "ranking",
    "Ranking",
    "Each estimator under each utility, best first, with the criteria that are weighted.",
    utility=text("Utility"),
    rank=count("Rank", "Empty if it looks ahead, lacks a criterion or covers too little"),
    estimator=ESTIMATOR,
    score=number("Score", "Lower is better; on a relative scale the method in use scores 1", 3),
    **EACH_CRITERION,
    low=LOW,
    high=HIGH,
    adjusted_p_value=p_value(
        "Adjusted p", "Of the score against the method in use, allowing for all tried"
    ),
    could_be_best=flag("Could be best", "No rival beats it by more than luck"),
    chance_first=share("First in draws", "Of the bootstrap's draws, those in which it leads"),
    note=NOTE,
    score_at_equal_scale=number(
        "Score at equal scale",
        "With the mean and spread of the gap in use; the rest of a lead is mere scale",
        3,
    ),
    **{"incumbent_<criterion>": number("Method in use,", "Where the row has its own sample")},
).with_incumbents("score")
FORESIGHT = Table(
    "foresight",
    "Foresight of each method",
    "What the verdict rests on, best first: every real-time estimator and fitted model, on the "
    "periods that it shares with the method in use.",
    estimator=ESTIMATOR,
    foresight=number("Foresight", "The mean over the outcomes that count; 0.5 is a coin", 3),
    gain=number("Gain", "Its foresight less that of the method in use", 3),
    p_value_across_countries=p_value("p across countries", "A rival's allows for all rivals"),
    p_value_across_time=p_value("p across time", "A rival's allows for all rivals"),
    contender=flag("About the best", "Within `least_gain` of the most foresight"),
    meets=text("Meets", "Whose conditions: those of `switch` or of `add`, or else `keep`"),
    gain_same_period=number("Gain within periods", "On pairs of one period", 3),
    gain_same_country=number("Gain within countries", "On pairs of one country", 3),
    coverage=share("Coverage", "Its share of the periods of the method in use"),
    rival=flag("Rival", "Whether it may earn advice"),
).with_incumbents("foresight")
BUFFER_EFFECTS = Table(
    "buffer_effects",
    "What each guide holds and costs",
    "On the race's thresholds, and on those that cost what the guide in use does in calm times.",
    estimator=ESTIMATOR,
    bounds=text("Thresholds", "`own` or `equal cost`"),
    lower=number("Lower threshold", "The gap at which the guide starts to rise", 1),
    upper=number("Upper threshold", "The gap at which the guide is full", 1),
    before_crises=number("Before crises, %", "The mean buffer a year before crises", 2),
    in_calm=number("In calm times, %", "The mean buffer where no crisis follows", 2),
    full=count("Met with a full buffer", "Crises with the guide at its cap a year earlier"),
    crises=count("Crises", "Those with a buffer a year earlier"),
    home_mean=number("Own data, %", "The mean buffer over the scored periods of `[data]`", 2),
    home_in_calm=number("Own data in calm times, %", "Without own crises, that same mean", 2),
    home_share_on=share("Own data, on", "Of the scored periods, the ones above the neutral rate"),
    home_share_full=share("Own data, full", "Of the scored periods, the ones at the cap"),
).with_incumbents("before_crises", "in_calm", "full")
METRICS = Table(
    "metrics",
    "Criteria",
    "Every criterion of every estimator, pooled (`ALL`) and by country.",
    estimator=ESTIMATOR,
    country=COUNTRY,
    metric=text("Criterion", names="criterion"),
    value=number("Value"),
    low=LOW,
    high=HIGH,
    n=count("Observations", "The periods or crises behind the value"),
    note=NOTE,
    difference=number("Difference", "From the value in use, where the row has its own sample"),
).with_incumbents("value")
GAPS = Table(
    "gaps",
    "Gaps",
    "Every period in which an estimator has either gap.",
    estimator=ESTIMATOR,
    country=COUNTRY,
    period=PERIOD,
    ratio=number("Ratio", "The series that was filtered; as a rule credit in % of GDP", 1),
    real_time=number("Real-time gap", "From the data up to that period", 2),
    ex_post=number("Ex-post gap", "From the last vintage, so it always looks ahead", 2),
    buffer=number("Buffer guide, %", "Of risk-weighted assets, from the real-time gap", 2),
    burn_in=flag("Burn-in", "Too early in the series to be scored"),
    buffer_looks_ahead=flag("Guide looks ahead", "The gap does, or its thresholds are in sample"),
)
COMPARISON = Table(
    "comparison",
    "Differences from the method in use",
    "Each real-time rival less the method in use, in each score and each criterion that counts.",
    measure=text("Measure", "A criterion, or a utility's score", names="criterion"),
    estimator=ESTIMATOR,
    difference=number("Difference"),
    low=LOW,
    high=HIGH,
    better=flag("Better", "The difference is in the rival's favour"),
    p_value=p_value("p", "Two-sided, for this rival alone"),
    adjusted_p_value=p_value("Adjusted p", "Allowing for all rivals tried (Romano and Wolf)"),
)
ESTIMATORS = Table(
    "estimators",
    "Estimators and their settings",
    "The line-up. `manifest.json` has the settings in full.",
    estimator=ESTIMATOR,
    method=text("Method"),
    forecast=text("Forecast", "The model that extends the series"),
    horizon=text("Horizon", "In periods"),
    smoothing=text("Smoothing"),
    settings=text("Settings", "Those that are one value"),
    in_points=flag("In points", "The gap is in percentage points of GDP"),
    buffer_lower=number(
        "Lower threshold", "Where the guide starts; empty if each country has its own"
    ),
    buffer_upper=number("Upper threshold", "The gap at which the guide is full"),
    note=NOTE,
)
AVERAGES = Table(
    "averages",
    "Averages by setting",
    "Mean scores and criteria by forecast model, horizon and smoothing, within each method.",
    method=text("Method"),
    setting=text("Setting"),
    value=text("Value"),
    estimators=count("Estimators", "How many are averaged"),
    **{"score: <utility>": number("Score,", "A column for each utility", 3)},
    **EACH_CRITERION,
)
_READING = {
    "country": COUNTRY,
    "period": PERIOD,
    "ratio": number("Ratio", "Credit in % of GDP", 1),
    "benchmark": text("Benchmark", "The Basel gap, or else the method in use", names="estimator"),
    "benchmark_gap": number("Benchmark gap", digits=1),
    "benchmark_buffer": number("Benchmark guide, %", digits=2),
    "estimator": text(
        "Chosen", "The adopted gap; else `report.chosen`; else the recommended", names="estimator"
    ),
    "gap": number("Chosen gap", digits=1),
    "buffer": number("Chosen guide, %", "The one to publish", 2),
    "burn_in": flag("Burn-in", "The series is still too short to be scored"),
}
_MOVES = {
    "equal_cost_buffer": number(
        "Chosen guide as proposed, %", "On the thresholds that today's data gives; looks ahead", 2
    ),
    "ratio_change": number("Change of the ratio", "Over a year, in points of GDP", 1),
    "from_credit": number("From credit", "The change had GDP stood still", 1),
    "from_gdp": number("From GDP", "The rest", 1),
    "gdp_fell": flag("GDP fell", "Four-quarter GDP is lower than a year before"),
    "rose_as_gdp_fell": flag("Rose as GDP fell", "And either guide is higher than a year before"),
}
_LOWER = number("Lower threshold", "The gap at which the guide starts to rise")
_UPPER = number("Upper threshold", "The gap at which the guide is full")
_FOR_CHECKING = {
    "gap_ratio": number("Chosen ratio", "The ratio that the chosen gap is of", 1),
    "trend": number("Chosen trend", "That ratio less the gap, if it is in points of GDP", 1),
    "benchmark_trend": number("Benchmark trend", digits=1),
    "lower": _LOWER,
    "upper": _UPPER,
}
GUIDES = Table(
    "guides",
    "Thresholds",
    "The thresholds of every guide in the other tables, and those that today's data would give.",
    estimator=ESTIMATOR,
    country=COUNTRY,
    lower=_LOWER,
    upper=_UPPER,
    basis=text(
        "Set as",
        "`basel`, `given`, `adopted`, `proposed`, `equal-cost`, `calibrated`, `recursive`, `none`",
    ),
    depth=number("Depth", "Credit in % of GDP, on average over the last ten years", 1),
    proposed_lower=number("Proposed lower", "For that depth; set in sample, which looks ahead"),
    proposed_upper=number("Proposed upper"),
)
LATEST = Table(
    "latest",
    "Latest readings",
    "Each country's last reading, and how far the nearest fifth of past readings were revised.",
    **_READING,
    revision_low=number("Revision, low", "10th percentile of ex-post less real-time", 1),
    revision_median=number("Revision, median", digits=1),
    revision_high=number("Revision, high", "90th percentile", 1),
    revision_n=count("Readings", "The past readings behind those"),
    revision_basis=text("Readings from"),
    **_MOVES,
    **{
        f"{prefix}{key}_{end}": number(
            f"{whose} {label}, {end}", f"{percentile} percentile{about}", digits
        )
        for prefix, whose in (("benchmark_", "Benchmark"), ("", "Chosen"))
        for key, label, about, digits in (
            ("data_revision", "data revision", " of those of earlier editions", 1),
            ("revised_buffer", "guide after it", ": today's guide after such a revision", 2),
        )
        for end, percentile in (("low", "10th"), ("high", "90th"))
    },
    data_revision_n=count("Editions' readings", "The country's own if it has eight, else all"),
    **_FOR_CHECKING,
)
READINGS = Table(
    "readings",
    "Ratio, gaps and guides",
    "What an authority publishes each period, over the whole history.",
    **_READING,
    **_MOVES,
    **_FOR_CHECKING,
)
HOME_METRICS = Table(
    "home_metrics",
    "Criteria on the national data",
    "Where evidence is borrowed: every criterion on the own data, against its crises if any.",
    **METRICS.columns,
)
BEST_RANGE = Table(
    "best_range",
    "Range of the best",
    "The lowest and highest gap and guide among the best estimators in points of GDP.",
    country=COUNTRY,
    period=PERIOD,
    gap_low=number("Lowest gap", digits=1),
    gap_high=number("Highest gap", digits=1),
    buffer_low=number("Lowest guide, %", digits=2),
    buffer_high=number("Highest guide, %", digits=2),
    estimators=count("Estimators"),
)
VINTAGES = Table(
    "vintages",
    "Vintages",
    "One country's gaps as they were seen at a few dates, for the one in use and the chosen.",
    estimator=ESTIMATOR,
    country=COUNTRY,
    vintage=text("Vintage", "The last period of the data"),
    period=PERIOD,
    gap=number("Gap", digits=2),
)
PUBLISHED = Table(
    "published",
    "Published figures and ours",
    "From the experiment's `[[published]]` tables.",
    what=text("Figure"),
    item=text("Item", names="estimator"),
    published=number("Published"),
    ours=number("Ours"),
    difference=number("Difference", "Ours less the published"),
)
