"""The one record of a file, from the plan to the last row of the table."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from ..curves.windowed import WindowedCurves
from .executors import Failure
from .sidecars import Sidecar

Status = Literal["planned", "done", "skipped", "failed"]


class Task(NamedTuple):
    input: str
    output: str
    status: Status = "planned"
    inode: int = 0  # the input's, when it was planned
    sidecars: Sequence[Sidecar] = ()
    old_sidecars: Sequence[Sidecar] = ()  # those that lie under the output's name already
    mappings: WindowedCurves | None = None  # this frame's own, when a sequence is smoothed
    scores: Mapping[str, float] = {}
    notes: Sequence[str] = ()
    backup: str = ""  # what was added to the name of the file that was set aside for the output
    sidecar_backups: int = 0
    failure: Failure | None = None

    @property
    def remarks(self) -> list[str]:
        verb = "would set" if self.status == "planned" else "set"
        aside = f"{verb} the existing {self.output} aside as {self.output}{self.backup}"
        aside += ", unless it is identical" * (self.status == "planned")
        return [*self.notes, aside] if self.backup else list(self.notes)

    def ended(self, result: "Task | Failure") -> "Task":
        """With what a worker made of it, under the names that the user knows."""
        if isinstance(result, Failure):
            return Task(self.input, self.output, "failed", failure=result)
        return result._replace(input=self.input, output=self.output)
