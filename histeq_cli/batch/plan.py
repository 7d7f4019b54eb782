"""Decides where each input goes, and which need no work, before anything is written."""

import os
import stat
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import chain
from unicodedata import normalize

import numpy as np

from ..errors import UsageError, explain
from ..levels import Array
from .atomic import ignores_case, obstacle
from .destination import Destination
from .discovery import Source
from .executors import Failure
from .job import Job
from .sidecars import Finder
from .task import Task
from .update import Update, last_change, seal_of, takes_a_record

_FILE = np.dtype([("device", np.uint64), ("inode", np.uint64)])
_NO_RECORD = "its format has no place for a record, so --update cannot tell whether it is done"


@dataclass
class Plan:
    """Makes each task when it is asked for, so that a huge batch costs little beyond its paths."""

    sources: list[Source]
    destination: Destination
    inodes: Array
    skipped: Array
    sidecars_of: Finder = field(default_factory=Finder)
    problems: dict[int, str] = field(default_factory=dict)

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
                yield Task(
                    *paths, inode=int(self.inodes[index]), sidecars=self.sidecars_of(source.path)
                )

    def fail(self, causes: Mapping[str, str]) -> None:
        """Record what has since been found wrong with these inputs."""
        self.problems |= {n: causes[s.path] for n, s in enumerate(self.sources) if s.path in causes}

    def up_to_first_failure(self) -> "Plan":
        return replace(self, sources=self.sources[: min(self.problems, default=len(self)) + 1])


def make_plan(sources: list[Source], destination: Destination, job: Job, update: bool) -> Plan:
    if job.in_place:
        sources = list({os.path.realpath(source.path): source for source in sources}.values())
    paths = [*(source.path for source in sources), *job.settings.side_files]
    inputs, changed = np.zeros(len(paths), _FILE), np.zeros(len(paths), np.int64)
    plan = Plan(sources, destination, inputs["inode"], np.zeros(len(sources), bool))
    for index, path in enumerate(paths):
        try:
            found = os.stat(path)
            inputs[index] = found.st_dev, found.st_ino % 2**64
            if update:
                beside = (last_change(each, os.stat(each)) for each in plan.sidecars_of(path))
                changed[index] = max([last_change(path, found), *beside])
        except OSError as error:
            plan.problems[index] = explain(error)
    plan.problems |= {index: each.problem for index, each in enumerate(sources) if each.problem}
    if update:
        changed = np.maximum(changed, _last_change_for_all(sources, changed, job))
    outputs = _look_at_outputs(plan, job, changed if update else None)
    if not job.in_place:
        inputs = np.sort(inputs)
        if (taken := inputs.take(inputs.searchsorted(outputs), mode="clip") == outputs).any():
            output = destination.output_for(sources[taken.argmax()])
            raise UsageError(f"{output}: this is an input; choose another place, or use --in-place")
    return plan


def _last_change_for_all(sources: list[Source], changed: Array, job: Job) -> int:
    """Every output rests on the side files, and where curves are shared, on every input."""
    if not job.settings.shares_curves:
        return int(changed[len(sources) :].max(initial=0))
    # A folder's own time also shows that a file has left it.
    folders = filter(os.path.isdir, {os.path.dirname(source.path) or "." for source in sources})
    return max(
        chain([int(changed.max(initial=0))], (last_change(each, os.stat(each)) for each in folders))
    )


def _look_at_outputs(plan: Plan, job: Job, changed: Array | None) -> Array:
    """Skip or fail tasks by what is already there, and return which files those are."""
    update = Update("" if job.saving.strip else job.description, job.keep_dates)
    # Both start out as values that match no input and no other output.
    outputs, names = np.ones(len(plan), _FILE), np.arange(len(plan))
    for index, task in enumerate(plan):
        if task.failure:
            continue
        names[index] = hash(_folded(task.output))
        with suppress(OSError):
            found = os.stat(task.output)
            outputs[index] = found.st_dev, found.st_ino % 2**64
            problem = obstacle(task.output, found)
            if not stat.S_ISREG(found.st_mode):
                skipped = False
            elif changed is None or job.existing == "skip":
                skipped = job.existing == "skip"
            elif job.in_place:
                skipped = bool(seal_of(task.output))
                problem = problem or ("" if takes_a_record(task.output) else _NO_RECORD)
            else:
                skipped = update.is_current(task.input, task.output, found, changed[index])
            plan.skipped[index] = skipped
            if problem and not skipped:
                plan.problems[index] = problem
    _refuse_clashes(plan, names)
    return outputs


def _folded(path: str) -> str:
    return normalize("NFC", path).casefold()


def _refuse_clashes(plan: Plan, hashes: Array) -> None:
    ordered, first_to = np.sort(hashes), dict[str, int]()
    is_blind = cache(ignores_case)
    repeated = set(ordered[1:][ordered[1:] == ordered[:-1]].tolist())
    for index in (index for index, value in enumerate(hashes) if repeated and value in repeated):
        output = plan.destination.output_for(plan.sources[index])
        as_the_disk_sees = _folded(output) if is_blind(os.path.dirname(output)) else output
        if (first := first_to.setdefault(as_the_disk_sees, index)) != index:
            for one, other in ((first, index), (index, first)):
                plan.problems[one] = f"clashes with {plan.sources[other].path} over {output}"
