"""A batch of tasks that this process works through, while workers may take some of them."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, BinaryIO, Generic, TypeVar

from ewbacktest.notices import NoticeRecord, collect, pass_on
from ewbacktest.progress import track

T = TypeVar("T")
Task = tuple[Any, ...]

_in_a_task = ContextVar("in_a_task", default=False)


class WorkerKilled(ChildProcessError):
    """A worker ended in the middle of its work."""

    def __init__(self) -> None:
        super().__init__(
            "A worker process was killed, most likely for want of memory. Use fewer with --jobs"
        )


@dataclass(frozen=True)
class Output:
    """What a task returned or raised, with its notices."""

    value: Any
    notices: list[NoticeRecord]
    error: Exception | None = None


def in_a_task() -> bool:
    return _in_a_task.get()


def one_thread() -> AbstractContextManager[Any]:
    """A block without BLAS or OpenMP threads, whose sums would depend on the machine."""
    from threadpoolctl import threadpool_limits

    return nullcontext() if in_a_task() else threadpool_limits(1)


def perform(work: Callable[..., Any], task: Task) -> Output:
    """Do one task in this process."""
    token = _in_a_task.set(True)
    try:
        with collect() as notices:
            return Output(work(*task), notices.records)
    except Exception as error:
        return Output(None, notices.records, error)
    finally:
        _in_a_task.reset(token)


def packed(output: Output) -> bytes | None:
    """The output for a parent that this process is no copy of; None if it must do the task."""
    import cloudpickle

    with suppress(Exception):
        return cloudpickle.dumps(output) if output.error is None else None
    return None


class Batch(Generic[T]):
    """Tasks that are done in this process. Subclasses add workers.

    A worker hands back only what succeeded and could be pickled and written. The rest is done again
    here, so that errors are those of one core, tracebacks included.
    """

    def __init__(self, work: Callable[..., T], tasks: Sequence[Task], workers: int = 0) -> None:
        self.work, self.tasks, self.workers = work, tasks, workers
        self.outputs: dict[int, Output] = {}
        self._unclaimed = iter(range(len(tasks)))

    def start(self) -> None:
        """Set the workers going."""

    def claims(self) -> Iterator[int]:
        """The positions of tasks that nobody else has taken or will take."""
        return self._unclaimed

    def finished(self) -> int:
        return len(self.outputs)

    def wait(self) -> Iterator[None]:
        """Add the workers' outputs, pausing whenever there is progress to show."""
        yield from ()

    def close(self) -> None:
        """End whatever the workers still do."""

    def call_off(self) -> None:
        """Let no further task begin, as after an error."""
        for _ in self.claims():
            pass

    def take_in(self, file: BinaryIO) -> None:
        """Add the outputs that a worker wrote, up to one that a full disk cut short."""
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                position, content = pickle.load(file)
                with suppress(Exception):
                    self.outputs[position] = pickle.loads(content)

    def results(self, label: str = "") -> list[T]:
        """Each task's value, in order. Progress is shown under the ``label``, if there is one."""
        for _ in track(self._steps(), label, len(self.tasks)) if label else self._steps():
            pass
        values = []
        for position, task in enumerate(self.tasks):
            output = self.outputs.get(position) or perform(self.work, task)
            pass_on(output.notices)
            if output.error is not None:
                raise output.error
            values.append(output.value)
        return values

    def _steps(self) -> Iterator[int]:
        """One step for each finished task, whoever did it."""
        shown = 0
        for _ in self._working():
            finished = max(self.finished(), shown)
            yield from range(shown, finished)
            shown = finished

    def _working(self) -> Iterator[None]:
        for position in self.claims():
            output = self.outputs[position] = perform(self.work, self.tasks[position])
            if output.error is not None:
                self.call_off()
            yield
        yield from self.wait()
