"""Do the work on one input, wherever it runs. Each kind of work is a job of its own."""

from dataclasses import dataclass, replace
from functools import cached_property

from ...tone.settings import Settings
from ..executors.stages import Stages, finish
from ..request import Request
from ..task import Outcome, Task
from .base import Job
from .enhancement import EnhanceJob
from .picture import PictureJob


@dataclass(eq=False, repr=False)
class Jobs:
    """The jobs of one run, as the function that an executor maps over its tasks."""

    request: Request

    def __call__(self, task: Task) -> list[Outcome]:
        return finish(self.in_stages(task))

    def in_stages(self, task: Task) -> Stages[list[Outcome]]:
        return self.for_task(task).carry_out(task)

    def for_task(self, task: Task) -> Job:
        """Return the job that the task's kind or its pick asks for, or else the run's own."""
        if task.kind == "other":
            from .other_file import OtherFileJob

            return OtherFileJob(Request(policy=self.request.policy))
        request = self.request.with_pick(task.pick) if task.pick else self.request
        if task.kind == "video":
            from .video import VideoJob

            return VideoJob(_without_needless_settings(request))
        return picture_job(request) if task.pick else self._usual_job

    @cached_property
    def _usual_job(self) -> Job:
        return picture_job(self.request)


def picture_job(request: Request) -> PictureJob:
    if request.keeps_original and not request.deflicker:  # the record then names no setting
        from .copy import CopyJob

        return CopyJob(replace(request, settings=Settings(request.settings.spec), per_frame=False))
    return EnhanceJob(_without_needless_settings(request))


def _without_needless_settings(request: Request) -> Request:
    """Give `original` no strength, as even a window would change deep data."""
    if not request.keeps_original:
        return request
    return replace(request, settings=replace(request.settings, strength=0))
