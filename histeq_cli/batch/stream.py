"""Run a job with a pipe at either end, for one file of any format or a video as PNM frames."""

import io
import os
import sys
from collections.abc import Iterator
from typing import IO, cast

from ..errors import HisteqError
from ..formats.catalogue import FORMATS
from ..formats.codecs import pnm
from ..formats.files import decode
from ..formats.limits import PixelLimit
from ..formats.picture import Picture
from ..metrics.catalogue import Means
from .dry_run import foresee
from .executors import open_executor
from .inputs.reader import read_stream
from .jobs import Jobs, picture_job
from .outputs.atomic_files import PendingFile, atomic_file
from .records.backup_policy import Origin, was_made_from
from .request import Request
from .run import Run
from .sequence import treat_in_sequence
from .sidecars.transfer import SidecarTransfer
from .task import PIPE, Outcome, Output, Task

_FORMAT_BY_MAGIC = {b"P7": "PAM", b"Pf": "PFM", b"PF": "PFM"}


def enhance_stream(run: Run, source: str, destination: str, stdout: IO[bytes]) -> Iterator[Outcome]:
    task = Task(source, [Output(destination)])
    if run.dry:
        return task.outcomes(foresee(Jobs(run.request), task))

    def enhance(task: Task) -> list[Outcome] | BrokenPipeError:
        if destination != PIPE:
            return [_enhance_to_file(run.request, task, destination)]
        try:
            return [_write_all(run.request, task, PendingFile(stdout))[0]]
        except BrokenPipeError as error:
            return error  # the executor would take it for a failure of the picture

    with open_executor([source], run.jobs) as executor:
        result = next(executor.map(enhance, [task]))
    if isinstance(result, BrokenPipeError):
        raise result
    return task.outcomes(result)


def _enhance_to_file(request: Request, task: Task, path: str) -> Outcome:
    sidecars, no_clobber = (
        SidecarTransfer(Output(path), request.policy),
        request.policy.existing == "skip",
    )
    with atomic_file(path, no_clobber) as file:
        outcome, origin = _write_all(request, task, file)
        file.needs_backup = request.policy.backs_up_picture(path, origin)
        if not (no_clobber and os.path.exists(path)):
            sidecars.clear(was_made_from(path, origin))
    return outcome._replace(
        status="done" if file.placed else "skipped",
        notes=[*outcome.notes, *sidecars.notes],
        backup_suffix=file.backup,
        sidecar_backups=sidecars.backups,
    )


def _write_all(request: Request, task: Task, file: PendingFile) -> tuple[Outcome, Origin]:
    """Write every picture that arrives. Return the outcome, and what is known of the last."""
    job, means, notes, origin = picture_job(request), Means(), list[str](), Origin(None)
    for result in treat_in_sequence(job, _read_pictures(request, task), task):
        # Whatever reads a run of frames may not expect comments in them.
        target = request.encode_options.format or FORMATS[result.picture.format]
        provenance = None if target.can_be_streamed else job.provenance(task, task.outputs[0])
        product = job.encode(result, provenance)
        file.write(product.pieces)
        means.add(product.scores)
        notes = notes or product.notes  # a video would repeat them for every frame
        origin = product.origin
    return Outcome("done", means.scores, notes), origin


def _read_pictures(request: Request, task: Task) -> Iterator[Picture]:
    """Yield each PNM frame as soon as it is whole, or else everything as one picture."""
    if task.input != PIPE:
        yield request.read(task.input)
        return
    stdin = cast(io.BufferedIOBase, sys.stdin.buffer)
    magic = stdin.read(2)
    # Frames can follow one another on a pipe or in a PNM file; other files take them all at once.
    target = request.encode_options.format
    output_takes_frames = task.outputs[0].path == PIPE or (target and target.can_be_streamed)
    if request.joint or not (output_takes_frames and pnm.MAGIC.fullmatch(magic)):
        yield decode(read_stream(stdin, "", magic), max_pixels=request.max_pixels)
        return
    while pnm.MAGIC.fullmatch(magic):
        frame = pnm.read_frame(magic, stdin, PixelLimit(request.max_pixels))
        yield Picture([frame], _FORMAT_BY_MAGIC.get(magic, "PNM"))
        magic = pnm.next_magic(stdin)
    if magic:
        raise HisteqError("what follows the last frame is not PNM")
