"""The work on one file, wherever it runs: read, enhance, write."""

import os
from dataclasses import dataclass

from ..errors import HisteqError
from ..formats.catalogue import Saving
from ..formats.files import encode
from ..formats.picture import Encoded, Picture
from ..metrics.catalogue import score
from ..tone.enhance import enhance
from ..tone.settings import Settings
from .atomic import atomic_file
from .reading import read_picture
from .task import Task


@dataclass(frozen=True)
class Job:
    settings: Settings
    saving: Saving
    metrics: tuple[str, ...]
    in_place: bool = False

    def __call__(self, task: Task) -> Task:
        version = _version_of(task.input)
        if self.in_place and version[0] % 2**64 != task.inode:
            # A worker that died before reporting, or an overlapping run, has done it already.
            note = "replaced since this run began, so left alone"
            return Task(task.input, task.output, "skipped", notes=[note])
        encoded, done = self.process(read_picture(task.input, self.settings), task)
        with atomic_file(task.output, self.in_place) as file:
            file.writelines(encoded)
            file.flush()
            # Otherwise a stale output would look newer than its input for good.
            if os.path.isfile(task.input) and _version_of(task.input) != version:
                raise HisteqError("it changed while it was being enhanced; run again")
        return done

    def process(self, picture: Picture, task: Task) -> tuple[Encoded, Task]:
        settings = self.settings.using(task.mappings or [])
        enhanced = enhance(picture.frames, settings, scored=bool(self.metrics))
        encoded = encode(picture, self.saving)
        notes = list(dict.fromkeys(picture.notes + enhanced.notes + picture.losses))
        scores = score(enhanced.change, self.metrics)
        return encoded, Task(task.input, task.output, "done", scores=scores, notes=notes)


def _version_of(path: str) -> tuple[int, int, int]:
    """Changes whenever the file is written to or replaced."""
    found = os.stat(path)
    return found.st_ino, found.st_size, found.st_mtime_ns
