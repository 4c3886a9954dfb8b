"""Workers where a fork is unsafe: fresh processes, kept from one batch to the next.

One takes a second or more to start. So the parent begins alone, calls them only when enough work
is left, and never waits for one that is still starting.
"""

import atexit
import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from typing import Any, TypeVar

from ewbacktest.workers.batch import Batch, Task, WorkerKilled, packed, perform, serve

T = TypeVar("T")
COLD_SECONDS, WARM_SECONDS = 2.0, 0.2
"""The work left that pays for starting a worker, and for sending the tasks to an idle one."""
_PATIENCE = 0.125  # of those, spent on learning how long the tasks take
_IDLE_SECONDS = 300
_POLL_SECONDS = 0.02

_idle: list[Any] = []
_loaded: list[Any] = []
"""In a worker: the work and the tasks of the batch at hand."""


class Pooled(Batch[T]):
    """A thread feeds each worker, which is an executor of one process so that the tasks, with
    all that they share, are sent to it once."""

    def __init__(self, work: Callable[..., T], tasks: Sequence[Task], workers: int) -> None:
        super().__init__(work, tasks, workers)
        self._over, self._changed = threading.Event(), threading.Condition()
        self._hired: list[Any] = []
        self._busy: set[Any] = set()
        self._killed = False

    def start(self) -> None:
        threading.Thread(target=self._recruit, daemon=True).start()

    def wait(self) -> Iterator[None]:
        self._over.set()
        while True:
            with self._changed:
                if not self._busy:
                    break
                self._changed.wait(10 * _POLL_SECONDS)  # Windows lets no Ctrl-C end a plain wait
            yield
        if self._killed:
            raise WorkerKilled

    def close(self) -> None:
        self._over.set()
        with self._changed:
            self.call_off()
            busy = set(self._busy)
        for worker in self._hired:
            if worker in busy:
                worker.shutdown(wait=False, kill_workers=True)
                continue
            with suppress(RuntimeError):  # a broken one is dropped
                worker.submit(_unload)
                _idle.append(worker)  # even if it is still starting, or each batch would add more

    def _recruit(self) -> None:
        import cloudpickle

        began = time.monotonic()
        while True:
            if self._over.wait(_POLL_SECONDS):
                return
            price = WARM_SECONDS if _idle else COLD_SECONDS
            spent, done = time.monotonic() - began, self.finished()
            left = spent / max(done, 1) * max(len(self.tasks) - done - 1, 1)
            if spent >= _PATIENCE * price and (left >= price or len(self.tasks) == 1):
                break
        with suppress(Exception):  # what cannot be sent is done here
            parcel = cloudpickle.dumps((self.work, list(self.tasks)))
            ready = len(_idle)
            for number in range(self.workers):
                if number < max(ready, 1) or left >= COLD_SECONDS:
                    threading.Thread(target=self._feed, args=(parcel,), daemon=True).start()

    def _feed(self, parcel: bytes) -> None:
        with suppress(Exception):  # a worker that fails is dropped, and its task is done here
            with self._changed:
                if self._over.is_set():
                    return
                self._hired.append(worker := _hire())
                loading = worker.submit(_load, parcel, os.getcwd())
            loading.result()
            while self._pass_one(worker, parcel):
                pass

    def _pass_one(self, worker: Any, parcel: bytes) -> bool:
        with self._changed:
            if (position := next(self.claims(), None)) is None:
                return False
            self._busy.add(worker)
        try:
            try:
                outcome = worker.submit(_perform, position).result()
            except _NotLoaded:  # loky replaces a process whose memory has grown much
                outcome = worker.submit(_perform, position, (parcel, os.getcwd())).result()
            if outcome is None:
                self.call_off()
            else:
                self.outcomes[position] = pickle.loads(outcome)
        except BrokenExecutor:
            self._killed = True
            self.call_off()
            raise
        finally:
            with self._changed:
                self._busy.discard(worker)
                self._changed.notify()
        return True


def _hire() -> Any:
    from joblib.externals.loky import ProcessPoolExecutor

    with suppress(IndexError):
        return _idle.pop()
    # Unlike multiprocessing, loky does not run the user's script again in each worker.
    threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    worker = ProcessPoolExecutor(
        1, timeout=_IDLE_SECONDS, initializer=serve, initargs=(os.getpid(),), env=threads
    )
    atexit.register(worker.shutdown)  # left to the collector, loky prints a traceback at exit
    return worker


class _NotLoaded(Exception):
    pass


def _load(parcel: bytes, folder: str) -> None:
    os.chdir(folder)
    _loaded[:] = pickle.loads(parcel)


def _unload() -> None:
    _loaded.clear()
    os.chdir(os.path.abspath(os.sep))  # Windows cannot delete a folder that a process stands in


def _perform(position: int, again: tuple[bytes, str] | None = None) -> bytes | None:
    if again:
        _load(*again)
    if not _loaded:
        raise _NotLoaded
    work, tasks = _loaded
    return packed(perform(work, tasks[position]))
