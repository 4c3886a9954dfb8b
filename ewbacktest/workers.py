"""Run independent tasks here, in worker processes, or on a Dask cluster, with the same results."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, TypeVar

from ewbacktest.errors import InputError
from ewbacktest.progress import track

T = TypeVar("T")
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Workers:
    jobs: int = 1
    """Processes; -1 for one per core."""
    cluster: str | None = None

    def __post_init__(self) -> None:
        if not (self.jobs == -1 or 1 <= self.jobs <= 1024):
            raise InputError(f"jobs = {self.jobs} should be from 1 to 1024, or -1 for every core.")

    def map(self, work: Callable[..., T], tasks: Sequence[tuple[Any, ...]], label: str) -> list[T]:
        here = (self.jobs == 1 and not self.cluster) or len(tasks) < 2
        results = (work(*task) for task in tasks) if here else self._elsewhere(work, tasks)
        return list(track(results, label, len(tasks)))

    def _elsewhere(self, work: Callable[..., T], tasks: Sequence[tuple[Any, ...]]) -> Iterator[T]:
        from joblib import Parallel, delayed, parallel_config

        with ExitStack() as stack:
            calls = (delayed(_on_one_thread)(work, *task) for task in tasks)
            if self.cluster:
                stack.enter_context(self._client())
                stack.enter_context(parallel_config("dask"))
                yield from Parallel(-1)(calls)
            else:
                yield from Parallel(self.jobs, return_as="generator", max_nbytes=None)(calls)

    def _client(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'A cluster needs Dask: install with pip install ".[cluster]".'
            ) from None
        try:
            return Client(self.cluster, timeout=_CONNECT_SECONDS)
        except (OSError, ValueError):
            raise InputError(f"No Dask scheduler answers at {self.cluster}.") from None


def _on_one_thread(work: Callable[..., T], *arguments: Any) -> T:
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):  # the order of a threaded sum would depend on the machine
        return work(*arguments)
