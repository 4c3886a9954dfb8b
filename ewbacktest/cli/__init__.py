"""The command line: parses, calls, prints."""

import gc
import os
import signal
import sys


def main() -> None:
    """Run a command. Bad input exits with 2 and a fault of the machine with 1, in a sentence."""
    # The matrices are small, so threads only cost. This must precede numpy's import.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    gc.set_threshold(100_000)  # imports and figures make many objects and little garbage
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that partial output is removed
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="replace")

    from ewbacktest.cli.commands import app

    try:
        app(prog_name="ewbacktest")
    finally:
        gc.freeze()  # spares the exit a last collection of everything
