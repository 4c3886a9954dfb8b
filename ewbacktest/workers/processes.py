"""Fresh worker processes, kept from one batch to the next.

Each runs this module, and not the user's script as those of ``multiprocessing`` would. It is sent
to desks by lines on its standard input, and ends when that closes, as it does if the parent dies.
"""

import atexit
import gc
import importlib
import json
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ewbacktest.workers.desk import Desk

_IDLE_SECONDS = 300
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    """A process that waits for work, and imports some modules while it has none."""

    def __init__(self, modules: Sequence[str]) -> None:
        self.started = time.time()
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *modules],
            stdin=subprocess.PIPE,
            bufsize=0,
            cwd=os.path.abspath(os.sep),  # Windows cannot delete a folder that a process stands in
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": path},
            # Ctrl-C is the parent's business, on POSIX and on Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send_to(self, desk: Desk, seat: int, first: int) -> None:
        assert self._process.stdin is not None
        self._process.stdin.write(json.dumps([str(desk.folder), seat, first]).encode() + b"\n")

    def dismiss(self) -> None:
        with self._process:
            self._process.kill()


_hired: list[Worker] = []
_uncleared: list[Desk] = []


def available() -> list[Worker]:
    """The workers that are alive, and whose code is not out of date."""
    outdated = bool(_hired) and _edited_since(_hired[0].started)
    for worker in list(_hired):
        if outdated or not worker.is_alive:
            worker.dismiss()
            _hired.remove(worker)
    return list(_hired)


def hire(count: int, modules: Sequence[str] = ()) -> list[Worker]:
    """Up to ``count`` workers, as the system allows. New ones import ``modules`` meanwhile."""
    with suppress(OSError):
        while len(_hired) < count:
            _hired.append(Worker(modules))
    return _hired[:count]


def clear(desk: Desk) -> None:
    """Remove a desk, at the latest on exit: Windows deletes no file that a latecomer reads."""
    desk.remove()
    if desk.folder.exists():
        _uncleared.append(desk)


@atexit.register
def dismiss_all() -> None:
    while _hired:
        _hired.pop().dismiss()
    while _uncleared:
        _uncleared.pop().remove()


def _edited_since(moment: float) -> bool:
    """Whether a module of the user's has changed, which a notebook may have reloaded."""
    for module in list(sys.modules.values()):
        path = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(path, str) and not path.startswith((sys.prefix, sys.base_prefix)):
            with suppress(OSError):
                if moment < os.path.getmtime(path) <= time.time():
                    return True
    return False


def _listen(descriptor: int, calls: queue.SimpleQueue[bytes]) -> None:
    with open(descriptor, "rb") as lines:
        for line in lines:
            calls.put(line)
    os._exit(0)


def _serve(modules: Sequence[str]) -> None:
    # On Windows, loading a library can hang while another thread reads the standard input itself.
    descriptor, calls = os.dup(0), queue.SimpleQueue[bytes]()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_listen, args=(descriptor, calls), daemon=True).start()
    gc.set_threshold(100_000)  # imports make many objects and little garbage
    to_import = list(modules)
    with suppress(queue.Empty):
        while True:
            while to_import and calls.empty():
                importlib.import_module(to_import.pop(0))
            folder, seat, first = json.loads(calls.get(timeout=_IDLE_SECONDS))
            with suppress(Exception):  # the parent does whatever it gets no output for
                Desk(Path(folder)).help(seat, first)
            with suppress(Exception):
                sys.stdout.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve(sys.argv[1:])
