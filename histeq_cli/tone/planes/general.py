"""Read and write the levels of any type, window and colour model.

It converts each strip of samples to "light": grey or RGB as floats on the scale of the levels. It
changes the light, and converts it back.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...image import kernels
from ...image.image import ColourModel
from ...image.levels import Array, Histogram, sum_histograms
from ...image.look import Look
from ...image.strips import build_in_strips, strips
from ...image.window import Window
from ...runtime.threads import map_in_threads
from .base import Plane
from .inks import inks_to_light, light_to_inks


class GeneralPlane(Plane):
    @cached_property
    def levels(self) -> Array:
        def in_single_precision(rows: slice) -> Array:
            return self._levels_of(rows).astype(np.float32, copy=False)

        return build_in_strips(in_single_precision, self.pixels)

    @cached_property
    def histogram(self) -> Histogram:
        def count(rows: slice) -> Histogram:
            valid_mask = None if self.valid_mask is None else self.valid_mask[rows]
            return kernels.count(self._bins_of(rows), valid_mask)

        return sum_histograms(map_in_threads(count, strips(self.pixels)))

    @cached_property
    def band_histograms(self) -> Array:
        def count(rows: slice) -> Array:
            valid_mask = None if self.valid_mask is None else self.valid_mask[rows]
            return kernels.count_bands(self._bins_of(rows), valid_mask)

        return np.asarray(np.sum(map_in_threads(count, strips(self.pixels)), axis=0))

    def round_levels(self, levels: Array) -> Array:
        return levels

    def levels_after(self, look: Look) -> Array:
        levels = self.levels
        return build_in_strips(lambda rows: look(levels[rows]), levels)

    def write_look(self, look: Look, target: Array, output_range: Window | None) -> None:
        if self.window == output_range and look.changes_nothing:
            target[..., self.group.bands] = self.pixels  # exact even where float64 is not
        else:
            self._write_moved(lambda levels, _: look(levels), target, output_range)

    def write_levels(self, levels: Array, target: Array, output_range: Window | None) -> None:
        before = self.levels

        def shifted(exact_levels: Array, rows: slice) -> Array:
            # By adding the change, samples finer than single precision keep their last digits.
            return np.asarray(exact_levels + (levels[rows] - before[rows]))

        self._write_moved(shifted, target, output_range)

    def _write_moved(
        self, move: Callable[[Array, slice], Array], target: Array, output_range: Window | None
    ) -> None:
        """Write the pixels at the levels that ``move`` gives for the old levels of some rows."""

        def new_samples(rows: slice) -> Array:
            light = self._to_light(self.pixels[rows])
            old = self.mode.read(light)
            clipped = old.clip(0, 255)  # a float outside the window moves as its nearest end does
            new = old + (move(clipped, rows) - clipped)
            new_light = self.mode.write(light, old, new)
            return self._to_samples(new_light, self.pixels[rows], output_range)

        self._write_strips(new_samples, target)

    def _levels_of(self, rows: slice) -> Array:
        return self.mode.read(self._to_light(self.pixels[rows])).clip(0, 255)

    def _bins_of(self, rows: slice) -> Array:
        return kernels.to_bins(self._levels_of(rows))

    @property
    def _input_range(self) -> Window:
        return self.window or self.image.nominal_range

    @property
    def _samples_are_ink(self) -> bool:
        """Tell whether a higher value is darker."""
        return self.image.model is ColourModel.CMYK or self.image.negative

    def _to_light(self, samples: Array) -> Array:
        levels = self._input_range.to_levels(samples)
        return inks_to_light(levels) if self._samples_are_ink else levels

    def _to_samples(self, light: Array, old_samples: Array, output_range: Window | None) -> Array:
        output_range = output_range or self.image.nominal_range
        levels = light
        if self._samples_are_ink:
            levels = light_to_inks(light, self._input_range.to_levels(old_samples))
        if old_samples.dtype.kind == "f":
            return self._to_floats(levels, old_samples, output_range)
        # The largest 64-bit integers round up, as floats, to something that does not fit.
        lowest = np.floor(output_range.low + 0.5)
        highest = np.floor(np.nextafter(output_range.high + 1.0, -np.inf))
        rounded = np.floor(output_range.to_samples(levels) + 0.5)
        return np.asarray(rounded.clip(lowest, highest), old_samples.dtype)

    def _to_floats(self, levels: Array, old_samples: Array, output_range: Window) -> Array:
        """Convert levels to floats, which may stay outside the window if they were before."""
        old_levels = self._input_range.to_levels(old_samples)
        levels = levels.clip(np.minimum(old_levels, 0), np.maximum(old_levels, 255))
        if output_range != self._input_range:
            return output_range.to_samples(levels).astype(old_samples.dtype)
        # By adding the change, a sample that has not moved stays exact.
        step = (output_range.high - output_range.low) / 255
        return np.asarray(old_samples + (levels - old_levels) * step, old_samples.dtype)
