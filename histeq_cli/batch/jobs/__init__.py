"""Do the work on one input, wherever it runs. Each kind of work is a job of its own."""

from dataclasses import dataclass
from functools import cached_property

from ..executors.stages import Stages, finish
from ..request import Request
from ..task import Outcome, Task
from .base import Job
from .copy import CopyJob
from .enhancement import EnhanceJob


@dataclass(frozen=True)
class Jobs:
    """The jobs of one run, as the function that an executor maps over its tasks."""

    request: Request

    def __call__(self, task: Task) -> list[Outcome]:
        return finish(self.in_stages(task))

    def in_stages(self, task: Task) -> Stages[list[Outcome]]:
        return self.for_task(task).carry_out(task)

    def for_task(self, task: Task) -> Job:
        """Return the job that the task's pick asks for, or else the run's own."""
        return _job_for(self.request.with_pick(task.pick)) if task.pick else self._usual_job

    @cached_property
    def _usual_job(self) -> Job:
        return _job_for(self.request)


def _job_for(request: Request) -> Job:
    return CopyJob(request) if request.keeps_original else EnhanceJob(request)
