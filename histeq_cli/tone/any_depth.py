"""A layer of any type, window or colour model, worked as light: floats on the levels' scale."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..image import kernels
from ..image.image import ColourModel
from ..image.levels import LEVELS, Array, Curve, Histogram, sum_histograms
from ..image.strips import build_in_strips, strips
from ..image.window import Window
from ..runtime.threads import map_in_threads
from .inks import inks_to_light, light_to_inks
from .layer import Layer


class AnyDepthLayer(Layer):
    @cached_property
    def plane(self) -> Array:
        return build_in_strips(
            lambda rows: self._levels(rows).astype(np.float32, copy=False), self.pixels
        )

    @cached_property
    def histogram(self) -> Histogram:
        def count(rows: slice) -> Histogram:
            return kernels.count(
                self._bins(rows), None if self.valid_mask is None else self.valid_mask[rows]
            )

        return sum_histograms(map_in_threads(count, strips(self.pixels)))

    def rounded(self, levels: Array) -> Array:
        return levels

    def plane_through(self, curve: Curve) -> Array:
        plane = self.plane
        return build_in_strips(lambda rows: interpolate(curve, plane[rows]), plane)

    def write_curve(self, curve: Curve, target: Array, onto: Window | None) -> None:
        if self.window == onto and (curve == LEVELS).all():  # exact even beyond float64
            target[..., self.samples] = self.pixels
        else:
            self._move(lambda levels, _: interpolate(curve, levels), target, onto)

    def write_plane(self, plane: Array, target: Array, onto: Window | None) -> None:
        old = self.plane
        # As a shift, so that samples finer than the plane's floats keep their last digits.
        self._move(lambda levels, rows: levels + (plane[rows] - old[rows]), target, onto)

    def _move(
        self, new_levels: Callable[[Array, slice], Array], target: Array, onto: Window | None
    ) -> None:
        def remake(rows: slice) -> Array:
            light = self._to_light(self.pixels[rows])
            old = self.mode.read(light)
            inside = old.clip(0, 255)
            new = old + (new_levels(inside, rows) - inside)
            return self._to_samples(self.mode.write(light, old, new), self.pixels[rows], onto)

        self._write(remake, target)

    def _levels(self, rows: slice) -> Array:
        return self.mode.read(self._to_light(self.pixels[rows])).clip(0, 255)

    def _bins(self, rows: slice) -> Array:
        return kernels.to_bins(self._levels(rows))

    @property
    def _range(self) -> Window:
        return self.window or self.frame.nominal_range

    @property
    def _is_inked(self) -> bool:
        return self.frame.model is ColourModel.CMYK or self.frame.negative

    def _to_light(self, samples: Array) -> Array:
        levels = self._range.to_levels(samples)
        return inks_to_light(levels) if self._is_inked else levels

    def _to_samples(self, light: Array, source: Array, onto: Window | None) -> Array:
        window, onto = self._range, onto or self.frame.nominal_range
        if self._is_inked:
            light = light_to_inks(light, window.to_levels(source))
        if source.dtype.kind == "f":
            was = window.to_levels(source)
            light = light.clip(np.minimum(was, 0), np.maximum(was, 255))
            if onto == window:  # as a shift, which leaves a sample that has not moved exact
                return np.asarray(
                    source + (light - was) * ((onto.high - onto.low) / 255), source.dtype
                )
            return onto.to_samples(light).astype(source.dtype)
        # The largest 64-bit integers round up, as floats, to something that does not fit.
        least, most = np.floor([onto.low + 0.5, np.nextafter(onto.high + 1.0, -np.inf)])
        return np.asarray(np.floor(onto.to_samples(light) + 0.5).clip(least, most), source.dtype)


def interpolate(curve: Curve, levels: Array) -> Array:
    """``np.interp`` for evenly spaced points, which needs no search."""
    below = np.minimum(levels.astype(np.intp), 254)
    return np.asarray(curve[below] + np.diff(curve)[below] * (levels - LEVELS[below]))
