"""Hold an array of samples, with the little that is needed to interpret them.

It knows nothing of files. What only a file needs travels beside it, in a `formats.picture.Frame`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from .levels import Array
from .orientation import UPRIGHT
from .window import Window


class ColourModel(Enum):
    """The colour model says what an image's first bands mean."""

    BILEVEL = "bilevel"
    GREY = "grey"
    RGB = "RGB"
    CMYK = "CMYK"  # amounts of ink: 0 is white paper
    LAB = "Lab"
    BANDS = "multi-channel"  # unrelated measurements, such as stains or wavelengths

    @cached_property
    def band_count(self) -> int:
        """Return how many bands make up one colour. In `BANDS` each stands alone."""
        return {"RGB": 3, "Lab": 3, "CMYK": 4}.get(self.value, 1)


@dataclass(frozen=True, eq=False)
class Image:
    """Samples and their meaning. Only the array is ever changed; for the rest, use ``replace``."""

    samples: Array  # height x width x bands, in the stored orientation
    model: ColourModel
    alpha: int | None = None  # which band is the opacity; it is never premultiplied
    peak: int | None = None  # the value of white, where that is below the type's maximum
    negative: bool = False  # low values are shown light, as in some X-rays
    # For each band that is not to be shown over its nominal range, the values of black and white.
    display_windows: Mapping[int, Window] = field(default_factory=dict)
    valid_mask: Array | None = None  # false where a pixel holds no data
    nodata: float | None = None  # the value that is declared to mean "no data"
    fill_value: float | None = None  # a value that means the same, though nothing declares it
    # Where the bands declare different values for "no data", each band's own.
    band_nodata: Mapping[int, float] = field(default_factory=dict)

    @classmethod
    def from_array(cls, pixels: Array, **details: Any) -> "Image":
        """Make an image of grey, grey and alpha, RGB or RGBA, by the number of bands."""
        samples = np.atleast_3d(pixels)
        count = samples.shape[2]
        model = ColourModel.RGB if count >= 3 else ColourModel.GREY
        return cls(samples, model, alpha=count - 1 if count in (2, 4) else None, **details)

    @property
    def size(self) -> tuple[int, int]:
        """Return the width and the height."""
        return self.samples.shape[1], self.samples.shape[0]

    @property
    def pixels(self) -> Array:
        """Return the samples as libraries take them: contiguous, and two-dimensional if grey."""
        is_one_band = self.samples.shape[2] == 1
        return np.ascontiguousarray(self.samples[..., 0] if is_one_band else self.samples)

    @property
    def data_bands(self) -> list[int]:
        """Return the indices of all the bands but the alpha."""
        return [band for band in range(self.samples.shape[2]) if band != self.alpha]

    @property
    def extra_bands(self) -> list[int]:
        """Return the bands that are neither colour nor alpha, such as near infrared."""
        return [] if self.model is ColourModel.BANDS else self.data_bands[self.model.band_count :]

    @property
    def nominal_range(self) -> Window:
        """Return the values of black and white for the samples' type: 0 and 1 for floats."""
        return _nominal_range(self.samples.dtype, self.peak)

    def display_range(self, band: int) -> Window:
        """Return the values that are to be shown as black and white in this band."""
        return self.display_windows.get(band, self.nominal_range)

    @property
    def bits(self) -> int:
        """Return the depth of unsigned samples."""
        return int(self.nominal_range.high).bit_length()

    @property
    def is_grey_or_rgb(self) -> bool:
        return self.model in (ColourModel.GREY, ColourModel.RGB)

    @property
    def is_plain(self) -> bool:
        """Tell whether it is grey or RGB, with no alpha and no extra band."""
        return self.is_grey_or_rgb and self.samples.shape[2] == self.model.band_count


@cache
def _nominal_range(dtype: np.dtype[Any], peak: int | None) -> Window:
    if dtype.kind == "f":
        return Window(0, 1)
    limits = np.iinfo(dtype)
    return Window(limits.min, peak or limits.max)


class Page(NamedTuple):
    """An image in its place among the others of a document, stack or animation."""

    image: Image
    channel: int = 0  # pages of one channel share a curve; a stack has a channel for each stain
    auxiliary: bool = False  # it is an overview or a mask of another page, so it shapes no curve
    orientation: int = UPRIGHT  # EXIF's, which tells how to lay an upright mask over the image
    profile: bytes = b""  # the ICC profile, which says what the samples look like
    has_tones: bool = True  # a mask or a film scanner's infrared page has none, and stays as it is
    wraps: bool = False  # its left and right edges meet, as in a 360° picture


def page_owners(pages: Sequence[Page]) -> list[int]:
    """Return each page's own index, or for an overview or a mask that of the page it follows."""
    owners: list[int] = []
    for index, page in enumerate(pages):
        owners.append(owners[-1] if page.auxiliary and owners else index)
    return owners
