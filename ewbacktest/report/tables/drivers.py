"""What drives the gap, and where it is heading."""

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

MOVEMENTS = Table(
    "movements",
    "What moved the gap",
    "Today's gap against that of one period and of a year before. The parts add up to the change.",
    estimator=ESTIMATOR,
    country=COUNTRY,
    period=PERIOD,
    periods=count("Periods", "How far back the earlier gap lies"),
    change=number("Change", "Of the gap. Only one in points of GDP has parts", 2),
    from_credit=number("From credit", "Without GDP in the data, the ratio's whole change", 2),
    from_gdp=number("From GDP", "The rest of the ratio's change", 2),
    from_trend=number("From the trend", "A rising trend lowers the gap", 2),
    ratio_change=number("Change of the ratio", "Of credit over actual GDP", 2),
    buffer_change=number("Change of the guide", digits=2),
    rose_as_gdp_fell=flag("Rose as GDP fell", "The guide is higher, and four-quarter GDP lower"),
)
LEVELS = Table(
    "levels",
    "Credit and GDP",
    "Of a publication whose data has GDP: the two as they were used, in their files' units.",
    country=COUNTRY,
    period=PERIOD,
    credit=number("Credit", digits=1),
    gdp=number("GDP", "Of the twelve months to that date", 1),
)
PREVIOUS = Table(
    "previous",
    "The last publication, on today's data",
    "With `publish --previous`: each figure as it was published, and as today's data gives it.",
    estimator=ESTIMATOR,
    country=COUNTRY,
    period=text("Period", "That of the last publication"),
    published_ratio=number("Published ratio", digits=1),
    published_gap=number("Published gap", digits=2),
    published_buffer=number("Published guide, %", digits=2),
    same_method=flag("Same method", "The gap is made now as it was then"),
    same_thresholds=flag("Same thresholds", "Today's turn the published gap into the same guide"),
    ratio=number("Ratio", "Of that period, in today's data", 1),
    gap=number("Gap", "The real-time gap of that period, from today's data", 2),
    buffer=number("Buffer guide, %", "From that gap, on today's thresholds", 2),
    revision=number("Revision", "The gap less the published one; empty if the method changed", 2),
)
SECTORS = Table(
    "sectors",
    "The gap by sector",
    "The estimator's gap of each sector's ratio, from the sector's first value on.",
    estimator=ESTIMATOR,
    country=COUNTRY,
    period=PERIOD,
    sector=text("Sector", "One of `[data.sectors]`, or the `rest` that they leave"),
    ratio=number("Ratio", "The sector's credit, in % of GDP", 1),
    gap=number("Gap", "In real time. With the rest, they add up to the whole gap", 2),
)
OUTLOOK = Table(
    "outlook",
    "The outlook",
    "Paths of the ratio after the last period of data, and the gap on each. None of this is data.",
    estimator=ESTIMATOR,
    country=COUNTRY,
    path=text(
        "Path",
        "`flat`, `recent pace`, the deciles `p10` to `p90`, `to threshold`, a scenario, or the "
        "`projection` that the data file flags",
    ),
    period=PERIOD,
    ratio=number("Ratio", "Credit in % of GDP, on that path", 1),
    gap=number("Gap", "The real-time gap of the series so extended", 2),
    buffer=number("Buffer guide, %", "On today's thresholds", 2),
)
