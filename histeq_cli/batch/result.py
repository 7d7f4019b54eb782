"""Say what became of one output, from the handler that produced it to the report."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from ..errors import HisteqError
from .executors import Failure
from .outputs import temporary_files
from .outputs.backups import note_on_backup
from .outputs.changes import FileChange, FileState, state_of
from .outputs.commit import commit_change, preview_change
from .outputs.replacement import WritePolicy

Status = Literal["planned", "done", "skipped", "failed"]


class Result(NamedTuple):
    """One row of the report. It is "planned" until it is committed, and stays so in a dry run."""

    status: Status = "planned"
    scores: Mapping[str, float] = {}
    notes: Sequence[str] = ()
    failure: Failure | None = None
    series: str = ""  # see `Picture`
    is_unchanged: bool = False  # no sample has a new value

    # What the commit is to do. The output comes last, as its presence says that all is done.
    changes: Sequence[FileChange] = ()
    input_state: FileState | None = None  # from before the input was read

    # What the commit did.
    backup_suffix: str = ""  # what was added to the name of the file that was set aside, if any
    sidecar_backups: int = 0

    # The task adds the rest. A worker has absolute paths, and not those that the user knows.
    input: str = ""
    output: str = ""
    is_copy: bool = False  # the input is no picture and no video
    sidecars: Sequence[str] = ()  # the input's

    @classmethod
    def failed(cls, failure: Failure) -> "Result":
        return cls("failed", failure=failure)

    @property
    def backup(self) -> str | None:
        return self.output + self.backup_suffix if self.backup_suffix else None

    @property
    def all_notes(self) -> list[str]:
        """Return the notes, and after them the one on the backup or on what a failure left out."""
        if self.failure:
            return [f"left out {path}, which goes with it" for path in self.sidecars]
        if not self.backup:
            return list(self.notes)
        note = note_on_backup(self.output, self.backup_suffix)
        if self.status == "planned":
            note = f"would {note}, unless it is identical"
        return [*self.notes, note]


def commit(result: Result, policy: WritePolicy, dry: bool = False) -> Result:
    """Give an output and its sidecars their names. A ``dry`` commit only tells of the backups."""
    if result.status != "planned" or not result.changes:
        return result
    apply = preview_change if dry else commit_change
    *sidecars, output = result.changes
    notes, sidecar_backups = list(result.notes), 0
    try:
        # Or else a stale output would look newer than its input for good.
        if result.input_state and state_of(result.input) not in (result.input_state, None):
            raise HisteqError("it changed while it was being enhanced; run again")
        for change in sidecars:
            if suffix := apply(change, policy):
                notes.append(("would " if dry else "") + change.note_on_backup(suffix))
                sidecar_backups += 1
        suffix = apply(output, policy)
    except BaseException:
        temporary_files.remove_all(change.temporary for change in result.changes)
        raise
    return result._replace(
        status="planned" if dry else "skipped" if suffix is None else "done",
        notes=notes,
        changes=(),
        backup_suffix=suffix or "",
        sidecar_backups=sidecar_backups,
    )
