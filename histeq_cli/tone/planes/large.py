"""Read and write large images of 16 bits or of floats, with tables and single precision."""

from collections.abc import Callable
from functools import cached_property

import cv2
import numpy as np

from ...image import kernels
from ...image.levels import LEVELS, Array
from ...image.look import Look, interpolate
from ...image.strips import build_in_strips
from ...image.window import Window
from .general import GeneralPlane

_EVERY_VALUE = np.arange(1 << 16, dtype=np.uint16).reshape(1, -1, 1)
_FULL_RANGE = Window(0, 65535)
# Single precision can leave a true half this far short, and it must still round up.
_HALF_WITH_SLACK = 0.50002
# Outside these widths, 255 over a window's width would overflow or vanish in single precision.
_NARROWEST_FLOAT_WINDOW, _WIDEST_FLOAT_WINDOW = 1e-30, 1e30


class SixteenBitPlane(GeneralPlane):
    """Unsigned samples become levels through a table of all 65,536 values."""

    @cached_property
    def _exact_level_table(self) -> Array:
        return self._to_light(_EVERY_VALUE).ravel()

    @cached_property
    def _level_table(self) -> Array:
        return self._exact_level_table.astype(np.float32)

    @cached_property
    def _bin_table(self) -> Array:
        return kernels.to_bins(self._exact_level_table)

    def _light_of(self, rows: slice) -> Array:
        if self._input_range != _FULL_RANGE:
            return kernels.look_up(self._level_table, self.pixels[rows])
        # Nothing is clipped, so levels are in proportion, and multiplying beats looking up.
        light = self.pixels[rows].astype(np.float32)
        light *= self._level_table[1]
        return light

    def _levels_of(self, rows: slice) -> Array:
        light = self._light_of(rows)
        if self.mode.levels_are_samples:
            return self.mode.read(light)
        return cv2.cvtColor(light, cv2.COLOR_RGB2GRAY).clip(0, 255)

    def _bins_of(self, rows: slice) -> Array:
        if self.mode.levels_are_samples:
            return self.mode.read(kernels.look_up(self._bin_table, self.pixels[rows]))
        return (self._levels_of(rows) + _HALF_WITH_SLACK).astype(np.uint8)

    def _through_curves(self, look: Look) -> Array:
        """Return the new level of every value, with a channel for each curve."""
        columns = [interpolate(curve, self._exact_level_table) for curve in look.curves]
        return np.stack(columns, axis=-1)[:, np.newaxis]

    def _mixer(self, matrix: Array, look: Look) -> Callable[[slice], Array]:
        """Return a function that gives some rows' levels after the curves and the matrix."""
        table = self._through_curves(look).astype(np.float32)
        return lambda rows: cv2.transform(kernels.look_up(table, self.pixels[rows]), matrix).clip(
            0, 255
        )

    def levels_after(self, look: Look) -> Array:
        if look.matrix is None:
            return super().levels_after(look)
        return build_in_strips(self._mixer(look.matrix, look), self.pixels)

    def write_look(self, look: Look, target: Array, output_range: Window | None) -> None:
        if look.matrix is not None and not output_range:
            mixed = self._mixer(look.matrix, look)
            self._write_strips(lambda rows: self._to_full_range(mixed(rows)), target)
        elif self.mode.levels_are_samples and look.matrix is None:
            table = self._to_samples(self._through_curves(look), _EVERY_VALUE, output_range)
            self._write_strips(lambda rows: kernels.look_up(table, self.pixels[rows]), target)
        elif output_range or look.changes_nothing:
            super().write_look(look, target, output_range)
        else:
            shift_at = kernels.CurveInterpolator(look.curves[0] - LEVELS)
            self._write_shifted_luma(lambda luma, _: shift_at(luma), target)

    def write_levels(self, levels: Array, target: Array, output_range: Window | None) -> None:
        if output_range:
            super().write_levels(levels, target, output_range)
        elif self.mode.levels_are_samples:
            self._write_strips(lambda rows: self._to_full_range(levels[rows]), target)
        else:
            self._write_shifted_luma(
                lambda luma, rows: levels[rows].astype(np.float32) - luma, target
            )

    def _write_shifted_luma(self, shift_of: Callable[[Array, slice], Array], target: Array) -> None:
        """Add to R, G and B the shift that ``shift_of`` gives for the luma of some rows."""

        def new_samples(rows: slice) -> Array:
            light = self._light_of(rows)
            luma = cv2.cvtColor(light, cv2.COLOR_RGB2GRAY)
            return self._to_full_range(light, kernels.grey_to_rgb(shift_of(luma, rows)))

        self._write_strips(new_samples, target)

    def _to_full_range(self, light: Array, shift: Array | None = None) -> Array:
        """Convert ``light + shift`` to samples. One call to OpenCV adds, scales and rounds."""
        white = int(self.image.nominal_range.high)
        scale = white / 255
        addend, weight = (light, 0.0) if shift is None else (shift, scale)
        samples = cv2.addWeighted(light, scale, addend, weight, 0, dtype=cv2.CV_16U)
        return np.atleast_3d(samples if white == 65535 else samples.clip(0, white))


def suits_single_precision(window: Window | None) -> bool:
    """Tell whether a `FloatPlane` can use this window."""
    if window is None:
        return True
    width = window.high - window.low
    return not window.knots and _NARROWEST_FLOAT_WINDOW < width < _WIDEST_FLOAT_WINDOW


class FloatPlane(GeneralPlane):
    """Single-precision samples become levels through an evenly spaced window."""

    def _levels_of(self, rows: slice) -> Array:
        low, high = self._input_range.ends
        levels = self.pixels[rows].clip(low, high) - np.float32(low)
        levels *= np.float32(255 / (high - low))
        if self.valid_mask is not None:
            cv2.patchNaNs(levels)
        return self.mode.read(levels.clip(0, 255))

    def write_look(self, look: Look, target: Array, output_range: Window | None) -> None:
        if output_range != self.window or not look.is_one_curve:
            super().write_look(look, target, output_range)
            return
        low, high = self._input_range.ends
        shift_at = kernels.CurveInterpolator((look.curves[0] - LEVELS) * (high - low) / 255)

        def new_samples(rows: slice) -> Array:
            return np.asarray(self.pixels[rows] + np.atleast_3d(shift_at(self._levels_of(rows))))

        self._write_strips(new_samples, target)
