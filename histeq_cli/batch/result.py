"""Say what became of one output, from the handler that produced it to the report."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from .executors import Failure
from .outputs.backups import note_on_backup
from .outputs.changes import FileChange, FileState

Status = Literal["planned", "done", "skipped", "failed"]


class Result(NamedTuple):
    """One row of the report. It is "planned" until it is committed, and stays so in a dry run."""

    status: Status = "planned"
    scores: Mapping[str, float] = {}
    notes: Sequence[str] = ()
    failure: Failure | None = None
    series: str = ""  # see `Picture`
    is_unchanged: bool = False  # no sample has a new value
    is_colour_photograph: bool = False  # as far as its samples tell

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
            return [
                *self.notes,
                *(f"left out {path}, which goes with it" for path in self.sidecars),
            ]
        if not self.backup:
            return list(self.notes)
        note = note_on_backup(self.output, self.backup_suffix)
        if self.status == "planned":
            note = f"would {note}, unless it is identical"
        return [*self.notes, note]
