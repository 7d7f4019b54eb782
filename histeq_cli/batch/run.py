"""Carries out a plan, and yields each file's task as it ends."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice, takewhile

from ..curves.smoothing import smooth
from ..curves.windowed import WindowedCurves
from ..errors import HisteqError, explain, require
from ..runtime.process import Cleanup
from ..tone.notes import range_notes
from . import atomic
from .destination import Destination
from .discovery import Source, absolute_path, natural_key
from .executors import Executor, Failure, Item, open_executor
from .job import Job
from .plan import Plan, make_plan
from .survey import Progress, own_mappings, survey
from .task import Task

_BLOCK = 1024  # how many frames' curves are held at once when smoothing


@dataclass
class Run:
    job: Job
    update: bool = False
    dry: bool = False
    fail_fast: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress = lambda _total, _doing: nullcontext(lambda: None)
    on_note: Callable[[str], object] = lambda _: None
    _halted: bool = field(default=False, init=False)

    def plan(self, sources: list[Source], destination: Destination) -> Plan:
        if self.job.settings.smooth:
            sources = sorted(sources, key=lambda source: natural_key(source.path))
        return make_plan(sources, destination, self.job, self.update)

    def carry_out(self, plan: Plan) -> Generator[Task]:
        """In order. After a halt, files under way finish, and the rest are not yielded."""
        if self.dry:
            yield from self._foreseen(self._scope(plan))
            return
        if plan.destination.kind == "folder":
            atomic.make_folder(plan.destination.path)
        due, folders = [], set()
        for task in plan:
            due += [task.input] * (task.status == "planned")
            folders.add(os.path.dirname(task.output) or ".")
        shared = _must_be_shared(plan) if self.scheduler else []
        with (
            Cleanup(partial(atomic.sweep, folders)),
            open_executor(due, self.jobs, self.scheduler, shared) as executor,
        ):
            job = self._joint_job(plan, executor) if self.job.settings.joint and due else self.job
            job = replace(job, selection=plan.selection)
            with self.progress(len(plan), "enhancing") as step:
                for task in self._ended(job, self._scope(plan), executor):
                    step()
                    yield task

    def _foreseen(self, tasks: Iterable[Task]) -> Iterator[Task]:
        """Yield each task with the backup that it would make, which may take reading its input."""

        def replaces(task: Task) -> bool:
            return task.status == "planned" and os.path.exists(task.output)

        replacing = list(filter(replaces, tasks))
        with open_executor([task.input for task in replacing], self.jobs) as executor:
            results = executor.map(self.job.foresee, replacing)
            inputs = {task.input for task in replacing}
            for task in tasks:
                yield task.ended(next(results)) if task.input in inputs else task

    def _ended(self, job: Job, tasks: Iterable[Task], executor: Executor) -> Iterator[Task]:
        results = self._results(job, tasks, executor)
        for task in tasks:
            if task.status == "planned":
                if (result := next(results, None)) is None:
                    return
                task = task.ended(result)
                self._halted |= bool(task.failure and (task.failure.fatal or self.fail_fast))
            yield task

    def _scope(self, plan: Plan) -> Iterable[Task]:
        """The tasks to go through. To fail fast, none may follow a known failure, or rest on it."""
        if not (self.fail_fast and plan.problems):
            return plan
        if self.job.settings.shares_curves:
            return [task for task in plan if task.failure]
        return plan.up_to_first_failure()

    def _joint_job(self, plan: Plan, executor: Executor) -> Job:
        settings, paths = self.job.settings, [task.input for task in plan if not task.failure]
        found = survey(paths, settings, executor, self.progress)
        plan.fail({path: failure.cause for path, failure in found.failures.items()})
        for note in range_notes((count.window for count in found.counts), settings):
            self.on_note(note)
        return replace(self.job, settings=settings.using(found.mappings(settings)))

    def _results(
        self, job: Job, tasks: Iterable[Task], executor: Executor
    ) -> Iterator[Task | Failure]:
        blocks: Iterable[Iterable[Task]] = [tasks]
        if (span := job.settings.smooth or 1) > 1:
            # An executor runs one map at a time, so finding curves and applying them take turns.
            steadied = smooth(self._own_curves(tasks, executor), span)
            blocks = _in_blocks(task._replace(mappings=mappings) for task, mappings in steadied)
        for block in blocks:
            due = (
                _anchored(task)
                for task in takewhile(lambda _: not self._halted, block)
                if task.status == "planned"
            )
            yield from executor.map(job, due, cautious=self.fail_fast)
            if self._halted:
                return

    def _own_curves(
        self, tasks: Iterable[Task], executor: Executor
    ) -> Iterator[tuple[Task, WindowedCurves]]:
        """A file that cannot be read has none, and fails again, by name, when its turn comes."""
        curves_of, told = partial(own_mappings, self.job.settings), False
        for block in _in_blocks(task for task in tasks if not task.failure):
            found = list(executor.map(curves_of, (absolute_path(task.input) for task in block)))
            for task, result in zip(block, found, strict=True):
                mappings = [] if isinstance(result, Failure) else result
                notes = range_notes((each.window for each in mappings), self.job.settings)
                if notes and not told:
                    told = True
                    self.on_note(f"{task.input} and those like it: {notes[0]}")
                yield task, mappings


def enhance_one(job: Job, path: str, destination: Destination) -> Task:
    """In this thread, and a failure is raised."""
    require(destination.kind != "stdout", "name a file or a folder to write to")
    (task,) = Run(job).plan([Source.named(path)], destination)
    try:
        if task.failure:
            raise HisteqError(task.failure.cause)
        return task if task.status == "skipped" else job(task)
    except (HisteqError, OSError) as error:
        raise HisteqError(f"{path}: {explain(error)}") from error


def _anchored(task: Task) -> Task:
    """Return the task with paths that mean the same in a worker's working directory."""
    sidecars, old_sidecars = (
        [each._replace(path=absolute_path(each.path)) for each in listed]
        for listed in (task.sidecars, task.old_sidecars)
    )
    return task._replace(
        input=absolute_path(task.input),
        output=absolute_path(task.output),
        sidecars=sidecars,
        old_sidecars=old_sidecars,
    )


def _in_blocks(items: Iterable[Item]) -> Iterator[list[Item]]:
    remaining = iter(items)
    return iter(lambda: list(islice(remaining, _BLOCK)), [])


def _must_be_shared(tasks: Plan) -> list[str]:
    """An input, and the nearest folder of its output that exists."""
    for task in tasks:
        if task.status == "planned":
            folder = atomic.nearest_existing_folder(os.path.dirname(absolute_path(task.output)))
            return [absolute_path(task.input), folder]
    return []
