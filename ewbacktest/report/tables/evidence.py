"""Further evidence."""

from ewbacktest.report.tables.declaration import (
    AUROC,
    ESTIMATOR,
    NOTE,
    Table,
    count,
    flag,
    number,
    share,
    text,
)

ROBUSTNESS = Table(
    "robustness",
    "The ranking in each variant",
    "The deciding ranking on the same gaps, with one thing changed at a time.",
    dimension=text("What changes"),
    variant=text("Variant"),
    estimator=ESTIMATOR,
    rank=count("Rank"),
    score=number("Score", digits=3),
    crises=count("Crises"),
    note=NOTE,
)
RANK_RANGES = Table(
    "rank_ranges",
    "Range of ranks",
    "Each estimator's ranks across the variants, and across random weights.",
    estimator=ESTIMATOR,
    rank=count("Rank", "In the main ranking"),
    best=count("Best"),
    median=number("Median", digits=1),
    worst=count("Worst"),
    variants=count("Variants", "Those in which it is ranked"),
    random_weights_best=count("Best, random weights"),
    random_weights_worst=count("Worst, random weights"),
    random_weights_first=share("First, random weights", "Of the draws, those in which it leads"),
    pareto=flag("Pareto front", "No other beats it on every weighted criterion"),
)
SIMULATION = Table(
    "simulation",
    "Error and warning power against a known cycle",
    "Means over simulated panels, whose true gap is known.",
    estimator=ESTIMATOR,
    years=count("Years of data"),
    cycle_years=number("Cycle, years"),
    deepening=number("Deepening", "Points of GDP a year"),
    rmse=number("RMSE", "Against the true gap, in points of GDP", 2),
    bias=number("Bias", "Mean of the real-time gap less the true one", 2),
    correlation=number("Correlation", "With the true gap", 3),
    auroc=AUROC,
    true_gap_auroc=number("AUROC of the true gap", digits=3),
    rmse_std_error=number("Error of the RMSE", "Its standard error over replications", 3),
    auroc_std_error=number("Error of the AUROC", "Its standard error over replications", 3),
    replications=count("Replications"),
    note=NOTE,
)
