"""Runs a job with a pipe at either end, for one file of any format or a video as PNM frames."""

import io
import os
import sys
from collections.abc import Iterator
from typing import IO, NamedTuple, cast

from ..curves.smoothing import smooth
from ..errors import HisteqError
from ..formats.catalogue import FORMATS
from ..formats.codecs import pnm
from ..formats.files import decode
from ..formats.limits import PixelLimit
from ..formats.picture import Picture
from ..metrics.catalogue import Means
from ..tone.enhance import find_own_curves
from .executors import open_executor
from .inputs.reader import read_stream
from .jobs.job import Job
from .outputs.atomic_files import Output, atomic_file
from .records import backup_policy
from .run import Run
from .sidecars.transfer import SidecarReport, clear_sidecars
from .task import Outcome, Task

PIPE = "-"  # as an input it is stdin, and as an output stdout
_FORMAT_BY_MAGIC = {b"P7": "PAM", b"Pf": "PFM", b"PF": "PFM"}


class _Written(NamedTuple):
    outcome: Outcome
    source: backup_policy.Input  # the last picture that was read


def enhance_stream(run: Run, task: Task, stdout: IO[bytes]) -> Outcome:
    if run.dry:
        return run.job.foresee(task)

    def enhance(task: Task) -> Outcome | BrokenPipeError:
        if task.output != PIPE:
            return _enhance_to_file(run.job, task)
        try:
            return _write_all(run.job, task, Output(stdout)).outcome
        except BrokenPipeError as error:
            return error  # the executor would take it for a failure of the picture

    with open_executor([task.input], run.jobs) as executor:
        result = next(executor.map(enhance, [task]))
    if isinstance(result, BrokenPipeError):
        raise result
    return task.outcome_from(result)


def _enhance_to_file(job: Job, task: Task) -> Outcome:
    sidecars = SidecarReport([], 0)
    with atomic_file(task.output, job.existing) as output:
        outcome, source = _write_all(job, task, output)
        output.needs_backup = backup_policy.needs_backup(task.output, source)
        if job.existing != "skip" or not os.path.exists(task.output):
            sidecars = clear_sidecars(task.output, backup_policy.was_made_from(task.output, source))
    return outcome._replace(
        status="done" if output.placed else "skipped",
        notes=[*outcome.notes, *sidecars.notes],
        backup_suffix=output.backup,
        sidecar_backups=sidecars.backups,
    )


def _write_all(job: Job, task: Task, output: Output) -> _Written:
    means, notes, source = Means(), list[str](), backup_policy.Input(None)
    for picture, picture_task in _pictures_with_tasks(job, task):
        # Whatever reads a run of PNM frames may not expect comments in them.
        is_pnm = (job.encode_options.format or FORMATS[picture.format]).codec == "pnm"
        product = job.process(picture, picture_task, with_record=not is_pnm)
        output.write(product.pieces)
        means.add(product.scores)
        notes = notes or product.notes  # a video would repeat them for every frame
        source = backup_policy.Input.of(picture, task.input)
    return _Written(Outcome(task.input, task.output, "done", means.scores, notes), source)


def _pictures_with_tasks(job: Job, task: Task) -> Iterator[tuple[Picture, Task]]:
    pictures, settings = _read_pictures(job, task), job.request.settings
    if (span := job.request.smooth or 1) == 1:
        return ((picture, task) for picture in pictures)
    smoothed = smooth(((each, find_own_curves(each.pages, settings)) for each in pictures), span)
    return ((picture, task._replace(curves=curves)) for picture, curves in smoothed)


def _read_pictures(job: Job, task: Task) -> Iterator[Picture]:
    """Yield each PNM frame as soon as it is whole, or else everything as one picture."""
    request, target = job.request, job.encode_options.format
    if task.input != PIPE:
        yield request.read(task.input)
        return
    stdin = cast(io.BufferedIOBase, sys.stdin.buffer)
    magic = stdin.read(2)
    # Frames can follow one another on a pipe or in a PNM file; other files take them all at once.
    output_takes_frames = task.output == PIPE or (target is not None and target.codec == "pnm")
    if request.joint or not (output_takes_frames and pnm.MAGIC.fullmatch(magic)):
        yield decode(read_stream(stdin, "", magic), max_pixels=request.max_pixels)
        return
    while pnm.MAGIC.fullmatch(magic):
        frame = pnm.read_frame(magic, stdin, PixelLimit(request.max_pixels))
        yield Picture([frame], _FORMAT_BY_MAGIC.get(magic, "PNM"))
        magic = pnm.next_magic(stdin)
    if magic:
        raise HisteqError("what follows the last frame is not PNM")
