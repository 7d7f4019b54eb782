"""The samples of one frame that follow one curve: how to read their levels and write new ones."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np

from ..arrays import strips
from ..formats.picture import Frame, Model
from ..levels import LEVELS, Array, Curve, Histogram, pool, to_lut
from ..threads import in_threads
from . import bytewise, colour
from .options import Colour, Window
from .scale import Scale

Relevel = Callable[[Array, slice], Array]
"""From some rows' levels, and which rows they are, to their new levels."""


@dataclass
class Layer:
    frame: Frame
    samples: slice  # one sample, three of RGB, or four of CMYK
    colour: Colour
    counted: Array | None = None  # None when every pixel counts
    voids: list[float] = field(default_factory=list)  # values that no counted pixel may take
    window: Window | None = None

    @property
    def pixels(self) -> Array:
        return self.frame.samples[..., self.samples]

    @property
    def scale(self) -> Scale:
        nominal = Window(*self.frame.nominal)
        return Scale(self.window or nominal, nominal, inked=self.frame.model is Model.CMYK)

    @cached_property
    def is_bytewise(self) -> bool:
        """Whether the samples are already levels, so that no arithmetic is needed."""
        plain = self.window is None and self.frame.model is not Model.CMYK
        return plain and self.frame.samples.dtype == np.uint8 and self.frame.peak in (None, 255)

    def values(self, most: int) -> Array:
        """The samples of the counted pixels, or of an even grid of about ``most`` of them."""
        step = math.ceil(math.sqrt(self.pixels[..., 0].size / most))
        grid = self.pixels[::step, ::step]
        if self.counted is None:
            pixels = grid.reshape(-1, grid.shape[2])
        else:
            pixels = grid[self.counted[::step, ::step]]
        # The gaps between the samples of one flat colour are no range of tones.
        return pixels[:, 0] if (pixels == pixels[:1]).all() else pixels.ravel()

    def histogram(self) -> Histogram:
        if self.is_bytewise:
            return bytewise.count(self.plane, self.counted)

        def count(rows: slice) -> Histogram:
            bins = (self._levels(rows) + 0.5).astype(np.uint8)
            return bytewise.count(bins, None if self.counted is None else self.counted[rows])

        return pool(in_threads(count, strips(self.pixels)))

    @cached_property
    def plane(self) -> Array:
        """The brightness of every pixel, in 0..255. Writing to the frame outdates it."""
        if self.is_bytewise:
            return np.ascontiguousarray(colour.brightness(self.pixels, self.colour))
        plane = np.empty(self.pixels.shape[:2], np.float32)
        in_threads(lambda rows: np.copyto(plane[rows], self._levels(rows)), strips(plane))
        return plane

    def _levels(self, rows: slice) -> Array:
        return colour.brightness(self.light(rows), self.colour).clip(0, 255)

    def light(self, rows: slice) -> Array:
        """Grey or RGB on the scale of the levels. Samples outside the window fall outside it."""
        if self.is_bytewise:
            return np.ascontiguousarray(self.pixels[rows])
        return self.scale.to_light(self.pixels[rows])

    def apply(self, curve: Curve, target: Array) -> None:
        """Write the pixels, through the curve, into ``target``, which may be the frame's own."""
        size = self.pixels[..., 0].size
        if self.is_bytewise:
            table = bytewise.Table(to_lut(curve), size)
            if self.pixels.shape[2] == target.shape[2] == 1 and self.counted is None:
                table(self.plane, target[..., 0])
            else:
                self.relevel(lambda levels, _: table(levels), target)
        elif self.window is None and (curve == LEVELS).all():  # exact even beyond float64
            target[..., self.samples] = self.pixels
        elif self.pixels.dtype == np.uint16 and self.frame.model is Model.GREY and size > 1 << 16:
            every = np.arange(1 << 16, dtype=np.uint16).reshape(1, -1, 1)
            lut = self.scale.to_samples(
                interpolate(curve, self.scale.to_light(every)), every
            ).ravel()
            self._write(lambda rows: np.atleast_3d(cv2.LUT(self.pixels[rows], lut)), target)
        else:
            self.relevel(lambda levels, _: interpolate(curve, levels), target)

    def relevel(self, new_levels: Relevel, target: Array) -> None:
        """Give every pixel a new brightness."""
        plane = self.plane if self.is_bytewise else None

        def remake(rows: slice) -> Array:
            light = self.light(rows)
            if plane is None:
                old = colour.brightness(light, self.colour)
                inside = old.clip(0, 255)
                new = old + (new_levels(inside, rows) - inside)
                relit = colour.relight(light, old, new, self.colour)
                return self.scale.to_samples(relit, self.pixels[rows])
            old = plane[rows]
            new = new_levels(old, rows)
            if light.shape[2] == 1:
                return new[..., np.newaxis]
            if self.colour == "value":
                relit = colour.relight(light, old.astype(np.float32), new, self.colour)
                return (relit + 0.5).astype(np.uint8)
            direct = self.counted is None and target.shape[2] == 3
            out = target[rows] if direct else np.empty_like(light)
            colour.shift_luma(light, old, new, out)
            return out

        self._write(remake, target)

    def _write(self, remake: Callable[[slice], Array], target: Array) -> None:
        def write(rows: slice) -> None:
            new, place = remake(rows), target[rows, :, self.samples]
            if self.counted is not None:
                old = self.pixels[rows]
                for void in self.voids:
                    _step_aside(new, old, void)
                new = np.where(self.counted[rows, :, np.newaxis], new, old)
            if not np.may_share_memory(new, place):
                place[...] = new

        in_threads(write, strips(self.pixels))


def interpolate(curve: Curve, levels: Array) -> Array:
    """``np.interp`` for evenly spaced points, which needs no search."""
    below = np.minimum(levels.astype(np.intp), 254)
    return np.asarray(curve[below] + np.diff(curve)[below] * (levels - LEVELS[below]))


def _step_aside(new: Array, old: Array, void: float) -> None:
    """Move samples that landed on the no-data value one step back towards where they came from."""
    landed = (new == void) & (old != void)
    if new.dtype.kind == "f":
        new[landed] = np.nextafter(new[landed], old[landed])
    else:
        new[landed] = np.where(old[landed] > void, void + 1, void - 1)
