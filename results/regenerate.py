"""Rerun the bundled experiments and keep their summaries here. No publisher's series is kept."""

import os
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import ewbacktest

HERE = Path(__file__).parent
DATA = Path(os.environ.get("EWBACKTEST_DATA", HERE.parents[1] / "shared" / "data")).resolve()
VINTAGE_2019 = DATA / "earlier" / "2019Q1" / "WEBSTATS_TOTAL_CREDIT_DATAFLOW_csv_col.csv"
KEPT = {
    "horse-race": [
        "foresight.csv",
        "loss_regressions.csv",
        "buffer_rules.csv",
        "rank_ranges.csv",
        "out_of_sample.csv",
        "figures/ranking.png",
        "auroc_differences.csv",
        "figures/buffer_race.png",
    ],
    "annual-review": [],
    "short-samples": ["foresight.csv", "short_samples.csv", "figures/short_samples.png"],
    "confirmation": ["confirmation.csv", "figures/confirmation.png"],
    "indicators": ["comparison.csv", "delong.csv"],
    "schularick-taylor-2012": ["published.csv"],
    "alessandri-2020": ["published.csv"],
    "skrinjaric-2022": ["averages.csv", "figures/settings.png"],
    "tsukarev-2026": ["restrictions.csv", "smoothing_choice.csv", "end_point_summary.csv"],
    "petrovska": [],
    "liqokeli-2020": ["published.csv", "figures/revisions.png", "figures/impulse_responses.png"],
    "monte-carlo": ["simulation.csv", "figures/simulation.png"],
}


def regenerate(name, files, scratch):
    overrides = {"data.ratio": VINTAGE_2019} if name == "alessandri-2020" else {}
    result = ewbacktest.run(name, out=scratch / name, overrides=overrides, data_dir=DATA)
    shutil.rmtree(HERE / name, ignore_errors=True)
    (HERE / name).mkdir()
    for file in ["ranking.csv", "verdict.json", *files]:
        shutil.copy(scratch / name / file, HERE / name)
    if name == "liqokeli-2020":  # the numbers behind the paper's figure V.2
        rows = result.metrics.query("metric in ['revision_rmse', 'revision_cycle_correlation']")
        table = rows.pivot(index=["country", "estimator"], columns="metric", values="value")
        table.to_csv(HERE / name / "revisions.csv", float_format="%.6g")
    print(f"{name}: {result.verdict['reasons'][-1]}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", ewbacktest.Notice)
    with tempfile.TemporaryDirectory() as folder:
        for name, files in KEPT.items():
            if name in (sys.argv[1:] or KEPT):
                regenerate(name, files, Path(folder))
