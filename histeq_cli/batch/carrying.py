"""Leaves an output with the sidecars that are true of it: its input's, and no others."""

import os
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from ..formats.fingerprint import digest, full_digest
from ..formats.metadata import gdal
from ..formats.picture import Frame, SampleState
from ..runtime.text import folded
from . import backups
from .atomic import Existing, atomic_file
from .sidecars import Kind, Sidecar, SidecarFinder, world_extensions
from .task import Task

_CARRIED = {Kind.MASK, Kind.STATISTICS, Kind.WORLD_FILE, Kind.PROJECTION}
# These stop being true whenever the picture is written anew, even from the same input.
_TIED_TO_PIXELS = {Kind.MASK, Kind.STATISTICS, Kind.OVERVIEWS}
# These stop being true when its pixels are turned upright.
_TIED_TO_ORIENTATION = {*_TIED_TO_PIXELS, Kind.WORLD_FILE}


class SidecarReport(NamedTuple):
    notes: list[str]
    backups: int  # how many files were set aside


def digest_of_sidecars(sidecars: Iterable[Sidecar]) -> str:
    """Return a digest of those that shape an output or go with it; empty if there are none."""
    parts = []
    for sidecar in sidecars:
        if sidecar.kind in _CARRIED:
            with open(sidecar.path, "rb") as file:
                parts.append(f"{sidecar.suffix.lower()} {full_digest(file)}".encode())
    return digest(*sorted(parts)) if parts else ""


def update_sidecars(
    task: Task, frame: Frame, existing: Existing, *, turned: bool, same_picture: bool
) -> SidecarReport:
    """Set aside the sidecars that would be false of the output, and copy its input's beside it.

    ``same_picture`` says that the file about to be replaced shows the same scene as the output.
    """
    false_kinds = _TIED_TO_ORIENTATION if turned else set()
    carried = [each for each in task.sidecars if each.kind in _CARRIED - false_kinds]
    notes = [
        f"left out {os.path.basename(each.path)}, which no longer holds"
        for each in task.sidecars
        if each.kind.is_geographic and each not in carried
    ]
    # An old sidecar whose name differs only in letter case is written over, not joined by a twin.
    old_names = {folded(each.path): each.path for each in task.old_sidecars}
    targets = [_name_beside_output(each, task) for each in carried]
    targets = [old_names.get(folded(target), target) for target in targets]

    false_kinds = false_kinds | _TIED_TO_PIXELS | {each.kind for each in carried}
    others = [each for each in task.old_sidecars if each.path not in targets]
    report = _set_aside_stale(
        task.output, [each for each in others if each.kind in false_kinds or not same_picture]
    )
    notes, count = notes + report.notes, report.backups
    for sidecar, target in zip(carried, targets, strict=True):
        if suffix := _copy(sidecar, target, frame, existing):
            notes.append(f"set the existing {target} aside as {target}{suffix}")
            count += 1
    return SidecarReport(notes, count)


def clear_sidecars(output: str, same_picture: bool) -> SidecarReport:
    """Set aside the sidecars that would be false of an output that brings none of its own."""
    found = SidecarFinder()(output)
    stale = [each for each in found if each.kind in _TIED_TO_PIXELS or not same_picture]
    return _set_aside_stale(output, stale)


def _set_aside_stale(output: str, stale: Iterable[Sidecar]) -> SidecarReport:
    """Set aside sidecars that lie under the output's name, and describe some other picture."""
    notes, count = [], 0
    for sidecar in stale:
        # With no picture there, a film or a caption of that name is a file in its own right.
        is_orphan = not (sidecar.kind.is_geographic or os.path.lexists(output))
        if is_orphan or not os.path.isfile(sidecar.path):
            continue
        if sidecar.shared:
            notes.append(f"left {sidecar.path}, which serves another file; it may not fit {output}")
            continue
        backup = backups.set_aside(sidecar.path)
        with suppress(FileNotFoundError):
            os.unlink(sidecar.path)
        notes.append(f"set {sidecar.path} aside as {backup}, as it no longer holds")
        count += 1
    return SidecarReport(notes, count)


def _name_beside_output(sidecar: Sidecar, task: Task) -> str:
    if sidecar.appended:
        return task.output + sidecar.suffix
    stem, extension = os.path.splitext(task.output)
    old_world_files = world_extensions(os.path.splitext(task.input)[1])
    new_world_files = world_extensions(extension)
    if sidecar.suffix.lower() in old_world_files and old_world_files != new_world_files:
        return stem + new_world_files[0]
    return stem + sidecar.suffix


def _copy(sidecar: Sidecar, target: str, frame: Frame, existing: Existing) -> str:
    """Write the sidecar at ``target``. Return the suffix of the backup, if one was made."""
    with open(sidecar.path, "rb") as file:
        content = file.read()
    if sidecar.kind is Kind.STATISTICS:
        content = gdal.with_nodata(gdal.without_statistics(content), frame.image.nodata)
        if frame.state is not SampleState.AS_READ:
            content = gdal.without_calibration(content)
    with suppress(OSError), open(target, "rb") as file:
        if file.read(len(content) + 1) == content:
            return ""
    with atomic_file(target, existing) as output:
        output.write([content])
    return output.backup
