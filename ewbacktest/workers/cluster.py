"""The workers of a Dask cluster as workers."""

import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from ewbacktest.errors import InputError
from ewbacktest.workers.batch import Batch, Task, WorkerKilled, one_thread, packed, perform

T = TypeVar("T")
_CONNECT_SECONDS = 10
_SHARES_PER_WORKER = 4
_turn = threading.Lock()
"""A worker's threads share NumPy's generator and the warnings filters, so they take turns."""


class OnCluster(Batch[T]):
    """A batch that a cluster's workers do, while this process waits."""

    def __init__(self, work: Callable[..., T], tasks: Sequence[Task], address: str) -> None:
        super().__init__(work, tasks)
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'A cluster needs Dask: install with pip install ".[cluster]".'
            ) from None
        try:
            self._client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(f"No Dask scheduler answers at {address}.") from None
        self._futures: list[Any] = []

    def start(self) -> None:
        import cloudpickle

        client, positions = self._client, list(self.claims())
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise InputError("The Dask scheduler has no workers. Start some first.") from None
        parcel = client.scatter(cloudpickle.dumps((self.work, list(self.tasks))), hash=False)
        shares = min(len(positions), _SHARES_PER_WORKER * len(client.nthreads()))
        self._futures = [
            client.submit(_perform, parcel, positions[share::shares], pure=False)
            for share in range(shares)
        ]

    def wait(self) -> Iterator[None]:
        from distributed import KilledWorker, as_completed

        for future in as_completed(self._futures, loop=self._client.loop):
            try:
                self.outputs |= {at: pickle.loads(x) for at, x in future.result().items() if x}
            except KilledWorker:
                raise WorkerKilled from None
            yield

    def close(self) -> None:
        self._client.close()


def _perform(parcel: bytes, positions: list[int]) -> dict[int, bytes | None]:
    work, tasks = pickle.loads(parcel)
    with _turn, one_thread():
        return {position: packed(perform(work, tasks[position])) for position in positions}
