"""Handle a picture with a pipe at either end: one file of any format, or a run of PNM frames."""

import io
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, cast

from ....errors import HisteqError
from ....formats.catalogue import FORMATS
from ....formats.codecs import pnm
from ....formats.files import decode
from ....formats.limits import PixelLimit
from ....formats.picture import Picture
from ....metrics.catalogue import Means
from ...inputs.reader import read_stream
from ...inputs.source import PIPE
from ...measure.sequence import measure_as_they_come
from ...outputs.changes import Content, FileChange, write_hidden
from ...outputs.renaming import check_change
from ...outputs.replacement import Origin, was_made_from
from ...result import Result
from ...sidecars.transfer import SidecarTransfer
from ...task import Task
from ..base import Handler
from .handler import PictureHandler

_FORMAT_BY_MAGIC = {b"P7": "PAM", b"Pf": "PFM", b"PF": "PFM"}
_NO_DATES_NOTE = "a pipe has no dates, so --keep-dates does nothing"


@dataclass
class _Tally:
    """What has been seen of the pictures as they passed."""

    means: Means = field(default_factory=Means)
    notes: list[str] = field(default_factory=list)  # of the first that has any; frames repeat them
    origin: Origin = Origin(None)  # noqa: RUF009 (it cannot change)


@dataclass(eq=False, repr=False)
class PipeHandler(Handler):
    """It hands each picture that arrives to the handler for pictures, and writes it at once."""

    pictures: PictureHandler
    stdout: IO[bytes] | None

    def check(self, task: Task) -> list[Result]:
        notes, path = self._notes_on_options(), task.outputs[0].path
        if path == PIPE:
            self.pictures.check_input(task.input)
            return [Result(notes=notes)]
        change = self.request.policy.replacing_picture(path, Origin(None))
        return [Result(notes=notes, changes=[change])]

    def produce(self, task: Task) -> list[Result]:
        policy, (output,), tally = self.request.policy, task.outputs, _Tally()
        if output.path == PIPE:
            assert self.stdout
            self._write_all(task, self.stdout, tally)
            return [Result("done", tally.means.scores, tally.notes + self._notes_on_options())]

        check_change(FileChange(output.path), policy)  # before a long wait for the input
        # Whether what is in the way needs a backup can be told only once the input is known.
        content = Content(lambda file: self._write_all(task, file, tally))
        (written,) = write_hidden([(FileChange(output.path), content)], self.owner)
        change = policy.replacing_picture(output.path, tally.origin)
        sidecars = SidecarTransfer(output, policy)
        if not (policy.existing == "skip" and os.path.exists(output.path)):
            sidecars.clear(was_made_from(output.path, tally.origin))
        changes = [
            *(each for each, _ in sidecars.drafts),
            change._replace(temporary=written.temporary),
        ]
        notes = [*tally.notes, *self._notes_on_options(), *sidecars.notes]
        return [Result(scores=tally.means.scores, notes=notes, changes=changes)]

    def _notes_on_options(self) -> list[str]:
        return [_NO_DATES_NOTE] if self.request.policy.keep_dates else []

    def _write_all(self, task: Task, file: IO[bytes], tally: _Tally) -> None:
        handler, request = self.pictures, self.pictures.request
        for picture, its_task in measure_as_they_come(self._read(task), task, request):
            # Whatever reads a run of frames may not expect comments in them.
            target = request.encode_options.format or FORMATS[picture.format]
            provenance = None if target.can_be_streamed else handler.provenance(task, *task.outputs)
            encoded = handler.encode(handler.enhance(picture, its_task), provenance)
            file.writelines(encoded.pieces)
            file.flush()
            tally.means.add(encoded.result.scores)
            tally.notes, tally.origin = tally.notes or [*encoded.result.notes], Origin.of(picture)

    def _read(self, task: Task) -> Iterator[Picture]:
        """Yield each PNM frame as soon as it is whole, or else everything as one picture."""
        request = self.request
        if task.input != PIPE:
            yield request.read(task.input)
            return
        stdin = cast(io.BufferedIOBase, sys.stdin.buffer)
        magic = stdin.read(2)
        # Frames can follow one another on a pipe or in a PNM file. Other files take all at once.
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
