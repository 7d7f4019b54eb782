"""Read a picture, give it new tones, and encode each of its outputs."""

import os
from functools import cache
from typing import NamedTuple

from ....errors import HisteqError
from ....formats.buffers import Encoded
from ....formats.catalogue import FORMATS, Format
from ....formats.files import encode, require_writable
from ....formats.options import EncodeOptions
from ....formats.picture import Picture, SampleState
from ....formats.provenance import Provenance
from ....image.orientation import UPRIGHT
from ....metrics.catalogue import score
from ....runtime import progress
from ...description import describe_windows
from ...executors.base import as_failure
from ...inputs.reader import check_header
from ...outputs.changes import Content, Draft
from ...outputs.replacement import Origin
from ...result import Result
from ...sidecars.edits import PictureChange
from ...sidecars.selection import has_sidecar_in_the_way
from ...sidecars.transfer import SidecarTransfer
from ...task import Output, Task
from ..base import REPLACED_MEANWHILE, Handler
from .enhancement import EnhancedPicture, enhance_picture

_LABELS_NOTE = (
    "it looks like class labels, which enhancing renumbers; leave such files out with --exclude"
)


class EncodedPicture(NamedTuple):
    pieces: Encoded
    result: Result  # with its scores and notes, but as yet no files
    difference: PictureChange
    loses_content: bool  # it lacks a layer or a video that the user did not ask to drop


class PictureHandler(Handler):
    def copies(self, task: Task) -> bool:
        picture, options = self.request.read(task.input), self.request.encode_options
        return bool(picture.verbatim) and options.allow_copy_of(picture)

    def read_frames(self, path: str) -> list[Picture]:
        return [self.request.read(path)]

    def check(self, task: Task) -> list[Result]:
        policy = self.request.policy
        if not os.path.isfile(task.input):  # a pipe must be left unread
            changes = (policy.replacing_picture(each.path, Origin(None)) for each in task.pending)
            return [Result(changes=[change]) for change in changes]
        self.check_input(task.input)
        if any(_is_obstructed(task, output) for output in task.pending):
            return self._with_backups(task)
        return [Result()] * len(task.pending)

    def check_input(self, path: str) -> None:
        if os.path.isfile(path):
            format = check_header(path, self.request.max_pixels)
            self._require_in_place_is_possible(format)
            require_writable(format, self.request.encode_options)

    def produce(self, task: Task) -> list[Result]:
        status = os.stat(task.input)
        if self.was_replaced(task, status):
            return [REPLACED_MEANWHILE]
        progress.begin("reading")
        picture = self.request.read(task.input, task.sidecars)
        self._require_in_place_is_possible(FORMATS[picture.format])
        enhanced = self.enhance(picture, task)
        part_for = enhanced.divided(task.outputs, self.request.encode_options.format)

        results = []
        for output in task.pending:
            try:
                results.append(self._produce_one(part_for(output), task, output, status))
            except Exception as error:
                if output.part is None:
                    raise
                results.append(Result.failed(as_failure(error)))  # the other parts go on
        return results

    def enhance(self, picture: Picture, task: Task) -> EnhancedPicture:
        return enhance_picture(picture, task, self.request)

    def encode(self, enhanced: EnhancedPicture, provenance: Provenance | None) -> EncodedPicture:
        progress.begin("writing")
        picture = enhanced.picture
        options = self._options_for(picture)
        if provenance:
            windows = describe_windows(enhanced.windows)
            provenance = provenance._replace(source=picture.fingerprint, windows=windows)
        pieces, written = encode(picture, options, provenance)

        notes = list(dict.fromkeys([*written.notes, *enhanced.notes, *written.losses]))
        result = Result(
            scores=score(enhanced.changes.pooled, self.request.metrics),
            notes=notes + self._closing_notes(enhanced, written),
            series=picture.series,
            is_unchanged=all(frame.state is SampleState.AS_READ for frame in picture.frames),
            is_colour_photograph=picture.is_colour_photograph,
        )
        old, new = picture.frames[0], written.frames[0]
        is_turned = new.orientation != old.orientation
        is_copied = written is picture or bool(new.storage.segments)  # and so is stored as it was
        difference = PictureChange(
            new,
            turned=is_turned,
            turned_by=old.orientation if is_turned else UPRIGHT if is_copied else old.turned_by,
            decoded_upright=FORMATS[picture.format].decoder_turns_pixels,
            stripped=options.strip,
            in_place=self.request.policy.in_place,
        )
        return EncodedPicture(
            pieces, result, difference, written.loses_content and not options.strip
        )

    def _options_for(self, picture: Picture) -> EncodeOptions:
        return self.request.encode_options

    def _closing_notes(self, enhanced: EnhancedPicture, written: Picture) -> list[str]:
        # Lossy compression flattens dark photographs, and nobody stores labels with it.
        is_lossless = not enhanced.picture.frames[0].storage.lossy
        return [_LABELS_NOTE] if enhanced.looks_like_labels and is_lossless else []

    def _require_in_place_is_possible(self, source: Format) -> None:
        if self.request.policy.in_place and source.written_as:
            raise HisteqError(f"{source.name} is never written, so not in place; name a DST")

    def _produce_one(
        self, enhanced: EnhancedPicture, task: Task, output: Output, status: os.stat_result
    ) -> Result:
        policy, origin = self.request.policy, Origin.of(enhanced.picture)
        encoded = self.encode(enhanced, self.provenance(task, output))
        change = policy.replacing_picture(output.path, origin, encoded.loses_content)
        sidecars = SidecarTransfer(output, policy)
        if task.sidecars or output.old_sidecars:
            sidecars.update(task, encoded.difference, origin, change.needs_backup)
        result = encoded.result._replace(notes=[*encoded.result.notes, *sidecars.notes])
        drafts: list[Draft] = [*sidecars.drafts, (change, Content.of(encoded.pieces))]
        return self.write_hidden_files(result, drafts, status)

    def _with_backups(self, task: Task) -> list[Result]:
        """Return a dry run's results where files are in the way. Only the picture can tell."""
        policy, options = self.request.policy, self.request.encode_options
        picture = self.request.read(task.input, task.sidecars)
        origin, loses_content = Origin.of(picture), picture.loses_content and not options.strip
        # What becomes of a sidecar depends on how the picture comes out, so that is made in memory.
        part_for = cache(lambda: self.enhance(picture, task).divided(task.outputs, options.format))
        results = []
        for output in task.pending:
            change = policy.replacing_picture(output.path, origin, loses_content)
            sidecars = SidecarTransfer(output, policy, dry=True)
            if has_sidecar_in_the_way(task, output):
                encoded = self.encode(part_for()(output), None)
                sidecars.update(task, encoded.difference, origin, change.needs_backup)
            changes = [*(each for each, _ in sidecars.drafts), change]
            results.append(Result(notes=sidecars.notes, changes=changes))
        return results


def _is_obstructed(task: Task, output: Output) -> bool:
    return os.path.exists(output.path) or has_sidecar_in_the_way(task, output)
