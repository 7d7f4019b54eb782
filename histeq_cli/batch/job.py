"""The one function that enhances a file, wherever it runs."""

import os
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..errors import HisteqError
from ..formats.catalogue import FORMATS, Format, Saving
from ..formats.files import encode
from ..formats.picture import Encoded, Picture
from ..metrics.catalogue import Scores, score
from ..tone.channels import split_channels
from ..tone.enhancement import (
    Recipe,
    apply_mappings,
    enhance_channels,
    open_channels,
    sliver_notes,
    window_notes,
)
from ..tone.options import Mappings
from .atomic import atomic_file
from .reading import Reader, version_of


@dataclass
class Outcome:
    status: Literal["done", "skipped", "failed", "planned"] = "done"
    scores: Scores = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class Order(NamedTuple):
    input: str
    output: str
    inode: int
    mappings: Mappings | None = None  # this frame's own, when a sequence is smoothed


@dataclass(frozen=True)
class EnhanceJob:
    reader: Reader
    recipe: Recipe
    saving: Saving
    metrics: tuple[str, ...]
    target: Format | None = None
    mappings: Mappings | None = None  # ready curves for every file, in place of the recipe's
    in_place: bool = False

    def __call__(self, order: Order) -> Outcome:
        version = version_of(order.input)
        if self.in_place and version[0] % 2**64 != order.inode:
            # A worker that died before reporting, or an overlapping run, has done it already.
            return Outcome("skipped", notes=["replaced since this run began, so left alone"])
        encoded, outcome = self.process(self.reader.read(order.input), order.mappings)
        with atomic_file(order.output, self.in_place) as file:
            file.writelines(encoded)
            file.flush()
            # Otherwise a stale output would look newer than its input for good.
            if os.path.isfile(order.input) and version_of(order.input) != version:
                raise HisteqError("it changed while it was being enhanced; run again")
        return outcome

    def process(
        self, picture: Picture, mappings: Mappings | None = None
    ) -> tuple[Encoded, Outcome]:
        viewing, mappings = self.reader.viewing, mappings or self.mappings
        if mappings:
            channels = split_channels(picture.frames, viewing)
            picture.notes += sliver_notes(channels, viewing, mappings)
            change = apply_mappings(channels, mappings)
        else:
            channels = open_channels(picture.frames, viewing)
            picture.notes += window_notes([each.window for each in channels], viewing)
            change = enhance_channels(channels, self.recipe)
        if not change.before.count:
            picture.notes.append("it is bilevel, or all left out, so its tones are unchanged")
        encoded = encode(picture, self.target or FORMATS[picture.format], self.saving)
        notes = list(dict.fromkeys(picture.notes + picture.losses))
        return encoded, Outcome("done", score(change, self.metrics), notes)
