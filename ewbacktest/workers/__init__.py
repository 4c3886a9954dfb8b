"""Run independent tasks on several cores or on a Dask cluster, with the results of one core.

A task may run in another process, and again in this one if it failed there. So it must not rely
on what another task changed, and only its result, its notices and its files are kept.
"""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

from ewbacktest.errors import InputError
from ewbacktest.workers.batch import Batch, Task, in_a_task, one_thread
from ewbacktest.workers.surroundings import carried

T = TypeVar("T")
_STARTED_EARLY = 3
"""A short run keeps no more workers busy. A long one starts the rest when it needs them."""


class Job(Generic[T]):
    """Work that was started in the background."""

    def __init__(self, batch: Batch[T]) -> None:
        self._batch = batch

    def result(self) -> T:
        """Wait for it, or do it now if no worker has begun. Its notices are raised here."""
        return self._results[0]

    @cached_property
    def _results(self) -> list[T]:
        with one_thread():
            return self._batch.results()


@dataclass(frozen=True)
class Workers:
    """Where tasks are done: on some of this machine's cores, or on a cluster."""

    jobs: int = 1
    """Processes, this one included; -1 for one per core."""
    cluster: str | None = None

    def __post_init__(self) -> None:
        if not (self.jobs == -1 or 1 <= self.jobs <= 1024):
            raise InputError(f"jobs = {self.jobs} should be from 1 to 1024, or -1 for every core.")

    @property
    def local(self) -> "Workers":
        """The same workers without the cluster, for tasks that write files."""
        return Workers(self.jobs)

    @property
    def forked(self) -> "Workers":
        """Only workers that share this process's memory, for short work on much data."""
        return self.local if _can_fork() else Workers()

    @property
    def count(self) -> int:
        """How many processes of this machine a ``map`` may use. Inside a task it is one."""
        if in_a_task():
            return 1
        return _cores() if self.jobs == -1 else self.jobs

    def warm_up(self, *modules: str) -> None:
        """Start fresh workers now, so that they import ``modules`` while this process does."""
        if self.count > 1 and not self.cluster and not _can_fork():
            from ewbacktest.workers import processes

            processes.hire(min(self.count - 1, _STARTED_EARLY), modules)

    def map(self, work: Callable[..., T], tasks: Sequence[Task], label: str) -> list[T]:
        """``work(*task)`` for each task. Tasks are begun in order, so put the longest first."""
        work = carried(work)
        if self.cluster and len(tasks) > 1 and not in_a_task():
            from ewbacktest.workers.cluster import OnCluster

            batch: Batch[T] = OnCluster(work, tasks, self.cluster)
        else:
            batch = _here(work, tasks, min(self.count, len(tasks)) - 1)
        with one_thread(), closing(batch):
            batch.start()
            return batch.results(label)

    @contextmanager
    def background(self, work: Callable[..., T], *arguments: Any) -> Iterator[Job[T]]:
        """Start ``work`` beside the block, which must leave the arguments as they are. Leaving
        the block ends work that was not collected."""
        with closing(_here(carried(work), [arguments], min(self.count - 1, 1))) as batch:
            with one_thread():
                batch.start()
            yield Job(batch)


def _here(work: Callable[..., T], tasks: Sequence[Task], workers: int) -> Batch[T]:
    if workers < 1:
        return Batch(work, tasks)
    if _can_fork():
        from ewbacktest.workers.forks import Forked

        return Forked(work, tasks, workers)
    from ewbacktest.workers.pool import Pooled

    return Pooled(work, tasks, workers)


def _can_fork() -> bool:
    """Whether a fork is safe: on Linux, in a process with a single thread.

    It would inherit the locks of other threads, but not the threads that free them. The system
    counts them, since Python knows nothing of those of polars or OpenMP.
    """
    if sys.platform != "linux" or not hasattr(os, "fork"):  # macOS's libraries do not survive one
        return False
    try:
        return len(os.listdir("/proc/self/task")) == 1
    except OSError:
        return False


def _cores() -> int:
    """How many cores this process may use, which in a container is fewer than it sees."""
    from joblib import cpu_count

    return int(cpu_count())
