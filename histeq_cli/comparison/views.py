"""Choose how the report shows a method's result: as curves if it can, or else as a picture."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..formats.metadata.cicp import is_hdr
from ..formats.picture import Frame
from ..image.image import Image, Page
from ..image.levels import Array
from ..tone.colour import PER_BAND
from ..tone.enhance import enhance
from ..tone.planes import Plane
from ..tone.settings import Settings
from ..tone.windows.choice import WindowedChannel
from .crops import Cropper
from .preview import colour_table, detail_of, preview, unconverted_preview
from .trial import Attempt, Trial

# Curves stand in for a picture if they miss it by less than its compression would, in levels.
_MEAN_TOLERANCE = 1.5
_OUTLIER_TOLERANCE = 10
_OUTLIER_SHARE = 0.002  # of the samples; sharp edges differ, as they were averaged before the curve
_UNREDUCED = 1 << 16  # a side that no crop reaches


class View(NamedTuple):
    trial: Trial
    pixels: Array | None  # None if the trial's curves make them from the original's
    crop: Array | None  # a part at full size; None likewise


class Views:
    """The views of one picture. The original must be added first."""

    cropper: Cropper

    def __init__(self, channels: Sequence[WindowedChannel], side: int) -> None:
        self.all: list[View] = []
        self.colour_table: Array | None = None  # the page applies it last, to every view
        self._planes = [plane for channel in channels for plane in channel.planes]
        self._side = side
        self._curves_are_exact = False

    @property
    def is_windowed(self) -> bool:
        """Tell whether the original is seen through a window that a method may not share."""
        return any(plane.window not in (None, plane.image.nominal_range) for plane in self._planes)

    def add(self, attempt: Attempt) -> None:
        if not self.all:
            frame = attempt.result()
            self.colour_table = colour_table(frame)
            self._curves_are_exact = _shows_its_levels(frame, self._planes)
            self.cropper = Cropper.for_frame(frame)
        pixels, crop = self._pixels_to_store(attempt), None
        # Curves would stretch the rounding of a deep picture's crop, which at full size shows.
        if pixels is not None or not self._curves_are_exact:
            crop = unconverted_preview(self.cropper.cut(attempt.result()), _UNREDUCED)
        self.all.append(View(attempt.trial, pixels, crop))

    def add_reference(self, attempt: Attempt) -> None:
        """Add a picture that has a colour space of its own, and so is stored in sRGB."""
        frame = attempt.result()
        crop = detail_of(frame, self.cropper.upright, _UNREDUCED).pixels
        self.all.append(View(attempt.trial, preview(frame, self._side), crop))

    def _pixels_to_store(self, attempt: Attempt) -> Array | None:
        original = self.all[0].pixels if self.all else None
        is_masked = any(plane.valid_mask is not None for plane in self._planes)
        has_curves = attempt.trial.follows_curves and len(attempt.trial.curves) in (1, 3)
        if original is None or is_masked or not has_curves:
            return unconverted_preview(attempt.result(), self._side)
        if self._curves_are_exact:
            return None
        pixels = unconverted_preview(attempt.result(), self._side)
        return None if _look_alike(pixels, _through_curves(original, attempt.trial)) else pixels


def _shows_its_levels(frame: Frame, planes: Sequence[Plane]) -> bool:
    """Tell whether the preview holds the very samples that curves are applied to."""
    image, codes = planes[0].image, frame.metadata.cicp
    return (
        all(plane.image is image and plane.window is None for plane in planes)
        and image.is_plain
        and image.samples.dtype == np.uint8
        and image.nominal_range.high == 255
        and not image.negative
        and not (codes and is_hdr(codes))
    )


def _through_curves(original: Array, trial: Trial) -> Array:
    """Return what the page would make of the original's preview and the trial's curves."""
    settings = Settings(colour=PER_BAND.name if len(trial.looks) == 3 else trial.colour)
    pages = [Page(Image.from_array(np.ascontiguousarray(original)))]
    return enhance(pages, settings, looks=trial.looks).images[0].samples


def _look_alike(one: Array, other: Array) -> bool:
    errors = np.abs(one.astype(np.int16) - other)
    outlier_share = np.mean(errors > _OUTLIER_TOLERANCE)
    return bool(errors.mean() <= _MEAN_TOLERANCE and outlier_share <= _OUTLIER_SHARE)
