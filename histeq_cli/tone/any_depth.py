"""A layer of any type, window or colour model, worked as light: floats on the levels' scale."""

from collections.abc import Callable
from functools import cached_property

import cv2
import numpy as np

from .. import kernels
from ..arrays import strips
from ..formats.picture import Model
from ..levels import LEVELS, Array, Curve, Histogram, Window, pool
from ..threads import in_threads
from .inks import inks_to_light, light_to_inks
from .layer import Layer


class AnyDepthLayer(Layer):
    @cached_property
    def plane(self) -> Array:
        plane = np.empty((len(self.pixels), *self._levels(slice(1)).shape[1:]), np.float32)
        in_threads(lambda rows: np.copyto(plane[rows], self._levels(rows)), strips(plane))
        return plane

    @cached_property
    def histogram(self) -> Histogram:
        def count(rows: slice) -> Histogram:
            bins = (self._levels(rows) + 0.5).astype(np.uint8)
            return kernels.count(bins, None if self.counted is None else self.counted[rows])

        return pool(in_threads(count, strips(self.pixels)))

    def rounded(self, levels: Array) -> Array:
        return levels

    def plane_through(self, curve: Curve) -> Array:
        return _interpolate(curve, self.plane)

    def write_curve(self, curve: Curve, target: Array) -> None:
        pixels, model = self.pixels, self.frame.model
        if self.window is None and (curve == LEVELS).all():  # exact even beyond float64
            target[..., self.samples] = pixels
        elif pixels.dtype == np.uint16 and model is Model.GREY and pixels.size > 1 << 16:
            every = np.arange(1 << 16, dtype=np.uint16).reshape(1, -1, 1)
            lut = self._to_samples(_interpolate(curve, self._to_light(every)), every).ravel()
            self._write(lambda rows: np.atleast_3d(cv2.LUT(pixels[rows], lut)), target)
        else:
            self._move(lambda levels, _: _interpolate(curve, levels), target)

    def write_plane(self, plane: Array, target: Array) -> None:
        old = self.plane
        # As a shift, so that samples finer than the plane's floats keep their last digits.
        self._move(lambda levels, rows: levels + (plane[rows] - old[rows]), target)

    def _move(self, new_levels: Callable[[Array, slice], Array], target: Array) -> None:
        def remake(rows: slice) -> Array:
            light = self._to_light(self.pixels[rows])
            old = self.mode.read(light)
            inside = old.clip(0, 255)
            new = old + (new_levels(inside, rows) - inside)
            return self._to_samples(self.mode.write(light, old, new), self.pixels[rows])

        self._write(remake, target)

    def _levels(self, rows: slice) -> Array:
        return self.mode.read(self._to_light(self.pixels[rows])).clip(0, 255)

    @property
    def _range(self) -> Window:
        return self.window or self.frame.range_of(self.samples.start)

    def _to_light(self, samples: Array) -> Array:
        levels = self._range.to_levels(samples)
        return inks_to_light(levels) if self.frame.model is Model.CMYK else levels

    def _to_samples(self, light: Array, old: Array) -> Array:
        """Integers fill their nominal range. Floats return to their own units."""
        window, (black, white) = self._range, self.frame.nominal
        if self.frame.model is Model.CMYK:
            light = light_to_inks(light.clip(0, 255), window.to_levels(old))
        if old.dtype.kind == "f":
            was = window.to_levels(old)
            moved = light.clip(np.minimum(was, 0), np.maximum(was, 255)) - was
            return np.asarray(old + moved * ((window.high - window.low) / 255), old.dtype)
        rounded = np.floor(light * ((white - black) / 255) + (black + 0.5))
        # The largest 64-bit integers round up, as floats, to something that does not fit.
        return np.asarray(rounded.clip(black, np.floor(np.nextafter(white + 1.0, 0))), old.dtype)


def _interpolate(curve: Curve, levels: Array) -> Array:
    """``np.interp`` for evenly spaced points, which needs no search."""
    below = np.minimum(levels.astype(np.intp), 254)
    return np.asarray(curve[below] + np.diff(curve)[below] * (levels - LEVELS[below]))
