"""The work on one file, wherever it runs: read, enhance, write."""

import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from ..errors import HisteqError
from ..formats.buffers import Encoded
from ..formats.catalogue import FORMATS
from ..formats.files import encode
from ..formats.options import EncodeOptions
from ..formats.picture import Picture
from ..formats.provenance import Provenance
from ..metrics.catalogue import score
from ..runtime import progress
from ..tone.enhance import enhance
from ..tone.settings import Settings
from . import replacing
from .atomic import Existing, atomic_file, has_content
from .backups import next_name
from .carrying import digest_of_sidecars, update_sidecars
from .description import describe, describe_windows
from .reading import read_picture
from .task import Status, Task


@dataclass(frozen=True)
class Job:
    settings: Settings
    saving: EncodeOptions
    metrics: tuple[str, ...]
    existing: Existing = "protect"
    in_place: bool = False
    keep_dates: bool = False
    selection: str = ""  # a digest of all the inputs, where they share their curves

    @cached_property
    def description(self) -> str:
        return describe(self.settings, self.saving)

    def provenance(self, task: Task) -> Provenance:
        """Return as much of the output's record as is known before the input is read."""
        context = self.selection + digest_of_sidecars(task.sidecars)
        return Provenance(self.description, None, context=context)

    def __call__(self, task: Task) -> Task:
        before = os.stat(task.input)
        if self.in_place and before.st_ino % 2**64 != task.inode:
            # A worker that died before reporting, or an overlapping run, has done it already.
            note = "replaced since this run began, so left alone"
            return Task(task.input, task.output, "skipped", notes=[note])
        progress.begin("reading")
        picture = read_picture(task.input, self.settings)
        if self.in_place and FORMATS[picture.format].written_as:
            raise HisteqError(f"{picture.format} is never written, so not in place; name a DST")
        source, orientation = replacing.Input.of(picture, task.input), picture.frames[0].orientation
        encoded, done = self.process(picture, task)
        dates = before if self.keep_dates else None
        with atomic_file(task.output, self.existing, self.in_place, dates) as output:
            output.write(encoded)
            # Otherwise a stale output would look newer than its input for good.
            if os.path.isfile(task.input) and _version(os.stat(task.input)) != _version(before):
                raise HisteqError("it changed while it was being enhanced; run again")
            output.needs_backup = self.needs_backup(task, picture, source)
            # Before the picture, whose presence tells the next run that all is done.
            replaces_inputs = self.in_place and self.existing == "protect"
            sidecars = update_sidecars(
                task,
                picture.frames[0],
                "overwrite" if replaces_inputs and not output.needs_backup else self.existing,
                turned=picture.frames[0].orientation != orientation,
                same_picture=self.in_place
                or bool(task.old_sidecars and replacing.was_made_from(task.output, source)),
            )
        status: Status = "done" if output.placed else "skipped"
        return done._replace(
            status=status,
            notes=[*done.notes, *sidecars.notes],
            backup=output.backup,
            sidecar_backups=sidecars.backups,
        )

    def needs_backup(self, task: Task, picture: Picture, source: replacing.Input) -> bool:
        """Tell whether a file in the output's way is to be set aside."""
        if self.existing != "protect":
            return self.existing == "back up"
        if self.in_place:
            return picture.loses_content and not self.saving.strip
        return replacing.needs_backup(task.output, source)

    def foresee(self, task: Task) -> Task:
        """Return the task with the backup that it would make. Nothing is written."""
        if task.output == "-" or not has_content(task.output):
            return task
        needed = self.existing in ("protect", "back up")
        if self.existing == "protect" and os.path.isfile(task.input):
            with suppress(HisteqError, OSError):
                needed = False  # if it cannot be read, it will replace nothing
                picture = read_picture(task.input, self.settings)
                needed = self.needs_backup(task, picture, replacing.Input.of(picture, task.input))
        suffix = next_name(task.output).removeprefix(task.output)
        return task._replace(backup=suffix) if needed else task

    def process(self, picture: Picture, task: Task, recorded: bool = True) -> tuple[Encoded, Task]:
        settings = self.settings.using(task.mappings or [])
        progress.begin("enhancing")
        enhanced = enhance(picture.frames, settings, scored=bool(self.metrics))
        made_with = self.provenance(task)._replace(
            source=picture.fingerprint, windows=describe_windows(enhanced.windows)
        )
        progress.begin("writing")
        encoded = encode(picture, self.saving, made_with if recorded else None)
        notes = list(dict.fromkeys(picture.notes + enhanced.notes + picture.losses))
        scores = score(enhanced.change, self.metrics)
        return encoded, Task(task.input, task.output, "done", scores=scores, notes=notes)


def _version(found: os.stat_result) -> tuple[int, int, int]:
    """Changes whenever the file is written to or replaced."""
    return found.st_ino, found.st_size, found.st_mtime_ns
