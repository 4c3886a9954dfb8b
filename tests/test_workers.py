"""Forks, the pool that Windows and macOS use, and Dask all give what one core gives."""

import importlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock
from helpers import write

from ewbacktest import InputError, progress, workers
from ewbacktest.notices import collect, notify
from ewbacktest.workers import Workers, pool, processes
from ewbacktest.workers.batch import WorkerKilled

WAYS = ["fork", "pool"] if sys.platform == "linux" else ["pool"]
TWO = [(0,), (1,)]


@pytest.fixture(scope="module", autouse=True)
def _no_worker_is_left():
    yield
    processes.dismiss_all()


@pytest.fixture(params=WAYS)
def two(request, monkeypatch):
    monkeypatch.setattr(workers, "_can_fork", lambda: request.param == "fork")
    monkeypatch.setattr(pool, "COLD_SECONDS", 0)
    return Workers(2)


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def shared_out(work):
    """Holds the parent back until a worker has taken a task."""
    parent, flag = os.getpid(), Path("helped").absolute()

    def held(*task):
        if os.getpid() != parent:
            flag.touch()
        deadline = time.monotonic() + 60
        while not flag.exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        return work(*task)

    return held


def test_results_notices_and_progress_come_in_order(two):
    def work(number):
        notify(f"task {number}")
        time.sleep(0.005)
        return number, os.getpid()

    steps = []
    with collect() as notices, progress.shown_by(lambda own, *_: map(steps.append, own)):
        found = two.map(shared_out(work), [(n,) for n in range(20)], "Working")
    assert [number for number, _ in found] == steps == list(range(20))
    assert notices == [f"task {number}" for number in range(20)]
    assert len({process for _, process in found}) == 2


def test_the_first_error_is_raised_after_the_notices_before_it(two):
    def work(number):
        notify(f"task {number}")
        if number >= 3:
            raise InputError(f"fault {number}")

    with collect() as notices, pytest.raises(InputError, match="fault 3"):
        two.map(shared_out(work), [(n,) for n in range(9)], "Working")
    assert notices == ["task 0", "task 1", "task 2", "task 3"]


def test_nested_work_stays_in_its_process(two):
    def work(_):
        with two.background(os.getpid) as job:
            return {os.getpid(), job.result(), *two.map(os.getpid, [()] * 3, "Inner")}

    assert [len(found) for found in two.map(shared_out(work), TWO, "Outer")] == [1, 1]


def test_what_cannot_be_pickled_is_done_here(two):
    found = two.map(shared_out(lambda n: (x for x in [n])), TWO, "Working")
    assert [next(x) for x in found] == [0, 1]


def test_no_task_or_thousands(two):
    assert two.map(abs, [], "None") == []
    assert two.map(abs, [(-n,) for n in range(5001)], "Many") == list(range(5001))


def test_background_work_runs_beside_the_block(two):
    def work(name):
        Path(name).touch()
        notify("from behind")
        return os.getpid()

    with collect() as notices, two.background(work, "begun") as job:
        until(Path("begun").exists)
        notify("in front")
        assert job.result() == job.result() != os.getpid()
    assert notices == ["in front", "from behind"]


def test_background_work_ends_with_its_block(two):
    def work(lock):
        with FileLock(lock):
            Path("begun").touch()
            time.sleep(60)

    with two.background(work, "lock"):
        until(Path("begun").exists)
    with FileLock("lock", timeout=20) as lock:
        assert lock.is_locked


def test_a_killed_worker_gives_a_message(two):
    parent = os.getpid()
    with pytest.raises(WorkerKilled, match="--jobs"):
        two.map(shared_out(lambda _: os.getpid() == parent or os._exit(9)), TWO, "Working")


def test_a_worker_has_the_callers_configuration(two):
    import sklearn

    def work(_):
        return os.getpid(), sklearn.get_config()["transform_output"], np.geterr()["under"]

    with sklearn.config_context(transform_output="pandas"), np.errstate(under="raise"):
        found = two.map(shared_out(work), TWO, "Working")
    assert {own[1:] for own in found} == {("pandas", "raise")}
    assert {own[1:] for own in two.map(work, TWO, "Working")} == {("default", "ignore")}


def test_a_python_without_memfd_create_has_workers(two, monkeypatch):
    monkeypatch.delattr(os, "memfd_create", raising=False)  # as conda-forge builds it
    found = two.map(shared_out(lambda _: time.sleep(0.02) or os.getpid()), TWO * 5, "Working")
    assert len(set(found)) == 2


