"""Let the frames of a sequence learn from their neighbours, be it a folder, a pipe or a video."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from ...curves.deflicker import Sample, deflicker
from ...curves.smoothing import OwnLooks, smooth
from ...formats.picture import Picture
from ...tone.enhance import find_own_looks
from ...tone.steadying import sample_of, steadied
from ...tone.windows.notes import notes_on_ranges
from ..executors import Executor, Failure
from ..executors.batches import in_blocks
from ..request import Request
from ..task import Task


class _Frame(NamedTuple):
    """One frame of a sequence. One that is a file is read whenever it is needed."""

    task: Task
    picture: Picture | None = None


_MapFrames = Callable[[Callable[[_Frame], Any], Iterable[_Frame]], Iterator[tuple[_Frame, Any]]]
"""It yields each frame with what a function makes of it, or with None if it cannot be read."""


def measure_as_they_come(
    pictures: Iterable[Picture], task: Task, request: Request
) -> Iterator[tuple[Picture, Task]]:
    """Yield each picture with its own task. Only those whose neighbours are to come are held."""

    def here(function: Callable[[_Frame], Any], frames: Iterable[_Frame]) -> Iterator[Any]:
        return ((frame, function(frame)) for frame in frames)

    for frame in _with_neighbours((_Frame(task, each) for each in pictures), request, here):
        assert frame.picture
        yield frame.picture, frame.task


def measure_files(
    tasks: Iterable[Task], request: Request, executor: Executor, on_note: Callable[[str], object]
) -> Iterator[Task]:
    """Yield each task with what it takes from its neighbours.

    A file that cannot be read gives them nothing, and fails by name when its turn comes.
    """

    def on_workers(function: Callable[[_Frame], Any], frames: Iterable[_Frame]) -> Iterator[Any]:
        for block in in_blocks(frames):
            sent = (_Frame(frame.task.for_worker()) for frame in block)
            for frame, found in zip(block, list(executor.map(function, sent)), strict=True):
                yield frame, None if isinstance(found, Failure) else found

    has_told_range = False
    for task, _ in _with_neighbours(map(_Frame, tasks), request, on_workers):
        notes = notes_on_ranges((each.window for each in task.looks), request.settings)
        if notes and not has_told_range:
            has_told_range = True
            on_note(f"{task.input} and those like it: {notes[0]}")
        yield task


def _with_neighbours(
    frames: Iterable[_Frame], request: Request, map_frames: _MapFrames
) -> Iterable[_Frame]:
    """Give each task what it takes from the frames around it: its steadying, and then its looks."""
    if request.deflicker:
        samples = map_frames(partial(_sample, request), frames)
        frames = (
            _Frame(frame.task._replace(steadying=steadying), frame.picture)
            for frame, steadying in deflicker(samples, request.deflicker)
        )
    # A method's own curve can flicker on frames that are steady, so it is smoothed over as many.
    span = request.deflicker if request.has_curve_for_each_frame else request.smooth
    if span and span > 1:
        measured = map_frames(partial(_looks, request), frames)
        own = ((frame, looks or OwnLooks([])) for frame, looks in measured)
        frames = (
            _Frame(frame.task._replace(looks=looks), frame.picture)
            for frame, looks in smooth(own, span)
        )
    return frames


def _sample(request: Request, frame: _Frame) -> Sample | None:
    return sample_of((frame.picture or request.read(frame.task.input)).pages, request.settings)


def _looks(request: Request, frame: _Frame) -> OwnLooks:
    pages = (frame.picture or request.read(frame.task.input)).pages
    if frame.task.steadying:
        pages = steadied(pages, frame.task.steadying, request.settings)
    return find_own_looks(pages, request.settings)
