"""Between samples of any type and light: grey or RGB, as floats on the scale of the 256 levels."""

from typing import NamedTuple

import numpy as np

from ..levels import Array
from .colour import inks_to_light, light_to_inks
from .options import Window


class Scale(NamedTuple):
    window: Window
    nominal: Window
    inked: bool

    def to_light(self, samples: Array) -> Array:
        """Integers are clipped to the window. Floats beyond it stay beyond 0..255."""
        scaled = self._scaled(samples)
        if not self.inked:
            return scaled
        return inks_to_light(scaled) if scaled.shape[2] == 4 else 255 - scaled

    def to_samples(self, light: Array, old: Array) -> Array:
        """Integers fill their nominal range. Floats return to their own units."""
        if self.inked:
            light = light.clip(0, 255)
            light = light_to_inks(light, self._scaled(old)) if old.shape[2] == 4 else 255 - light
        if old.dtype.kind == "f":
            was = self._scaled(old)
            moved = light.clip(np.minimum(was, 0), np.maximum(was, 255)) - was
            return np.asarray(old + moved * ((self.window.high - self.window.low) / 255), old.dtype)
        black, white = self.nominal
        rounded = np.floor(light * ((white - black) / 255) + (black + 0.5))
        # The largest 64-bit integers round up, as floats, to something that does not fit.
        return np.asarray(rounded.clip(black, np.floor(np.nextafter(white + 1.0, 0))), old.dtype)

    def _scaled(self, samples: Array) -> Array:
        low, high = self.window
        # Floats are only held back from overflow: no-data is often the type's extreme.
        reach = (high - low) * 1e9 if samples.dtype.kind == "f" else 0
        values = np.nan_to_num(samples.astype(np.float64), copy=False, nan=low)
        return np.asarray((values.clip(low - reach, high + reach) - low) * 255 / (high - low))
