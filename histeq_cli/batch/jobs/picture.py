"""Read a picture, and encode and write each of its outputs. Every job on pictures does that."""

import os
from abc import abstractmethod
from contextlib import suppress
from functools import cache

from ...errors import HisteqError
from ...formats.catalogue import FORMATS
from ...formats.files import encode
from ...formats.picture import Picture, SampleState
from ...formats.provenance import Provenance
from ...metrics.catalogue import score
from ...runtime import progress
from ..executors.base import as_failure
from ..executors.stages import Stages
from ..outputs.writer import REPLACED_MEANWHILE, Product, was_replaced, write
from ..records.backup_policy import Origin
from ..records.description import describe_windows
from ..sidecars.edits import PictureChange
from ..sidecars.selection import has_sidecar_in_the_way
from ..sidecars.transfer import SidecarTransfer
from ..task import Outcome, Task
from .base import Job
from .result import Result


class PictureJob(Job):
    @abstractmethod
    def treat(self, picture: Picture, task: Task) -> Result:
        """Return what the job makes of a picture, whose samples may be overwritten."""

    def copies(self, task: Task) -> bool:
        picture, options = self.request.read(task.input), self.request.encode_options
        return bool(picture.verbatim) and options.allow_copy_of(picture)

    def closing_notes(self, result: Result, written: Picture) -> list[str]:
        """Return the job's own notes on a result that has been encoded."""
        return []

    def carry_out(self, task: Task) -> Stages[list[Outcome]]:
        policy, input_status = self.request.policy, os.stat(task.input)
        if was_replaced(task, policy, input_status):
            return [REPLACED_MEANWHILE]
        progress.begin("reading")
        picture = self.request.read(task.input, task.sidecars)
        if policy.in_place and FORMATS[picture.format].written_as:
            raise HisteqError(f"{picture.format} is never written, so not in place; name a DST")
        held_bytes = picture.file_size + sum(frame.image.samples.nbytes for frame in picture.frames)
        yield held_bytes

        result = self.treat(picture, task)
        part_for = result.divided(task.outputs, self.request.encode_options.format)
        yield held_bytes

        outcomes = []
        for output in task.due:
            try:
                product = self.encode(part_for(output), self.provenance(task, output))
                yield held_bytes
                outcomes.append(write(product, task, output, policy, input_status))
            except Exception as error:
                if output.part is None:
                    raise
                outcomes.append(Outcome.failed(as_failure(error)))  # the other parts go on
        return outcomes

    def foresee(self, task: Task) -> list[Outcome]:
        # A pipe must be left unread, so its content cannot be compared.
        if not os.path.isfile(task.input):
            backs_up = self.request.policy.backs_up_picture
            return [
                Outcome.planned(each.path, backs_up(each.path, Origin(None))) for each in task.due
            ]
        with suppress(HisteqError, OSError):
            return self._foresee(task, self.request.read(task.input, task.sidecars))
        return [Outcome("planned")] * len(task.due)  # it cannot be read, so it will replace nothing

    def _foresee(self, task: Task, picture: Picture) -> list[Outcome]:
        policy, options, origin = (
            self.request.policy,
            self.request.encode_options,
            Origin.of(picture),
        )
        loses_content = picture.loses_content and not options.strip
        # What becomes of a sidecar depends on how the picture comes out, so that is made in memory.
        part_for = cache(lambda: self.treat(picture, task).divided(task.outputs, options.format))
        outcomes = []
        for output in task.due:
            is_backed_up = policy.backs_up_picture(output.path, origin, loses_content)
            sidecars = SidecarTransfer(output, policy, dry=True)
            if has_sidecar_in_the_way(task, output):
                change = self.encode(part_for()(output), None).change
                sidecars.update(task, change, origin, is_backed_up)
            outcomes.append(
                Outcome.planned(output.path, is_backed_up)._replace(notes=sidecars.notes)
            )
        return outcomes

    def encode(self, result: Result, provenance: Provenance | None) -> Product:
        progress.begin("writing")
        picture, options = result.picture, self.request.encode_options
        if provenance:
            windows = describe_windows(result.windows)
            provenance = provenance._replace(source=picture.fingerprint, windows=windows)
        pieces, written = encode(picture, options, provenance)
        change = PictureChange(
            written.frames[0],
            turned=written.frames[0].orientation != picture.frames[0].orientation,
            decoded_upright=FORMATS[picture.format].decoder_turns_pixels,
            stripped=options.strip,
            in_place=self.request.policy.in_place,
        )
        notes = list(dict.fromkeys([*written.notes, *result.notes, *written.losses]))
        return Product(
            pieces,
            Origin.of(picture),
            change,
            score(result.changes.pooled, self.request.metrics),
            notes + self.closing_notes(result, written),
            loses_content=written.loses_content and not options.strip,
            series=picture.series,
            is_unchanged=all(frame.state is SampleState.AS_READ for frame in picture.frames),
        )
