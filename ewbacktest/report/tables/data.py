"""Data and crises."""

from ewbacktest.report.tables.declaration import (
    COUNTRY,
    ESTIMATOR,
    PERIOD,
    Table,
    count,
    flag,
    number,
    text,
)

DATA = Table(
    "data",
    "The ratio, by country",
    "Its statistics within the evaluation's dates, and how much of it is scored.",
    country=COUNTRY,
    first=text("First", "Of the whole series"),
    last=text("Last", "Of the data, and never a projection"),
    observations=count("Observations"),
    mean=number("Mean", digits=1),
    median=number("Median", digits=1),
    std=number("Standard deviation", digits=1),
    min=number("Lowest", digits=1),
    max=number("Highest", digits=1),
    scored=count("Periods scored"),
    crises_scored=count("Crises scored", "Those with a scored warning window"),
)
CRISES = Table(
    "crises",
    "Crisis episodes",
    "After the sources are merged.",
    country=COUNTRY,
    start=text("Start"),
    end=text("End"),
    sources=text("Sources", "Those that list it"),
)
OWN_CRISES = Table(
    "own_crises",
    "What the guides did before the country's crises",
    "For the published gaps, in the country that is shown. A guide signals while it is on.",
    estimator=ESTIMATOR,
    country=COUNTRY,
    start=text("Start", "Of the crisis"),
    readings=count("Readings", "Those after the burn-in, from the warning window's opening on"),
    first_signal=text("First signal", "The start of the earliest signal that reaches into those"),
    from_first_reading=flag("From the outset", "That signal began with the first reading"),
    buffer=number("Guide a year before, %", digits=2),
)
LOSSES = Table(
    "losses",
    "Non-performing loans",
    "Those of `[losses]`, and the loss that followed each.",
    country=COUNTRY,
    period=PERIOD,
    share=number("Share, %", "Of all loans", 1),
    loss=number("Loss", "Its rise over the next `years`, in points, or zero; known only then", 1),
)
CRISIS_SOURCES = Table(
    "crisis_sources",
    "Crises by source",
    "Each source's coverage and episodes, within the panel's countries and years.",
    source=text("Source"),
    country=COUNTRY,
    kind=text("Kind", "`covered` or `crisis`"),
    start=text("Start"),
    end=text("End"),
)
ANOMALIES = Table(
    "anomalies",
    "Jumps in the ratio",
    "Changes that may be breaks or errors in the data. They are left as they are.",
    country=COUNTRY,
    period=PERIOD,
    kind=text("Kind"),
    change_percent=number("Change, %", digits=1),
)
DECISIONS = Table(
    "decisions",
    "Buffer rates really set",
    "From the file in `report.decisions`.",
    country=COUNTRY,
    date=text("Decided"),
    rate=number("Rate, %", digits=2),
)
