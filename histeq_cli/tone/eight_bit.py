"""A layer whose samples are levels already, so that OpenCV can take them as they are."""

from collections.abc import Callable
from functools import cached_property

import cv2
import numpy as np

from .. import kernels
from ..levels import Array, Curve, Histogram, Window, to_lut
from .colour import GREY, LINKED, LUMA
from .layer import Layer


class EightBitLayer(Layer):
    @cached_property
    def plane(self) -> Array:
        if self.mode is LUMA:  # the same formula, many times faster
            return cv2.cvtColor(self.pixels, cv2.COLOR_RGB2GRAY)
        return np.ascontiguousarray(self.rounded(self.mode.read(self.pixels)))

    @cached_property
    def histogram(self) -> Histogram:
        return kernels.count(self.plane, self.counted)

    def rounded(self, levels: Array) -> Array:
        return levels if levels.dtype == np.uint8 else to_lut(levels)

    def plane_through(self, curve: Curve) -> Array:
        return kernels.Table(to_lut(curve), self.plane.size)(self.plane)

    def write_curve(self, curve: Curve, target: Array, onto: Window | None) -> None:
        plane = self.plane
        table = kernels.Table(to_lut(curve), plane.size)
        if plane.size == target.size and self.counted is None:  # the plane is the whole frame
            table(plane, target.reshape(plane.shape))
        else:
            self._move(lambda rows: table(plane[rows]), target)

    def write_plane(self, plane: Array, target: Array, onto: Window | None) -> None:
        self._move(lambda rows: plane[rows], target)

    def _move(self, new_levels: Callable[[slice], Array], target: Array) -> None:
        plane = self.plane

        def remake(rows: slice) -> Array:
            old, new = plane[rows], new_levels(rows)
            if self.mode in (GREY, LINKED):
                return np.atleast_3d(new)
            pixels = np.ascontiguousarray(self.pixels[rows])
            if self.mode is LUMA:
                direct = self.counted is None and target.shape[2] == 3
                return kernels.shift(pixels, old, new, target[rows] if direct else None)
            moved = self.mode.write(pixels, old.astype(np.float32), new)
            return (moved + 0.5).clip(0, 255).astype(np.uint8)

        self._write(remake, target)
