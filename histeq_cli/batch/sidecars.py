"""The files that GIS programs keep beside a picture. Those that still hold go with its output."""

import os
import re
from collections import defaultdict
from contextlib import suppress
from functools import cache

from ..formats.metadata import gdal
from ..formats.picture import Frame
from . import backups
from .atomic import Existing, atomic_file
from .task import Task

MASK, STATISTICS, OVERVIEWS = ".msk", ".aux.xml", ".ovr"
# Some add to the picture's whole name, and the rest take the place of its extension.
_ADDED = re.compile(r"(.+?)(\.msk|\.aux\.xml|\.ovr|\.msk\.ovr)", re.I | re.S)
_SWAPPED = re.compile(r"(.+)(\.prj|\.wld|\.\w{2,4}w)", re.I | re.S)


class Finder:
    """Lists each folder once, as nearly all pictures have no sidecar."""

    def __init__(self) -> None:
        self._suffixes_in = cache(_suffixes_in)

    def __call__(self, path: str) -> list[str]:
        folder, name = os.path.split(path)
        if not (found := self._suffixes_in(folder)):
            return []
        stem, extension = os.path.splitext(name)
        own = (".prj", ".wld", *_world_extensions(extension.lower()))
        names = [name + suffix for suffix in found.get(name, ()) if _ADDED.fullmatch(name + suffix)]
        names += [stem + suffix for suffix in found.get(stem, ()) if suffix.lower() in own]
        return [os.path.join(folder, each) for each in names]


def _suffixes_in(folder: str) -> dict[str, list[str]]:
    found = defaultdict(list)
    with suppress(OSError):
        for name in sorted(os.listdir(folder or ".")):
            parts = _ADDED.fullmatch(name) or _SWAPPED.fullmatch(name)
            if parts and os.path.isfile(os.path.join(folder, name)):
                found[parts[1]].append(parts[2])
    return found


def _world_extensions(extension: str) -> tuple[str, str]:
    return f"{extension[:2]}{extension[-1:]}w", f"{extension}w"


def carry_over(task: Task, frame: Frame, turned: bool, existing: Existing) -> list[str]:
    """Write the input's sidecars beside the output, and return what to say of them."""
    notes = []
    for path in task.sidecars:
        suffix = _suffix_of(path, task.input)
        if suffix.lower() == OVERVIEWS or (turned and suffix.lower() != ".prj"):
            notes.append(f"left out {os.path.basename(path)}, which no longer holds")
            continue
        with open(path, "rb") as file:
            content = file.read()
        if suffix.lower() == STATISTICS:
            content = gdal.with_nodata(gdal.without_statistics(content), frame.nodata)
            content = gdal.without_calibration(content) if frame.retoned else content
        if not _holds(beside := _beside(task, suffix), content):
            with atomic_file(beside, existing) as output:
                output.write([content])
            notes += Task(path, beside, "done", backup=output.backup).remarks
    carried = {_suffix_of(path, task.input).lower() for path in task.sidecars} - {OVERVIEWS}
    for suffix in (each for each in (MASK, STATISTICS, OVERVIEWS) if each not in carried):
        if os.path.isfile(stale := task.output + suffix):  # it is of the picture that was there
            notes.append(f"set {stale} aside as {backups.set_aside(stale)}, as it no longer holds")
            with suppress(FileNotFoundError):
                os.unlink(stale)
    return notes


def _suffix_of(sidecar: str, picture: str) -> str:
    name, own = os.path.basename(sidecar), os.path.basename(picture)
    return name[len(own) :] if name.startswith(f"{own}.") else os.path.splitext(name)[1]


def _beside(task: Task, suffix: str) -> str:
    if _ADDED.fullmatch(f"x{suffix}"):
        return task.output + suffix
    stem, extension = os.path.splitext(task.output)
    same_kind = extension.lower() == os.path.splitext(task.input)[1].lower()
    keeps_name = same_kind or suffix.lower() in (".prj", ".wld")
    return stem + (suffix if keeps_name else _world_extensions(extension.lower())[0])


def _holds(path: str, content: bytes) -> bool:
    with suppress(OSError), open(path, "rb") as file:
        return file.read(len(content) + 1) == content
    return False
