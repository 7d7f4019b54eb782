"""`enhance` with `-` at either end."""

import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import IO, cast

from ..batch.atomic import atomic_file
from ..batch.executors import Failure
from ..batch.job import Outcome
from ..batch.plan import Destination, Task, protect
from ..batch.run import Record, Run
from ..batch.stream import enhance_pictures, read_pictures
from ..errors import require
from ..formats.picture import Picture
from ..report.rows import Means
from . import console
from .arguments import require_one_of
from .enhance_output import Summary


def enhance_pipe(
    source: str,
    destination: Destination,
    run: Run,
    summary: Summary,
    side_files: Sequence[str],
) -> int:
    job, to_stdout = run.job, destination.kind == "stdout"
    _check(source, destination, side_files)
    task = Task(source, destination.path)
    if summary.dry_run:
        return summary.tell([Record.as_planned(task)])
    # Frames can follow one another on a pipe or in a PNM file; other files take them all at once.
    frame_by_frame = not run.joint and (
        to_stdout or (job.target is not None and job.target.codec == "pnm")
    )

    def pictures() -> Iterator[Picture]:
        if source == "-":
            stdin = cast(io.BufferedIOBase, sys.stdin.buffer)
            return read_pictures(stdin, job.reader.max_pixels, frame_by_frame)
        return iter([job.reader.read(source)])

    def pump(_: None) -> Outcome | BrokenPipeError:
        means, notes = Means(), list[str]()
        out = nullcontext(console.results().buffer) if to_stdout else atomic_file(destination.path)
        try:
            with cast(AbstractContextManager[IO[bytes]], out) as file:
                for encoded, outcome in enhance_pictures(pictures(), job, run.span):
                    file.writelines(encoded)
                    file.flush()
                    means.add(outcome.scores)
                    notes = notes or outcome.notes  # a video would repeat them for every frame
        except BrokenPipeError as error:
            return error
        return Outcome("done", means.scores, notes)

    with run.workforce.open(1) as executor:
        result: Outcome | BrokenPipeError | Failure = next(executor.map(pump, [None]))
    if isinstance(result, BrokenPipeError):
        raise result
    return summary.tell([Record.of(task, result)])


def _check(source: str, destination: Destination, side_files: Sequence[str]) -> None:
    if source == "-":
        require(
            destination.kind != "folder",
            "an image from stdin has no name; give DST as a file, or -",
        )
        require(not os.isatty(0), "stdin is a terminal; pipe an image in, or name a file")
    else:
        require_one_of([source])
    if destination.kind == "stdout":
        require(not console.results().isatty(), "stdout is a terminal; redirect it, or name a file")
    else:
        protect(destination.path, ["/dev/stdin", *side_files])
