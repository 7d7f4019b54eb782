"""A process pool that knows which items each worker holds, so that a death costs only those.

`concurrent.futures` fails everything queued when one worker dies, and cannot stop in mid-job.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple

from ...runtime import progress
from ...runtime.process import prepare_process
from ...runtime.threads import limit_threads
from .. import atomic
from .base import KILLED, Failure, Item, Result, attempt

# Small files go out in batches. A worker hands back the rest of one that turns out to be slow.
_LARGEST_BATCH = 64
_BATCH_SECONDS = 0.05
_MOST_ON_WINDOWS = 61  # before Python 3.13, `wait` takes no more pipes there


class _Ticket(NamedTuple):
    number: int
    item: Any
    suspect: bool = False  # a worker has already died while holding it


class _Worker:
    def __init__(self) -> None:
        context: Any = multiprocessing.get_context(_start_method())
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end,), daemon=True)
        with _interrupts_held(context.get_start_method()):
            self.process.start()
        far_end.close()
        self.function: object = None
        self.batch: list[_Ticket] = []

    def give(self, function: Callable[[Any], Any], batch: list[_Ticket]) -> None:
        self.batch = batch
        with suppress(OSError):  # it has just died, which `collect` will find
            # The function may carry a large mask, so it travels once.
            self.pipe.send(
                (None if function is self.function else function, [t.item for t in batch])
            )
        self.function = function

    def collect(self) -> list[Any] | None:
        """The results so far of its batch, or None if it died."""
        try:
            return list(self.pipe.recv())
        except (EOFError, OSError):
            return None

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def _start_method() -> str:
    """Forking saves each worker its imports, and is safe only while no other thread exists."""
    with suppress(OSError):
        if len(os.listdir("/proc/self/task")) == 1:
            return "fork"
    return "spawn"


@contextmanager
def _interrupts_held(start_method: str) -> Iterator[None]:
    """A worker inherits the hold. A spawned one would answer an early Ctrl-C with a traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    if start_method == "spawn":
        resource_tracker.ensure_running()  # its start would lift the hold
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to act on
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    function: Any = None
    with suppress(Exception):  # the parent has gone, or will report this worker's death
        threading.Thread(target=_exit_with_parent, daemon=True).start()
        limit_threads(1)
        progress.watcher = None  # only the parent draws
        prepare_process()
        while True:
            new_function, items = pipe.recv()
            function = new_function or function
            results, deadline = [], time.monotonic() + _BATCH_SECONDS
            for item in items:
                results.append(attempt(function, item))
                if time.monotonic() > deadline:
                    break
            pipe.send(results)


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
    atomic.abandon()
    os._exit(1)


class Pool:
    def __init__(self, size: int) -> None:
        self._size = min(size, _MOST_ON_WINDOWS) if sys.platform == "win32" else size
        self._idle: list[_Worker] = []
        self._busy: dict[Any, _Worker] = {}

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], cautious: bool = False
    ) -> Iterator[Result | Failure]:
        fresh = (_Ticket(number, item) for number, item in enumerate(items))
        returned: deque[list[_Ticket]] = deque()
        finished: dict[int, Result | Failure] = {}
        largest = 1 if cautious else _LARGEST_BATCH
        room, batch_size, next_out = self._size * (1 if cautious else 4 * largest), 1, 0

        def next_batch() -> list[_Ticket]:
            nonlocal room
            if returned:
                return returned.popleft()
            batch = list(islice(fresh, min(batch_size, room)))
            room -= len(batch)
            return batch

        while True:
            while len(self._busy) < self._size and (batch := next_batch()):
                self._hire().give(function, batch)
            if next_out in finished:
                while next_out in finished:
                    yield finished.pop(next_out)
                    next_out, room = next_out + 1, room + 1
                continue
            if not self._busy:
                return
            for batch, results in self._collect():
                if results is not None:
                    finished.update(zip((ticket.number for ticket in batch), results, strict=False))
                    rest, done = batch[len(results) :], len(results)
                    returned += (rest[at : at + done] for at in range(0, len(rest), done))
                    batch_size = (
                        done if rest else min(max(batch_size, done + 1 + done // 2), largest)
                    )
                elif batch[0].suspect:
                    finished[batch[0].number] = KILLED
                else:
                    returned += ([ticket._replace(suspect=True)] for ticket in batch)

    def _hire(self) -> _Worker:
        while self._idle and not self._idle[-1].process.is_alive():
            self._idle.pop().stop()
        worker = self._idle.pop() if self._idle else _Worker()
        self._busy[worker.pipe] = worker
        return worker

    def _collect(self) -> Iterator[tuple[list[_Ticket], list[Any] | None]]:
        for pipe in wait(list(self._busy)):
            worker = self._busy[pipe]
            results = worker.collect()
            if results is None:
                worker.stop()
            else:
                self._idle.append(worker)
            del self._busy[pipe]
            yield worker.batch, results

    def close(self) -> None:
        for worker in [*self._idle, *self._busy.values()]:
            worker.stop()
