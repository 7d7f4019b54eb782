"""Read a picture, and encode and write each of its outputs. Every job on pictures does that."""

import os
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

from ...errors import HisteqError
from ...formats.catalogue import FORMATS
from ...formats.files import encode
from ...formats.picture import Picture
from ...formats.provenance import Provenance
from ...metrics.catalogue import score
from ...runtime import progress
from ..executors.base import as_failure
from ..executors.stages import Stages
from ..outputs.disk import inode_of
from ..outputs.writer import Product, write
from ..records.backup_policy import Origin
from ..records.description import describe, describe_windows
from ..request import Request
from ..sidecars.edits import PictureChange
from ..sidecars.transfer import digest_of_sidecars
from ..task import Outcome, Output, Task
from .result import Result


@dataclass(frozen=True)
class Job(ABC):
    request: Request

    @abstractmethod
    def treat(self, picture: Picture, task: Task) -> Result:
        """Return what the job makes of a picture, whose samples may be overwritten."""

    @property
    def keeps_bytes(self) -> bool:
        """Tell whether a file that keeps its format is sure to come out as a plain copy."""
        return False

    def copies(self, picture: Picture) -> bool:
        """Tell whether the output for this picture is a plain copy of its file."""
        return bool(picture.verbatim) and self.request.encode_options.allow_copy_of(picture)

    def closing_notes(self, result: Result, written: Picture) -> list[str]:
        """Return the job's own notes on a result that has been encoded."""
        return []

    @cached_property
    def description(self) -> str:
        return describe(self.request)

    def provenance(self, task: Task, output: Output) -> Provenance:
        """Return as much of the output's record as is known before the input is read."""
        context = self.request.selection_digest + digest_of_sidecars(task.sidecars)
        return Provenance(self.description, None, context=context, part=output.part)

    def carry_out(self, task: Task) -> Stages[list[Outcome]]:
        """Do the task, with pauses that let a worker interleave several small ones."""
        policy, input_status = self.request.policy, os.stat(task.input)
        if policy.in_place and inode_of(input_status) != task.inode:
            # A worker that died before reporting, or an overlapping run, has done it already.
            return [Outcome("skipped", notes=["replaced since this run began, so left alone"])]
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
        )
