"""Leave an output with the sidecars that are true of it: its input's, and no others."""

import filecmp
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from ...errors import HisteqError, explain
from ...formats.fingerprint import digest, full_digest, quick_digest
from ...runtime.text import folded
from ..outputs import backups
from ..outputs.atomic_files import atomic_file
from ..records.backup_policy import WritePolicy
from ..task import Output, Task
from .edits import Mended, PictureChange, holds_edits, mend
from .finder import Kind, Sidecar, SidecarFinder, path_beside

# These may tell who took a picture and where, so `--strip` does not pass them on.
_PERSONAL = {Kind.XMP, Kind.DESCRIPTION, Kind.FILM}
_CARRIED = {Kind.MASK, Kind.STATISTICS, Kind.GEOREFERENCING, Kind.PROJECTION, *_PERSONAL}
# These stop being true whenever the picture is written anew, even from the same input.
_TIED_TO_PIXELS = {Kind.MASK, Kind.STATISTICS, Kind.CALIBRATION, Kind.OVERVIEWS}
# These stop being true when its pixels are turned upright.
_TIED_TO_ORIENTATION = {*_TIED_TO_PIXELS, Kind.GEOREFERENCING}


class SidecarReport(NamedTuple):
    notes: list[str]
    backups: int  # how many files were set aside


def digest_of_sidecars(sidecars: Iterable[Sidecar]) -> str:
    """Return a digest of those that shape an output or go with it; empty if there are none."""
    parts = []
    for sidecar in sidecars:
        if sidecar.kind in _CARRIED:
            # A film is only sampled, or `--update` would read every one on every run.
            digest_of = quick_digest if sidecar.kind is Kind.FILM else full_digest
            try:
                with open(sidecar.path, "rb") as file:
                    parts.append(f"{sidecar.suffix.lower()} {digest_of(file)}".encode())
            except OSError as error:
                cause = f"cannot read {sidecar.path}: {explain(error)}"
                raise HisteqError(f"{cause}; make it readable, or move it away") from error
    return digest(*sorted(parts)) if parts else ""


def update_sidecars(
    task: Task,
    output: Output,
    change: PictureChange,
    policy: WritePolicy,
    same_picture: bool,
    picture_is_backed_up: bool,
) -> SidecarReport:
    """Set aside the sidecars that would be false of the output, and copy its input's beside it.

    ``same_picture`` says that the file about to be replaced shows the same scene as the output.
    """
    carried, notes = _choose_carried(task, output, change)
    false_kinds = _TIED_TO_ORIENTATION if change.turned else _TIED_TO_PIXELS
    # Two world files could contradict each other, whereas two captions can both be true.
    false_kinds = false_kinds | {each.kind for each in carried.values() if each.kind.is_geographic}
    others = [each for each in output.old_sidecars if each.path not in carried]
    stale = [each for each in others if each.kind in false_kinds or not same_picture]

    reports = [SidecarReport(notes, 0), _set_aside_stale(output.path, stale)]
    for target, sidecar in carried.items():
        reports.append(_carry(sidecar, target, task, output, change, policy, picture_is_backed_up))
    return SidecarReport(
        [note for report in reports for note in report.notes],
        sum(report.backups for report in reports),
    )


def clear_sidecars(output: str, same_picture: bool) -> SidecarReport:
    """Set aside the sidecars that would be false of an output that brings none of its own."""
    found = SidecarFinder()(output)
    stale = [each for each in found if each.kind in _TIED_TO_PIXELS or not same_picture]
    return _set_aside_stale(output, stale)


