"""Carries out a plan, and yields each file's outcome."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice, takewhile

from ..curves.smoothing import OwnCurves, smooth
from ..curves.windowed import WindowedCurve
from ..errors import HisteqError, explain, require
from ..runtime.process import Cleanup
from ..tone.enhance import find_own_curves
from ..tone.windows.notes import notes_on_ranges
from .executors import Executor, Failure, Item, open_executor
from .inputs import parts
from .inputs.discovery import Source, absolute_path, natural_key
from .jobs.job import Job
from .jobs.joint_curves import Progress, pool_counts
from .outputs import atomic_files, disk, temporary_files
from .outputs.destination import Destination
from .plan import Plan, make_plan
from .request import Request
from .series import noting_series
from .task import Outcome, Task

_FRAMES_PER_BLOCK = 1024  # smoothing holds the curves of this many frames at once

Entries = Iterable[Task | Outcome]
"""These are a plan's entries. They are gone through more than once, so cannot be an iterator."""


@dataclass
class Run:
    """A run says how to go through a batch. Its job says what to do to each file."""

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
        if self.job.request.smooth:
            sources = sorted(sources, key=lambda source: natural_key(source.path))
        if self.job.request.split:
            scheduler = None if self.dry else self.scheduler
            sources = parts.one_source_for_each_part(
                sources, destination, self.job, self.jobs, scheduler
            )
        return make_plan(sources, destination, self.job, self.update)

    def carry_out(self, plan: Plan) -> Generator[Outcome]:
        """Yield the outcomes in order. After a halt, only the files under way are finished."""
        if self.dry:
            yield from self._foresee(self._entries_to_try(plan))
            return
        if plan.destination.kind == "folder":
            atomic_files.make_folder(plan.destination.path)
        inputs_due, output_folders = list[str](), set()
        for entry in plan:
            output_folders.add(os.path.dirname(entry.output) or ".")
            if isinstance(entry, Task) and inputs_due[-1:] != [entry.input]:
                inputs_due.append(entry.input)
        shared_paths = _paths_that_workers_must_see(plan) if self.scheduler else []

        with (
            Cleanup(partial(temporary_files.sweep, output_folders)),
            open_executor(inputs_due, self.jobs, self.scheduler, shared_paths) as executor,
        ):
            job = replace(self.job, selection_digest=plan.selection_digest)
            if job.request.joint and inputs_due:
                job = replace(job, curves_for_all_files=self._find_joint_curves(plan, executor))
            with self.progress(len(plan), "enhancing") as step:
                outcomes = self._outcomes(job, self._entries_to_try(plan), executor)
                for outcome in noting_series(outcomes, job.request, self.on_note):
                    step()
                    yield outcome

    def _entries_to_try(self, plan: Plan) -> Entries:
        """Return the plan, less what `--fail-fast` rules out for a known failure."""
        if not (self.fail_fast and plan.problems):
            return plan
        if self.job.request.shares_curves:  # every curve would rest on the file that failed
            return [entry for entry in plan if _has_failed(entry)]
        return plan.up_to_first_failure()

    def _foresee(self, entries: Entries) -> Iterator[Outcome]:
        """Yield the outcomes of a dry run. An input is read only if its output exists already."""
        replacing = [
            entry for entry in entries if isinstance(entry, Task) and os.path.exists(entry.output)
        ]
        inputs = dict.fromkeys(task.input for task in replacing)
        existing = {task.output for task in replacing}
        with open_executor(list(inputs), self.jobs) as executor:

            def foresee(tasks: Entries) -> Iterator[Outcome | Failure]:
                return executor.map(self.job.foresee, (t for t in tasks if isinstance(t, Task)))

            results = self._input_by_input(foresee, replacing)
            for entry in entries:
                if isinstance(entry, Outcome):
                    yield entry
                elif entry.output in existing:
                    yield entry.outcome_from(next(results))
                else:
                    yield Outcome(entry.input, entry.output, "planned")

    def _input_by_input(
        self, work: Callable[[Entries], Iterator[Outcome | Failure]], entries: Entries
    ) -> Iterator[Outcome | Failure]:
        """Return each task's result, having given the work all the parts of an input at once."""
        if not self.job.request.split:
            return work(entries)
        gathered = parts.one_entry_for_each_input(entries)
        return parts.one_result_for_each_part(gathered, work(gathered))

    def _find_joint_curves(self, plan: Plan, executor: Executor) -> list[WindowedCurve]:
        request = self.job.request
        paths = list(dict.fromkeys(entry.input for entry in plan if not _has_failed(entry)))
        pooled = pool_counts(paths, request, executor, self.progress)
        plan.mark_failed({path: failure.cause for path, failure in pooled.failures.items()})
        for note in notes_on_ranges(pooled.windows, request.settings):
            self.on_note(note)
        return pooled.curves(request.settings)

    def _outcomes(self, job: Job, entries: Entries, executor: Executor) -> Iterator[Outcome]:
        """Yield the known outcomes and those that the workers find, in the plan's order."""
        results = self._input_by_input(partial(self._results, job, executor=executor), entries)
        for entry in entries:
            if isinstance(entry, Outcome):
                yield entry
                continue
            result = next(results, None)
            if result is None:  # the run has halted
                return
            if isinstance(result, Failure) and (result.fatal or self.fail_fast):
                self._halted = True
            yield entry.outcome_from(result)

    def _results(
        self, job: Job, entries: Entries, executor: Executor
    ) -> Iterator[Outcome | Failure]:
        blocks: Iterable[Iterable[Task]]
        if (span := job.request.smooth or 1) > 1:
            # An executor runs one map at a time, so finding curves and applying them take turns.
            smoothed = smooth(self._with_own_curves(entries, executor), span)
            blocks = _in_blocks(
                entry._replace(curves=curves)
                for entry, curves in smoothed
                if isinstance(entry, Task)
            )
        else:
            blocks = [(entry for entry in entries if isinstance(entry, Task))]
        for block in blocks:
            tasks = map(_with_absolute_paths, takewhile(lambda _: not self._halted, block))
            yield from executor.map(job, tasks, cautious=self.fail_fast)
            if self._halted:
                return

    def _with_own_curves(
        self, entries: Entries, executor: Executor
    ) -> Iterator[tuple[Task | Outcome, OwnCurves]]:
        """Yield each frame with the curves that it would get alone, even if it is to be skipped.

        A file that cannot be read gets none, and fails again, by name, when its turn comes.
        """
        request, has_told_range = self.job.request, False
        curves_of = partial(_curves_of_file, request)
        for block in _in_blocks(entry for entry in entries if not _has_failed(entry)):
            results = list(executor.map(curves_of, (absolute_path(each.input) for each in block)))
            for entry, result in zip(block, results, strict=True):
                own = OwnCurves([]) if isinstance(result, Failure) else result
                notes = notes_on_ranges((each.window for each in own.curves), request.settings)
                if notes and not has_told_range:
                    has_told_range = True
                    self.on_note(f"{entry.input} and those like it: {notes[0]}")
                yield entry, own


