"""Take a batch through its five steps."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, groupby, takewhile
from typing import IO

from ..errors import HisteqError, explain, require
from ..runtime.process import Cleanup, uninterrupted
from ..runtime.progress import Progress
from ..tone.windows.notes import notes_on_ranges
from .commit import commit
from .executors import Executor, Failure, open_executor
from .executors.batches import in_blocks
from .executors.inline import Inline
from .handlers.choice import Handlers
from .inputs.source import Source
from .outputs import changes, temporary_files
from .outputs.temporary_files import Owner
from .plan.destination import Destination
from .plan.planner import Plan, make_plan
from .request import Request
from .result import Result
from .task import Task


@dataclass(eq=False, repr=False)
class Batch:
    """How to go through some inputs. Its request says what to do to each."""

    request: Request
    update: bool = False
    dry: bool = False
    fail_fast: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    stdout: IO[bytes] | None = None  # where an output goes that is a pipe
    progress: Progress = lambda _total, _doing: nullcontext(lambda: None)
    on_note: Callable[[str], object] = lambda _: None
    _has_halted: bool = field(default=False, init=False)

    def run(
        self, sources: list[Source], destination: Destination, report: Callable[[Result], object]
    ) -> int:
        """Hand ``report`` each output's result in order, and return how many were not tried."""
        plan = self.plan(sources, destination)
        untried = len(plan)
        with self._workers_for(plan) as (executor, handlers):
            handlers, pending = self._measure(plan, executor, handlers)
            with self.progress(len(plan), "enhancing") as count_one:
                for produced in self._produce(plan, pending, executor, handlers):
                    with uninterrupted():  # a picture, its sidecars and the count go together
                        result = commit(produced, plan.request.policy, self.dry)
                        count_one()
                    if produced.changes:
                        self._halt_if_called_for(result)
                    report(result)
                    untried -= 1
        return untried

    def plan(self, sources: list[Source], destination: Destination) -> Plan:
        return make_plan(self.request, sources, destination, self.update, self.jobs, self._cluster)

    @property
    def _cluster(self) -> str | None:
        """Return the scheduler to send work to. A dry run sends none."""
        return None if self.dry else self.scheduler

    @contextmanager
    def _workers_for(self, plan: Plan) -> Iterator[tuple[Executor, Handlers]]:
        """Yield who does the work. Afterwards, remove whatever has not been committed."""
        owner, scheduler = Owner.this_process(), self._cluster
        if plan.destination.kind == "folder" and not self.dry:
            changes.make_folder(plan.destination.path)
        shared_paths = plan.paths_that_workers_must_see() if scheduler else []
        if shared_paths:
            with suppress(OSError):  # then its outputs cannot be written either, and will say so
                owner = owner.with_lease_in(shared_paths[-1])
        with (
            Cleanup(partial(temporary_files.sweep, [] if self.dry else plan.folders, owner)),
            open_executor(plan.pending_inputs, self.jobs, scheduler, shared_paths) as executor,
        ):
            yield executor, Handlers(plan.request, owner, self.stdout)

    def _measure(
        self, plan: Plan, executor: Executor, handlers: Handlers
    ) -> tuple[Handlers, Iterable[Task]]:
        """Find any looks that inputs share. Return the handlers and the pending tasks, with those.

        A sequence is measured a block ahead of the tasks that are taken, so that memory stays
        small. The frames within one pipe or video are measured by its handler, as they arrive.
        """
        request = plan.request
        is_needed = bool(plan.pending_inputs) and not (self.dry or plan.is_piped)
        if is_needed and request.joint:
            from .measure.joint import pool_counts

            inputs = {t.input: t.kind for t in plan if t.kind.has_tones and not t.has_failed}
            pooled = pool_counts(inputs, handlers, executor, self.progress)
            plan.mark_failed({path: failure.cause for path, failure in pooled.failures.items()})
            for note in notes_on_ranges(pooled.windows, request.settings):
                self.on_note(note)
            request = replace(request, joint_looks=pooled.looks(request.settings))

        tasks: Iterable[Task] = self._tasks_to_try(plan)
        if is_needed and request.is_sequence:
            from .measure.sequence import measure_files

            # Those that are up to date count as neighbours too. In the plan, frames come first.
            frames = (task for task in tasks if task.kind.is_still and not task.has_failed)
            others = (task for task in tasks if not task.kind.is_still)
            tasks = chain(measure_files(frames, request, executor, self.on_note), others)
        return replace(handlers, request=request), (task for task in tasks if task.pending)

    def _produce(
        self, plan: Plan, pending: Iterable[Task], executor: Executor, handlers: Handlers
    ) -> Iterator[Result]:
        """Yield the results that the plan knows and those that workers find, in order.

        ``pending`` holds the plan's pending tasks in the plan's order, so the two keep in step.
        """
        if self.dry:
            found = self._map(handlers.check, pending, executor)
        else:
            found = self._map(handlers.produce, map(Task.for_worker, pending), executor)
        for task in self._tasks_to_try(plan):
            of_pending = next(found, None) if task.pending else []
            if of_pending is None:  # the run has halted
                return
            for result in task.results(of_pending):
                if task.pending:
                    self._halt_if_called_for(result)
                yield result

    def _map(
        self, handle: Callable[[Task], list[Result]], tasks: Iterable[Task], executor: Executor
    ) -> Iterator[list[Result] | Failure]:
        """Hand out the tasks. After a halt, only those that are under way are finished."""
        for runs_alone, alike in groupby(tasks, lambda task: task.kind.runs_alone):
            runner = Inline(self.jobs) if runs_alone and not self.scheduler else executor
            # An executor runs one map at a time, so measuring frames and writing them take turns.
            for block in in_blocks(alike) if self.request.is_sequence else [alike]:
                sent = takewhile(lambda _: not self._has_halted, block)
                yield from runner.map(handle, sent, one_at_a_time=self.fail_fast or runs_alone)
                if self._has_halted:
                    return

    def _halt_if_called_for(self, result: Result) -> None:
        if result.failure and (result.failure.fatal or self.fail_fast):
            self._has_halted = True

    def _tasks_to_try(self, plan: Plan) -> Iterable[Task]:
        """Return the plan, less what `--fail-fast` rules out for a known failure."""
        if not (self.fail_fast and plan.problems):
            return plan
        if self.request.shares_curves:  # every curve would rest on the file that failed
            return plan.only_failures()
        return plan.up_to_first_failure()


def enhance_one(request: Request, path: str, destination: Destination) -> Result:
    """Take one file through the steps in this thread, and raise an error if it fails."""
    require(destination.kind != "stdout", "name a file or a folder to write to")
    (task,) = Batch(request).plan([Source.named(path)], destination)
    try:
        (produced,) = task.results(Handlers(request).produce(task) if task.pending else ())
        result = commit(produced, request.policy)
    except (HisteqError, OSError) as error:
        raise HisteqError(f"{path}: {explain(error)}") from error
    if result.failure:
        raise HisteqError(f"{path}: {result.failure.cause}")
    return result
