"""Speed and memory, as ratios of two sides that are measured in one run.

    EWBACKTEST_DATA=DIR python benchmarks/speed.py [ROW]... [--repeats N]

Needs the publishers' files, the Armenian workbooks in DIR/other, the repository's history, and
Linux or macOS. The row one-sided also needs gretl4py, which is GPL and therefore no dependency:
pip install --only-binary :all: gretl4py.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for both sides alike

import argparse
import compileall
import io
import subprocess
import tarfile
import tempfile
import warnings
from contextlib import chdir
from functools import cache, partial
from pathlib import Path

import kernels
import numpy as np
import pandas as pd
from timing import CHECKOUT, in_turns, process, row

import ewbacktest

RELEASE = "85dc98a"
GRID = """
[data]
ratio = "{ratio}"
[crises]
sources = ["{crises}"]
[losses]
source = "{losses}"
[[buffer.rule]]
name = "neutral 1%"
neutral = 1
[[estimator]]
method = "basel"
[[estimator]]
method = "augmented"
forecast = ["moving-average", "linear", "rolling-linear", "random-walk", "ari"]
order = [1, 2, 3, 4]
horizon = [4, 8, 12]
smoothing = {smoothings}
"""
USUAL = {
    "ratio": "bis:credit-gap",
    "crises": "alessandri-2020",
    "losses": "world-bank:non-performing-loans",
    "smoothings": [85000, 125000, 400000],
}
WITH_A_THREAD = """
import threading
threading.Thread(target=threading.Event().wait, daemon=True).start()
from ewbacktest.cli import main
main()
"""
"""The command line beside another thread, which rules forks out as Windows and notebooks do."""


@cache
def release():
    archive = subprocess.check_output(["git", "-C", CHECKOUT, "archive", RELEASE])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(RELEASE, filter="data")
    compileall.compile_dir(Path(RELEASE, "ewbacktest"), quiet=1)
    return Path(RELEASE).resolve()


def command(*arguments, source=CHECKOUT):
    return process("-m", "ewbacktest", *arguments, source=source)


def run(experiment, source=CHECKOUT):
    """With its report. Each version writes to a folder of its own."""
    return partial(command, "run", experiment, "--out", f"runs/{source.name}", source=source)


def compared(work, ours, against, theirs, target=""):
    outcome = (
        f"{ours.seconds / theirs.seconds:.2f}x ({ours.cpu_seconds / theirs.cpu_seconds:.2f}x CPU); "
        f"{ours.gigabytes:.2f} GB"
    )
    row(work, ours.seconds, against, theirs.seconds, outcome, target)


def against_the_release(work, experiment, target, repeats, released=None):
    sides = run(experiment), run(released or experiment, release())
    ours, theirs = in_turns(*sides, repeats=repeats)
    compared(work, ours, f"The same at {RELEASE}", theirs, target)


def no_forks(repeats):
    pooled = partial(process, "-c", WITH_A_THREAD, "run", "horse-race", "--out", "runs/no-forks")
    without, usual = in_turns(pooled, run("horse-race"), repeats=repeats)
    compared("`horse-race` without forks", without, "The same with forks", usual, "1.2x")
    loop = kernels.loop_seconds()
    outcome = f"{usual.seconds / loop:.2f}x; {usual.gigabytes:.2f} GB"
    row("`horse-race`", usual.seconds, "The statsmodels loop for one estimator", loop, outcome)


def format_1(repeats):
    experiment = CHECKOUT / "benchmarks" / "horse-race.toml"
    against_the_release("`horse-race.toml` of 8a4e81c", experiment, "1.5x; 1.5 GB", repeats)


def demo(repeats):
    against_the_release("`run demo`", "demo", "1.5x", repeats + 2)


def armenia(repeats):
    """Each version runs the experiment that its own ``init`` writes."""
    folder = Path(os.environ["EWBACKTEST_DATA"], "other")
    files = folder / "loans_6_eng.xlsx", folder / "GDP_quarter.xls"
    for name, source in (("now.toml", CHECKOUT), ("then.toml", release())):
        command("init", *files, "--country", "Armenia", "--out", name, source=source)
    work = "The Armenian run that `init` writes"
    against_the_release(work, "now.toml", "1.5x", repeats + 2, released="then.toml")


def grid(name, **changes):
    Path(name).write_text(GRID.format_map(USUAL | changes))
    return run(name)


def against_the_usual_size(work, large, repeats):
    (usual,) = in_turns(grid("usual.toml"), repeats=repeats)
    compared(work, large(), "43 countries, 72 estimators", usual, "12x; 2 GB")


def ten_copies(frame, path, rng):
    """Each on a scale of its own, so that they do not tie."""
    copies = [
        (frame * rng.uniform(0.8, 1.2, frame.shape[1])).add_suffix(f"-{k}") for k in range(10)
    ]
    wide = pd.concat(copies, axis=1).rename_axis(columns="country")
    wide.stack().dropna().rename("value").to_csv(path)
    return path


def ten_times_the_countries():
    rng, crises = np.random.default_rng(0), ewbacktest.read_crises(USUAL["crises"]).table()
    ratio = kernels.bis()["ratio"]
    shares = ewbacktest.read_panel({"file": USUAL["losses"], "holes": "split"})["ratio"]
    episodes = pd.concat([crises.assign(country=crises["country"] + f"-{k}") for k in range(10)])
    Path("crises.csv").write_text("# coverage: 1971Q1 to 2018Q4\n" + episodes.to_csv(index=False))
    return grid(
        "wide.toml",
        ratio=ten_copies(ratio, "wide.csv", rng),
        crises="crises.csv",
        losses=ten_copies(shares.filter(ratio.columns), "losses.csv", rng),
    )


def countries(repeats):
    against_the_usual_size("`run` with 430 countries", ten_times_the_countries(), repeats)


def estimators(repeats):
    large = grid("many.toml", smoothings=np.linspace(85000, 400000, 30).round().tolist())
    against_the_usual_size("`run` with 720 estimators", large, repeats)


def start_up(repeats):
    for arguments in (["--help"], ["gap", "bis:credit-gap", "--country", "USA"]):
        sides = (partial(command, *arguments, source=x) for x in (CHECKOUT, release()))
        ours, theirs = in_turns(*sides, repeats=repeats + 5)
        compared(f"`ewbacktest {' '.join(arguments)}`", ours, f"The same at {RELEASE}", theirs)


RUNS = {
    "no-forks": no_forks,
    "format-1": format_1,
    "demo": demo,
    "armenia": armenia,
    "countries": countries,
    "estimators": estimators,
    "start-up": start_up,
}
KERNELS = {
    "one-sided": kernels.one_sided,
    "augmented": kernels.augmented,
    "logits": kernels.recursive_logits,
    "longer": kernels.longer,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"of {', '.join(RUNS | KERNELS)}; by default all")
    parser.add_argument("--repeats", type=int, default=2, help="of a long run; the best counts")
    given = parser.parse_args()
    rows = {name: partial(measure, given.repeats) for name, measure in RUNS.items()} | KERNELS
    if unknown := set(given.rows) - set(rows):
        parser.error(f"no row is named {unknown.pop()}. There are {', '.join(rows)}.")
    warnings.simplefilter("ignore")
    os.environ["EWBACKTEST_DATA"] = str(Path(os.environ.get("EWBACKTEST_DATA", ".")).resolve())
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    compileall.compile_dir(CHECKOUT / "ewbacktest", quiet=1)  # as an installed package is
    print("| Work | Time | Against | Its time | Ratio | At most |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for name in dict.fromkeys(given.rows or rows):
            rows[name]()


if __name__ == "__main__":
    main()
