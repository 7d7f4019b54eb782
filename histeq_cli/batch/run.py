"""Carry out a plan, and yield each output's outcome."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, groupby, islice, takewhile
from typing import Any

from ..curves.windowed import WindowedLook
from ..errors import HisteqError, explain, require
from ..runtime.process import Cleanup
from ..runtime.progress import Progress
from ..tone.windows.notes import notes_on_ranges
from .executors import Executor, Failure, Item, open_executor
from .executors.inline import Inline
from .inputs.discovery import Source, absolute_path, natural_key
from .jobs import Jobs
from .outputs import atomic_files, disk, temporary_files
from .outputs.destination import Destination
from .plan import Plan, make_plan
from .request import Request
from .series import noting_series
from .sidecars.finder import Sidecar
from .task import Outcome, Task

_FRAMES_PER_BLOCK = 1024  # smoothing holds the looks of this many frames at once

Tasks = Iterable[Task]
"""A plan's tasks. They are gone through more than once, so cannot be an iterator."""


@dataclass(eq=False, repr=False)
class Run:
    """How to go through a batch. Its request says what to do to each file."""

    request: Request
    update: bool = False
    dry: bool = False
    fail_fast: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress = lambda _total, _doing: nullcontext(lambda: None)
    on_note: Callable[[str], object] = lambda _: None
    _halted: bool = field(default=False, init=False)

    def plan(self, sources: list[Source], destination: Destination) -> Plan:
        request = self.request
        if sources:
            destination.require_room_for(sources[0].kind)
        if request.is_sequence:
            sources = sorted(
                sources, key=lambda each: (each.kind != "picture", natural_key(each.path))
            )
        sources = sorted(sources, key=lambda each: each.kind == "video")  # see `_results`
        if request.split:
            from .inputs.parts import one_source_for_each_part

            scheduler = None if self.dry else self.scheduler
            sources = one_source_for_each_part(sources, destination, request, self.jobs, scheduler)
        return make_plan(request, sources, destination, self.update)

    def carry_out(self, plan: Plan) -> Generator[Outcome]:
        """Yield the outcomes in order. After a halt, only the files under way are finished."""
        request = plan.request
        if self.dry:
            from .dry_run import foresee_all

            yield from foresee_all(Jobs(request), self._tasks_to_try(plan), self.jobs)
            return
        if plan.destination.kind == "folder":
            atomic_files.make_folder(plan.destination.path)
        inputs_due, output_folders = [], set()
        for task in plan:
            output_folders.add(os.path.dirname(task.outputs[0].path) or ".")
            if task.due:
                inputs_due.append(task.input)
        shared_paths = _paths_that_workers_must_see(plan) if self.scheduler else []

        with (
            Cleanup(partial(temporary_files.sweep, output_folders)),
            open_executor(inputs_due, self.jobs, self.scheduler, shared_paths) as executor,
        ):
            if request.joint and inputs_due:
                request = replace(request, joint_looks=self._find_joint_looks(plan, executor))
            with self.progress(len(plan), "enhancing") as step:
                outcomes = self._outcomes(Jobs(request), self._tasks_to_try(plan), executor)
                for outcome in noting_series(outcomes, request, self.on_note):
                    step()
                    yield outcome

    def _tasks_to_try(self, plan: Plan) -> Tasks:
        """Return the plan, less what `--fail-fast` rules out for a known failure."""
        if not (self.fail_fast and plan.problems):
            return plan
        if self.request.shares_curves:  # every curve would rest on the file that failed
            return [
                task._replace(outputs=[output])
                for task in plan
                for output in task.outputs
                if output.settled and output.settled.failure
            ]
        return plan.up_to_first_failure()

    def _find_joint_looks(self, plan: Plan, executor: Executor) -> list[WindowedLook]:
        from .jobs.joint_looks import pool_counts

        paths = [task.input for task in plan if task.kind != "other" and not task.has_failed]
        pooled = pool_counts(paths, self.request, executor, self.progress)
        plan.mark_failed({path: failure.cause for path, failure in pooled.failures.items()})
        for note in notes_on_ranges(pooled.windows, self.request.settings):
            self.on_note(note)
        return pooled.looks(self.request.settings)

    def _outcomes(self, jobs: Jobs, tasks: Tasks, executor: Executor) -> Iterator[Outcome]:
        """Yield the settled outcomes and those that the workers find, in the plan's order."""
        results = self._results(jobs, tasks, executor)
        for task in tasks:
            result = next(results, None) if task.due else []
            if result is None:  # the run has halted
                return
            for outcome in task.outcomes(result):
                if task.due and outcome.failure and (outcome.failure.fatal or self.fail_fast):
                    self._halted = True
                yield outcome

    def _results(
        self, jobs: Jobs, tasks: Tasks, executor: Executor
    ) -> Iterator[list[Outcome] | Failure]:
        """Yield the result of each task that has anything due."""
        due: Iterable[Task] = (task for task in tasks if task.due)
        if self.request.is_sequence:
            frames = (task for task in self._as_sequence(tasks, executor) if task.due)
            due = chain(frames, (task for task in due if task.kind != "picture"))  # as in the plan

        for is_video, of_one_kind in groupby(due, lambda task: task.kind == "video"):
            # A video is a long job that keeps every core busy, so each has them to itself.
            runner = Inline(self.jobs) if is_video and not self.scheduler else executor
            # An executor runs one map at a time, so studying frames and writing them take turns.
            for block in _in_blocks(of_one_kind) if self.request.is_sequence else [of_one_kind]:
                unhalted = takewhile(lambda _: not self._halted, block)
                cautious = self.fail_fast or is_video
                yield from runner.map(jobs, map(_with_absolute_paths, unhalted), cautious)
                if self._halted:
                    return

    def _as_sequence(self, tasks: Tasks, executor: Executor) -> Iterator[Task]:
        """Yield each picture with what it takes from its neighbours, even those to be skipped.

        A file that cannot be read gives them nothing, and fails by name when its turn comes.
        """
        from .sequence import Step, with_neighbours

        def study(function: Callable[[Step], Any], steps: Iterable[Step]) -> Iterator[Any]:
            for block in _in_blocks(steps):
                sent = (Step(_with_absolute_paths(step.task)) for step in block)
                for step, found in zip(block, list(executor.map(function, sent)), strict=True):
                    yield step, None if isinstance(found, Failure) else found

        steps = (Step(task) for task in tasks if task.kind == "picture" and not task.has_failed)
        has_told_range = False
        for task, _ in with_neighbours(steps, self.request, study):
            notes = notes_on_ranges((each.window for each in task.looks), self.request.settings)
            if notes and not has_told_range:
                has_told_range = True
                self.on_note(f"{task.input} and those like it: {notes[0]}")
            yield task


