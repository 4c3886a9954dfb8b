"""A batch that is shared with fresh processes, where a fork is unsafe.

One takes a second or more to start. So the parent begins alone, starts them only when enough work
is left, and never waits for one that is still starting.
"""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import TypeVar

from ewbacktest.workers import processes
from ewbacktest.workers.batch import Batch, Task, WorkerKilled
from ewbacktest.workers.desk import Desk

T = TypeVar("T")
COLD_SECONDS = 2.0
"""The work left that pays for starting a worker."""
_PATIENCE = 0.125  # of that, spent on learning how long the tasks take
_RECRUIT_SECONDS, _WAIT_SECONDS = 0.02, 0.002


class Pooled(Batch[T]):
    """A batch with a desk, which is laid out when the first worker is called."""

    def __init__(self, work: Callable[..., T], tasks: Sequence[Task], workers: int) -> None:
        super().__init__(work, tasks, workers)
        self._over, self._lock = threading.Event(), threading.Lock()
        self._desk: Desk | None = None
        self._seated: list[processes.Worker] = []
        self._reached = 0

    def start(self) -> None:
        if ready := len(processes.available()):
            self._call(min(ready, self.workers))
        if ready < self.workers:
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
        return max(len(self.outputs), self._reached - 1 - len(self._seated))

    def call_off(self) -> None:
        self._over.set()
        with self._lock:
            if self._desk:
                self._desk.shut()

    def wait(self) -> Iterator[None]:
        self.call_off()
        if not (desk := self._desk):
            return
        for seat, worker in enumerate(self._seated):
            if not desk.has_begun(seat):
                continue
            while desk.is_busy(seat):
                if not worker.is_alive:
                    raise WorkerKilled
                time.sleep(_WAIT_SECONDS)
                yield
            with desk.outputs(seat).open("rb") as file:
                self.take_in(file)
            yield

    def close(self) -> None:
        self.call_off()
        if not (desk := self._desk):
            return
        for seat, worker in enumerate(self._seated):
            if desk.is_busy(seat):
                worker.dismiss()
        processes.clear(desk)

    def _recruit(self) -> None:
        began = time.monotonic()
        while not self._over.wait(_RECRUIT_SECONDS):
            spent, done = time.monotonic() - began, self.finished()
            left = spent / max(done, 1) * max(len(self.tasks) - done - 1, 1)
            if spent >= _PATIENCE * COLD_SECONDS and left >= COLD_SECONDS:
                self._call(self.workers)
                return

    def _call(self, count: int) -> None:
        with self._lock, suppress(Exception):  # what cannot be sent is done here
            if self._over.is_set():
                return
            desk = self._desk = self._desk or Desk.laid_out(self.work, self.tasks)
            for worker in processes.hire(count):
                if worker not in self._seated:
                    self._seated.append(worker)
                    worker.send_to(desk, len(self._seated) - 1, self._reached)
