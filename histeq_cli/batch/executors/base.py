"""Define the executors' interface, and catch the errors of jobs in one place."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Protocol, TypeVar

from ...errors import explain
from ..outputs.changes import TargetError

Item = TypeVar("Item")
Returned = TypeVar("Returned")


class Failure(NamedTuple):
    """What takes the place of the result of a job that went wrong."""

    cause: str
    in_output_folder: bool = False  # the folder is at fault, so many files fail alike
    fatal: bool = False  # whether the rest of the batch is bound to fail too


KILLED = Failure("its worker was killed each time, perhaps for lack of memory; try fewer --jobs")


class Executor(Protocol):
    """A runner of jobs that reports the failure of one without stopping the others."""

    def map(
        self,
        function: Callable[[Item], Returned],
        items: Iterable[Item],
        one_at_a_time: bool = False,
    ) -> Iterator[Returned | Failure]:
        """Yield the function's result for each item, or a ``Failure``, in the items' order.

        Only a limited number of items are started ahead of the results that have been consumed.
        With ``one_at_a_time`` the limit is one for each worker, so that the caller can stop soon.
        """

    def close(self) -> None:
        """Stop all work at once, even in the middle of a job."""


def attempt(function: Callable[[Item], Returned], item: Item) -> Returned | Failure:
    """Return the function's result for an item, or a ``Failure`` if it raises an exception."""
    try:
        return function(item)
    except BrokenPipeError:
        raise  # whoever reads stdout has gone, which is no fault of the item's
    except Exception as error:
        return as_failure(error)


def as_failure(error: Exception) -> Failure:
    if isinstance(error, TargetError):
        return Failure(str(error), in_output_folder=True, fatal=error.fatal)
    return Failure(explain(error))
