"""The work on one file, wherever it runs: read, enhance, write."""

import os
from dataclasses import dataclass
from functools import cached_property

from .. import progress
from ..errors import HisteqError
from ..formats.catalogue import FORMATS, Saving
from ..formats.files import encode
from ..formats.picture import Encoded, Picture
from ..metrics.catalogue import score
from ..tone.enhance import enhance
from ..tone.settings import Settings
from .atomic import Existing, atomic_file
from .description import describe, describe_windows
from .reading import read_picture
from .sidecars import carry_over
from .task import Status, Task


@dataclass(frozen=True)
class Job:
    settings: Settings
    saving: Saving
    metrics: tuple[str, ...]
    existing: Existing = "protect"
    in_place: bool = False
    keep_dates: bool = False

    @cached_property
    def description(self) -> str:
        return describe(self.settings, self.saving)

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
        orientation = picture.frames[0].orientation
        encoded, done = self.process(picture, task)
        dates = before if self.keep_dates else None
        with atomic_file(task.output, self.existing, self.in_place, dates) as output:
            output.write(encoded)
            # Otherwise a stale output would look newer than its input for good.
            if os.path.isfile(task.input) and _version(os.stat(task.input)) != _version(before):
                raise HisteqError("it changed while it was being enhanced; run again")
            # Before the picture, whose presence tells the next run that all is done.
            turned = picture.frames[0].orientation != orientation
            notes = [*done.notes, *carry_over(task, picture.frames[0], turned, self.existing)]
        status: Status = "done" if output.placed else "skipped"
        return done._replace(status=status, notes=notes, backup=output.backup)

    def process(self, picture: Picture, task: Task, recorded: bool = True) -> tuple[Encoded, Task]:
        settings = self.settings.using(task.mappings or [])
        progress.begin("enhancing")
        enhanced = enhance(picture.frames, settings, scored=bool(self.metrics))
        made_with = (self.description, describe_windows(enhanced.windows)) if recorded else None
        progress.begin("writing")
        encoded = encode(picture, self.saving, made_with)
        notes = list(dict.fromkeys(picture.notes + enhanced.notes + picture.losses))
        scores = score(enhanced.change, self.metrics)
        return encoded, Task(task.input, task.output, "done", scores=scores, notes=notes)


def _version(found: os.stat_result) -> tuple[int, int, int]:
    """Changes whenever the file is written to or replaced."""
    return found.st_ino, found.st_size, found.st_mtime_ns
