"""A layer whose samples are levels already, so that OpenCV can take them as they are."""

from collections.abc import Callable
from functools import cached_property

import cv2
import numpy as np

from ..image import kernels
from ..image.levels import Array, Curve, Histogram, to_lut
from ..image.strips import LARGE, build_in_strips
from ..image.window import Window
from .colour import LUMA, VALUE
from .layer import Layer


class EightBitLayer(Layer):
    @cached_property
    def plane(self) -> Array:
        if self.mode.is_samples and self.pixels.flags.c_contiguous:
            return self.mode.read(self.pixels)
        return build_in_strips(lambda rows: self._levels(self.pixels[rows]), self.pixels)

    def _levels(self, pixels: Array) -> Array:
        """OpenCV has the same formulas as two of the modes, many times faster."""
        if self.mode is LUMA:
            return cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
        if self.mode is VALUE:
            return kernels.max_channel(pixels)
        return self.rounded(self.mode.read(pixels))

    @cached_property
    def histogram(self) -> Histogram:
        return kernels.count(self.plane, self.valid_mask)

    def rounded(self, levels: Array) -> Array:
        return levels if levels.dtype == np.uint8 else to_lut(levels)

    def plane_through(self, curve: Curve) -> Array:
        plane, table = self.plane, kernels.Table(to_lut(curve), self.plane.size)
        return build_in_strips(lambda rows: table(plane[rows]), plane)

    def write_curve(self, curve: Curve, target: Array, onto: Window | None) -> None:
        plane, lut = self.plane, to_lut(curve)
        table = kernels.Table(lut, plane.size)
        if plane.size == target.size < 2**31 and self.valid_mask is None:  # the plane is the frame
            table(plane, target.reshape(plane.shape))
        elif self.mode is VALUE and plane.size >= LARGE:
            # A sample's new value follows from its own and its pixel's level: 65,536 cases.
            old, sample = np.indices((256, 256), np.uint8)
            cases = self._moved(kernels.grey_to_rgb(sample), old, lut[old])[..., 0].ravel()
            self._write(
                lambda rows: kernels.look_up(
                    cases, kernels.pairs_of(self.pixels[rows], plane[rows])
                ),
                target,
            )
        else:
            self._move(lambda rows: table(plane[rows]), target)

    def write_plane(self, plane: Array, target: Array, onto: Window | None) -> None:
        self._move(lambda rows: plane[rows], target)

    def _move(self, new_levels: Callable[[slice], Array], target: Array) -> None:
        plane, direct = self.plane, self.valid_mask is None and target.shape[2] == 3

        def remake(rows: slice) -> Array:
            old, new = plane[rows], new_levels(rows)
            if self.mode.is_samples:
                return np.atleast_3d(new)
            if self.mode is LUMA:
                return kernels.shift(self.pixels[rows], old, new, target[rows] if direct else None)
            return self._moved(self.pixels[rows], old, new)

        self._write(remake, target)

    def _moved(self, pixels: Array, old: Array, new: Array) -> Array:
        moved = self.mode.write(pixels, old.astype(np.float32), new)
        return (moved + 0.5).clip(0, 255).astype(np.uint8)
