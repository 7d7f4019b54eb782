"""A run with a pipe at either end: one file of any format, or video as a run of PNM frames."""

import io
import os
import sys
from collections.abc import Iterator
from typing import IO, cast

from ..curves.smoothing import smooth
from ..errors import HisteqError
from ..formats.catalogue import FORMATS
from ..formats.codecs import pnm
from ..formats.files import decode
from ..formats.limits import PixelLimit
from ..formats.picture import Picture
from ..metrics.catalogue import Means
from . import replacing
from .atomic import Output, atomic_file
from .carrying import NO_REPORT, clear_sidecars
from .executors import open_executor
from .reading import read_picture, read_stream
from .run import Run
from .survey import own_mappings
from .task import Task


def enhance_stream(run: Run, task: Task, stdout: IO[bytes]) -> Task:
    """The name `-` is stdin or stdout."""

    job = run.job

    def fill(output: Output) -> tuple[Task, bool]:
        """Write every frame. Also tell whether the file being replaced had the same input."""
        means, notes, same_picture = Means(), list[str](), False
        for picture, each in _with_tasks(run, task):
            # Whatever reads a run of frames may not expect comments in them.
            is_frame = task.output == "-" or task.input == "-"
            is_frame &= (job.saving.format or FORMATS[picture.format]).codec == "pnm"
            source = replacing.Input.of(picture, task.input)
            encoded, done = job.process(picture, each, recorded=not is_frame)
            if task.output != "-" and not is_frame:
                output.needs_backup = job.needs_backup(task, picture, source)
                same_picture = replacing.was_made_from(task.output, source)
            output.write(encoded)
            means.add(done.scores)
            notes = notes or list(done.notes)  # a video would repeat them for every frame
        return task._replace(status="done", scores=means.scores, notes=notes), same_picture

    def pump(task: Task) -> Task | BrokenPipeError:
        if task.output != "-":
            with atomic_file(task.output, job.existing) as output:
                done, same_picture = fill(output)
                replaces = job.existing != "skip" or not os.path.exists(task.output)
                sidecars = clear_sidecars(task.output, same_picture) if replaces else NO_REPORT
            return done._replace(
                status="done" if output.placed else "skipped",
                notes=[*done.notes, *sidecars.notes],
                backup=output.backup,
                sidecar_backups=sidecars.backups,
            )
        try:
            return fill(Output(stdout))[0]
        except BrokenPipeError as error:
            return error

    if run.dry:
        return job.foresee(task)
    with open_executor([task.input], run.jobs) as executor:
        result = next(executor.map(pump, [task]))
    if isinstance(result, BrokenPipeError):
        raise result
    return task.ended(result)


def _with_tasks(run: Run, task: Task) -> Iterator[tuple[Picture, Task]]:
    pictures, settings = _pictures(run, task), run.job.settings
    if (span := settings.smooth or 1) == 1:
        return ((picture, task) for picture in pictures)
    steadied = smooth(((each, own_mappings(settings, each)) for each in pictures), span)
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
    if settings.joint or not (takes_frames and pnm.MAGIC.fullmatch(magic)):
        yield decode(read_stream(stdin, "", magic), max_pixels=settings.max_pixels)
        return
    while pnm.MAGIC.fullmatch(magic):
        name = {b"P7": "PAM", b"Pf": "PFM", b"PF": "PFM"}.get(magic, "PNM")
        yield Picture([pnm.read_frame(magic, stdin, PixelLimit(settings.max_pixels))], name)
        magic = pnm.next_magic(stdin)
    if magic:
        raise HisteqError("what follows the last frame is not PNM")
