"""Choose which of an input's sidecars go with its output, and under which names."""

import os
from collections.abc import Iterable
from typing import NamedTuple

from ...errors import HisteqError, explain
from ...formats.fingerprint import digest, full_digest, quick_digest
from ...runtime.text import folded
from ..task import Output, Task
from .finder import Role, Sidecar, path_beside

PERSONAL = {Role.XMP, Role.DESCRIPTION, Role.VIDEO}
"""These may tell who took a picture and where, so `--strip` does not pass them on."""
TIED_TO_PIXELS = {Role.MASK, Role.STATISTICS, Role.CALIBRATION, Role.OVERVIEWS}
"""These stop being true whenever the picture is written anew, even from the same input."""
TIED_TO_ORIENTATION = {*TIED_TO_PIXELS, Role.GEOREFERENCING}
"""These stop being true when its pixels are turned upright."""
_CARRIED = {Role.MASK, Role.STATISTICS, Role.GEOREFERENCING, Role.PROJECTION, *PERSONAL}


class Selection(NamedTuple):
    carried: dict[str, Sidecar]  # by the path that each takes beside the output
    stripped: dict[str, Sidecar]  # the same, for those that `--strip` holds back
    notes: list[str]  # on all that are left out


def select(
    task: Task, output: Output, *, turned: bool, stripped: bool, in_place: bool
) -> Selection:
    """Sort the input's sidecars, given whether the output has been turned upright or stripped."""
    # An old sidecar whose name differs only in letter case is written over, not joined by a twin.
    old_paths = {folded(each.path): each.path for each in output.old_sidecars}
    selection = Selection({}, {}, [])
    for sidecar in task.sidecars:
        target = path_beside(output.path, sidecar, task.input)
        target = old_paths.setdefault(folded(target), target)
        if in_place and sidecar in output.old_sidecars:
            target = sidecar.path
        name, role = os.path.basename(sidecar.path), sidecar.role

        if role is Role.EDITS:
            if not in_place:
                selection.notes.append(f"left out {name}, which holds edits for the original")
        elif role not in _CARRIED or (turned and role in TIED_TO_ORIENTATION):
            if not in_place:  # there it is named as it is set aside
                selection.notes.append(f"left out {name}, which no longer holds")
        elif role in PERSONAL and stripped and not in_place:
            selection.notes.append(f"left out {name}, because of --strip")
            selection.stripped[target] = sidecar
        elif selection.carried.setdefault(target, sidecar) is not sidecar:
            selection.notes.append(f"left out {name}, as another sidecar takes the name {target}")
    return selection


def has_sidecar_in_the_way(task: Task, output: Output) -> bool:
    """Tell whether any file lies where the output has a sidecar, or is to have one."""
    targets = (path_beside(output.path, each, task.input) for each in task.sidecars)
    return bool(output.old_sidecars) or any(map(os.path.lexists, targets))


def digest_of_sidecars(sidecars: Iterable[Sidecar]) -> str:
    """Return a digest of those that shape an output or go with it; empty if there are none."""
    parts = []
    for sidecar in sidecars:
        if sidecar.role in _CARRIED:
            # A video is only sampled, or `--update` would read every one on every run.
            digest_of = quick_digest if sidecar.role is Role.VIDEO else full_digest
            try:
                with open(sidecar.path, "rb") as file:
                    parts.append(f"{sidecar.suffix.lower()} {digest_of(file)}".encode())
            except OSError as error:
                cause = f"cannot read {sidecar.path}: {explain(error)}"
                raise HisteqError(f"{cause}; make it readable, or move it away") from error
    return digest(*sorted(parts)) if parts else ""
