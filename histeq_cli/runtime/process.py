"""How a process that is histeq's own begins and ends: the command, or a pool worker."""

import gc
import os
import signal
from collections.abc import Callable

on_stop: list[Callable[[], object]] = []
"""What must be done before a sudden exit. The last goes first."""


def prepare_process() -> None:
    import logging
    import warnings

    # Read when NumPy loads. Its thread pool would go unused, and would make forking unsafe.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"

    # Libraries' chatter must stay out of cron's mail. What matters in it comes back as errors.
    os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")
    warnings.simplefilter("ignore")
    logging.getLogger().addHandler(logging.NullHandler())

    # Imports make little garbage, and looking for it takes a tenth of the start-up.
    gc.set_threshold(100_000)
    # Once it has freed a block this large, glibc keeps smaller ones for reuse rather than
    # returning them to the kernel, to be faulted in again for the next file.
    bytes(31 << 20)


def stop_on_signals() -> None:
    """The handler raises nothing: an import, a finalizer or a fork hook could mangle or lose it."""
    own = os.getpid()

    def handle(number: int, frame: object) -> None:
        if os.getpid() != own:  # a worker, forked so lately that it has no handlers of its own
            on_stop.clear()
        stop(128 + number)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handle)


def stop(code: int) -> None:
    """At once: a job that a signal cut short may still be inside a codec."""
    try:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)  # a second one must not cut the clean-up short
        while on_stop:
            on_stop.pop()()
    finally:
        os._exit(code)


class Cleanup:
    """Calls a function when the block ends, or before a sudden exit from within it."""

    def __init__(self, function: Callable[[], object]) -> None:
        self._function = function

    def __enter__(self) -> None:
        on_stop.append(self._function)

    def __exit__(self, *_: object) -> None:
        try:
            self._function()
        finally:
            on_stop.remove(self._function)