@pytest.mark.skipif(sys.platform != "linux", reason="sets a limit of Linux")
def test_an_outcome_that_a_worker_cannot_write_is_made_here(two):
    import resource

    parent = os.getpid()

    def work(number):
        if os.getpid() != parent:
            resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))
        time.sleep(0.02)
        return bytes([number]) * 100_000

    found = two.map(shared_out(work), [(n,) for n in range(8)], "Working")
    processes.dismiss_all()
    assert found == [bytes([n]) * 100_000 for n in range(8)]


def test_a_worker_that_was_started_early_has_imported_and_takes_short_work(monkeypatch):
    processes.dismiss_all()
    monkeypatch.setattr(workers, "_can_fork", lambda: False)
    monkeypatch.setattr(pool, "COLD_SECONDS", 600)
    Workers(2).warm_up("colorsys")
    parent = os.getpid()
    work = shared_out(lambda _: os.getpid() != parent and "colorsys" in sys.modules)
    until(lambda: time.sleep(0.1) or any(Workers(2).map(work, TWO, "Short")))  # it imports if idle


def test_short_work_starts_no_pool(monkeypatch):
    processes.dismiss_all()
    monkeypatch.setattr(workers, "_can_fork", lambda: False)
    monkeypatch.setattr(pool, "COLD_SECONDS", 600)
    Workers(2).map(time.sleep, [(0.02,)] * 4, "Short")
    assert not processes.available()


def test_workers_that_are_still_starting_serve_the_next_batch(monkeypatch):
    monkeypatch.setattr(workers, "_can_fork", lambda: False)
    monkeypatch.setattr(pool, "COLD_SECONDS", 0)
    for _ in range(4):
        Workers(2).map(time.sleep, [(0.05,)] * 3, "Short")
    assert len(processes.available()) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_thread_that_python_does_not_know_forbids_a_fork():
    script = """
import ctypes, threading
from ewbacktest.workers import _here
print(type(_here(abs, [(1,), (2,)], 1)).__name__)
system = ctypes.CDLL(None)
system.pthread_create(ctypes.byref(ctypes.c_ulong()), None, system.pause, None)
print(threading.active_count(), type(_here(abs, [(1,), (2,)], 1)).__name__)
"""
    found = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert found.split() == ["Forked", "1", "Pooled"]


def test_cores_are_counted_as_joblib_counts_them(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    assert Workers(-1).count == 1


def test_workers_do_not_run_the_old_code_of_a_reloaded_module(two, monkeypatch):
    processes.dismiss_all()
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.delitem(sys.modules, "edited", raising=False)
    for version in (1, 22):
        Path("helped").unlink(missing_ok=True)
        write("edited.py", f"def work(_): return {version}")
        module = importlib.reload(importlib.import_module("edited"))
        assert two.map(shared_out(module.work), TWO, "Working") == [version] * 2


def test_each_task_is_done_once_and_no_file_is_left(two, monkeypatch):
    Path("temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(Path("temporary").absolute()))

    def work(number):
        with open("done", "a") as file:
            file.write(f"{number} ")

    two.map(shared_out(work), [(n,) for n in range(300)], "Working")
    assert sorted(map(int, Path("done").read_text().split())) == list(range(300))
    assert not list(Path("temporary").glob("ewbacktest-*"))


@pytest.mark.parametrize("way", WAYS)
def test_a_scripts_own_class_reaches_a_worker_which_dies_with_its_parent(way):
    script = f"""
import os, pathlib, time
from filelock import FileLock
from ewbacktest import workers
workers._can_fork, parent = lambda: {way == "fork"}, os.getpid()
class Mine:
    def work(self):
        with FileLock("parent" if os.getpid() == parent else "worker"):
            os.getpid() == parent or pathlib.Path("begun").touch()
            time.sleep(60)
workers.Workers(2).map(Mine.work, [(Mine(),)] * 50, "Working")
"""
    command = [sys.executable, write("script.py", script)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as parent:
        try:
            until(Path("begun").exists)
        finally:
            parent.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))
    with FileLock("worker", timeout=20) as lock:
        assert lock.is_locked


def test_a_cluster_with_threads_gives_what_one_core_gives():
    distributed = pytest.importorskip("distributed")

    def work(number):
        notify(f"task {number}")
        return 6 // (6 - number)

    def seeded(seed):
        np.random.seed(seed)
        time.sleep(0.02)
        return np.random.random()

    local = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=4, **local) as cluster:
        remote = Workers(cluster=cluster.scheduler_address)
        with collect() as notices:
            assert remote.map(work, [(n,) for n in range(6)], "Far") == [1, 1, 1, 2, 3, 6]
        assert notices == [f"task {number}" for number in range(6)]
        with pytest.raises(ZeroDivisionError):
            remote.map(work, [(5,), (6,)], "Far")
        drawn = remote.map(seeded, [(n,) for n in range(8)], "Far")
    assert drawn == [np.random.RandomState(n).random() for n in range(8)]
