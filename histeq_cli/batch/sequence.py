"""Let the frames of a sequence learn from their neighbours, be it a folder, a pipe or a video."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from ..curves.deflicker import Sample, deflicker
from ..curves.smoothing import OwnLooks, smooth
from ..formats.picture import Picture
from ..tone.enhance import find_own_looks
from ..tone.steadying import sample_of, steadied
from .request import Request
from .task import Task

if TYPE_CHECKING:
    from .jobs.picture import PictureJob
    from .jobs.result import Result


class Step(NamedTuple):
    """One frame of a sequence. One that is a file is read whenever it is needed."""

    task: Task
    picture: Picture | None = None


Study = Callable[[Callable[[Step], Any], Iterable[Step]], Iterator[tuple[Step, Any]]]
"""It yields each step with what a function makes of it, or with None if it cannot be read."""


def with_neighbours(steps: Iterable[Step], request: Request, study: Study) -> Iterable[Step]:
    """Give each task what it takes from the frames around it: its steadying, and then its looks."""
    if request.deflicker:
        samples = study(partial(_sample, request), steps)
        steps = (
            Step(step.task._replace(steadying=steadying), step.picture)
            for step, steadying in deflicker(samples, request.deflicker)
        )
    # A method's own curve can flicker on frames that are steady, so it is smoothed over as many.
    span = request.deflicker if request.has_curve_for_each_frame else request.smooth
    if span and span > 1:
        own = (
            (step, looks or OwnLooks([])) for step, looks in study(partial(_looks, request), steps)
        )
        steps = (
            Step(step.task._replace(looks=looks), step.picture) for step, looks in smooth(own, span)
        )
    return steps


def treat_in_sequence(
    job: "PictureJob", pictures: Iterable[Picture], task: Task
) -> Iterator["Result"]:
    """Treat pictures as they arrive. Only those whose neighbours are still to come are held."""

    def study(function: Callable[[Step], Any], steps: Iterable[Step]) -> Iterator[tuple[Step, Any]]:
        return ((step, function(step)) for step in steps)

    for step in with_neighbours((Step(task, each) for each in pictures), job.request, study):
        assert step.picture
        yield job.treat(step.picture, step.task)


def _sample(request: Request, step: Step) -> Sample | None:
    return sample_of((step.picture or request.read(step.task.input)).pages, request.settings)


def _looks(request: Request, step: Step) -> OwnLooks:
    pages = (step.picture or request.read(step.task.input)).pages
    if step.task.steadying:
        pages = steadied(pages, step.task.steadying, request.settings)
    return find_own_looks(pages, request.settings)
