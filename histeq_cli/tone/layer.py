"""The samples of one frame that follow one curve: how to read their levels and write new ones."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..formats.picture import Frame
from ..image.levels import Array, Curve, Histogram
from ..image.strips import strips
from ..image.window import Window
from ..runtime.threads import map_in_threads
from .colour import Mode


@dataclass
class Layer(ABC):
    """Writing to the frame outdates ``plane`` and ``histogram``."""

    frame: Frame
    samples: slice  # one sample, three of RGB, or four of CMYK
    mode: Mode
    valid_mask: Array | None  # None when every pixel counts
    nodata_values: Sequence[float]  # values that no counted pixel may take
    window: Window | None

    @cached_property
    @abstractmethod
    def plane(self) -> Array:
        """Every pixel's level, in 0..255; with linked colour, its three levels."""

    @cached_property
    @abstractmethod
    def histogram(self) -> Histogram: ...

    @abstractmethod
    def rounded(self, levels: Array) -> Array:
        """The levels nearest to these that the samples can take."""

    @abstractmethod
    def plane_through(self, curve: Curve) -> Array: ...

    @abstractmethod
    def write_curve(self, curve: Curve, target: Array, onto: Window | None) -> None:
        """Write the pixels, through the curve, into ``target``, which may be the frame's own."""

    @abstractmethod
    def write_plane(self, plane: Array, target: Array, onto: Window | None) -> None:
        """Write the pixels, moved to these levels, into ``target``."""

    @property
    def pixels(self) -> Array:
        return self.frame.samples[..., self.samples]

    @property
    def channel(self) -> tuple[int, int]:
        """The same for all the layers that share a curve."""
        return self.frame.channel, self.samples.start

    @property
    def is_spare(self) -> bool:
        return self.samples.start in self.frame.extra_bands

    @property
    def is_flat(self) -> bool:
        """Whether no two counted pixels differ in level."""
        first = None
        for rows in strips(self.plane):
            levels = self.plane[rows][... if self.valid_mask is None else self.valid_mask[rows]]
            levels = levels.reshape(-1, *self.plane.shape[2:])
            first = levels[:1] if first is None or not len(first) else first
            if (levels != first).any():
                return False
        return True

    def onto(self, asked: Window | None) -> Window | None:
        """The values that new levels take, unless integers are to fill their nominal range."""
        dtype, (black, white) = self.pixels.dtype, self.frame.nominal_range.ends
        if dtype.kind == "f":
            return asked or (self.window and Window(*self.window.ends))
        fits = asked and black <= asked.low <= asked.high - 16 <= white - 16
        return asked if fits and dtype != np.uint8 else None

    def values(self, most: int) -> Array:
        """The samples of the counted pixels, or of an even grid of about ``most`` of them."""
        step = math.ceil(math.sqrt(self.pixels[..., 0].size / most))
        grid = self.pixels[::step, ::step]
        if self.valid_mask is None:
            pixels = grid.reshape(-1, grid.shape[2])
        else:
            pixels = grid[self.valid_mask[::step, ::step]]
        # The gaps between the samples of one flat colour are no range of tones.
        flat = all((some == pixels[:1]).all() for some in (pixels[::97], pixels))
        return pixels[:, 0] if flat else pixels.ravel()

    def _write(self, remake: Callable[[slice], Array], target: Array) -> None:
        """Store what ``remake`` gives for each strip of rows, but only where pixels count."""

        def write(rows: slice) -> None:
            new, place = remake(rows), target[rows, :, self.samples]
            if self.valid_mask is not None:
                old = self.pixels[rows]
                for void in [
                    *self.nodata_values,
                    *self.nodata_values[:-1],
                ]:  # a step off one may land on another
                    _step_aside(new, old, void)
                new = np.where(self.valid_mask[rows, :, np.newaxis], new, old)
            if not np.may_share_memory(new, place):
                place[...] = new

        map_in_threads(write, strips(self.pixels))


def _step_aside(new: Array, old: Array, void: float) -> None:
    """Move samples that landed on the no-data value one step back towards where they came from."""
    landed = (new == void) & (old != void)
    if new.dtype.kind == "f":
        new[landed] = np.nextafter(new[landed], old[landed])
    else:
        new[landed] = np.where(old[landed] > void, void + 1, void - 1)
