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

    def records(self, tasks: Plan) -> Generator[Record]:
        """In order. After a halt, files under way finish, and the rest have no record."""
        if self.fail_fast:  # nothing after a failure that is already known may start
            tasks = tasks.up_to_first_failure()
        due, folders = 0, set()
        for task in tasks:
            due += task.state == "due"
            folders.add(os.path.dirname(task.output) or ".")
        try:
            with self.workforce.open(
                due, _must_be_shared(tasks) if self.workforce.scheduler else ()
            ) as executor:
                results = self._results(tasks, executor)
                for task in tasks:
                    if task.state != "due":
                        yield Record.as_planned(task)
                    elif (result := next(results, None)) is None:
                        return
                    else:
                        self._halted |= isinstance(result, Failure) and (
                            result.fatal or self.fail_fast
                        )
                        yield Record.of(task, result)
        finally:
            for folder in folders:
                atomic.sweep(folder)

    def _results(self, tasks: Plan, executor: Executor) -> Iterator[Outcome | Failure]:
        job = self.job
        readable = (task for task in tasks if task.state != "failed")
        if self.joint:
            paths = [task.input for task in readable]
            pooled = pool_histograms(paths, job.reader, executor, self.on_survey)
            job = replace(job, mappings=pooled.mappings(job.recipe))
            for note in window_notes([count.window for count in pooled.counts], job.reader.viewing):
                self.on_note(note)
        blocks: Iterable[Iterable[tuple[Task, Mappings | None]]] = [
            ((task, None) for task in tasks)
        ]
        if self.span > 1:
            blocks = _in_blocks(smooth(self._own_curves(readable, executor), self.span))
        for block in blocks:
            orders = (
                Order(anchored(task.input), anchored(task.output), task.inode, mappings)
                for task, mappings in takewhile(lambda _: not self._halted, block)
                if task.state == "due"
            )
            yield from executor.map(job, orders, cautious=self.fail_fast)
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
