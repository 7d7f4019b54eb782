"""Read and write samples that are levels already, which OpenCV can take as they are."""

from collections.abc import Callable
from functools import cached_property

import cv2
import numpy as np

from ...image import kernels
from ...image.levels import Array, Histogram, to_lut
from ...image.look import Look
from ...image.strips import LARGE_IMAGE_PIXELS, build_in_strips
from ...image.window import Window
from ..colour import LUMA, VALUE
from .base import Plane

_OPENCV_SIZE_LIMIT = 2**31  # it counts the samples of one call in a signed 32-bit integer


class EightBitPlane(Plane):
    @cached_property
    def levels(self) -> Array:
        if self.mode.levels_are_samples and self.pixels.flags.c_contiguous:
            return self.mode.read(self.pixels)
        return build_in_strips(lambda rows: self._read(self.pixels[rows]), self.pixels)

    def _read(self, pixels: Array) -> Array:
        """Do as the mode does. OpenCV has the formulas of two modes, and is many times faster."""
        if self.mode is LUMA:
            return cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
        if self.mode is VALUE:
            return kernels.max_channel(pixels)
        return self.round_levels(self.mode.read(pixels))

    @cached_property
    def histogram(self) -> Histogram:
        return kernels.count(self.levels, self.valid_mask)

    @cached_property
    def band_histograms(self) -> Array:
        return kernels.count_bands(self.levels, self.valid_mask)

    def round_levels(self, levels: Array) -> Array:
        return levels if levels.dtype == np.uint8 else to_lut(levels)

    def levels_after(self, look: Look) -> Array:
        levels = self.levels
        table = kernels.LookupTable(look, levels.size)
        return build_in_strips(lambda rows: table(levels[rows]), levels)

    def is_moved_by(self, look: Look) -> bool:
        return kernels.LookupTable(look, pixels=0).moves_any(self.levels)

    def write_look(self, look: Look, target: Array, output_range: Window | None) -> None:
        levels = self.levels
        table = kernels.LookupTable(look, levels.size)
        is_whole_image = levels.size == target.size and self.valid_mask is None
        if is_whole_image and levels.size < _OPENCV_SIZE_LIMIT:
            table(levels, target.reshape(levels.shape))
        elif self.mode is VALUE and levels.size >= LARGE_IMAGE_PIXELS:
            self._write_value_by_table(table, target)
        else:
            self._write_moved(lambda rows: table(levels[rows]), target)

    def write_levels(self, levels: Array, target: Array, output_range: Window | None) -> None:
        self._write_moved(lambda rows: levels[rows], target)

    def _write_value_by_table(self, table: kernels.LookupTable, target: Array) -> None:
        """Look up each sample's result, which follows from its own value and its pixel's level."""
        levels = self.levels
        every_level, every_sample = np.indices((256, 256), np.uint8)
        moved = self._move(kernels.grey_to_rgb(every_sample), every_level, table(every_level))
        results = moved[..., 0].ravel()

        def new_samples(rows: slice) -> Array:
            return kernels.look_up(
                results, kernels.level_sample_indices(self.pixels[rows], levels[rows])
            )

        self._write_strips(new_samples, target)

    def _write_moved(self, new_levels: Callable[[slice], Array], target: Array) -> None:
        levels = self.levels
        can_write_directly = self.valid_mask is None and target.shape[2] == 3

        def new_samples(rows: slice) -> Array:
            old, new = levels[rows], new_levels(rows)
            if self.mode.levels_are_samples:
                return np.atleast_3d(new)
            if self.mode is LUMA:
                out = target[rows] if can_write_directly else None
                return kernels.shift(self.pixels[rows], old, new, out)
            return self._move(self.pixels[rows], old, new)

        self._write_strips(new_samples, target)

    def _move(self, pixels: Array, old: Array, new: Array) -> Array:
        moved = self.mode.write(pixels, old.astype(np.float32), new)
        return (moved + 0.5).clip(0, 255).astype(np.uint8)
