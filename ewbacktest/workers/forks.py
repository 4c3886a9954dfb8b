"""Workers that are copies of this process. They start in milliseconds and inherit the tasks."""

import gc
import mmap
import os
import pickle
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import BinaryIO, NoReturn, TypeVar

from ewbacktest import progress
from ewbacktest.workers.batch import Batch, Task, WorkerKilled, perform
from ewbacktest.workers.memory import return_free_memory

assert sys.platform == "linux"  # also tells a type checker elsewhere to pass over the rest

T = TypeVar("T")
_TICKET_BYTES, _TICKETS = 2, 2048  # what the smallest pipe holds
_CLAIMED, _DONE = 1, 2
_WATCH_SECONDS = 0.2


class Forked(Batch[T]):
    """A batch that is shared with copies of this process.

    Tasks are claimed by reading a ticket from a pipe, which needs no lock that a killed worker
    could keep. Outputs go to a file without a name, so no worker waits for a busy parent.
    """

    def __init__(self, work: Callable[..., T], tasks: Sequence[Task], workers: int) -> None:
        super().__init__(work, tasks, workers)
        self._children: dict[int, BinaryIO] = {}
        self._states = mmap.mmap(-1, len(tasks))
        self._ended = mmap.mmap(-1, workers)  # a flag for each worker that was not killed
        self._per_ticket = -(-len(tasks) // _TICKETS)
        self._tickets, entrance = os.pipe()
        numbers = range(-(-len(tasks) // self._per_ticket))
        os.write(entrance, b"".join(number.to_bytes(_TICKET_BYTES) for number in numbers))
        os.close(entrance)

    def start(self) -> None:
        _flush()
        return_free_memory()  # or each worker would copy the freed pages as it reuses them
        with suppress(OSError):  # no more processes or files are to be had, so fewer do the work
            while len(self._children) < self.workers and not self._states[-1]:
                self._fork()

    def claims(self) -> Iterator[int]:
        while ticket := os.read(self._tickets, _TICKET_BYTES):
            first = int.from_bytes(ticket) * self._per_ticket
            for position in range(first, min(first + self._per_ticket, len(self.tasks))):
                self._states[position] = _CLAIMED
                yield position
                self._states[position] = _DONE

    def finished(self) -> int:
        return self._states[:].count(_DONE)

    def wait(self) -> Iterator[None]:
        for number, child in enumerate(list(self._children)):
            with suppress(ChildProcessError):  # a program that ignores SIGCHLD keeps no status
                os.waitpid(child, 0)
            with self._children.pop(child) as file:
                if not self._ended[number]:
                    raise WorkerKilled
                file.seek(0)
                self.take_in(file)
            yield

    def close(self) -> None:
        for child, file in self._children.items():
            with suppress(ProcessLookupError, ChildProcessError), file:
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
        os.close(self._tickets)
        self._states.close()
        self._ended.close()

    def _fork(self) -> None:
        file, parent = tempfile.TemporaryFile(), os.getpid()  # noqa: SIM115 - wait() closes it
        # A signal just after the fork would unwind the parent's stack, clean-ups and all, twice.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        try:
            if not (child := os.fork()):
                self._help(file, parent, mask)
            self._children[child] = file
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _help(self, file: BinaryIO, parent: int, mask: set[int | signal.Signals]) -> NoReturn:
        """The life of a worker. Ctrl-C is its parent's business, and it ends with its parent."""
        try:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            gc.freeze()  # a collection would touch, and so copy, every inherited page
            with progress.shown_by(None), file:
                self._work_through(file)
            _flush()
        finally:
            self._ended[len(self._children)] = 1
            os._exit(0)

    def _work_through(self, file: BinaryIO) -> None:
        for position in self.claims():
            output = perform(self.work, self.tasks[position])
            if output.error is not None:
                self.call_off()
                return
            try:
                content = pickle.dumps(output, protocol=5)
            except Exception:  # the parent does it again
                continue
            pickle.dump((position, content), file)


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_WATCH_SECONDS)
    os._exit(1)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):
            stream.flush()
