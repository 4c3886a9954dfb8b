"""Workers where a fork is unsafe: fresh processes, kept from one batch to the next.

One takes a second or more to start. So the parent begins alone, starts them only when enough work
is left, and never waits for one that is still starting.
"""

import atexit
import gc
import os
import pickle
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, wait
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any, TypeVar

from ewbacktest.workers.batch import Batch, Task, WorkerKilled, packed, perform, serve

T = TypeVar("T")
COLD_SECONDS = 2.0
"""The work left that pays for starting a worker."""
_PATIENCE = 0.125  # of that, spent on learning how long the tasks take
_IDLE_SECONDS = 300
_POLL_SECONDS = 0.02
_BUFFER = 1 << 24  # a thread waits for the interpreter after each write, so it must make few
_ATTEMPTS = 3

_workers: dict[Any, float] = {}
"""Executors of one process each, so that one can be ended alone, and when each was started."""


class _Desk:
    """A private folder at which processes share out a batch. A busy parent would be slow to hand
    out tasks and take in outcomes, so workers help themselves."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="ewbacktest-"))
        self.tasks, self._sign = self.folder / "tasks", self.folder / "open"
        self._sign.touch()

    @property
    def is_open(self) -> bool:
        return self._sign.exists()

    def shut(self) -> None:
        with suppress(FileNotFoundError, PermissionError):  # another is removing it
            self._sign.unlink()

    def take(self, position: int) -> bool:
        """Of all who try to create a file, one succeeds. No lock is left if it is killed."""
        try:
            (self.folder / str(position)).touch(exist_ok=False)
        except FileExistsError:
            return False
        return True

    def outcomes(self, worker: int) -> Path:
        """A worker creates it before it takes any task."""
        return self.folder / f"outcomes-{worker}"

    def remove(self, *_: object) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


class Pooled(Batch[T]):
    def __init__(self, work: Callable[..., T], tasks: Sequence[Task], workers: int) -> None:
        super().__init__(work, tasks, workers)
        self._over, self._lock = threading.Event(), threading.Lock()
        self._desk: _Desk | None = None
        self._calls: list[tuple[Any, Future[None]]] = []
        self._reached = 0

    def start(self) -> None:
        if _workers and _edited_since(min(_workers.values())):
            for worker in list(_workers):
                _dismiss(worker)
        if _workers:
            self._call(min(len(_workers), self.workers))
        if len(_workers) < self.workers:
            threading.Thread(target=self._recruit, daemon=True).start()

    def claims(self) -> Iterator[int]:
        while self._reached < len(self.tasks) and not self._over.is_set():
            with self._lock:
                position, desk = self._reached, self._desk
                self._reached += 1
                if desk and not desk.is_open:
                    return
                ours = desk is None or desk.take(position)
            if ours:
                yield position

    def finished(self) -> int:
        return max(len(self.outcomes), self._reached - 1 - len(self._calls))

    def call_off(self) -> None:
        self._over.set()
        with self._lock:
            if self._desk:
                self._desk.shut()

    def wait(self) -> Iterator[None]:
        self.call_off()
        for _, call, outcomes in self._engaged():
            while wait([call], 10 * _POLL_SECONDS).not_done:  # Windows lets no Ctrl-C end a wait
                yield
            if isinstance(call.exception(), BrokenExecutor):
                raise WorkerKilled
            with outcomes.open("rb") as file, suppress(EOFError, pickle.UnpicklingError):
                while True:
                    position, content = pickle.load(file)
                    with suppress(Exception):
                        self.outcomes[position] = pickle.loads(content)
            yield

    def close(self) -> None:
        self.call_off()
        for worker, call, _ in self._engaged():
            if not call.done():
                _dismiss(worker)
        if self._desk:
            self._desk.remove()
            for _, call in self._calls:  # Windows deletes no file that a latecomer is reading
                call.add_done_callback(self._desk.remove)

    def _engaged(self) -> list[tuple[Any, Future[None], Path]]:
        """Once the desk is shut, the workers that may have taken a task."""
        if not (desk := self._desk):
            return []
        calls = [(*call, desk.outcomes(number)) for number, call in enumerate(self._calls)]
        return [call for call in calls if call[2].exists()]

    def _recruit(self) -> None:
        began = time.monotonic()
        while not self._over.wait(_POLL_SECONDS):
            spent, done = time.monotonic() - began, self.finished()
            left = spent / max(done, 1) * max(len(self.tasks) - done - 1, 1)
            if spent >= _PATIENCE * COLD_SECONDS and left >= COLD_SECONDS:
                self._call(self.workers)
                return

    def _call(self, count: int) -> None:
        with self._lock, suppress(Exception):  # what cannot be sent is done here
            if self._over.is_set():
                return
            desk = self._desk = self._desk or self._laid_out()
            for number in range(len(self._calls), count):
                worker = list(_workers)[number] if number < len(_workers) else _hire()
                try:
                    call = worker.submit(_help, desk, number, self._reached, os.getcwd())
                except RuntimeError:  # it has died since
                    _dismiss(worker)
                    return
                self._calls.append((worker, call))

    def _laid_out(self) -> _Desk:
        import cloudpickle

        desk = _Desk()
        try:
            for _ in range(_ATTEMPTS):
                # A task at hand may add to a cache while that is being written.
                with desk.tasks.open("wb", _BUFFER) as file, suppress(RuntimeError):
                    cloudpickle.dump((self.work, list(self.tasks)), file)
                    return desk
            raise pickle.PicklingError
        except BaseException:
            desk.remove()
            raise


def _hire() -> Any:
    from joblib.externals.loky import ProcessPoolExecutor

    # Unlike multiprocessing, loky does not run the user's script again in each worker.
    threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    worker = ProcessPoolExecutor(
        1, timeout=_IDLE_SECONDS, initializer=_settle_in, initargs=(os.getpid(),), env=threads
    )
    atexit.register(_dismiss, worker)  # left to the collector, loky prints a traceback at exit
    _workers[worker] = time.time()
    return worker


def _dismiss(worker: Any) -> None:
    _workers.pop(worker, None)
    worker.shutdown(kill_workers=True)


def _edited_since(moment: float) -> bool:
    """A notebook may have reloaded a module of the user's, of which a worker has the old code."""
    for module in list(sys.modules.values()):
        path = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(path, str) and not path.startswith((sys.prefix, sys.base_prefix)):
            with suppress(OSError):
                if moment < os.path.getmtime(path) <= time.time():
                    return True
    return False


def _settle_in(parent: int) -> None:
    from joblib.externals.loky import process_executor

    serve(parent)
    gc.set_threshold(100_000)
    process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize  # it would take a large batch for a leak
    os.chdir(os.path.abspath(os.sep))  # Windows cannot delete a folder that a process stands in


def _help(desk: _Desk, number: int, first: int, folder: str) -> None:
    with chdir(folder):
        if not desk.is_open:
            return
        with desk.tasks.open("rb") as file:
            work, tasks = pickle.load(file)
        with desk.outcomes(number).open("wb") as file:
            for position in range(first, len(tasks)):
                if desk.is_open and desk.take(position):
                    outcome = perform(work, tasks[position])
                    if outcome.error is not None:
                        desk.shut()
                    elif content := packed(outcome):
                        pickle.dump((position, content), file)
    del work, tasks
    gc.collect(1)
