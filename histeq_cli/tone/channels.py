"""Sorts a picture's samples into channels: the sets of pixels that share one curve."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from ..errors import HisteqError
from ..formats.picture import Frame
from ..image.image import ColourModel
from ..image.levels import LEVELS, Array, Curve, Histogram, sum_histograms
from ..image.strips import LARGE
from ..image.window import Window
from ..runtime import progress
from .any_depth import AnyDepthLayer
from .colour import GREY, LUMA, Mode
from .eight_bit import EightBitLayer
from .extent import UNMEASURED, Extent
from .large import FloatLayer, SixteenBitLayer, suits_single_precision
from .layer import Layer
from .masks import counted_in, voids_of
from .settings import Settings
from .window import WindowRule, check_window, choose_window, tails_of

Value = TypeVar("Value")
_SAMPLES_FOR_A_WINDOW = 1 << 22


@dataclass
class Channel:
    layers: list[Layer]
    _extents: dict[WindowRule, Extent | None] = field(default_factory=dict)

    @property
    def own_layers(self) -> list[Layer]:
        """Without overviews, which follow the curve but must not shape it."""
        return [layer for layer in self.layers if not layer.frame.auxiliary]

    @property
    def has_pixels(self) -> bool:
        return any(layer.valid_mask is None or layer.valid_mask.any() for layer in self.own_layers)

    @property
    def window(self) -> Window | None:
        return self.layers[0].window

    @property
    def histogram(self) -> Histogram:
        return sum_histograms(layer.histogram for layer in progress.track(self.own_layers))

    def curve(self, settings: Settings) -> Curve:
        """One flat colour is left alone, though linked samples spread it over three levels."""
        hist = self.histogram
        flat = np.count_nonzero(hist) <= 3 and all(layer.is_flat for layer in self.own_layers)
        return LEVELS if flat and self.layers[0].plane.ndim == 3 else settings.curve(hist)

    def extent(self, rule: WindowRule) -> Extent | None:
        """Where the samples lie, as far as the rule needs to know. None if no pixel counts."""
        kinds = {(layer.pixels.dtype, layer.frame.nominal_range) for layer in self.layers}
        dtype, nominal_range = kinds.pop()
        fixed = rule == "full" or isinstance(rule, Window) or (rule == "auto" and dtype == np.uint8)
        if kinds or fixed:
            return UNMEASURED
        if rule not in self._extents:
            share = max(_SAMPLES_FOR_A_WINDOW // len(self.layers), 1)
            values = np.concatenate([layer.values(share) for layer in self.layers])
            own_range = None if dtype.kind == "f" else nominal_range
            self._extents[rule] = (
                Extent.of(values, own_range, tails_of(rule)) if values.size else None
            )
        return self._extents[rule]

    @property
    def declared_window(self) -> Window | None:
        """The one that the file says to show it through."""
        return self.layers[0].frame.windows.get(self.layers[0].samples.start)

    def window_by(self, settings: Settings) -> Window | None:
        if settings.window == "auto" and self.declared_window:
            return self.declared_window
        return choose_window(settings.window, self.extent(settings.window), settings.even_levels)

    def through(self, window: Window | None) -> "Channel":
        if window == self.window:
            return self
        layers = [
            open_layer(it.frame, it.samples, it.mode, it.valid_mask, it.nodata_values, window)
            for it in self.layers
        ]
        return Channel(layers, self._extents)


def open_channels(frames: list[Frame], settings: Settings, bilevel: bool = False) -> list[Channel]:
    """The channels, with their windows. Bilevel frames are left out unless asked for."""
    channels = split_channels(frames, settings, bilevel)
    coloured = [each for each in channels if not each.layers[0].is_spare]
    if len(settings.windows) == len(coloured):  # ready curves that know of no spare samples
        channels = coloured
    windows = settings.windows or [each.window_by(settings) for each in channels]
    return list(map(Channel.through, channels, one_each(channels, windows)))


def split_channels(frames: list[Frame], settings: Settings, bilevel: bool = False) -> list[Channel]:
    """The channels, still without windows."""
    found: dict[tuple[int, int], list[Layer]] = defaultdict(list)
    for frame in frames:
        if frame.model is not ColourModel.BILEVEL or (bilevel and not frame.auxiliary):
            for index, layer in enumerate(_layers(frame, settings)):
                found[frame.channel, index].append(layer)
    return [Channel(found[key]) for key in sorted(found)]


def one_each(channels: list[Channel], values: Sequence[Value]) -> Sequence[Value]:
    """A single value serves every channel."""
    if len(values) == 1 or not channels:
        return list(values[:1]) * len(channels)
    if len(values) != len(channels):
        raise HisteqError(
            f"it has {len(channels)} channel(s), and the curves are for {len(values)}"
        )
    return values


def _layers(frame: Frame, settings: Settings) -> Iterator[Layer]:
    mode, nodata_values = settings.mode, voids_of(frame, settings.ignore)
    if frame.model is ColourModel.BANDS:
        colours = [slice(n, n + 1) for n in frame.data_bands]
    else:
        # Lab's first sample is its lightness, and the other two are pure colour.
        colours = [slice(0, 1 if frame.model is ColourModel.LAB else frame.model.band_count)]
        # One that is only on or off is a mask that was not declared as such.
        extra_bands = (n for n in frame.extra_bands if not _is_on_or_off(frame, n))
        colours += [slice(n, n + 1) for n in extra_bands]
    for colour in colours:
        valid_mask = counted_in(frame, colour, settings.mask, nodata_values)
        if mode is GREY or colour.stop - colour.start == 1:
            for n in range(colour.start, colour.stop):
                yield open_layer(frame, slice(n, n + 1), GREY, valid_mask, nodata_values)
        else:
            yield open_layer(frame, colour, mode, valid_mask, nodata_values)


def _is_on_or_off(frame: Frame, sample: int) -> bool:
    return bool(np.isin(frame.samples[::8, ::8, sample], frame.nominal_range.ends).all())


def open_layer(
    frame: Frame,
    samples: slice,
    mode: Mode,
    valid_mask: Array | None,
    nodata_values: Sequence[float],
    window: Window | None = None,
) -> Layer:
    if window and frame.samples.dtype.kind != "f":
        check_window(window, frame.nominal_range)
    return _kind_of_layer(frame, mode, window)(
        frame, samples, mode, valid_mask, nodata_values, window
    )


def _kind_of_layer(frame: Frame, mode: Mode, window: Window | None) -> type[Layer]:
    """Samples that are levels already take the 8-bit path, and all others the general one."""
    dtype, large = frame.samples.dtype, frame.size[0] * frame.size[1] >= LARGE
    if frame.model is ColourModel.CMYK or frame.negative:
        return AnyDepthLayer
    if dtype == np.uint8 and window is None and frame.nominal_range.high == 255:
        return EightBitLayer
    if dtype == np.uint16 and (mode.is_samples or (large and mode is LUMA)):
        return SixteenBitLayer if frame.samples.size > 1 << 16 else AnyDepthLayer
    if dtype == np.float32 and large and mode.is_samples and suits_single_precision(window):
        return FloatLayer
    return AnyDepthLayer
