"""What every executor promises, and the one boundary at which a job's errors are caught."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Protocol, TypeVar

from ...errors import explain
from ..atomic import TargetError

Item = TypeVar("Item")
Result = TypeVar("Result")


class Failure(NamedTuple):
    cause: str
    of_target: bool = False  # many files may fail with this same cause
    fatal: bool = False


KILLED = Failure("its worker was killed each time, perhaps for lack of memory; try fewer --jobs")


class Executor(Protocol):
    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], cautious: bool = False
    ) -> Iterator[Result | Failure]:
        """Results in order. Few items are taken ahead, and only one a worker if cautious."""

    def close(self) -> None:
        """Stop at once, even in mid-job."""


def attempt(function: Callable[[Item], Result], item: Item) -> Result | Failure:
    try:
        return function(item)
    except TargetError as error:
        return Failure(str(error), of_target=True, fatal=error.fatal)
    except Exception as error:
        return Failure(explain(error))
