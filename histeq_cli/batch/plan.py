"""Decides where each input goes, and which need no work, before anything is written."""

import os
import stat
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from ..errors import UsageError, explain, require
from ..formats.catalogue import Format, extension_of, named_by, parse_extension
from ..levels import Array
from .discovery import Source, identity
from .executors import Failure
from .task import Task

_FILE = np.dtype([("device", np.uint64), ("inode", np.uint64)])


class Destination(NamedTuple):
    kind: Literal["folder", "file", "stdout", "in place"]
    path: str = ""
    extension: str | None = None  # converts, if it names another format than the input's

    @classmethod
    def parse(cls, path: str, one_input: bool, to: str | None = None) -> "Destination":
        extension = parse_extension(to) if to else None
        own, path = extension_of(path), _without_detours(path)
        if path == "-":
            require(one_input, "stdout takes one image; name a folder for several")
            return cls("stdout", path, extension)
        require(path, "the destination is empty; name a folder, a file, or -")
        names_a_file = named_by(own) or (own and one_input)
        if os.path.isdir(path) or not os.path.basename(path) or not names_a_file:
            if os.path.lexists(path.rstrip("/" + os.sep) or path) and not os.path.isdir(path):
                raise UsageError(f"{path}: not a folder")
            return cls("folder", path, extension)
        require(
            named_by(own), f"{path}: histeq writes no '{own}' files; end a folder's name with /"
        )
        require(one_input, f"{path}: several inputs need a folder to go to, not one file")
        if extension and named_by(extension) != named_by(own):
            raise UsageError(f"{path}: its extension contradicts --to {to}")
        return cls("file", path, own)

    @property
    def format(self) -> Format | None:
        return named_by(self.extension or "")

    def output_for(self, source: Source) -> str:
        if self.kind == "in place":  # the picture is to change, not a link to it
            return os.path.realpath(source.path) if os.path.islink(source.path) else source.path
        if self.kind != "folder":
            return self.path
        name = os.path.splitext(source.name)[0] + self.extension if self.extension else source.name
        return os.path.join(self.path, name)


@dataclass
class Plan:
    """Makes each task when it is asked for, so that a huge batch costs little beyond its paths."""

    sources: list[Source]
    destination: Destination
    inodes: Array
    skipped: Array
    problems: dict[int, str]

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
                yield Task(*paths, inode=int(self.inodes[index]))

    def fail(self, causes: Mapping[str, str]) -> None:
        """Record what has since been found wrong with these inputs."""
        self.problems |= {n: causes[s.path] for n, s in enumerate(self.sources) if s.path in causes}

    def up_to_first_failure(self) -> "Plan":
        return replace(self, sources=self.sources[: min(self.problems, default=len(self)) + 1])


def make_plan(
    sources: list[Source],
    destination: Destination,
    also_read: Sequence[str] = (),
    update: bool = False,
    coupled: bool = False,
) -> Plan:
    """``also_read`` are masks and the like. If ``coupled``, any input's change outdates all."""
    if destination.kind == "in place":
        sources = list({os.path.realpath(source.path): source for source in sources}.values())
    count = len(sources)
    problems = {index: source.problem for index, source in enumerate(sources) if source.problem}
    inputs, changed = np.zeros(count + len(also_read), _FILE), np.zeros(count + len(also_read), int)
    for index, path in enumerate(chain((source.path for source in sources), also_read)):
        try:
            found = os.stat(path)
            inputs[index] = found.st_dev, found.st_ino % 2**64
            changed[index] = _last_change(path, found) if update else 0
        except OSError as error:
            problems[index] = explain(error)
    plan = Plan(sources, destination, inputs["inode"], np.zeros(count, bool), problems)
    if destination.kind == "in place":
        return plan

    outdates_all = changed[count:].tolist()
    if coupled and update:  # a folder's own time also shows that a file has left it
        folders = {os.path.dirname(source.path) or "." for source in sources}
        outdates_all += [changed.max(initial=0)]
        outdates_all += [os.stat(each).st_ctime_ns for each in folders if os.path.isdir(each)]
    changed = np.maximum(changed, max(outdates_all, default=0))
    # Both start out as values that match no input and no other output.
    outputs, names = np.ones(count, _FILE), np.arange(count)
    for index, task in enumerate(plan):
        if task.failure:
            continue
        names[index] = hash(_as_the_disk_sees(task.output))
        with suppress(OSError):
            found = os.stat(task.output)
            outputs[index] = found.st_dev, found.st_ino % 2**64
            plan.skipped[index] = update and found.st_size and found.st_mtime_ns > changed[index]
            if not stat.S_ISREG(found.st_mode):
                problems[index] = f"{task.output} is in the way, and is not a file"
    inputs = np.sort(inputs)
    if (overwritten := inputs.take(inputs.searchsorted(outputs), mode="clip") == outputs).any():
        output = destination.output_for(sources[overwritten.argmax()])
        raise UsageError(f"{output}: this is an input; choose another place, or use --in-place")
    _refuse_clashes(plan, names)
    return plan


def _without_detours(path: str) -> str:
    """`new/..` leads nowhere until `new` is made, and would slip past the check for inputs."""
    if os.pardir not in Path(path).parts or os.path.exists(path):
        return path
    folder, name = os.path.split(path)
    if name == os.pardir:
        folder, name = path, ""
    return os.path.join(os.path.realpath(folder), name)


def _last_change(path: str, found: os.stat_result) -> int:
    """The inode's change time catches a file swapped for one with an old date."""
    # A date in the future is a camera's wrong clock, and would outdate the output for years.
    modified = found.st_mtime_ns if found.st_mtime_ns <= time.time_ns() else 0
    return max(modified, found.st_ctime_ns, os.lstat(path).st_ctime_ns)


def _as_the_disk_sees(path: str) -> str:
    return path if sys.platform == "linux" else path.casefold()


def _refuse_clashes(plan: Plan, hashes: Array) -> None:
    ordered, first_to = np.sort(hashes), dict[str, int]()
    repeated = set(ordered[1:][ordered[1:] == ordered[:-1]].tolist())
    for index in (index for index, value in enumerate(hashes) if repeated and value in repeated):
        output = plan.destination.output_for(plan.sources[index])
        if (first := first_to.setdefault(_as_the_disk_sees(output), index)) != index:
            for one, other in ((first, index), (index, first)):
                plan.problems[one] = f"clashes with {plan.sources[other].path} over {output}"


def protect(output: str, inputs: Iterable[str]) -> None:
    """For a side product, such as a plot, that must not land on anything that was read."""
    require(not os.path.isdir(output), f"{output}: this is a folder; name a file")
    if (there := identity(os.path.realpath(output))) and there in map(identity, inputs):
        raise UsageError(f"{output}: writing here would replace an input; choose another name")
