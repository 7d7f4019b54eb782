"""Run jobs on processes, tracking the items of each so that its death affects only those.

`concurrent.futures` fails everything queued when one worker dies, and cannot stop in mid-job.
"""

import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from multiprocessing.connection import wait
from typing import Any, NamedTuple

from .base import KILLED, Failure, Item, Returned
from .batches import LARGEST_BATCH
from .worker import Worker

# The other workers may run this far ahead of a slow item, whose result has to be yielded first.
_MAX_PENDING_PER_WORKER = 4 * LARGEST_BATCH
_MAX_WORKERS_ON_WINDOWS = 61  # before Python 3.13, `wait` takes no more pipes there


class _Entry(NamedTuple):
    """An item together with its position in the input."""

    position: int
    item: Any
    is_retry: bool = False  # whether a worker has already died while holding it


_Batch = list[_Entry]


class _Schedule:
    """The items of one ``map`` cut into batches, and their results put back in order."""

    def __init__(self, items: Iterable[Any], workers: int, one_at_a_time: bool) -> None:
        if one_at_a_time:
            self._max_batch_size = 1
            self._max_pending = workers
        else:
            self._max_batch_size = LARGEST_BATCH
            self._max_pending = workers * _MAX_PENDING_PER_WORKER

        self._new_entries = (_Entry(position, item) for position, item in enumerate(items))
        self._requeued: deque[_Batch] = deque()
        self._results: dict[int, Any] = {}  # by position
        self._batch_size = 1
        self._items_taken = 0
        self._results_popped = 0

    def next_batch(self) -> _Batch:
        """Return the batch to run next, which is empty if nothing can be started for now."""
        if self._requeued:
            return self._requeued.popleft()

        pending = self._items_taken - self._results_popped
        size = min(self._batch_size, self._max_pending - pending)
        batch = list(islice(self._new_entries, size))
        self._items_taken += len(batch)
        return batch

    def record_results(self, batch: _Batch, results: list[Any]) -> None:
        """Store a batch's results, requeue what there was no time for, and adapt the batch size."""
        for entry, result in zip(batch, results, strict=False):
            self._results[entry.position] = result

        finished = len(results)
        unfinished = batch[finished:]
        if unfinished:
            self._batch_size = finished
            for start in range(0, len(unfinished), finished):
                self._requeued.append(unfinished[start : start + finished])
        else:
            half_as_many_again = finished + finished // 2 + 1
            self._batch_size = min(max(self._batch_size, half_as_many_again), self._max_batch_size)

    def record_death(self, batch: _Batch) -> None:
        """Retry each item of a dead worker's batch on its own, or fail it if this was the retry."""
        if batch[0].is_retry:
            self._results[batch[0].position] = KILLED
            return
        for entry in batch:
            self._requeued.append([entry._replace(is_retry=True)])

    def has_next_result(self) -> bool:
        """Tell whether the result that is next in the input's order has arrived."""
        return self._results_popped in self._results

    def pop_next_result(self) -> Any:
        result = self._results.pop(self._results_popped)
        self._results_popped += 1
        return result


class Pool:
    """An executor that runs jobs in up to ``size`` worker processes, which it starts as needed."""

    def __init__(self, size: int) -> None:
        self._size = size
        if sys.platform == "win32":
            self._size = min(size, _MAX_WORKERS_ON_WINDOWS)
        self._idle: list[Worker] = []
        self._busy: dict[Worker, _Batch] = {}

    def map(
        self,
        function: Callable[[Item], Returned],
        items: Iterable[Item],
        one_at_a_time: bool = False,
    ) -> Iterator[Returned | Failure]:
        schedule = _Schedule(items, self._size, one_at_a_time)
        while True:
            self._start_batches(function, schedule)
            if schedule.has_next_result():
                while schedule.has_next_result():
                    yield schedule.pop_next_result()
            elif self._busy:
                self._collect_batches(schedule)
            else:
                return

    def close(self) -> None:
        for worker in [*self._idle, *self._busy]:
            worker.stop()

    def _start_batches(self, function: Callable[[Any], Any], schedule: _Schedule) -> None:
        """Hand out batches until every worker is busy, or the schedule has none to give."""
        while len(self._busy) < self._size:
            batch = schedule.next_batch()
            if not batch:
                return
            worker = self._take_worker()
            self._busy[worker] = batch
            worker.send(function, [entry.item for entry in batch])

    def _take_worker(self) -> Worker:
        """Return an idle worker that is still alive, or else a new one."""
        while self._idle and not self._idle[-1].is_alive():
            self._idle.pop().stop()
        return self._idle.pop() if self._idle else Worker()

    def _collect_batches(self, schedule: _Schedule) -> None:
        """Wait until at least one busy worker answers or dies, and tell the schedule."""
        workers_by_pipe = {worker.pipe: worker for worker in self._busy}
        for pipe in wait(list(workers_by_pipe)):
            worker = workers_by_pipe[pipe]
            results = worker.receive()
            if results is None:
                worker.stop()
                schedule.record_death(self._busy[worker])
            else:
                self._idle.append(worker)
                schedule.record_results(self._busy[worker], results)
            # This comes last, so that `close` still finds the worker if a signal arrives above.
            del self._busy[worker]
