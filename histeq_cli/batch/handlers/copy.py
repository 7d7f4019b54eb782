"""Copy a file that is no picture and no video, for `--copy-others`."""

import os

from ..outputs.changes import Content, FileChange
from ..outputs.disk import have_same_bytes
from ..result import Result
from ..task import Task
from .base import Handler


class CopyHandler(Handler):
    """A different file in the way always gets a backup, as `--overwrite` covers only pictures."""

    @property
    def keeps_bytes(self) -> bool:
        return True

    def check(self, task: Task) -> list[Result]:
        (output,) = task.pending
        _require_readable(task.input)
        return [
            Result(changes=[FileChange(output.path, not have_same_bytes(task.input, output.path))])
        ]

    def produce(self, task: Task) -> list[Result]:
        (output,), status = task.pending, os.stat(task.input)
        _require_readable(task.input)  # or the output folder would get the blame
        draft = FileChange(output.path), Content.copy_of(task.input)
        return [self.write_hidden_files(Result(), [draft], status)]


def _require_readable(path: str) -> None:
    open(path, "rb").close()