def _choose_carried(
    task: Task, output: Output, change: PictureChange
) -> tuple[dict[str, Sidecar], list[str]]:
    """Return the sidecars that go with the output, by their new paths, and notes on the rest."""
    # An old sidecar whose name differs only in letter case is written over, not joined by a twin.
    old_paths = {folded(each.path): each.path for each in output.old_sidecars}
    carried: dict[str, Sidecar] = {}
    notes = []
    for sidecar in task.sidecars:
        target = path_beside(output.path, sidecar, task.input)
        target = old_paths.setdefault(folded(target), target)
        if change.in_place and sidecar in output.old_sidecars:
            target = sidecar.path
        name, kind = os.path.basename(sidecar.path), sidecar.kind
        if change.in_place and holds_edits(sidecar):
            notes.append(f"left {name}, whose edits were made for the old tones")

        if kind is Kind.EDITS:
            if not change.in_place:
                notes.append(f"left out {name}, which holds edits for the original")
        elif kind not in _CARRIED or (change.turned and kind in _TIED_TO_ORIENTATION):
            if not change.in_place:  # there it is named as it is set aside
                notes.append(f"left out {name}, which no longer holds")
        elif kind in _PERSONAL and change.stripped and not change.in_place:
            notes.append(f"left out {name}, because of --strip")
        elif carried.setdefault(target, sidecar) is not sidecar:
            notes.append(f"left out {name}, as another sidecar takes the name {target}")
    return carried, notes


def _set_aside_stale(output: str, stale: Iterable[Sidecar]) -> SidecarReport:
    """Set aside sidecars that lie under the output's name, and describe some other picture."""
    notes, count = [], 0
    for sidecar in stale:
        # With no picture there, a film or a caption of that name is a file in its own right.
        is_orphan = not (sidecar.kind.is_geographic or os.path.lexists(output))
        if is_orphan or not os.path.isfile(sidecar.path):
            continue
        if sidecar.shared:
            notes.append(_note_on_shared(sidecar.path, output))
            continue
        backup = backups.set_aside(sidecar.path)
        with suppress(FileNotFoundError):
            os.unlink(sidecar.path)
        notes.append(f"set {sidecar.path} aside as {backup}, as it no longer holds")
        count += 1
    return SidecarReport(notes, count)


def _note_on_shared(path: str, output: str) -> str:
    return f"left {path}, which serves another file; it may not fit {output}"


def _carry(
    sidecar: Sidecar,
    target: str,
    task: Task,
    output: Output,
    change: PictureChange,
    policy: WritePolicy,
    picture_is_backed_up: bool,
) -> SidecarReport:
    """Write the sidecar at ``target``, unless it is there already or would harm another file."""
    mended = mend(sidecar, (task.input, output.path), change)
    notes = []
    if mended and mended.removed:
        removed = " and ".join(mended.removed)
        notes.append(f"wrote {target} without its {removed}, which may not fit the result")
    if _is_written(sidecar, mended, target):
        return SidecarReport(notes, 0)

    is_itself = os.path.exists(target) and os.path.samefile(sidecar.path, target)
    if _serves_another(sidecar, target, output, is_itself, change.in_place):
        return SidecarReport([_note_on_shared(target, output.path)], 0)

    dates = os.stat(sidecar.path) if policy.keep_dates else None
    with atomic_file(target, policy.existing == "skip", policy.in_place, dates) as file:
        is_own_statistics = is_itself and sidecar.kind is Kind.STATISTICS
        file.needs_backup = policy.backs_up_sidecar(is_own_statistics, picture_is_backed_up)
        if mended:
            file.write([mended.content])
        else:
            with open(sidecar.path, "rb") as original:
                shutil.copyfileobj(original, file.file)
            file.file.flush()
    if file.backup:
        notes.append(backups.note_on_backup(target, file.backup))
    return SidecarReport(notes, int(bool(file.backup)))


def _is_written(sidecar: Sidecar, mended: Mended | None, target: str) -> bool:
    """Tell whether ``target`` already has the content that it is to get."""
    with suppress(OSError):
        if not mended:
            return sidecar.path == target or filecmp.cmp(sidecar.path, target, shallow=False)
        with open(target, "rb") as file:
            return file.read(len(mended.content) + 1) == mended.content
    return False


def _serves_another(
    sidecar: Sidecar, target: str, output: Output, is_itself: bool, in_place: bool
) -> bool:
    """Tell whether the file at ``target`` is needed as it is, by a picture that stays."""
    if is_itself:  # as when a raw file is developed into its own folder
        return sidecar.shared or not in_place
    is_shared = any(each.path == target and each.shared for each in output.old_sidecars)
    # If the input shares its own too, the other picture there is the result of its partner.
    return is_shared and not sidecar.shared and sidecar.kind in _PERSONAL
