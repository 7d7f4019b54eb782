"""Copy a file that is not a picture, for `--copy-others`."""

import os

from ...errors import HisteqError, explain
from ..executors.stages import Stages
from ..outputs.atomic_files import atomic_file
from ..outputs.disk import have_same_bytes
from ..outputs.writer import require_unchanged
from ..task import Outcome, Task
from .base import Job


class OtherFileJob(Job):
    """A different file in the way always gets a backup, as `--overwrite` covers only pictures."""

    @property
    def keeps_bytes(self) -> bool:
        return True

    def carry_out(self, task: Task) -> Stages[list[Outcome]]:
        yield 0
        policy, (output,), status = self.request.policy, task.due, os.stat(task.input)
        try:
            open(task.input, "rb").close()  # or the output folder would get the blame
        except OSError as error:
            raise HisteqError(explain(error)) from error
        dates = status if policy.keep_dates else None
        with atomic_file(output.path, policy.existing == "skip", dates=dates) as file:
            file.copy(task.input)
            require_unchanged(task.input, status)
        return [Outcome("done" if file.placed else "skipped", backup_suffix=file.backup)]

    def foresee(self, task: Task) -> list[Outcome]:
        (output,) = task.due
        return [Outcome.planned(output.path, not have_same_bytes(task.input, output.path))]
