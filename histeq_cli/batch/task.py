"""Say what work is planned for one input, and what became of it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from ..curves.windowed import WindowedLook
from ..formats.provenance import PartNumber
from .executors import Failure
from .inputs.discovery import SourceKind
from .outputs.backups import next_name, note_on_backup
from .outputs.disk import has_content
from .picks.pick import Pick
from .sidecars.finder import Sidecar

if TYPE_CHECKING:
    from ..curves.deflicker import Steadying

PIPE = "-"  # as an input it is stdin, and as an output stdout

Status = Literal["planned", "done", "skipped", "failed"]


class Outcome(NamedTuple):
    """What became of one output: a row of the results. Only a dry run leaves it "planned"."""

    status: Status
    scores: Mapping[str, float] = {}
    notes: Sequence[str] = ()
    backup_suffix: str = ""  # what was added to the name of the file that was set aside, if any
    sidecar_backups: int = 0
    failure: Failure | None = None
    series: str = ""  # see `Picture`
    is_unchanged: bool = False  # no sample has a new value
    # The task adds the rest. A worker has absolute paths, and not those that the user knows.
    kind: SourceKind = "picture"
    input: str = ""
    output: str = ""

    @classmethod
    def failed(cls, failure: Failure) -> "Outcome":
        return cls("failed", failure=failure)

    @classmethod
    def planned(cls, path: str, needs_backup: bool) -> "Outcome":
        """Return a dry run's outcome, with the backup that any file at ``path`` would get."""
        backup = next_name(path) if needs_backup and has_content(path) else path
        return cls("planned", backup_suffix=backup.removeprefix(path))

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


class Output(NamedTuple):
    """One file that is to be made from an input."""

    path: str
    part: PartNumber | None = None  # under `--split`, which part of the input it is
    old_sidecars: Sequence[Sidecar] = ()  # those that lie under its name already
    settled: Outcome | None = None  # its outcome, if the plan skips it or knows that it must fail


class Task(NamedTuple):
    """One input with its outputs. There are several only under `--split`."""

    input: str
    outputs: Sequence[Output]
    kind: SourceKind = "picture"
    inode: int = 0  # the input's, when the task was planned
    sidecars: Sequence[Sidecar] = ()  # the input's
    pick: Pick | None = None  # under `--picks`, the input's own method, if it is listed
    looks: Sequence[WindowedLook] = ()  # this frame's own, when a sequence is smoothed
    steadying: "Steadying" = ()  # this frame's own, under `--deflicker`

    @property
    def due(self) -> list[Output]:
        """Return the outputs that are still to be written."""
        return [output for output in self.outputs if output.settled is None]

    @property
    def has_failed(self) -> bool:
        return all(output.settled and output.settled.failure for output in self.outputs)

    def outcomes(self, result: Sequence[Outcome] | Failure = ()) -> Iterator[Outcome]:
        """Yield every output's outcome, given a job's result for those that were due."""
        if isinstance(result, Failure):
            result = [Outcome.failed(result)] * len(self.due)
        of_those_due = iter(result)
        for output in self.outputs:
            outcome = output.settled or next(of_those_due)
            yield outcome._replace(kind=self.kind, input=self.input, output=output.path)
