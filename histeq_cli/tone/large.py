"""Short cuts for large layers of 16 bits or of floats: tables, and single precision."""

from collections.abc import Callable
from functools import cached_property

import cv2
import numpy as np

from ..image import kernels
from ..image.levels import LEVELS, Array, Curve
from ..image.window import Window
from .any_depth import AnyDepthLayer, interpolate

_EVERY_VALUE = np.arange(1 << 16, dtype=np.uint16).reshape(1, -1, 1)
Shifts = Callable[[Array, slice], Array]
"""From some rows' levels, and which rows they are, to how far each level moves."""


class SixteenBitLayer(AnyDepthLayer):
    """Unsigned, and either luma or the samples themselves."""

    @cached_property
    def _levels_by_value(self) -> Array:
        return self._to_light(_EVERY_VALUE).ravel()

    @cached_property
    def _tables(self) -> tuple[Array, Array]:
        return self._levels_by_value.astype(np.float32), kernels.to_bins(self._levels_by_value)

    def _levels(self, rows: slice) -> Array:
        light = kernels.look_up(self._tables[0], self.pixels[rows])
        if self.mode.is_samples:
            return self.mode.read(light)
        return cv2.cvtColor(light, cv2.COLOR_RGB2GRAY).clip(0, 255)

    def _bins(self, rows: slice) -> Array:
        if self.mode.is_samples:
            return self.mode.read(kernels.look_up(self._tables[1], self.pixels[rows]))
        return (self._levels(rows) + 0.50002).astype(np.uint8)  # a true half, just short by now

    def write_curve(self, curve: Curve, target: Array, onto: Window | None) -> None:
        if self.mode.is_samples:
            new = interpolate(curve, self._levels_by_value)
            table = self._to_samples(new, _EVERY_VALUE, onto)
            self._write(lambda rows: kernels.look_up(table, self.pixels[rows]), target)
        elif onto or (curve == LEVELS).all():
            super().write_curve(curve, target, onto)
        else:
            shifts = kernels.Lines(curve - LEVELS)
            self._shift_luma(lambda levels, _: shifts(levels), target)

    def write_plane(self, plane: Array, target: Array, onto: Window | None) -> None:
        if onto:
            super().write_plane(plane, target, onto)
        elif self.mode.is_samples:
            self._write(lambda rows: self._filling(plane[rows], plane[rows], 0), target)
        else:
            self._shift_luma(lambda levels, rows: plane[rows].astype(np.float32) - levels, target)

    def _shift_luma(self, shifts: Shifts, target: Array) -> None:
        def remake(rows: slice) -> Array:
            light = kernels.look_up(self._tables[0], self.pixels[rows])
            levels = cv2.cvtColor(light, cv2.COLOR_RGB2GRAY)
            return self._filling(light, kernels.grey_to_rgb(shifts(levels, rows)), 1)

        self._write(remake, target)

    def _filling(self, light: Array, more: Array, times: int) -> Array:
        """The samples for ``light + times * more``."""
        white = int(self.frame.nominal_range.high)
        samples = cv2.addWeighted(
            light, white / 255, more, times * white / 255, 0, dtype=cv2.CV_16U
        )
        return np.atleast_3d(samples if white == 65535 else samples.clip(0, white))


def suits_single_precision(window: Window | None) -> bool:
    return window is None or (not window.knots and 1e-30 < window.high - window.low < 1e30)


class FloatLayer(AnyDepthLayer):
    """Single precision, with an even window, and the samples themselves."""

    def _levels(self, rows: slice) -> Array:
        (low, high), samples = self._range.ends, self.pixels[rows]
        levels = samples.clip(low, high) - np.float32(low)
        levels *= np.float32(255 / (high - low))
        if self.valid_mask is not None:
            cv2.patchNaNs(levels)
        return self.mode.read(levels.clip(0, 255))

    def write_curve(self, curve: Curve, target: Array, onto: Window | None) -> None:
        if onto != self.window:
            super().write_curve(curve, target, onto)
            return
        shifts = kernels.Lines((curve - LEVELS) * (self._range.high - self._range.low) / 255)
        self._write(
            lambda rows: self.pixels[rows] + np.atleast_3d(shifts(self._levels(rows))), target
        )
