"""Run jobs on Dask distributed, over a file system that every worker shares."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from ... import __version__
from ...errors import HisteqError, UsageError, explain, needs_extra
from ...runtime.threads import limit_threads
from .base import Failure, Item, Returned, attempt

try:
    import distributed
except ImportError:
    raise UsageError(needs_extra("--scheduler", "dask", "distributed")) from None

_CONNECT_TIMEOUT_SECONDS = 10
_CLUSTER_TIMEOUT_SECONDS = 60  # it covers a worker's restart, or a job queue's first grant
_CLOSE_TIMEOUT_SECONDS = 1
_WORKER_POLL_SECONDS = 0.2
_RESULT_POLL_SECONDS = 10  # a longer wait for a result prompts a check that workers remain

_MAX_PENDING_PER_THREAD = 8  # a thread should not have to wait for its next job
_KEY_BYTES = 16

# Dask counts the pages of scratch files as memory, although the system can take them back.
_KILLED = Failure(
    "its worker was killed each time, perhaps for lack of memory; "
    "start the Dask workers with --memory-limit 0"
)


class Cluster:
    """An executor that runs jobs on the Dask cluster at ``address``, which must see ``paths``."""

    def __init__(self, address: str, paths: Sequence[str]) -> None:
        self._address = address
        self._client = _connect(address)
        try:
            with self._translating_errors():
                self._wait_for_workers()
                self._check_workers(paths)
        except BaseException:
            self.close()
            raise

    def map(
        self,
        function: Callable[[Item], Returned],
        items: Iterable[Item],
        one_at_a_time: bool = False,
    ) -> Iterator[Returned | Failure]:
        remaining = iter(items)
        pending: deque[Any] = deque()
        with self._translating_errors():
            # The function may carry a large mask, so it is stored on the cluster once.
            stored_function = self._submit(_identity, _Sealed(function))
            threads = self._wait_for_workers()
            max_pending = threads if one_at_a_time else threads * _MAX_PENDING_PER_THREAD

            while True:
                for item in islice(remaining, max_pending - len(pending)):
                    pending.append(self._submit(_run, stored_function, _Sealed(item)))
                if not pending:
                    return
                yield self._wait_for_result(pending.popleft())

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be what went wrong
            self._client.close(timeout=_CLOSE_TIMEOUT_SECONDS)

    @contextmanager
    def _translating_errors(self) -> Iterator[None]:
        """Turn any error from Dask into a ``HisteqError`` that names the cluster."""
        try:
            yield
        except HisteqError:
            raise
        except Exception as error:
            cause = "no answer" if isinstance(error, TimeoutError) else explain(error)
            raise HisteqError(f"{self._address}: lost the Dask cluster ({cause})") from None

    def _call_with_timeout(self, method: Callable[..., Any], *args: Any, **options: Any) -> Any:
        """Call a method of the client, which by itself would wait for ever on a frozen cluster."""
        return self._client.sync(
            method, *args, callback_timeout=_CLUSTER_TIMEOUT_SECONDS, **options
        )

    def _wait_for_workers(self) -> int:
        """Wait until the cluster has a worker, and return its total number of threads."""
        deadline = time.monotonic() + _CLUSTER_TIMEOUT_SECONDS
        while True:
            threads_by_worker = self._call_with_timeout(self._client.nthreads)
            threads = int(sum(threads_by_worker.values()))
            if threads:
                return threads
            if time.monotonic() > deadline:
                raise HisteqError(f"{self._address}: the Dask scheduler has no workers")
            time.sleep(_WORKER_POLL_SECONDS)

    def _check_workers(self, paths: Sequence[str]) -> None:
        """Raise ``HisteqError`` unless every worker has this version of histeq and these paths."""
        answers = self._call_with_timeout(
            self._client.run, _probe, _Sealed(paths), on_error="return"
        )
        for worker, answer in answers.items():
            if isinstance(answer, OSError):  # the worker has just left
                continue
            if isinstance(answer, BaseException):
                raise HisteqError(f"worker {worker} cannot run histeq ({explain(answer)})")

            version, missing = answer.value
            if version != __version__:
                raise HisteqError(f"worker {worker} has histeq {version}, not {__version__}")
            if missing:
                raise HisteqError(
                    f"worker {worker} cannot see {missing[0]}; mount it at the same path everywhere"
                )

    def _submit(self, function: Callable[..., Any], *args: Any) -> Any:
        """Return the future of a call. Its key is random, so Dask reuses no earlier result."""
        key = f"histeq-{os.urandom(_KEY_BYTES).hex()}"
        return self._client.submit(function, *args, key=key)

    def _wait_for_result(self, future: Any) -> Any:
        """Return a job's result, waiting for as long as the cluster has workers."""
        while True:
            try:
                return future.result(timeout=_RESULT_POLL_SECONDS)
            except TimeoutError:
                self._wait_for_workers()
            except distributed.KilledWorker:
                return _KILLED


def _connect(address: str) -> Any:
    """Return a Dask client that is connected to the scheduler at an address."""
    try:
        return distributed.Client(address, timeout=_CONNECT_TIMEOUT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise HisteqError(
            f"{address}: cannot reach the Dask scheduler ({explain(error)})"
        ) from None


class _Sealed:
    """A value hidden from Dask, which looks for tasks and keys inside tuples and strings."""

    def __init__(self, value: Any) -> None:
        self.value = value


# The functions below run on the workers, which look them up by name, like `_Sealed`. The names
# must stay, so that a worker with another version of histeq can still report which one it has.


def _identity(value: _Sealed) -> _Sealed:
    return value


def _probe(paths: _Sealed) -> _Sealed:
    """Return the worker's version of histeq, and those of the paths that it cannot see."""
    missing = [path for path in paths.value if not os.path.exists(path)]
    return _Sealed((__version__, missing))


def _run(function: _Sealed, item: _Sealed) -> object:
    limit_threads(1)  # Dask already runs one job on each of its threads
    return attempt(function.value, item.value)
