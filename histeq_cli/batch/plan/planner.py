"""Decide where each input goes, and which need no work, before anything is written."""

import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...errors import UsageError, explain
from ...image.levels import Array
from ...runtime.text import folded
from ..executors import Failure
from ..handlers.choice import Handlers
from ..inputs.paths import absolute_path, natural_key
from ..inputs.source import PIPE, Source
from ..outputs.disk import inode_of, nearest_existing_folder
from ..outputs.replacement import reason_not_to_replace
from ..request import Request
from ..result import Result
from ..sidecars.finder import Sidecar, SidecarFinder
from ..task import Output, Task
from .clashes import Names
from .destination import Destination
from .update import UpdateCheck, digest_of_selection, takes_a_record

# A file's identity, whatever its name. Arrays of these keep a plan for a million files small.
_FILE_ID = np.dtype([("device", np.uint64), ("inode", np.uint64)])
_SKIPPED = Result("skipped")
_NO_RECORD = "its format has no place for a record, so --update cannot tell whether it is done"


@dataclass(eq=False, repr=False)
class Plan:
    """The tasks of a run. Each is made on demand, so a huge batch costs little beyond its paths."""

    request: Request
    sources: list[Source]  # one for each output, so under `--split` an input is repeated
    destination: Destination
    inodes: Array
    skipped: Array
    problems: dict[int, str] = field(default_factory=dict)  # by the source's index
    folders: set[str] = field(default_factory=set)  # those that outputs lie in
    find_sidecars: SidecarFinder = field(default_factory=SidecarFinder)

    def __len__(self) -> int:
        """Return the number of outputs."""
        return len(self.sources)

    def __iter__(self) -> Iterator[Task]:
        start = 0
        while start < len(self):
            source = self.sources[start]
            end = min(start + (source.part.total if source.part else 1), len(self))
            outputs = list(map(self._output, range(start, end)))
            is_skipped = all(output.result is _SKIPPED for output in outputs)
            sidecars = [] if is_skipped else self._sidecars(source.path, source)
            inode = int(self.inodes[start])
            yield Task(source.path, outputs, source.kind, inode, sidecars, source.pick)
            start = end

    def _output(self, index: int) -> Output:
        source, path = self.sources[index], self.output_paths[index]
        if index in self.problems:
            return Output(path, source.part, result=Result.failed(Failure(self.problems[index])))
        if self.skipped[index]:
            return Output(path, source.part, result=_SKIPPED)
        return Output(path, source.part, self._sidecars(path, source))

    @cached_property
    def output_paths(self) -> list[str]:
        return list(map(self.destination.output_for, self.sources))

    def _sidecars(self, path: str, source: Source) -> list[Sidecar]:
        if self.is_piped or not source.kind.is_still:
            return []
        found = self.find_sidecars(path)
        return found and [each for each in found if folded(each.path) not in self._videos]

    @cached_property
    def _videos(self) -> set[str]:
        """Return the paths of the videos that are enhanced. They are no picture's sidecars."""
        videos = [each for each in self.sources if each.kind.has_tones and not each.kind.is_still]
        outputs = map(self.destination.output_for, videos)
        return set(map(folded, [*(each.path for each in videos), *outputs]))

    @cached_property
    def is_piped(self) -> bool:
        return any(PIPE in (each.path, self.destination.path) for each in self.sources[:1])

    @property
    def pending_inputs(self) -> list[str]:
        pending = (n for n in np.flatnonzero(~self.skipped).tolist() if n not in self.problems)
        return list(dict.fromkeys(self.sources[index].path for index in pending))

    def numbered_outputs(self) -> Iterator[tuple[int, Task, Output]]:
        outputs = ((task, output) for task in self for output in task.outputs)
        return ((index, *pair) for index, pair in enumerate(outputs))

    def paths_that_workers_must_see(self) -> list[str]:
        """Return the first pending input, and the nearest folder of its output that exists."""
        for task in self:
            for output in task.pending:
                folder = nearest_existing_folder(os.path.dirname(absolute_path(output.path)))
                return [absolute_path(task.input), folder]
        return []

    def mark_failed(self, causes: Mapping[str, str]) -> None:
        """Record what has since been found wrong with the inputs at these paths."""
        for index, source in enumerate(self.sources):
            if source.path in causes:
                self.problems[index] = causes[source.path]

    def up_to_first_failure(self) -> "Plan":
        return replace(self, sources=self.sources[: min(self.problems, default=len(self)) + 1])

    def only_failures(self) -> list[Task]:
        outputs = self.numbered_outputs()
        return [task._replace(outputs=[each]) for n, task, each in outputs if n in self.problems]


