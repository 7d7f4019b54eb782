"""Leave an output with the sidecars that are true of it: its input's, and no others."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from ..outputs.changes import Content, Draft, FileChange
from ..outputs.disk import have_same_bytes
from ..outputs.replacement import Origin, WritePolicy, is_output_of, was_made_from
from ..task import Output, Task
from .edits import Mended, PictureChange, holds_edits, mend
from .finder import Role, Sidecar, SidecarFinder
from .selection import PERSONAL, TIED_TO_ORIENTATION, TIED_TO_PIXELS, select


@dataclass(eq=False, repr=False)
class SidecarTransfer:
    """The changes that one output's sidecars need, with notes on them. It changes no file."""

    output: Output
    policy: WritePolicy
    dry: bool = False  # whether to word the notes for a dry run
    notes: list[str] = field(default_factory=list)
    drafts: list[Draft] = field(default_factory=list)

    def clear(self, same_picture: bool) -> None:
        """Set aside the sidecars that would be false of an output that brings none of its own."""
        found = SidecarFinder()(self.output.path)
        self._set_aside(each for each in found if each.role in TIED_TO_PIXELS or not same_picture)

    def update(
        self, task: Task, change: PictureChange, origin: Origin, picture_is_backed_up: bool
    ) -> None:
        """Set aside the sidecars that would be false of the output, and copy its input's."""
        output, in_place = self.output, self.policy.in_place
        carried, stripped, notes = select(
            task, output, turned=change.turned, stripped=change.stripped, in_place=in_place
        )
        self.notes += [
            f"left {os.path.basename(each.path)}, whose edits were made for the old tones"
            for each in task.sidecars
            if in_place and holds_edits(each)
        ]
        self.notes += notes

        # Beside a picture that is the user's own, even an identical sidecar may be an only copy.
        replaces_own_work = os.path.lexists(output.path) and (
            not picture_is_backed_up or is_output_of(output.path, origin)
        )
        removed = {
            target
            for target, sidecar in stripped.items()
            if replaces_own_work and _is_copy(target, sidecar, (task.input, output.path), change)
        }
        for target in sorted(removed):
            self._remove(target)

        false_roles = TIED_TO_ORIENTATION if change.turned else TIED_TO_PIXELS
        # Two world files could contradict each other, whereas two captions can both be true.
        false_roles = false_roles | {
            each.role for each in carried.values() if each.role.is_geographic
        }
        same_picture = in_place or was_made_from(output.path, origin)
        others = [each for each in output.old_sidecars if each.path not in {*carried, *removed}]
        gone = self._set_aside(
            each for each in others if each.role in false_roles or not same_picture
        )
        for target in stripped.keys() - removed - gone:
            if os.path.lexists(target):
                self.notes.append(f"{target} stays despite --strip, as it may be someone's own")

        for target, sidecar in carried.items():
            mended = mend(sidecar, (task.input, output.path), change)
            self._carry(sidecar, mended, target, picture_is_backed_up)

    def _remove(self, path: str) -> None:
        self.drafts.append((FileChange(path, needs_backup=False, clears=True), None))
        self.notes.append(
            f"{'would remove' if self.dry else 'removed'} {path}, an earlier run's copy"
        )

    def _set_aside(self, stale: Iterable[Sidecar]) -> set[str]:
        """Set aside sidecars that describe some other picture, and return those that went."""
        gone = set()
        for path, role, *_, shared in stale:
            # With no picture there, a video or a caption of that name is a file in its own right.
            is_orphan = not (role.is_geographic or os.path.lexists(self.output.path))
            if is_orphan or not os.path.isfile(path):
                continue
            if shared:
                self._note_shared(path)
                continue
            self.drafts.append((FileChange(path, clears=True), None))
            gone.add(path)
        return gone

    def _carry(
        self, sidecar: Sidecar, mended: Mended | None, target: str, picture_is_backed_up: bool
    ) -> None:
        """Write the sidecar at ``target``, unless it is there already or that would do harm."""
        policy, is_written = self.policy, _is_written(sidecar, mended, target)
        is_itself = _is_itself(sidecar, target)
        if not is_written and self._serves_another(sidecar, target, is_itself):
            self._note_shared(target)
            return
        if mended and mended.removed and not self.dry:
            removed = " and ".join(mended.removed)
            self.notes.append(f"wrote {target} without its {removed}, which may not fit the result")
        if is_written or (policy.existing == "skip" and os.path.exists(target)):
            return

        is_own_statistics = is_itself and sidecar.role is Role.STATISTICS
        change = policy.replacing_sidecar(target, is_own_statistics, picture_is_backed_up)
        content = Content.copy_of(sidecar.path)
        if mended:
            content = Content.of([mended.content])._replace(widest_mode=content.widest_mode)
        self.drafts.append((policy.dated_like(change, os.stat(sidecar.path)), content))

    def _serves_another(self, sidecar: Sidecar, target: str, is_itself: bool) -> bool:
        """Tell whether the file at ``target`` is needed as it is, by a picture that stays."""
        if is_itself:  # as when a raw file is developed into its own folder
            return sidecar.shared or not self.policy.in_place
        is_shared = any(each.path == target and each.shared for each in self.output.old_sidecars)
        # If the input shares its own too, the other picture there is the result of its partner.
        return is_shared and not sidecar.shared and sidecar.role in PERSONAL

    def _note_shared(self, path: str) -> None:
        self.notes.append(
            f"left {path}, which serves another file; it may not fit {self.output.path}"
        )


def _is_copy(target: str, sidecar: Sidecar, paths: tuple[str, str], change: PictureChange) -> bool:
    """Tell whether ``target`` is what a run made of the sidecar, with the pixels turned or not."""
    versions = (mend(sidecar, paths, change._replace(turned=turned)) for turned in (False, True))
    is_alike = any(_is_written(sidecar, version, target) for version in versions)
    return is_alike and not _is_itself(sidecar, target)


def _is_itself(sidecar: Sidecar, target: str) -> bool:
    return os.path.exists(target) and os.path.samefile(sidecar.path, target)


def _is_written(sidecar: Sidecar, mended: Mended | None, target: str) -> bool:
    """Tell whether ``target`` already has the content that it is to get."""
    if not mended:
        return sidecar.path == target or have_same_bytes(sidecar.path, target)
    with suppress(OSError), open(target, "rb") as file:
        return file.read(len(mended.content) + 1) == mended.content
    return False
