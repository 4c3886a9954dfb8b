"""Speed and memory, as ratios of two sides that are measured in one run.

    EWBACKTEST_DATA=DIR python benchmarks/speed.py [ROW]... [--repeats N] [--against COMMIT]

Needs the publishers' files, the Armenian workbooks in DIR/other, and Linux or macOS. The row
one-sided also needs gretl4py, which is GPL and therefore no dependency:
pip install --only-binary :all: gretl4py.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for both sides alike

import argparse
import compileall
import io
import shutil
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
QUARTERLY = """
[data.sectors]
dram = {{ file = "{loans}", series = "AMD (row 7)" }}
foreign = {{ file = "{loans}", series = "FX (row 8)" }}

[[outlook.scenario]]
name = "boom"
credit_growth = 15
gdp_growth = 6
"""
"""What a bank adds to the experiment that ``init`` wrote, to publish every quarter."""
WITH_A_THREAD = """
import threading
threading.Thread(target=threading.Event().wait, daemon=True).start()
from ewbacktest.cli import main
main()
"""
"""The command line beside another thread, which rules forks out as Windows and notebooks do."""


def command(*arguments, source=CHECKOUT):
    return process("-m", "ewbacktest", *arguments, source=source)


def run(experiment, source=CHECKOUT):
    """A run with its report, to be measured. Each version writes to folders of its own."""
    out = Path("runs", source.name, Path(experiment).stem)
    return partial(command, "run", experiment, "--out", out, source=source)


def compared(work, ours, against, theirs, target=""):
    ratios = (
        f"{ours.seconds / theirs.seconds:.2f}x ({ours.cpu_seconds / theirs.cpu_seconds:.2f}x CPU)"
    )
    row(work, ours.seconds, against, theirs.seconds, f"{ratios}; {ours.gigabytes:.2f} GB", target)


def alone(work, cost):
    print(f"| {work} | {cost.seconds:.3g} s | | | {cost.gigabytes:.2f} GB | |", flush=True)


def armenian(name, source=CHECKOUT):
    """The experiment that a version's own ``init`` writes for the Armenian workbooks."""
    if not Path(name).exists():
        folder = Path(os.environ["EWBACKTEST_DATA"], "other")
        files = folder / "loans_6_eng.xlsx", folder / "GDP_quarter.xls"
        command("init", *files, "--country", "Armenia", "--out", name, source=source)
    return name


def demo(repeats):
    alone("`run demo`", *in_turns(run("demo"), repeats=repeats + 1))


def armenia(repeats):
    national = run(armenian("national.toml"))
    national()
    shutil.copy("national.toml", "adopted.toml")
    command("adopt", "adopted.toml", national.args[-1], "--method", "flat")
    loans = Path(os.environ["EWBACKTEST_DATA"], "other", "loans_6_eng.xlsx")
    with open("adopted.toml", "a", encoding="utf-8") as file:
        file.write(QUARTERLY.format(loans=loans.as_posix()))
    publish = partial(command, "publish", "adopted.toml", "--out", "publication")
    ours, theirs = in_turns(publish, national, repeats=repeats + 1)
    assert Path("publication/outlook.csv").exists()
    assert Path("publication/sectors.csv").exists()
    alone("The Armenian run that `init` writes", theirs)
    work = "`publish` for Armenia, with an outlook and sectors"
    compared(work, ours, "The Armenian run", theirs, "0.5x")


def horse_race(repeats):
    fresh = partial(process, "-c", WITH_A_THREAD, "run", "horse-race", "--out", "runs/no-forks")
    without, usual = in_turns(fresh, run("horse-race"), repeats=repeats)
    loop = kernels.loop_seconds()
    outcome = f"{usual.seconds / loop:.2f}x; {usual.gigabytes:.2f} GB"
    row("`run horse-race`", usual.seconds, "The statsmodels loop for one estimator", loop, outcome)
    compared("The same as on Windows", without, "As on Linux", usual, "1.15x")


def against(commit, repeats):
    """The three usual runs, beside the same at an earlier commit."""
    archive = subprocess.check_output(["git", "-C", CHECKOUT, "archive", commit])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall("earlier", filter="data")
    earlier = Path("earlier").resolve()
    compileall.compile_dir(earlier / "ewbacktest", quiet=1)
    race = earlier / "experiments" / "horse-race.toml"
    for work, ours, theirs, times in (
        ("`run demo`", "demo", "demo", repeats + 1),
        (
            "The Armenian run",
            armenian("national.toml"),
            armenian("then.toml", earlier),
            repeats + 1,
        ),
        (f"`horse-race.toml` of {commit}", race, race, repeats),
    ):
        now, then = in_turns(run(ours), run(theirs, earlier), repeats=times)
        compared(work, now, f"The same at {commit}", then, "1x")


def grid(name, **changes):
    Path(name).write_text(GRID.format_map(USUAL | changes))
    return run(name)


@cache
def usual_size(repeats):
    return in_turns(grid("usual.toml"), repeats=repeats)[0]


def against_the_usual_size(work, large, repeats):
    compared(work, large(), "43 countries, 72 estimators", usual_size(repeats), "8x; 1.2 GB")
    shutil.rmtree(large.args[-1])  # nearly a gigabyte


def ten_copies(frame, path, rng):
    """A file with ten copies of each country, each on a scale of its own so that none tie."""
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


RUNS = {
    "demo": demo,
    "armenia": armenia,
    "horse-race": horse_race,
    "countries": countries,
    "estimators": estimators,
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
    parser.add_argument("--against", metavar="COMMIT", help="also compare the usual runs with it")
    given = parser.parse_args()
    rows = {name: partial(measure, given.repeats) for name, measure in RUNS.items()} | KERNELS
    if given.against:
        rows["against"] = partial(against, given.against, given.repeats)
    if unknown := set(given.rows) - set(rows):
        parser.error(f"no row is named {unknown.pop()}. There are {', '.join(rows)}.")
    warnings.simplefilter("ignore")
    os.environ["EWBACKTEST_DATA"] = str(Path(os.environ.get("EWBACKTEST_DATA", ".")).resolve())
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    compileall.compile_dir(CHECKOUT / "ewbacktest", quiet=1)  # as an installed package is
    print("| Work | Time | Against | Its time | Ratio; memory | At most |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for name in dict.fromkeys(given.rows or rows):
            rows[name]()


if __name__ == "__main__":
    main()
