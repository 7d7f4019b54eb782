"""Foresee what a run would do, with the backups that it would make, and write nothing."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache, partial

from ..errors import HisteqError
from ..formats.picture import Picture
from .executors import open_executor
from .outputs.backups import next_name
from .outputs.disk import has_content
from .records.backup_policy import Origin
from .request import Request
from .task import Outcome, Task

_PLANNED = Outcome("planned")


def foresee_all(request: Request, tasks: Iterable[Task], jobs: int | None) -> Iterator[Outcome]:
    """Yield the tasks' outcomes. Workers read only the inputs whose outputs exist already."""
    replacing = [task for task in tasks if any(os.path.exists(each.path) for each in task.due)]
    inputs = dict.fromkeys(task.input for task in replacing)
    with open_executor(list(inputs), jobs) as executor:
        results = executor.map(partial(foresee, request), replacing)
        for task in tasks:
            is_replacing = task.input in inputs and task.due
            yield from task.outcomes(next(results) if is_replacing else [_PLANNED] * len(task.due))


def foresee(request: Request, task: Task) -> list[Outcome]:
    read = cache(partial(request.read, task.input, task.sidecars))  # once for all the outputs
    return [
        _PLANNED._replace(backup_suffix=next_name(path).removeprefix(path))
        if path != "-" and has_content(path) and _would_back_up(request, task.input, path, read)
        else _PLANNED
        for path in (output.path for output in task.due)
    ]


def _would_back_up(request: Request, source: str, path: str, read: Callable[[], Picture]) -> bool:
    policy = request.policy
    # A pipe must be left unread, so its content cannot be compared.
    if policy.existing != "protect" or not os.path.isfile(source):
        return policy.backs_up_picture(path, Origin(None))
    with suppress(HisteqError, OSError):
        picture = read()
        loses_content = picture.loses_content and not request.encode_options.strip
        return policy.backs_up_picture(path, Origin.of(picture), loses_content)
    return False  # it cannot be read, so it will replace nothing
