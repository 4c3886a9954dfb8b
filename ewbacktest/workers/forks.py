"""Workers that are copies of this process. They start in milliseconds and inherit the tasks."""

import ctypes
import gc
import mmap
import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import BinaryIO, NoReturn, TypeVar

from ewbacktest import progress
from ewbacktest.workers.batch import Batch, Task, WorkerKilled, perform, serve

assert sys.platform == "linux"  # also tells a type checker elsewhere to pass over the rest

T = TypeVar("T")
_TICKET_BYTES, _TICKETS = 2, 2048  # what the smallest pipe holds
_CLAIMED, _DONE = 1, 2


class Forked(Batch[T]):
    """Tasks are claimed by reading a ticket from a pipe, which needs no lock that a killed worker
    could keep. Outcomes go to a file in memory, so no worker waits for a busy parent."""

    def __init__(self, work: Callable[..., T], tasks: Sequence[Task], workers: int) -> None:
        super().__init__(work, tasks, workers)
        self._children: dict[int, BinaryIO] = {}
        self._states = mmap.mmap(-1, len(tasks))
        self._per_ticket = -(-len(tasks) // _TICKETS)
        self._tickets, entrance = os.pipe()
        numbers = range(-(-len(tasks) // self._per_ticket))
        os.write(entrance, b"".join(number.to_bytes(_TICKET_BYTES) for number in numbers))
        os.close(entrance)

    def start(self) -> None:
        _flush()
        _return_free_memory()
        with suppress(OSError):  # no more processes are to be had, so the rest of us do the work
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
        for child in list(self._children):
            with suppress(ChildProcessError):  # a program that ignores SIGCHLD keeps no status
                os.waitpid(child, 0)
            with self._children.pop(child) as file:
                file.seek(0)
                try:
                    while record := pickle.load(file):
                        position, content = record
                        with suppress(Exception):
                            self.outcomes[position] = pickle.loads(content)
                except (EOFError, pickle.UnpicklingError):
                    raise WorkerKilled from None
            yield

    def close(self) -> None:
        for child, file in self._children.items():
            with suppress(ProcessLookupError, ChildProcessError), file:
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
        os.close(self._tickets)
        self._states.close()

    def _fork(self) -> None:
        file, parent = os.fdopen(os.memfd_create("outcomes"), "w+b"), os.getpid()
        # A signal just after the fork would unwind the parent's stack, clean-ups and all, twice.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        try:
            if not (child := os.fork()):
                self._help(file, parent, mask)
            self._children[child] = file
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _help(self, file: BinaryIO, parent: int, mask: set[int | signal.Signals]) -> NoReturn:
        try:
            serve(parent)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            gc.freeze()  # a collection would touch, and so copy, every inherited page
            with progress.shown_by(None):
                for position in self.claims():
                    outcome = perform(self.work, self.tasks[position])
                    if outcome.error is not None:
                        self.call_off()
                        break
                    with suppress(Exception):
                        pickle.dump((position, pickle.dumps(outcome, protocol=5)), file)
            pickle.dump(None, file)
            file.flush()
            _flush()
        finally:
            os._exit(0)


def _return_free_memory() -> None:
    """Else parent and workers would each copy the freed pages as they reuse them."""
    with suppress(OSError, AttributeError):  # only the GNU C library has this
        ctypes.CDLL(None).malloc_trim(0)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):
            stream.flush()
