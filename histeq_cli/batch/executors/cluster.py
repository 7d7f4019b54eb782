"""Runs jobs on Dask distributed, over a filesystem that every worker shares."""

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
from .base import KILLED, Failure, Item, Result, attempt

try:
    import distributed
except ImportError:
    raise UsageError(needs_extra("--scheduler", "dask", "distributed")) from None

_PATIENCE = 10  # seconds, to connect
_PATIENCE_FOR_WORKERS = 60  # seconds with none, which covers a restart or a queue's first grant


class Cluster:
    def __init__(self, address: str, paths: Sequence[str]) -> None:
        self._address = address
        try:
            self._client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError) as error:
            raise HisteqError(
                f"{address}: cannot reach the Dask scheduler ({explain(error)})"
            ) from None
        try:
            with self._errors_named():
                self._await_workers()
                self._check_workers(paths)
        except BaseException:
            self.close()
            raise

    @contextmanager
    def _errors_named(self) -> Iterator[None]:
        try:
            yield
        except HisteqError:
            raise
        except Exception as error:
            cause = "no answer" if isinstance(error, TimeoutError) else explain(error)
            raise HisteqError(f"{self._address}: lost the Dask cluster ({cause})") from None

    def _ask(self, question: Callable[..., Any], *args: Any, **options: Any) -> Any:
        """The client's own calls would wait for ever on a scheduler that has frozen."""
        return self._client.sync(question, *args, callback_timeout=_PATIENCE_FOR_WORKERS, **options)

    def _await_workers(self) -> int:
        """The number of threads that the cluster has."""
        deadline = time.monotonic() + _PATIENCE_FOR_WORKERS
        while not (threads := sum(self._ask(self._client.nthreads).values())):
            if time.monotonic() > deadline:
                raise HisteqError(f"{self._address}: the Dask scheduler has no workers")
            time.sleep(0.2)
        return int(threads)

    def _check_workers(self, paths: Sequence[str]) -> None:
        answers = self._ask(self._client.run, _probe, _Sealed(paths), on_error="return")
        for worker, answer in answers.items():
            if isinstance(answer, OSError):  # it has just left
                continue
            if isinstance(answer, BaseException):
                raise HisteqError(f"worker {worker} cannot run histeq ({explain(answer)})")
            version, unseen = answer.value
            if version != __version__:
                raise HisteqError(f"worker {worker} has histeq {version}, not {__version__}")
            if unseen:
                raise HisteqError(
                    f"worker {worker} cannot see {unseen[0]}; mount it at the same path everywhere"
                )

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], cautious: bool = False
    ) -> Iterator[Result | Failure]:
        waiting, futures = iter(items), deque[Any]()
        with self._errors_named():
            # The function may carry a large mask, so it is stored on the cluster once.
            stored = self._client.submit(_identity, _Sealed(function), key=_key())
            lead = self._await_workers() * (1 if cautious else 8)
            while True:
                for item in islice(waiting, lead - len(futures)):
                    futures.append(self._client.submit(_run, stored, _Sealed(item), key=_key()))
                if not futures:
                    return
                yield self._result(futures.popleft())

    def _result(self, future: Any) -> Any:
        while True:
            try:
                return future.result(timeout=_PATIENCE)
            except TimeoutError:
                self._await_workers()
            except distributed.KilledWorker:
                return KILLED

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be what went wrong
            self._client.close(timeout=1)


class _Sealed:
    """Hides a value from Dask, which would look for tasks and keys inside tuples and strings."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _key() -> str:
    return f"histeq-{os.urandom(16).hex()}"


def _identity(value: _Sealed) -> _Sealed:
    return value


def _probe(paths: _Sealed) -> _Sealed:
    return _Sealed((__version__, [path for path in paths.value if not os.path.exists(path)]))


def _run(function: _Sealed, item: _Sealed) -> object:
    limit_threads(1)  # Dask runs a job for each thread
    return attempt(function.value, item.value)
