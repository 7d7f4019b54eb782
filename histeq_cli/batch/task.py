"""A `Task` is the work planned for one file, and an `Outcome` is what became of it."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from ..curves.windowed import WindowedCurve
from ..formats.provenance import PartNumber
from .executors import Failure
from .outputs.backups import note_on_backup
from .picks.pick import Pick
from .sidecars.finder import Sidecar

Status = Literal["planned", "done", "skipped", "failed"]


class Task(NamedTuple):
    input: str
    output: str
    inode: int = 0  # the input's, when the task was planned
    sidecars: Sequence[Sidecar] = ()  # the input's
    old_sidecars: Sequence[Sidecar] = ()  # those that lie under the output's name already
    curves: Sequence[WindowedCurve] = ()  # this frame's own, when a sequence is smoothed
    part: PartNumber | None = None  # under `--split`, which part of the input the output is
    parts: Sequence["Task"] = ()  # all those of the input that are due, for one worker to write
    pick: Pick | None = None  # under `--picks`, the input's own method, if it is listed

    def outcome_from(self, result: "Outcome | Failure") -> "Outcome":
        """Return what a worker made of the task, under the names that the user knows."""
        if isinstance(result, Failure):
            return Outcome(self.input, self.output, "failed", failure=result)
        return result._replace(input=self.input, output=self.output)


class Outcome(NamedTuple):
    """An outcome becomes one row of the results. Only a dry run leaves it "planned"."""

    input: str
    output: str
    status: Status
    scores: Mapping[str, float] = {}
    notes: Sequence[str] = ()
    backup_suffix: str = ""  # what was added to the name of the file that was set aside, if any
    sidecar_backups: int = 0
    failure: Failure | None = None
    parts: Sequence["Outcome | Failure"] = ()  # the result of each of the task's parts
    series: str = ""  # see `Picture`

    @property
    def backup(self) -> str | None:
        return self.output + self.backup_suffix if self.backup_suffix else None

    @property
    def all_notes(self) -> list[str]:
        """Return the notes, and after them the one on the backup."""
        if not self.backup:
            return list(self.notes)
        note = note_on_backup(self.output, self.backup_suffix)
        if self.status == "planned":
            note = f"would {note}, unless it is identical"
        return [*self.notes, note]
