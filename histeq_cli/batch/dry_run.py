"""Foresee what a run would do, with the backups that it would make, and write nothing."""

import os
from collections.abc import Iterable, Iterator
from functools import partial

from .executors import open_executor
from .jobs import Jobs
from .sidecars.selection import has_sidecar_in_the_way
from .task import PIPE, Outcome, Task


def foresee_all(jobs: Jobs, tasks: Iterable[Task], workers: int | None) -> Iterator[Outcome]:
    """Yield the tasks' outcomes. Workers read only the inputs that have something in their way."""
    obstructed = {task.input: task for task in tasks if _is_obstructed(task)}
    with open_executor(list(obstructed), workers) as executor:
        results = executor.map(partial(foresee, jobs), obstructed.values())
        for task in tasks:
            is_asked = task.input in obstructed and task.due
            yield from task.outcomes(next(results) if is_asked else _planned(task))


def foresee(jobs: Jobs, task: Task) -> list[Outcome]:
    return jobs.for_task(task).foresee(task) if _is_obstructed(task) else _planned(task)


def _is_obstructed(task: Task) -> bool:
    return any(
        output.path != PIPE
        and (os.path.exists(output.path) or has_sidecar_in_the_way(task, output))
        for output in task.due
    )


def _planned(task: Task) -> list[Outcome]:
    return [Outcome("planned")] * len(task.due)
