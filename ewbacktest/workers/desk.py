"""The folder through which a parent and its fresh workers share out a batch."""

import gc
import os
import pickle
import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import chdir, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from ewbacktest.disk import patiently
from ewbacktest.workers.batch import Task, packed, perform

_BUFFER = 1 << 24  # a thread waits for the interpreter after each write, so it must make few
_ATTEMPTS = 3


@dataclass(frozen=True)
class Desk:
    """A private folder with a batch's tasks, the claims on them and the workers' outputs.

    A busy parent would be slow to hand out tasks and take in outputs, so workers help themselves.
    """

    folder: Path

    @classmethod
    def laid_out(cls, work: Callable[..., Any], tasks: Sequence[Task]) -> Self:
        """A new, open desk."""
        import cloudpickle

        desk = cls(Path(tempfile.mkdtemp(prefix="ewbacktest-")))
        try:
            (desk.folder / "open").touch()
            for _ in range(_ATTEMPTS):
                # A task at hand may add to a cache while that is being written.
                with (desk.folder / "tasks").open("wb", _BUFFER) as file, suppress(RuntimeError):
                    pickle.dump((os.getcwd(), sys.path), file)
                    cloudpickle.dump((work, list(tasks)), file)
                    return desk
            raise pickle.PicklingError
        except BaseException:
            desk.remove()
            raise

    @property
    def is_open(self) -> bool:
        return os.path.exists(self.folder / "open")  # Path.exists may raise as Windows deletes it

    def shut(self) -> None:
        with suppress(FileNotFoundError, PermissionError):  # another is removing it
            (self.folder / "open").unlink()

    def take(self, position: int) -> bool:
        """Whether this process gets the task. Of all who try to create a file one succeeds, and
        no lock is left if it is killed."""
        try:
            (self.folder / str(position)).touch(exist_ok=False)
        except FileExistsError:
            return False
        return True

    def outputs(self, seat: int) -> Path:
        """A worker's file of outputs, which it creates before it takes any task."""
        return self.folder / f"outputs-{seat}"

    def has_begun(self, seat: int) -> bool:
        """Whether a worker may have taken a task."""
        return os.path.exists(self.outputs(seat))

    def is_busy(self, seat: int) -> bool:
        return self.has_begun(seat) and os.path.exists(self._busy(seat))

    def _busy(self, seat: int) -> Path:
        """A file that exists while a worker is at work. Removing it needs no room on the disk."""
        return self.folder / f"busy-{seat}"

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def help(self, seat: int, first: int) -> None:
        """A worker's part: do the tasks from ``first`` on that nobody has taken."""
        if not self.is_open:
            return
        with (self.folder / "tasks").open("rb") as file:
            folder, sys.path[:] = pickle.load(file)
            with chdir(folder):
                work, tasks = pickle.load(file)
        self._busy(seat).touch()
        try:
            with chdir(folder), self.outputs(seat).open("wb") as file:
                for position in range(first, len(tasks)):
                    if self.is_open and self.take(position):
                        output = perform(work, tasks[position])
                        if output.error is not None:
                            self.shut()
                        elif content := packed(output):
                            pickle.dump((position, content), file)
        finally:
            patiently(self._busy(seat).unlink)
        del work, tasks
        gc.collect(1)
