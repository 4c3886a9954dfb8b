"""Warning."""

from ewbacktest.report.tables.declaration import (
    AUROC,
    COUNTRY,
    EACH_CRITERION,
    ESTIMATOR,
    NOTE,
    Table,
    count,
    flag,
    number,
    p_value,
    share,
    text,
)

_MISSED = share("Missed", "Of the periods that should be flagged, those that are not")
_FALSE_ALARMS = share("False alarms", "Of the calm periods, those that are flagged")
_CRISES = count("Crises")

LOGIT = Table(
    "logit",
    "Fixed-effects logits",
    "The crisis dummy on an earlier gap: a row for each term, with the fit's rates.",
    estimator=ESTIMATOR,
    model=text("Model", "`gap`, `gap+correction` or `buffer-at-max`"),
    term=text("Term"),
    coefficient=number("Coefficient", digits=4),
    std_error=number("Standard error", digits=4),
    clustered_std_error=number("Clustered error", "By country", 4),
    p_value=p_value("p", "Two-sided: the clustered error, and Student's t on the countries"),
    n=count("Observations"),
    deviance=number("Deviance", digits=1),
    aic=number("AIC", digits=1),
    bic=number("BIC", digits=1),
    lag=count("Lag", "In periods"),
    countries=count("Countries", "Those with both crisis and calm periods"),
    auroc=AUROC,
    auroc_floor=number("AUROC, country effects only", digits=3),
    **EACH_CRITERION,
    note=NOTE,
).with_incumbents("auroc", "deviance")
AUROC_BY_HORIZON = Table(
    "auroc_by_horizon",
    "AUROC by horizon",
    "The gap a given number of periods before each crisis, against calm periods.",
    estimator=ESTIMATOR,
    horizon=count("Horizon", "Periods before the crisis"),
    auroc=AUROC,
    crises=_CRISES,
).with_incumbents("auroc")
THRESHOLDS = Table(
    "thresholds",
    "Best thresholds, chosen in sample",
    "The threshold with the least loss, for each weight on missed crises.",
    estimator=ESTIMATOR,
    preference=number("Preference", "The weight on missed crises", 2),
    threshold=number("Threshold", "The gap from which it signals", 2),
    missed=_MISSED,
    false_alarms=_FALSE_ALARMS,
    noise_to_signal=number("Noise to signal", "False alarms over the share not missed", 2),
    usefulness=number("Usefulness", "The share of the loss of ignoring the gap that is saved", 2),
    crises_called=count("Crises called"),
    crises=_CRISES,
    lead_time=number("Lead time", "Mean periods from the first signal to the crisis", 1),
    note=NOTE,
).with_incumbents("missed", "false_alarms", "usefulness", "crises_called")
CRISIS_CALLS = Table(
    "crisis_calls",
    "Which crises were called, and how early",
    "At the best threshold for equal weights on both errors.",
    estimator=ESTIMATOR,
    country=COUNTRY,
    start=text("Start"),
    called=flag("Called", "It signalled within the warning window"),
    lead_time=number("Lead time", "Periods from the first signal to the crisis", 0),
).with_incumbents("lead_time")
ERROR_CURVES = Table(
    "error_curves",
    "Errors at each cut-off",
    "Both kinds of error as the cut-off moves through the percentiles.",
    estimator=ESTIMATOR,
    target=text("Target", "The warning label, or the logit's crisis dummy"),
    percentile=count("Percentile"),
    missed=_MISSED,
    false_alarms=_FALSE_ALARMS,
).with_incumbents("missed", "false_alarms")
ROC = Table(
    "roc",
    "ROC curves",
    "Of the estimators that the report shows.",
    estimator=ESTIMATOR,
    false_alarms=_FALSE_ALARMS,
    sensitivity=share("Sensitivity", "Of the periods before a crisis, those that are flagged"),
).with_incumbents("sensitivity")
CRISIS_PATHS = Table(
    "crisis_paths",
    "The gap around crises",
    "Quartiles of the real-time gap, for the estimators that the report shows.",
    estimator=ESTIMATOR,
    offset=count("Offset", "Periods from the start of the crisis"),
    low=number("First quartile", digits=1),
    median=number("Median", digits=1),
    high=number("Third quartile", digits=1),
    crises=_CRISES,
)
DELONG = Table(
    "delong",
    "DeLong's test, which overstates significance",
    "For comparison with the literature. It takes periods as independent.",
    estimator=ESTIMATOR,
    auroc=AUROC,
    std_error=number("Standard error", digits=3),
    difference=number("Difference", "From the AUROC of the method in use", 3),
    p_value=p_value("p", "Two-sided"),
    note=NOTE,
).with_incumbents("auroc")
BUFFER_RACE = Table(
    "buffer_race",
    "Capital at equal cost",
    "Thresholds are moved, in sample, until the buffer in calm times is a given amount.",
    estimator=ESTIMATOR,
    buffer_in_calm=number("Buffer in calm times, %", "Its mean: the cost", 2),
    buffer_before_crisis=number("Buffer before crises, %", "Its mean a year before", 2),
    lower=number("Lower threshold", digits=1),
    upper=number("Upper threshold", digits=1),
    crises=_CRISES,
).with_incumbents("buffer_before_crisis")