def enhance_one(job: Job, path: str, destination: Destination) -> Outcome:
    """Enhance one file in this thread, and raise an error if it fails."""
    require(destination.kind != "stdout", "name a file or a folder to write to")
    (entry,) = Run(job).plan([Source.named(path)], destination)
    try:
        if isinstance(entry, Task):
            return job(entry)
        if entry.failure:
            raise HisteqError(entry.failure.cause)
        return entry
    except (HisteqError, OSError) as error:
        raise HisteqError(f"{path}: {explain(error)}") from error


def _has_failed(entry: Task | Outcome) -> bool:
    return isinstance(entry, Outcome) and entry.failure is not None


def _curves_of_file(request: Request, path: str) -> OwnCurves:
    return find_own_curves(request.read(path).pages, request.settings)


def _with_absolute_paths(task: Task) -> Task:
    """Return the task with paths that mean the same in a worker's working directory."""
    return task._replace(
        input=absolute_path(task.input),
        output=absolute_path(task.output),
        sidecars=[each._replace(path=absolute_path(each.path)) for each in task.sidecars],
        old_sidecars=[each._replace(path=absolute_path(each.path)) for each in task.old_sidecars],
        parts=[_with_absolute_paths(each) for each in task.parts],
    )


def _in_blocks(items: Iterable[Item]) -> Iterator[list[Item]]:
    remaining = iter(items)
    while block := list(islice(remaining, _FRAMES_PER_BLOCK)):
        yield block


def _paths_that_workers_must_see(plan: Plan) -> list[str]:
    """Return the first input, and the nearest folder of its output that exists."""
    for task in plan.tasks():
        folder = disk.nearest_existing_folder(os.path.dirname(absolute_path(task.output)))
        return [absolute_path(task.input), folder]
    return []
