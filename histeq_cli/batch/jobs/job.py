"""A job does the work on one file, wherever it runs: it reads, enhances, encodes and writes."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from typing import NamedTuple

from ...curves.windowed import WindowedCurve
from ...errors import HisteqError
from ...formats.buffers import Encoded
from ...formats.catalogue import FORMATS
from ...formats.convert.parts import find_parts, take_part
from ...formats.files import encode
from ...formats.identification import SEGMENTATION_REASON
from ...formats.options import EncodeOptions
from ...formats.picture import Picture
from ...formats.provenance import Provenance
from ...metrics.catalogue import Scores, score
from ...runtime import progress
from ...tone.channels import with_own_channels
from ...tone.enhance import Enhancement, enhance
from ..executors import attempt
from ..executors.stages import Stages, finish
from ..outputs.atomic_files import Existing, atomic_file
from ..outputs.backups import next_name
from ..outputs.disk import has_content
from ..records import backup_policy
from ..records.description import describe, describe_windows
from ..request import Request
from ..sidecars.edits import PictureChange
from ..sidecars.transfer import SidecarReport, digest_of_sidecars, update_sidecars
from ..task import Outcome, Task
from . import copy

_CODECS_THAT_TURN_PIXELS = ("raw", "heif.heic")
_LABELS_NOTE = (
    "it looks like class labels, which enhancing renumbers; leave such files out with --exclude"
)


class Product(NamedTuple):
    """A product is an enhanced file that has not been written yet."""

    pieces: Encoded
    picture: Picture  # as it was encoded
    scores: Scores
    notes: list[str]


@dataclass(frozen=True)
class Job:
    request: Request = field(default_factory=Request)
    encode_options: EncodeOptions = field(default_factory=EncodeOptions)
    metrics: tuple[str, ...] = ()
    existing: Existing = "protect"
    in_place: bool = False
    keep_dates: bool = False
    # Where the inputs share their curves, a first pass over them all fills these in.
    selection_digest: str = ""
    curves_for_all_files: Sequence[WindowedCurve] = ()

    def __call__(self, task: Task) -> Outcome:
        return finish(self.in_stages(task))

    def in_stages(self, task: Task) -> Stages[Outcome]:
        """Return the work on a task, which pauses so that a worker can interleave several."""
        return self.for_task(task)._carry_out(task)

    def for_task(self, task: Task) -> "Job":
        """Return the job with the task's pick, if it has one, in place of the run's method."""
        return replace(self, request=self.request.with_pick(task.pick)) if task.pick else self

    @property
    def changes_nothing(self) -> bool:
        """Tell whether a file that keeps its format is sure to keep its bytes as well."""
        options = self.encode_options
        return self.request.keeps_original and not (options.strip or options.depth)

    def copies(self, picture: Picture) -> bool:
        """Tell whether the output for this picture is a plain copy of its file."""
        keeps_tones = self.request.keeps_original or bool(picture.verbatim)
        return keeps_tones and copy.can_be_copied(picture, self.encode_options)

    def _carry_out(self, task: Task) -> Stages[Outcome]:
        input_status = os.stat(task.input)
        if self.in_place and inode_of(input_status) != task.inode:
            # A worker that died before reporting, or an overlapping run, has done it already.
            note = "replaced since this run began, so left alone"
            return Outcome(task.input, task.output, "skipped", notes=[note])
        progress.begin("reading")
        picture = self.request.read(task.input, task.sidecars)
        if self.in_place and FORMATS[picture.format].written_as:
            raise HisteqError(f"{picture.format} is never written, so not in place; name a DST")
        is_whole = task.part is None or task.part.total == 1
        if self.request.keeps_original and is_whole:
            picture = copy.with_own_bytes(picture, task.input, self.encode_options)
        held_bytes = picture.file_size + sum(frame.image.samples.nbytes for frame in picture.frames)
        yield held_bytes
        if task.parts:
            return self._write_parts(task, picture, input_status)

        enhanced, enhancement = self._enhance(picture, task)
        yield held_bytes
        product = self._encode(enhanced, task, enhancement)
        yield held_bytes
        return self._write(task, picture, product, input_status)

    def process(self, picture: Picture, task: Task, with_record: bool = True) -> Product:
        """Enhance and encode a picture. Its samples are overwritten on the way."""
        enhanced, enhancement = self._enhance(picture, task)
        return self._encode(enhanced, task, enhancement, with_record)

    def _enhance(self, picture: Picture, task: Task) -> tuple[Picture, Enhancement]:
        """Return the picture with its enhanced images, and what was done to them."""
        enhancement = self._enhance_images(picture, task)
        return picture.with_enhanced(enhancement.images, enhancement.retoned), enhancement

    def _enhance_images(self, picture: Picture, task: Task) -> Enhancement:
        if self.request.keeps_original:
            return copy.no_enhancement(picture, scored=bool(self.metrics))
        if picture.is_segmentation:
            raise HisteqError(f"{SEGMENTATION_REASON}; enhance the scan that it belongs to")
        given = task.curves or self.curves_for_all_files or self.request.saved_curves
        progress.begin("enhancing")
        return enhance(
            with_own_channels(picture.pages) if self.request.per_frame else picture.pages,
            self.request.settings,
            windows=[each.window for each in given],
            curves=[each.curve for each in given],
            overwrite_input=True,
            scored=bool(self.metrics),
        )

    def _encode(
        self, enhanced: Picture, task: Task, enhancement: Enhancement, with_record: bool = True
    ) -> Product:
        progress.begin("writing")
        provenance = self.provenance(task)._replace(
            source=enhanced.fingerprint, windows=describe_windows(enhancement.windows)
        )
        pieces, written = encode(enhanced, self.encode_options, provenance if with_record else None)
        notes = list(dict.fromkeys(written.notes + enhancement.notes + written.losses))
        if self.request.keeps_original:
            notes += copy.notes_on_compression(enhanced, written)
        # Lossy compression flattens dark photographs, and nobody stores labels with it.
        if enhancement.looks_like_labels and not enhanced.frames[0].storage.lossy:
            notes.append(_LABELS_NOTE)
        return Product(pieces, written, score(enhancement.change, self.metrics), notes)

    @cached_property
    def description(self) -> str:
        return describe(self.request, self.encode_options)

    def provenance(self, task: Task) -> Provenance:
        """Return as much of the output's record as is known before the input is read."""
        context = self.selection_digest + digest_of_sidecars(task.sidecars)
        return Provenance(self.description, None, context=context, part=task.part)

    def _write_parts(self, task: Task, picture: Picture, input_status: os.stat_result) -> Outcome:
        """Enhance the picture as a whole, and write each part that is due. Each may fail alone."""
        parts = find_parts(picture, self.encode_options.format)
        if task.part and task.part.total != len(parts):
            raise HisteqError("it changed since its parts were counted; run again")
        enhanced, enhancement = self._enhance(picture, task)

        def write(due: Task) -> Outcome:
            part = parts[due.part.number - 1 if due.part else 0]
            alone = take_part(enhanced, part) if len(parts) > 1 else enhanced
            own = enhancement.of_part(part.frames[0], part.band)
            return self._write(due, alone, self._encode(alone, due, own), input_status)

        results = [attempt(write, due) for due in task.parts]
        return Outcome(task.input, task.output, "done", parts=results)

    def _write(
        self, task: Task, picture: Picture, product: Product, input_status: os.stat_result
    ) -> Outcome:
        source = backup_policy.Input.of(picture, task.input)
        dates = input_status if self.keep_dates else None
        with atomic_file(task.output, self.existing, self.in_place, dates) as output:
            output.write(product.pieces)
            # Otherwise a stale output would look newer than its input for good.
            if _has_changed(task.input, input_status):
                raise HisteqError("it changed while it was being enhanced; run again")
            output.needs_backup = self.needs_backup(task, source, product.picture)
            # The sidecars go first, as the picture's presence tells the next run that all is done.
            sidecars = self._write_sidecars(task, picture, product, output.needs_backup)
        return Outcome(
            task.input,
            task.output,
            "done" if output.placed else "skipped",
            product.scores,
            [*product.notes, *sidecars.notes],
            output.backup,
            sidecars.backups,
            series=picture.series,
        )

    def _write_sidecars(
        self, task: Task, picture: Picture, product: Product, picture_is_backed_up: bool
    ) -> SidecarReport:
        if not (task.sidecars or task.old_sidecars):
            return SidecarReport([], 0)
        # In place, old statistics are kept only along with their picture.
        existing = "overwrite" if self.in_place and not picture_is_backed_up else self.existing
        frame, source = product.picture.frames[0], backup_policy.Input.of(picture, task.input)
        change = PictureChange(
            frame,
            turned=frame.orientation != picture.frames[0].orientation,
            decoded_upright=FORMATS[picture.format].codec in _CODECS_THAT_TURN_PIXELS,
            stripped=self.encode_options.strip,
            in_place=self.in_place,
        )
        same_picture = self.in_place or backup_policy.was_made_from(task.output, source)
        return update_sidecars(
            task, change, existing, same_picture=same_picture, keep_dates=self.keep_dates
        )

    def needs_backup(self, task: Task, source: backup_policy.Input, picture: Picture) -> bool:
        """Tell whether a file in the output's way is to be set aside."""
        if self.existing != "protect":
            return self.existing == "back up"
        if self.in_place:
            return picture.loses_content and not self.encode_options.strip
        # The pick `original` writes plain copies, which have no record. In other runs a copy is
        # the user's own, and may soon be the only original, as when the card is then formatted.
        if self.request.has_picks and backup_policy.is_copy(task.output, source):
            return False
        return backup_policy.needs_backup(task.output, source)

    def foresee(self, task: Task) -> Outcome:
        """Return the task's outcome in a dry run, with the backup that it would make."""
        read = cache(partial(self.request.read, task.input, task.sidecars))  # once for all parts
        parts = [self._foresee(each, read) for each in task.parts]
        return self._foresee(task, read)._replace(parts=parts)

    def _foresee(self, task: Task, read: Callable[[], Picture]) -> Outcome:
        planned = Outcome(task.input, task.output, "planned")
        if (
            task.output == "-"
            or not has_content(task.output)
            or not self._would_back_up(task, read)
        ):
            return planned
        return planned._replace(backup_suffix=next_name(task.output).removeprefix(task.output))

    def _would_back_up(self, task: Task, read: Callable[[], Picture]) -> bool:
        if self.existing != "protect":
            return self.existing == "back up"
        if not os.path.isfile(task.input):
            return True  # a pipe must be left unread, so its content cannot be compared
        with suppress(HisteqError, OSError):
            picture = read()
            return self.needs_backup(task, backup_policy.Input.of(picture, task.input), picture)
        return False  # it cannot be read, so it will replace nothing


def inode_of(status: os.stat_result) -> int:
    """Return the file's inode number, cut to the 64 bits that a plan keeps. Windows has 128."""
    return status.st_ino % 2**64


def _has_changed(path: str, before: os.stat_result) -> bool:
    if not os.path.isfile(path):
        return False
    now = os.stat(path)
    return any(
        getattr(now, name) != getattr(before, name) for name in ("st_ino", "st_size", "st_mtime_ns")
    )
