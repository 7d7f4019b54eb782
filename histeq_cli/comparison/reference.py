"""Score what methods make of a picture against what it should have been."""

import time
from collections.abc import Sequence
from dataclasses import replace

from ..formats.picture import Frame
from ..image.look import Look
from ..tone.colour import LINKED
from ..tone.enhance import enhance
from ..tone.settings import Settings
from .scores import compare_frames
from .trial import Attempt, Subject, Trial

REFERENCE = "the reference"
"""The label of the ground truth. No method's name can have a space."""


class SubjectWithReference(Subject):
    """A subject whose results are written out, and scored as `metrics` would score those files."""

    def __init__(
        self, frames: list[Frame], base: Settings, keys: Sequence[str], reference: list[Frame]
    ) -> None:
        super().__init__(frames, base, keys)
        self._reference = reference
        # Papers on low light, haze and water report their figures over R, G and B.
        self._scoring = replace(base, colour=base.colour or LINKED.name)

    def original(self) -> Attempt:
        unscored = super().original()
        trial = self._trial("original", self._frames, unscored.trial.looks, self._base, 0)
        return unscored._replace(trial=replace(trial, follows_curves=True))

    def try_method(self, settings: Settings) -> Attempt:
        start = time.perf_counter()
        enhanced = enhance(self._pages, settings)
        milliseconds = 1000 * (time.perf_counter() - start)
        pairs = zip(self._frames, enhanced.images, strict=True)
        frames = [replace(frame, image=image) for frame, image in pairs]
        trial = self._trial(settings.spec.label, frames, enhanced.looks, settings, milliseconds)
        return Attempt(trial, lambda: self._middle_frame(enhanced.images))

    def reference(self) -> Attempt:
        """Return the reference as one more picture to show. It has no scores."""
        unscored = Subject(self._reference, self._scoring, keys=()).original()
        return unscored._replace(trial=replace(unscored.trial, label=REFERENCE, looks=()))

    def _trial(
        self,
        label: str,
        frames: list[Frame],
        looks: Sequence[Look],
        settings: Settings,
        milliseconds: float,
    ) -> Trial:
        scorer, _notes = compare_frames(self._reference, frames, self._scoring, self._keys)
        scorer.plane_scores.append({"ms": milliseconds})
        return Trial.of(label, scorer, looks, settings)
