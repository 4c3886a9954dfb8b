"""Timing of functions and of whole processes, and the rows of the table."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

CHECKOUT = Path(__file__).resolve().parent.parent
# A small process in between, since a child's peak starts from that of the one that forks it.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
done = subprocess.run([sys.executable, *sys.argv[1:]], capture_output=True, text=True)
seconds, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
if done.returncode:
    sys.exit(done.stderr)
print(seconds, used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    """Of all its processes. Other work on the machine moves it far less than the time."""
    gigabytes: float
    """The peak of the largest process."""


def timed(work, repeats=3):
    """The least time of a few, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def process(*arguments, source=CHECKOUT):
    """A whole Python process, which imports ewbacktest from ``source``."""
    command = [sys.executable, "-c", _LAUNCHER, *map(str, arguments)]
    found = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(source)})
    seconds, cpu_seconds, peak = map(float, found.split())
    return Cost(seconds, cpu_seconds, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024))


def in_turns(*sides, repeats):
    """Each side's best. They take turns, since a machine's speed drifts."""
    rounds = [[side() for side in sides] for _ in range(repeats)]
    return [min(costs) for costs in zip(*rounds, strict=True)]


def row(work, ours, against, theirs, outcome, target=""):
    cells = work, f"{ours:.3g} s", against, f"{theirs:.3g} s", outcome, target
    print("|", " | ".join(cells), "|", flush=True)
