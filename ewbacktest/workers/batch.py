"""A batch of tasks that this process works through, while workers may take some of them."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ewbacktest.notices import NoticeRecord, collect, pass_on
from ewbacktest.progress import track

T = TypeVar("T")
Task = tuple[Any, ...]

_WATCH_SECONDS = 0.2
_in_a_task = ContextVar("in_a_task", default=False)


class WorkerKilled(ChildProcessError):
    def __init__(self) -> None:
        super().__init__(
            "A worker process was killed, most likely for want of memory. Use fewer with --jobs"
        )


@dataclass(frozen=True)
class Outcome:
    value: Any
    notices: list[NoticeRecord]
    error: Exception | None = None


def in_a_task() -> bool:
    return _in_a_task.get()


def one_thread() -> AbstractContextManager[Any]:
    """The order of a threaded sum would depend on the machine."""
    from threadpoolctl import threadpool_limits

    return nullcontext() if in_a_task() else threadpool_limits(1)


def perform(work: Callable[..., Any], task: Task) -> Outcome:
    token = _in_a_task.set(True)
    try:
        with collect() as notices:
            return Outcome(work(*task), notices.records)
    except Exception as error:
        return Outcome(None, notices.records, error)
    finally:
        _in_a_task.reset(token)


def packed(outcome: Outcome) -> bytes | None:
    """For a parent that this process is no copy of. None if the parent must do the task again."""
    import cloudpickle

    with suppress(Exception):
        return cloudpickle.dumps(outcome) if outcome.error is None else None
    return None


def serve(parent: int) -> None:
    """Make this process a worker: Ctrl-C is its parent's business, and it ends with its parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    try:
        if sys.platform == "win32":  # where an orphan keeps its parent's number
            import _winapi

            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(_WATCH_SECONDS)
    finally:
        os._exit(1)


class Batch(Generic[T]):
    """On its own it has no workers. A worker hands back only what succeeded and can be pickled;
    the rest is done again here, so that errors are those of one core, tracebacks included."""

    def __init__(self, work: Callable[..., T], tasks: Sequence[Task], workers: int = 0) -> None:
        self.work, self.tasks, self.workers = work, tasks, workers
        self.outcomes: dict[int, Outcome] = {}
        self._unclaimed = iter(range(len(tasks)))

    def start(self) -> None:
        """Set the workers going."""

    def claims(self) -> Iterator[int]:
        """The positions of tasks that nobody else has taken or will take."""
        return self._unclaimed

    def finished(self) -> int:
        return len(self.outcomes)

    def wait(self) -> Iterator[None]:
        """Add the workers' outcomes, pausing whenever there is progress to show."""
        yield from ()

    def close(self) -> None:
        """End whatever the workers still do."""

    def call_off(self) -> None:
        """After an error, later tasks are of no use."""
        for _ in self.claims():
            pass

    def results(self, label: str = "") -> list[T]:
        for _ in track(self._steps(), label, len(self.tasks)) if label else self._steps():
            pass
        values = []
        for position, task in enumerate(self.tasks):
            outcome = self.outcomes.get(position) or perform(self.work, task)
            pass_on(outcome.notices)
            if outcome.error is not None:
                raise outcome.error
            values.append(outcome.value)
        return values

    def _steps(self) -> Iterator[int]:
        """One for each finished task, whoever did it."""
        shown = 0
        for _ in self._working():
            finished = max(self.finished(), shown)
            yield from range(shown, finished)
            shown = finished

    def _working(self) -> Iterator[None]:
        for position in self.claims():
            outcome = self.outcomes[position] = perform(self.work, self.tasks[position])
            if outcome.error is not None:
                self.call_off()
            yield
        yield from self.wait()
