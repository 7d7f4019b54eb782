"""Carries out a plan, and yields one record for each file."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, takewhile
from typing import TypeVar

from ..tone.enhancement import window_notes
from ..tone.options import Mappings
from ..tone.smoothing import smooth
from . import atomic
from .discovery import anchored
from .executors import Executor, Failure, Workforce
from .job import EnhanceJob, Order, Outcome
from .plan import Plan, Task
from .survey import CurveJob, pool_histograms

Item = TypeVar("Item")
_BLOCK = 1024  # how many frames' curves are held at once when smoothing


@dataclass
class Record:
    input: str
    output: str
    outcome: Outcome
    failure: Failure | None = None

    @classmethod
    def of(cls, task: Task, result: Outcome | Failure) -> "Record":
        if isinstance(result, Failure):
            return cls(task.input, task.output, Outcome("failed"), result)
        return cls(task.input, task.output, result)

    @classmethod
    def as_planned(cls, task: Task) -> "Record":
        if task.state == "failed":
            return cls.of(task, Failure(task.problem))
        return cls.of(task, Outcome("planned" if task.state == "due" else "skipped"))


@dataclass
class Run:
    job: EnhanceJob
    workforce: Workforce
    joint: bool = False
    span: int = 1  # of the smoothing
    fail_fast: bool = False
    on_survey: Callable[[], object] = lambda: None
    on_note: Callable[[str], object] = lambda _: None
    _halted: bool = field(default=False, init=False)

    def records(self, plan: Plan) -> Generator[Record]:
        """In order. After a halt, files under way finish, and the rest have no record."""
        due, folders = 0, set()
        for task in plan:
            due += task.state == "due"
            folders.add(os.path.dirname(task.output) or ".")
        shared = _must_be_shared(plan) if self.workforce.scheduler else []
        try:
            with self.workforce.open(due, shared) as executor:
                job = self._joint_job(plan, executor) if self.joint and due else self.job
                tasks = self.scope(plan)
                results = self._results(job, tasks, executor)
                for task in tasks:
                    if task.state != "due":
                        yield Record.as_planned(task)
                    elif (result := next(results, None)) is not None:
                        failed = isinstance(result, Failure) and (result.fatal or self.fail_fast)
                        self._halted = self._halted or failed
                        yield Record.of(task, result)
                    else:
                        return
        finally:
            for folder in folders:
                atomic.sweep(folder)

    def scope(self, plan: Plan) -> Iterable[Task]:
        """The tasks to go through. To fail fast, none may follow a known failure, or rest on it."""
        if not (self.fail_fast and plan.problems):
            return plan
        if self.joint or self.span > 1:
            return [task for task in plan if task.state == "failed"]
        return plan.up_to_first_failure()

    def _joint_job(self, plan: Plan, executor: Executor) -> EnhanceJob:
        reader, paths = self.job.reader, [task.input for task in plan if task.state != "failed"]
        pooled = pool_histograms(paths, reader, executor, self.on_survey)
        plan.fail({path: failure.cause for path, failure in pooled.failures.items()})
        for note in window_notes([count.window for count in pooled.counts], reader.viewing):
            self.on_note(note)
        return replace(self.job, mappings=pooled.mappings(self.job.recipe))

    def _results(
        self, job: EnhanceJob, tasks: Iterable[Task], executor: Executor
    ) -> Iterator[Outcome | Failure]:
        def carry_out(work: Iterable[tuple[Task, Mappings | None]]) -> Iterator[Outcome | Failure]:
            orders = (
                Order(anchored(task.input), anchored(task.output), task.inode, mappings)
                for task, mappings in takewhile(lambda _: not self._halted, work)
                if task.state == "due"
            )
            return executor.map(job, orders, cautious=self.fail_fast)

        if self.span == 1:
            yield from carry_out((task, None) for task in tasks)
            return
        # An executor runs one map at a time, so finding curves and applying them take turns.
        readable = (task for task in tasks if task.state != "failed")
        for block in _in_blocks(smooth(self._own_curves(readable, executor), self.span)):
            yield from carry_out(block)
            if self._halted:
                return

    def _own_curves(
        self, tasks: Iterable[Task], executor: Executor
    ) -> Iterator[tuple[Task, Mappings]]:
        """A file that cannot be read has none, and fails again, by name, when its turn comes."""
        job, told = CurveJob(self.job.reader, self.job.recipe), False
        for block in _in_blocks(tasks):
            found = list(executor.map(job, (anchored(task.input) for task in block)))
            for task, result in zip(block, found, strict=True):
                mappings = [] if isinstance(result, Failure) else result
                notes = window_notes([each.window for each in mappings], job.reader.viewing)
                if notes and not told:
                    told = True
                    self.on_note(f"{task.input} and those like it: {notes[0]}")
                yield task, mappings


def _in_blocks(items: Iterable[Item]) -> Iterator[list[Item]]:
    remaining = iter(items)
    return iter(lambda: list(islice(remaining, _BLOCK)), [])


def _must_be_shared(tasks: Plan) -> list[str]:
    """An input, and the nearest folder of its output that exists."""
    for task in tasks:
        if task.state == "due":
            folder = os.path.dirname(anchored(task.output))
            while not os.path.isdir(folder):
                folder = os.path.dirname(folder)
            return [anchored(task.input), folder]
    return []
