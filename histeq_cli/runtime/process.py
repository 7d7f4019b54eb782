"""Set up and end the processes that histeq owns: the command and its workers."""

import gc
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_STOP_SIGNALS = [signal.SIGINT, signal.SIGTERM]
# A closed terminal stops a run too, but not on Windows, nor under `nohup`.
if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
    _STOP_SIGNALS.append(signal.SIGHUP)
_SIGNAL_EXIT_BASE = 128  # a shell reports death by a signal as this plus the signal's number
_GC_THRESHOLD = 100_000  # allocations between collections
_LARGE_BLOCK_BYTES = 31 << 20  # just under 32 MiB, the most that glibc's mmap threshold adapts to

on_stop: list[Callable[[], object]] = []
"""The functions to call before a sudden exit, from the last to the first."""

_deferred_signals: list[int] | None = None  # a list while the process must not be interrupted


def prepare_process() -> None:
    """Quieten the libraries and tune memory management. Call this before NumPy is imported."""
    import logging
    import warnings

    # OpenBLAS's thread pool would go unused, and would make forking unsafe.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"

    # Libraries' chatter must stay out of cron's mail. What matters in it comes back as errors.
    os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")
    warnings.simplefilter("ignore")
    logging.getLogger().addHandler(logging.NullHandler())

    # Imports make little garbage, and looking for it takes a tenth of the start-up.
    gc.set_threshold(_GC_THRESHOLD)

    # Once it has freed a block this large, glibc keeps smaller ones for reuse rather than
    # returning them to the kernel, to be faulted in again for the next file.
    bytes(_LARGE_BLOCK_BYTES)


def stop_on_signals() -> None:
    """Make the signals that stop a run clean up and end the process.

    The handler raises no exception, as an import, a finalizer or a fork hook could lose it.
    """
    original_pid = os.getpid()

    def handle(number: int, frame: object) -> None:
        # A worker that has only just been forked must not run its parent's clean-up.
        if os.getpid() != original_pid:
            on_stop.clear()
        elif _deferred_signals is not None:
            _deferred_signals.append(number)
            return
        stop(_SIGNAL_EXIT_BASE + number)

    for number in _STOP_SIGNALS:
        signal.signal(number, handle)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off those signals until the end of a short block in the main thread."""
    global _deferred_signals
    _deferred_signals = deferred = list[int]()
    try:
        yield
    finally:
        _deferred_signals = None
        if deferred:
            stop(_SIGNAL_EXIT_BASE + deferred[0])


def stop(code: int) -> None:
    """Clean up and exit without waiting for threads, which may still be inside a codec."""
    try:
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)  # a second one must not cut the clean-up short
        while on_stop:
            clean_up = on_stop.pop()
            clean_up()
    finally:
        os._exit(code)


class Cleanup:
    """A context manager that calls a function when its block ends, or before a sudden exit."""

    def __init__(self, function: Callable[[], object]) -> None:
        self._function = function

    def __enter__(self) -> None:
        on_stop.append(self._function)

    def __exit__(self, *_: object) -> None:
        try:
            self._function()
        finally:
            on_stop.remove(self._function)
