"""Decides where each input goes, and which need no work, before anything is written."""

import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from ..errors import UsageError, explain
from ..image.levels import Array
from ..runtime.text import folded
from .atomic import ignores_case, obstacle
from .destination import Destination
from .discovery import Source
from .executors import Failure
from .job import Job
from .replacing import read_record
from .sidecars import SidecarFinder
from .task import Task
from .update import UpdateCheck, digest_of_selection, takes_a_record

_FILE = np.dtype([("device", np.uint64), ("inode", np.uint64)])
_NO_RECORD = "its format has no place for a record, so --update cannot tell whether it is done"


@dataclass
class Plan:
    """Makes each task when it is asked for, so that a huge batch costs little beyond its paths."""

    sources: list[Source]
    destination: Destination
    inodes: Array
    skipped: Array
    sidecars_of: SidecarFinder = field(default_factory=SidecarFinder)
    problems: dict[int, str] = field(default_factory=dict)
    selection: str = ""  # a digest of all the inputs, where they share their curves

    def __len__(self) -> int:
        return len(self.sources)

    def __iter__(self) -> Iterator[Task]:
        for index, source in enumerate(self.sources):
            paths = source.path, self.destination.output_for(source)
            if index in self.problems:
                yield Task(*paths, "failed", failure=Failure(self.problems[index]))
            elif self.skipped[index]:
                yield Task(*paths, "skipped")
            else:
                sidecars, old_sidecars = map(self.sidecars_of, paths)
                inode = int(self.inodes[index])
                yield Task(*paths, inode=inode, sidecars=sidecars, old_sidecars=old_sidecars)

    def fail(self, causes: Mapping[str, str]) -> None:
        """Record what has since been found wrong with these inputs."""
        self.problems |= {n: causes[s.path] for n, s in enumerate(self.sources) if s.path in causes}

    def up_to_first_failure(self) -> "Plan":
        return replace(self, sources=self.sources[: min(self.problems, default=len(self)) + 1])


def make_plan(sources: list[Source], destination: Destination, job: Job, update: bool) -> Plan:
    if job.in_place:
        sources = list({os.path.realpath(source.path): source for source in sources}.values())
    paths = [*(source.path for source in sources), *job.settings.side_files]
    inputs = np.zeros(len(paths), _FILE)
    plan = Plan(sources, destination, inputs["inode"], np.zeros(len(sources), bool))
    for index, path in enumerate(paths):
        try:
            found = os.stat(path)
            inputs[index] = found.st_dev, found.st_ino % 2**64
        except OSError as error:
            plan.problems[index] = explain(error)
    plan.problems |= {index: each.problem for index, each in enumerate(sources) if each.problem}
    if job.settings.shares_curves:
        plan.selection = digest_of_selection(plan, job, update)
    outputs = _look_at_outputs(plan, replace(job, selection=plan.selection), update)
    if not job.in_place:
        inputs = np.sort(inputs)
        if (taken := inputs.take(inputs.searchsorted(outputs), mode="clip") == outputs).any():
            output = destination.output_for(sources[taken.argmax()])
            raise UsageError(f"{output}: this is an input; choose another place, or use --in-place")
    return plan


def _look_at_outputs(plan: Plan, job: Job, update: bool) -> Array:
    """Skip or fail tasks by what is already there, and return which files those are."""
    check = UpdateCheck(job, [source.path for source in plan.sources])
    # Both start out as values that match no input and no other output.
    outputs, names = np.ones(len(plan), _FILE), np.arange(len(plan))
    for index, task in enumerate(plan):
        if task.failure:
            continue
        names[index] = hash(folded(task.output))
        with suppress(OSError):
            found = os.stat(task.output)
            outputs[index] = found.st_dev, found.st_ino % 2**64
            problem = obstacle(task.output, found)
            if not stat.S_ISREG(found.st_mode):
                skipped = False
            elif not update or job.existing == "skip":
                skipped = job.existing == "skip"
            elif job.in_place:
                skipped = bool(read_record(task.output))
                problem = problem or ("" if takes_a_record(task.output) else _NO_RECORD)
            else:
                skipped = check.is_up_to_date(task, found)
            plan.skipped[index] = skipped
            if problem and not skipped:
                plan.problems[index] = problem
    _refuse_clashes(plan, names)
    return outputs


def _refuse_clashes(plan: Plan, hashes: Array) -> None:
    ordered, first_to = np.sort(hashes), dict[str, int]()
    is_blind = cache(ignores_case)
    repeated = set(ordered[1:][ordered[1:] == ordered[:-1]].tolist())
    for index in (index for index, value in enumerate(hashes) if repeated and value in repeated):
        output = plan.destination.output_for(plan.sources[index])
        as_the_disk_sees = folded(output) if is_blind(os.path.dirname(output)) else output
        if (first := first_to.setdefault(as_the_disk_sees, index)) != index:
            for one, other in ((first, index), (index, first)):
                plan.problems[one] = f"clashes with {plan.sources[other].path} over {output}"
