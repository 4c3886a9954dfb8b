"""Out of sample."""

from ewbacktest.report.tables.declaration import (
    AUROC,
    COUNTRY,
    ESTIMATOR,
    HIGH,
    LOW,
    NOTE,
    PERIOD,
    Table,
    count,
    flag,
    number,
    share,
    text,
)

_SCHEME = text("Scheme", "How folds are made. Only `recursive` is a real-time record")
_MODEL = text("Model", "What is fitted")

OUT_OF_SAMPLE = Table(
    "out_of_sample",
    "Out-of-sample record",
    "Each fitted model, judged on periods that it has not seen.",
    scheme=_SCHEME,
    estimator=ESTIMATOR,
    model=_MODEL,
    n=count("Predictions"),
    auroc=AUROC,
    low=LOW,
    high=HIGH,
    raw_auroc=number("AUROC, raw gap", "Of the gap itself, on the same periods", 3),
    brier=number("Brier score", "Mean squared error of the probability", 3),
    base_rate_brier=number("Brier, base rate", "That of always predicting the past share", 3),
    missed=share("Missed", "Of the periods before a crisis, those without a signal"),
    false_alarms=share("False alarms", "Of the calm periods, those with a signal"),
    usefulness=number("Usefulness", "The share of the loss of ignoring it that is saved", 2),
    buffer_before_crisis=number("Buffer before crises, %", "Its mean a year before", 2),
    buffer_in_calm=number("Buffer in calm times, %", "Its mean", 2),
    note=NOTE,
)
PREDICTIONS = Table(
    "predictions",
    "Predictions",
    "The recursive scheme's, for the estimators that the report shows and the combined models.",
    estimator=ESTIMATOR,
    country=COUNTRY,
    period=PERIOD,
    probability=share("Probability", "That a crisis starts within the warning window"),
    signal=number("Signal", "1 if the threshold of the time is passed", 0),
    buffer=number("Buffer guide, %", "On the bounds of the time", 2),
    label=number("Outcome", "1 before a crisis, 0 in calm times, else empty", 0),
)
CALIBRATION = Table(
    "calibration",
    "Calibration",
    "What came true, by band of predicted probability.",
    scheme=_SCHEME,
    estimator=ESTIMATOR,
    model=_MODEL,
    **{"from": share("From"), "to": share("To")},
    n=count("Predictions"),
    predicted=share("Predicted", "The mean probability"),
    observed=share("Observed", "The share that came before a crisis"),
)
CHOICE_BACKTEST = Table(
    "choice_backtest",
    "Had we picked each year's leader",
    "The later samples overlap, so the years are not independent trials.",
    period=text("Picked in"),
    estimator=ESTIMATOR,
    score_then=number("Score then", digits=3),
    score_afterwards=number("Score afterwards", "On all later data", 3),
    beat_incumbent=flag("Beat the incumbent"),
    auroc_afterwards=number("AUROC afterwards", digits=3),
    incumbent_auroc_afterwards=number("Incumbent's AUROC afterwards", digits=3),
)