def enhance_one(request: Request, path: str, destination: Destination) -> Outcome:
    """Enhance one file in this thread, and raise an error if it fails."""
    require(destination.kind != "stdout", "name a file or a folder to write to")
    (task,) = Run(request).plan([Source.named(path)], destination)
    try:
        (outcome,) = task.outcomes(Jobs(request)(task) if task.due else ())
    except (HisteqError, OSError) as error:
        raise HisteqError(f"{path}: {explain(error)}") from error
    if outcome.failure:
        raise HisteqError(f"{path}: {outcome.failure.cause}")
    return outcome


def _with_absolute_paths(task: Task) -> Task:
    """Return the task with paths that mean the same in a worker's working directory."""

    def absolute(sidecars: Iterable[Sidecar]) -> list[Sidecar]:
        return [each._replace(path=absolute_path(each.path)) for each in sidecars]

    outputs = [
        each._replace(path=absolute_path(each.path), old_sidecars=absolute(each.old_sidecars))
        for each in task.outputs
    ]
    return task._replace(
        input=absolute_path(task.input), outputs=outputs, sidecars=absolute(task.sidecars)
    )


def _in_blocks(items: Iterable[Item]) -> Iterator[list[Item]]:
    remaining = iter(items)
    while block := list(islice(remaining, _FRAMES_PER_BLOCK)):
        yield block


def _paths_that_workers_must_see(plan: Plan) -> list[str]:
    """Return the first input, and the nearest folder of its output that exists."""
    for task in plan:
        for output in task.due:
            folder = disk.nearest_existing_folder(os.path.dirname(absolute_path(output.path)))
            return [absolute_path(task.input), folder]
    return []
