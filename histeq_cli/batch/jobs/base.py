"""Say what a run, a plan and a dry run may ask of any kind of job."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

from ...formats.provenance import Provenance
from ..executors.stages import Stages
from ..records.description import describe
from ..request import Request
from ..sidecars.selection import digest_of_sidecars
from ..task import Outcome, Output, Task


@dataclass(eq=False, repr=False)
class Job(ABC):
    request: Request

    @abstractmethod
    def carry_out(self, task: Task) -> Stages[list[Outcome]]:
        """Write the outputs that are due, with pauses that let a worker interleave small tasks."""

    @abstractmethod
    def foresee(self, task: Task) -> list[Outcome]:
        """Return those outputs' outcomes in a dry run, with the backups that would be made."""

    @property
    def keeps_bytes(self) -> bool:
        """Tell whether a file that keeps its format is sure to come out as a plain copy."""
        return False

    def copies(self, task: Task) -> bool:
        """Tell whether this input comes out as a plain copy, even if it must be read to know."""
        return self.keeps_bytes

    @cached_property
    def description(self) -> str:
        return describe(self.request)

    def provenance(self, task: Task, output: Output) -> Provenance:
        """Return as much of the output's record as is known before the input is read."""
        context = self.request.selection_digest + digest_of_sidecars(task.sidecars)
        return Provenance(self.description, None, context=context, part=output.part)
