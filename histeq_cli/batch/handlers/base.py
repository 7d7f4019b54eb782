"""Say what a batch may ask of the handler for any kind of input."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ...errors import HisteqError
from ...formats.picture import Picture
from ...formats.provenance import Provenance
from ..description import describe
from ..outputs.changes import Draft, state_in, write_hidden
from ..outputs.disk import inode_of
from ..outputs.temporary_files import Owner
from ..request import Request
from ..result import Result
from ..sidecars.selection import digest_of_sidecars
from ..task import Output, Task

REPLACED_MEANWHILE = Result("skipped", notes=["replaced since this run began, so left alone"])


@dataclass(eq=False, repr=False)
class Handler(ABC):
    """A handler has a method for each step of a batch that depends on the kind of input."""

    request: Request
    owner: Owner  # of the hidden files that it writes

    # Plan

    @property
    def keeps_bytes(self) -> bool:
        """Tell whether a file that keeps its format is sure to come out as a plain copy."""
        return False

    def copies(self, task: Task) -> bool:
        """Tell whether this input comes out as a plain copy, even if it must be read to know."""
        return self.keeps_bytes

    def holds_private_data(self, output: str) -> bool:
        """Tell whether an output that has no record was evidently made without `--strip`."""
        return False

    @cached_property
    def description(self) -> str:
        return describe(self.request)

    def provenance(self, task: Task, output: Output) -> Provenance:
        """Return as much of the output's record as is known before the input is read."""
        context = self.request.selection_digest + digest_of_sidecars(task.sidecars)
        return Provenance(self.description, None, context=context, part=output.part)

    # Measure

    def read_frames(self, path: str) -> Iterable[Picture]:
        """Return the pictures in an input, for a look that is shared with other inputs."""
        raise HisteqError("it has no tones")

    def read_sample(self, path: str) -> Picture:
        """Return what `compare` and `metrics` judge an input by."""
        return self.request.read(path)

    # Produce

    @abstractmethod
    def check(self, task: Task) -> list[Result]:
        """Raise what `produce` would for a fault that a header shows. Write nothing.

        The results hold the changes that would be made, from which a dry run tells the backups.
        Only to find those, where a file is in the way, is more than the header read.
        """

    @abstractmethod
    def produce(self, task: Task) -> list[Result]:
        """Write the pending outputs as hidden files, and return a result for each."""

    def was_replaced(self, task: Task, input_status: os.stat_result) -> bool:
        """Tell whether another run has enhanced the input in place since this one was planned."""
        return self.request.policy.in_place and inode_of(input_status) != task.inode

    def write_hidden_files(
        self, result: Result, drafts: Iterable[Draft], input_status: os.stat_result
    ) -> Result:
        """Write an output's hidden files, its own last, and return the result that names them."""
        policy = self.request.policy
        *sidecars, output = write_hidden(drafts, self.owner, durably=policy.in_place)
        changes = [*sidecars, policy.dated_like(output, input_status)]
        return result._replace(changes=changes, input_state=state_in(input_status))
