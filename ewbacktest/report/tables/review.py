"""The tables of a comparison."""

from ewbacktest.report.tables.declaration import (
    COUNTRY,
    ESTIMATOR,
    NOTE,
    Table,
    count,
    flag,
    number,
    text,
)

CHANGES = Table(
    "changes",
    "The latest real-time gap and its guide",
    "New less old is the sum of `revision`, `new_data` and `method`. A part that cannot be known "
    "is empty, and `note` says why. Each guide is the one in that folder's `gaps.csv`.",
    estimator=ESTIMATOR,
    country=COUNTRY,
    old=number("Old gap", digits=2),
    new=number("New gap", digits=2),
    revision=number("Revision", "The old method at the old date, on revised data", 2),
    new_data=number("New data", "The same method, carried on to the new date", 2),
    method=number("Method", "The new settings or code in place of the old", 2),
    buffer_old=number("Old guide, %", digits=2),
    buffer_new=number("New guide, %", digits=2),
    buffer_revision=number("Guide: revision", "On the old thresholds", 2),
    buffer_new_data=number("Guide: new data", "On the old thresholds", 2),
    buffer_method=number("Guide: method", "The new method and the new thresholds", 2),
    old_period=text("Old period"),
    new_period=text("New period"),
    note=NOTE,
    old_lower=number("Old lower threshold", digits=2),
    old_upper=number("Old upper threshold", digits=2),
    new_lower=number("New lower threshold", digits=2),
    new_upper=number("New upper threshold", digits=2),
    buffer_looks_ahead=flag("Guide looks ahead", "Its thresholds were set with hindsight"),
)
SETTINGS = Table(
    "settings",
    "Settings that differ",
    "And the versions of packages.",
    setting=text("Setting"),
    old=text("Old"),
    new=text("New"),
)
DATA = Table(
    "data",
    "Changes in the data",
    "Counts of observations.",
    series=text("Series"),
    country=COUNTRY,
    revised=count("Revised"),
    largest_revision=number("Largest revision", digits=2),
    added=count("Added"),
    removed=count("Removed"),
    redefined=count("Redefined", "Past values that differ, where the series has new settings"),
)
LOSSES = Table(
    "losses",
    "Changes in non-performing loans",
    "Counts of observations.",
    panel=text("Panel", "Its table in the experiment"),
    **{key: x for key, x in DATA.columns.items() if key not in ("series", "redefined")},
)
FORESIGHT = Table(
    "foresight",
    "Foresight in both runs",
    "Of crises and of loan losses; 0.5 is a coin.",
    estimator=ESTIMATOR,
    metric=text("Criterion", names="criterion"),
    old=number("Old", digits=3),
    new=number("New", digits=3),
)
CRISES = Table(
    "crises",
    "Crises that differ",
    "An episode with new dates is removed and added.",
    country=COUNTRY,
    start=text("Start"),
    end=text("End"),
    change=text("Change", "`added` or `removed`"),
)
RANKING = Table(
    "ranking",
    "Ranks and scores in both runs",
    "In the new run's order.",
    utility=text("Utility"),
    estimator=ESTIMATOR,
    old_rank=count("Old rank"),
    old_score=number("Old score", digits=3),
    new_rank=count("New rank"),
    new_score=number("New score", digits=3),
)
