"""Decide where each input goes, and which need no work, before anything is written."""

import os
import stat
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from ..errors import UsageError, explain
from ..image.levels import Array
from ..runtime.text import folded
from .executors import Failure
from .inputs.discovery import Source
from .jobs import Jobs
from .outputs.destination import Destination
from .outputs.disk import ignores_case, inode_of, reason_not_to_replace
from .records.backup_policy import read_record
from .records.update import UpdateCheck, digest_of_selection, takes_a_record
from .request import Request
from .sidecars.finder import Sidecar, SidecarFinder
from .task import Outcome, Output, Task

# A file's identity, whatever its name. Arrays of these keep a plan for a million files small.
_FILE_ID = np.dtype([("device", np.uint64), ("inode", np.uint64)])
_SKIPPED = Outcome("skipped")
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
            task = Task(source.path, outputs, source.kind)
            if task.due:
                inode, sidecars = int(self.inodes[start]), self._sidecars(source.path, source)
                task = Task(source.path, outputs, source.kind, inode, sidecars, source.pick)
            yield task
            start = end

    def _output(self, index: int) -> Output:
        source = self.sources[index]
        path = self.destination.output_for(source)
        if index in self.problems:
            return Output(path, source.part, settled=Outcome.failed(Failure(self.problems[index])))
        if self.skipped[index]:
            return Output(path, source.part, settled=_SKIPPED)
        return Output(path, source.part, self._sidecars(path, source))

    def _sidecars(self, path: str, source: Source) -> list[Sidecar]:
        return self.find_sidecars(path) if source.kind == "picture" else []

    def mark_failed(self, causes: Mapping[str, str]) -> None:
        """Record what has since been found wrong with the inputs at these paths."""
        for index, source in enumerate(self.sources):
            if source.path in causes:
                self.problems[index] = causes[source.path]

    def up_to_first_failure(self) -> "Plan":
        return replace(self, sources=self.sources[: min(self.problems, default=len(self)) + 1])


def make_plan(
    request: Request, sources: list[Source], destination: Destination, update: bool
) -> Plan:
    if request.policy.in_place:  # a picture and a link to it must not be enhanced twice
        picked = [source for source in sources if source.pick]  # these go last, so that they win
        sources = list({os.path.realpath(each.path): each for each in sources + picked}.values())
    input_ids, problems = _identify([*(each.path for each in sources), *request.option_files])
    problems |= {index: source.problem for index, source in enumerate(sources) if source.problem}
    skipped = np.zeros(len(sources), bool)
    plan = Plan(request, sources, destination, input_ids["inode"], skipped, problems)

    if request.shares_curves:
        plan.request = replace(request, selection_digest=digest_of_selection(plan, request, update))
    output_ids = _check_outputs(plan, update)
    if not request.policy.in_place:
        _refuse_to_replace_inputs(plan, input_ids, output_ids)
    return plan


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
    jobs = Jobs(plan.request)
    check = UpdateCheck(jobs, [source.path for source in plan.sources]) if update else None
    # Both start out as values that match no input and no other output.
    output_ids, name_hashes = np.ones(len(plan), _FILE_ID), np.arange(len(plan))
    outputs = ((task, output) for task in plan for output in task.outputs)
    for index, (task, output) in enumerate(outputs):
        if output.settled:
            continue
        name_hashes[index] = hash(folded(output.path))
        with suppress(OSError):  # usually because there is no such file yet
            status = os.stat(output.path)
            output_ids[index] = status.st_dev, inode_of(status)
            if stat.S_ISREG(status.st_mode) and _can_skip(task, output, jobs, check):
                plan.skipped[index] = True
            elif problem := reason_not_to_replace(output.path, status):
                plan.problems[index] = problem
            elif update and plan.request.policy.in_place and not takes_a_record(output.path):
                plan.problems[index] = _NO_RECORD
    _fail_clashes(plan, name_hashes)
    return output_ids


def _can_skip(task: Task, output: Output, jobs: Jobs, check: UpdateCheck | None) -> bool:
    policy = jobs.request.policy
    if policy.existing == "skip" or (policy.in_place and jobs.for_task(task).keeps_bytes):
        return True
    if check is None:
        return False
    if policy.in_place:  # any record shows that it has been enhanced once
        return read_record(output.path) is not None
    return check.is_up_to_date(task, output)


def _refuse_to_replace_inputs(plan: Plan, input_ids: Array, output_ids: Array) -> None:
    input_ids = np.sort(input_ids)
    is_an_input = input_ids.take(input_ids.searchsorted(output_ids), mode="clip") == output_ids
    if is_an_input.any():
        output = plan.destination.output_for(plan.sources[is_an_input.argmax()])
        or_in_place = "" if plan.sources[is_an_input.argmax()].part else ", or use --in-place"
        raise UsageError(f"{output}: this is an input; choose another place{or_in_place}")


def _fail_clashes(plan: Plan, name_hashes: Array) -> None:
    """Fail every input whose output would have the same name as another's."""
    ordered = np.sort(name_hashes)
    repeated = set(ordered[1:][ordered[1:] == ordered[:-1]].tolist())
    if not repeated:
        return
    folder_ignores_case = cache(ignores_case)
    claims: dict[str, list[int]] = defaultdict(list)
    for index, source in enumerate(plan.sources):
        if name_hashes[index] not in repeated:
            continue
        output = plan.destination.output_for(source)
        name = folded(output) if folder_ignores_case(os.path.dirname(output)) else output
        claims[name].append(index)

    for indices in (each for each in claims.values() if len(each) > 1):
        paths = [plan.sources[index].path for index in indices]
        extensions = Counter(os.path.splitext(path)[1].lower() for path in paths)
        for place, index in enumerate(indices):
            rival = paths[0 if place else 1]
            output = plan.destination.output_for(plan.sources[index])
            remedy = _remedy_for_clash(paths[place], rival, extensions)
            plan.problems[index] = f"clashes with {rival} over {output}; {remedy}"


def _remedy_for_clash(path: str, rival: str, extensions: Counter[str]) -> str:
    """Say how to let one input through. ``extensions`` counts those of all that want its name."""
    own = os.path.splitext(path)[1].lower()
    # A glob tells them apart only by a plain extension, which also needs no escaping.
    if extensions[own] == 1 and all(each[1:].isalnum() for each in extensions):
        quote = '"' if os.name == "nt" else "'"
        options = [f"--exclude {quote}*{each}{quote}" for each in extensions if each != own]
        return f"to take this one, add {' '.join(options)}"
    if os.path.dirname(path) != os.path.dirname(rival):
        return "add --parents to keep their folders apart"
    return "rename one of them"
