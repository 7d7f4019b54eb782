"""Decides where each input goes, and which need no work, before anything is written."""

import os
import stat
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..errors import UsageError, explain
from ..formats.catalogue import extension_of, named_by, parse_extension
from .discovery import Source, identity


class Task(NamedTuple):
    input: str
    output: str
    state: Literal["due", "skipped", "failed"] = "due"
    problem: str = ""
    inode: int = 0  # the input's, when it was planned


@dataclass(frozen=True)
class Destination:
    kind: Literal["folder", "file", "stdout", "in place"]
    path: str = ""
    extension: str | None = None  # converts, if it names another format than the input's

    @classmethod
    def parse(cls, path: str, one_input: bool, to: str | None) -> "Destination":
        extension = parse_extension(to) if to else None
        own = extension_of(path)
        if path == "-":
            if not one_input:
                raise UsageError("stdout takes one image; name a folder for several")
            return cls("stdout", path, extension)
        if not path:
            raise UsageError("the destination is empty; name a folder, a file, or -")
        if (
            os.path.isdir(path)
            or not os.path.basename(path)
            or not (named_by(own) or (own and one_input))
        ):
            if os.path.lexists(path.rstrip("/" + os.sep) or path) and not os.path.isdir(path):
                raise UsageError(f"{path}: not a folder")
            return cls("folder", path, extension)
        if not named_by(own):
            raise UsageError(
                f"{path}: histeq writes no '{own}' files; end it with / if it is a folder"
            )
        if not one_input:
            raise UsageError(f"{path}: several inputs need a folder to go to, not one file")
        if extension and named_by(extension) != named_by(own):
            raise UsageError(f"{path}: its extension contradicts --to {to}")
        return cls("file", path, own)

    def output_for(self, source: Source) -> str:
        if self.kind == "in place":  # the picture is to change, not a link to it
            return os.path.realpath(source.path) if os.path.islink(source.path) else source.path
        if self.kind != "folder":
            return self.path
        name = os.path.splitext(source.name)[0] + self.extension if self.extension else source.name
        return os.path.join(self.path, name)


def plan(
    sources: Sequence[Source],
    destination: Destination,
    also_read: Sequence[str] = (),
    update: bool = False,
    coupled: bool = False,
) -> list[Task]:
    """``also_read`` are masks and the like. If ``coupled``, any input's change outdates all."""
    tasks, changed, inputs = [], [], set()
    for source in sources:
        task, change = Task(source.path, destination.output_for(source)), 0
        try:
            found = os.stat(source.path)
            change = _last_change(source.path, found) if update else 0
            task = task._replace(inode=found.st_ino)
            inputs.add(found.st_dev << 64 | found.st_ino)
        except OSError as error:
            task = task._replace(state="failed", problem=explain(error))
        tasks.append(
            task._replace(state="failed", problem=source.problem) if source.problem else task
        )
        changed.append(change)
    if destination.kind == "in place":
        return list({os.path.realpath(task.output): task for task in tasks}.values())

    extras = [(path, os.stat(path)) for path in also_read]
    inputs.update(found.st_dev << 64 | found.st_ino for _, found in extras)
    shared = max(
        [_last_change(*extra) for extra in extras] + (changed if coupled else []), default=0
    )
    for index, task in enumerate(tasks):
        if task.state != "due" or destination.kind == "stdout":
            continue
        try:
            found = os.stat(task.output)
        except OSError:
            continue
        if found.st_dev << 64 | found.st_ino in inputs:
            raise _would_replace(task.output)
        if not stat.S_ISREG(found.st_mode):
            tasks[index] = task._replace(state="failed", problem=f"{task.output} is not a file")
        elif update and found.st_size and found.st_mtime_ns > max(changed[index], shared):
            tasks[index] = task._replace(state="skipped")
    _refuse_clashes(tasks)
    return tasks


def _last_change(path: str, found: os.stat_result) -> int:
    """The inode's change time catches a file swapped for one with an old date."""
    # A date in the future is a camera's wrong clock, and would outdate the output for years.
    modified = found.st_mtime_ns if found.st_mtime_ns <= time.time_ns() else 0
    return max(modified, found.st_ctime_ns, os.lstat(path).st_ctime_ns)


def _refuse_clashes(tasks: list[Task]) -> None:
    first_to: dict[str, int] = {}
    for index, task in enumerate(tasks):
        if task.state == "failed":
            continue
        name = task.output if sys.platform == "linux" else task.output.casefold()
        if (first := first_to.setdefault(name, index)) != index:
            for one, other in ((first, index), (index, first)):
                problem = f"clashes with {tasks[other].input}: both would become {task.output}"
                tasks[one] = tasks[one]._replace(state="failed", problem=problem)


def _would_replace(path: str) -> UsageError:
    return UsageError(
        f"{path}: writing here would replace an input; choose another place, or --in-place"
    )


def protect(output: str, inputs: Iterable[str]) -> None:
    """For a side product, such as a plot, that must not land on anything that was read."""
    if os.path.isdir(output):
        raise UsageError(f"{output}: this is a folder; name a file")
    if (there := identity(output)) and any(identity(path) == there for path in inputs):
        raise UsageError(f"{output}: writing here would replace an input; choose another name")