def make_plan(
    request: Request,
    sources: list[Source],
    destination: Destination,
    update: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Plan:
    """Plan a run. ``jobs`` and ``scheduler`` say who may count the parts for `--split`."""
    if sources:
        destination.require_room_for(sources[0].kind.is_still)
    sources = _in_order(sources, request)
    if request.split:
        from .parts import one_source_for_each_part

        sources = one_source_for_each_part(sources, destination, request, jobs, scheduler)

    input_ids, problems = _identify([*(each.path for each in sources), *request.option_files])
    plan = Plan(request, sources, destination, input_ids["inode"], np.zeros(len(sources), bool))
    if plan.is_piped:  # it is read in any case, and the commit sees to what is in the way
        return plan
    plan.problems = problems | {n: each.problem for n, each in enumerate(sources) if each.problem}

    if request.shares_curves:
        plan.request = replace(request, selection_digest=digest_of_selection(plan, request, update))
    output_ids = _check_outputs(plan, update)
    if not request.policy.in_place:
        _refuse_to_replace_inputs(plan, input_ids, output_ids)
    return plan


def _in_order(sources: list[Source], request: Request) -> list[Source]:
    """Put the frames of a sequence first, and what must run alone last."""
    if request.is_sequence:
        sources = sorted(sources, key=lambda each: (not each.kind.is_still, natural_key(each.path)))
    sources = sorted(sources, key=lambda each: each.kind.runs_alone)
    if request.policy.in_place:  # a picture and a link to it must not be enhanced twice
        picked = [source for source in sources if source.pick]  # these go last, so that they win
        sources = list({os.path.realpath(each.path): each for each in sources + picked}.values())
    return sources


def _identify(paths: list[str]) -> tuple[Array, dict[int, str]]:
    """Return each file's identity, and by index the reason for any that cannot be reached."""
    ids, problems = np.zeros(len(paths), _FILE_ID), {}
    for index, path in enumerate(paths):
        try:
            status = os.stat(path)
            ids[index] = status.st_dev, inode_of(status)
        except OSError as error:
            problems[index] = explain(error)
    return ids, problems


def _check_outputs(plan: Plan, update: bool) -> Array:
    """Skip or fail outputs by what has their names already. Return those files' identities."""
    policy, handlers, names = plan.request.policy, Handlers(plan.request), Names(plan.request)
    check = UpdateCheck(handlers, [source.path for source in plan.sources])

    def can_skip(task: Task, output: Output) -> bool:
        if policy.existing == "skip" or (policy.in_place and handlers.for_task(task).keeps_bytes):
            return True
        return update and check.is_up_to_date(task, output)

    output_ids = np.ones(len(plan), _FILE_ID)  # a value that matches no input
    skipped, problems = [], {}
    for index, task, output in plan.numbered_outputs():
        plan.folders.add(os.path.dirname(output.path) or ".")
        if output.result:
            continue
        names.add(task, output)
        with suppress(OSError):  # usually because there is no such file yet
            status = os.stat(output.path)
            output_ids[index] = status.st_dev, inode_of(status)
            if stat.S_ISREG(status.st_mode) and can_skip(task, output):
                skipped.append(index)
            elif problem := reason_not_to_replace(output.path, status):
                problems[index] = problem
            elif update and policy.in_place and not takes_a_record(output.path):
                problems[index] = _NO_RECORD

    clashes = names.clashes(each for each in plan.numbered_outputs() if not each[2].result)
    plan.skipped[skipped] = True
    plan.problems |= problems | clashes
    return output_ids


def _refuse_to_replace_inputs(plan: Plan, input_ids: Array, output_ids: Array) -> None:
    input_ids = np.sort(input_ids)
    is_an_input = input_ids.take(input_ids.searchsorted(output_ids), mode="clip") == output_ids
    if is_an_input.any():
        output = plan.output_paths[is_an_input.argmax()]
        or_in_place = "" if plan.sources[is_an_input.argmax()].part else ", or use --in-place"
        raise UsageError(f"{output}: this is an input; choose another place{or_in_place}")
