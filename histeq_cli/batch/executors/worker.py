"""Run both ends of a pool's worker: the parent's handle, and the child's loop."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from typing import Any

from ...runtime import progress
from ...runtime.process import prepare_process
from ...runtime.threads import limit_threads
from ..outputs import temporary_files
from .batches import run_batch


class Worker:
    """A child process that applies a function to one batch of items at a time."""

    def __init__(self) -> None:
        start_method = _start_method()
        context: Any = multiprocessing.get_context(start_method)
        self.pipe, child_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(child_end,), daemon=True)
        with _sigint_blocked(start_method):
            self._process.start()
        child_end.close()
        self._function: object = None

    def send(self, function: Callable[[Any], Any], items: list[Any]) -> None:
        """Start the worker on a batch of items."""
        # The function may carry a large mask, so it is sent only when it changes.
        new_function = None if function is self._function else function
        with suppress(OSError):  # the worker has just died, which `receive` will report
            self.pipe.send((new_function, items))
        self._function = function

    def receive(self) -> list[Any] | None:
        """Return the results for the first one or more items sent, or None if the worker died."""
        try:
            return list(self.pipe.recv())
        except (EOFError, OSError):
            return None

    def is_alive(self) -> bool:
        return bool(self._process.is_alive())

    def stop(self) -> None:
        """Kill the worker, even in the middle of a job, and wait until it has gone."""
        self._process.kill()
        self._process.join()
        self.pipe.close()


def _start_method() -> str:
    """Return "fork", which saves a worker its imports, if no other thread makes that unsafe."""
    with suppress(OSError):
        thread_ids = os.listdir("/proc/self/task")
        if len(thread_ids) == 1:
            return "fork"
    return "spawn"


@contextmanager
def _sigint_blocked(start_method: str) -> Iterator[None]:
    """Block SIGINT for a while, so that a worker started meanwhile inherits the block.

    A spawned worker would otherwise answer an early Ctrl-C with a traceback.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return

    if start_method == "spawn":
        resource_tracker.ensure_running()  # if it started later, it would unblock the signal
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])


def _serve(pipe: Connection) -> None:
    """Run in the child process, and answer each batch that arrives with its results."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent acts on Ctrl-C
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    with suppress(Exception):  # the parent has gone, or will report this worker's death
        threading.Thread(target=_exit_with_parent, daemon=True).start()
        limit_threads(1)
        progress.watcher = None  # only the parent draws
        prepare_process()

        function: Any = None
        while True:
            new_function, items = pipe.recv()
            function = new_function or function
            pipe.send(list(run_batch(function, items)))


def _exit_with_parent() -> None:
    """Wait for the parent process to end, then remove any unfinished files and exit."""
    if parent := multiprocessing.parent_process():
        parent.join()
    temporary_files.abandon_all()
    os._exit(1)
