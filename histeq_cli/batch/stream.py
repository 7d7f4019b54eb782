"""A run with a pipe at either end: one file of any format, or video as a run of PNM frames."""

import io
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from typing import IO, cast

from ..curves.smoothing import smooth
from ..errors import HisteqError
from ..formats.codecs import pnm
from ..formats.files import decode
from ..formats.picture import Picture, PixelLimit
from ..metrics.catalogue import Means
from .atomic import atomic_file
from .executors import open_executor
from .reading import read_picture
from .run import Run
from .survey import own_mappings
from .task import Task


def enhance_stream(run: Run, task: Task, stdout: IO[bytes]) -> Task:
    """The name `-` is stdin or stdout."""

    def pump(task: Task) -> Task | BrokenPipeError:
        means, notes = Means(), list[str]()
        try:
            with nullcontext(stdout) if task.output == "-" else atomic_file(task.output) as file:
                for picture, each in _with_tasks(run, task):
                    encoded, done = run.job.process(picture, each)
                    file.writelines(encoded)
                    file.flush()
                    means.add(done.scores)
                    notes = notes or list(done.notes)  # a video would repeat them for every frame
        except BrokenPipeError as error:
            return error
        return task._replace(status="done", scores=means.scores, notes=notes)

    if run.dry:
        return task
    with open_executor(1, run.jobs) as executor:
        result = next(executor.map(pump, [task]))
    if isinstance(result, BrokenPipeError):
        raise result
    return task.ended(result)


def _with_tasks(run: Run, task: Task) -> Iterator[tuple[Picture, Task]]:
    pictures, settings = _pictures(run, task), run.job.settings
    if (run.smooth or 1) == 1:
        return ((picture, task) for picture in pictures)
    steadied = smooth(((each, own_mappings(settings, each)) for each in pictures), run.smooth or 1)
    return ((picture, task._replace(mappings=mappings)) for picture, mappings in steadied)


def _pictures(run: Run, task: Task) -> Iterator[Picture]:
    """Each frame as soon as it is whole, or else everything as one picture."""
    settings, target = run.job.settings, run.job.saving.format
    if task.input != "-":
        yield read_picture(task.input, settings)
        return
    stdin = cast(io.BufferedIOBase, sys.stdin.buffer)
    magic = stdin.read(2)
    # Frames can follow one another on a pipe or in a PNM file; other files take them all at once.
    takes_frames = task.output == "-" or (target is not None and target.codec == "pnm")
    if run.joint or not (takes_frames and pnm.MAGIC.fullmatch(magic)):
        yield decode(magic + stdin.read(), max_pixels=settings.max_pixels)
        return
    while pnm.MAGIC.fullmatch(magic):
        name = {b"P7": "PAM", b"Pf": "PFM", b"PF": "PFM"}.get(magic, "PNM")
        yield Picture([pnm.read_frame(magic, stdin, PixelLimit(settings.max_pixels))], name)
        magic = pnm.next_magic(stdin)
    if magic:
        raise HisteqError("what follows the last frame is not PNM")
