"""Say what every kind of plane can do, and do the part of the work that they share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...image.image import ColourModel, Image
from ...image.levels import Array, Histogram
from ...image.look import Look
from ...image.strips import strips
from ...image.window import Window
from ...runtime.threads import map_in_threads
from ..colour import LINKED, ColourMode
from ..masks import band_nodata_of


class BandGroup(NamedTuple):
    """The bands of one image that follow one look together: a grey band, RGB, or CMYK."""

    image: Image
    bands: slice
    mode: ColourMode
    valid_mask: Array | None = None  # None when every pixel is valid
    nodata_values: Sequence[float] = ()  # no valid pixel may take one of these
    page_index: int = 0
    auxiliary: bool = False  # it follows the curve, but must not shape it
    profile: bytes = b""  # the ICC profile of these bands, if they have one
    wraps: bool = False  # see `Page`
    channel: tuple[int, int] = (0, 1)  # which of the picture's channels it is in, and of how many

    @property
    def pixels(self) -> Array:
        return self.image.samples[..., self.bands]


@dataclass(eq=False, repr=False)
class Plane(ABC):
    """A group of bands, seen through a window.

    It writes into a ``target`` that has the shape of the image's samples. That may be the image's
    own array, after which ``levels`` and ``histogram`` are out of date.
    """

    group: BandGroup
    window: Window | None

    @cached_property
    @abstractmethod
    def levels(self) -> Array:
        """Return every pixel's level in 0..255, or in linked colour its three levels."""

    @cached_property
    @abstractmethod
    def histogram(self) -> Histogram:
        """Count the levels of the valid pixels."""

    @cached_property
    @abstractmethod
    def band_histograms(self) -> Array:
        """Count R, G and B apart, as three rows. The levels must be those three bands."""

    @abstractmethod
    def round_levels(self, levels: Array) -> Array:
        """Return the nearest levels that the samples can take."""

    @abstractmethod
    def levels_after(self, look: Look) -> Array:
        """Return the levels that the look would give, without writing any pixel."""

    @abstractmethod
    def write_look(self, look: Look, target: Array, output_range: Window | None) -> None:
        """Put the pixels through the look, and write them into ``target``."""

    @abstractmethod
    def write_levels(self, levels: Array, target: Array, output_range: Window | None) -> None:
        """Move the pixels to these levels, and write them into ``target``."""

    def is_moved_by(self, look: Look) -> bool:
        """Tell whether the look may give any sample another level."""
        return not look.changes_nothing

    @property
    def image(self) -> Image:
        return self.group.image

    @property
    def pixels(self) -> Array:
        return self.group.pixels

    @property
    def mode(self) -> ColourMode:
        return self.group.mode

    @property
    def valid_mask(self) -> Array | None:
        return self.group.valid_mask

    @property
    def place(self) -> tuple[int, int]:
        """Return the index of its page, and that of its first band."""
        return self.group.page_index, self.group.bands.start

    @property
    def levels_are_rgb(self) -> bool:
        """Tell whether each pixel has three levels, which are its own R, G and B."""
        return self.mode is LINKED and self.image.model is ColourModel.RGB

    @property
    def is_flat(self) -> bool:
        """Tell whether all the valid pixels have the same level."""
        first = None
        for rows in strips(self.levels):
            strip = self.levels[rows]
            if self.valid_mask is not None:
                strip = strip[self.valid_mask[rows]]
            strip = strip.reshape(-1, *self.levels.shape[2:])
            if first is None and len(strip):
                first = strip[:1]
            if first is not None and (strip != first).any():
                return False
        return True

    def write_samples(self, move: Callable[[Array], Array], target: Array) -> None:
        """Put the stored values themselves through a function, and write them into ``target``."""
        self._write_strips(lambda rows: move(self.pixels[rows]), target)

    def _write_strips(self, new_samples: Callable[[slice], Array], target: Array) -> None:
        """Store what ``new_samples`` gives for each strip of rows, but only in valid pixels."""
        # A step off one no-data value may land on the other, so the first is checked again.
        avoided = [*self.group.nodata_values, *self.group.nodata_values[:-1]]
        band_nodata = band_nodata_of(self.image, self.group.bands)

        def write(rows: slice) -> None:
            new = new_samples(rows)
            if self.valid_mask is not None:
                old = self.pixels[rows]
                for value in avoided:
                    _step_off(value, new, old)
                for band, value in band_nodata.items():
                    _step_off(value, new[..., band], old[..., band])
                new = np.where(self.valid_mask[rows, :, np.newaxis], new, old)
            destination = target[rows, :, self.group.bands]
            if not np.may_share_memory(new, destination):
                destination[...] = new

        map_in_threads(write, strips(self.pixels))


def _step_off(nodata: float, new: Array, old: Array) -> None:
    """Move samples that landed on the no-data value one step back towards where they came from."""
    landed = (new == nodata) & (old != nodata)
    if new.dtype.kind == "f":
        new[landed] = np.nextafter(new[landed], old[landed])
    else:
        new[landed] = np.where(old[landed] > nodata, nodata + 1, nodata - 1)
