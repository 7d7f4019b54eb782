"""Sorts a picture's samples into channels: the sets of pixels that share one curve."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import nearest
from ..errors import HisteqError
from ..formats.metadata import exif
from ..formats.picture import Frame, Model
from ..formats.samples import turn_back
from ..levels import Array, Histogram, pool
from .layer import Layer
from .options import Viewing, Window, WindowRule
from .window import UNMEASURED, Extent, choose_window

_SAMPLES_FOR_A_WINDOW = 1 << 22


@dataclass
class Channel:
    layers: list[Layer]

    @property
    def own_layers(self) -> list[Layer]:
        """Without overviews, which follow the curve but must not shape it."""
        return [layer for layer in self.layers if not layer.frame.auxiliary]

    @property
    def window(self) -> Window | None:
        return self.layers[0].window

    def histogram(self) -> Histogram:
        return pool(layer.histogram() for layer in self.own_layers)

    def extent(self, rule: WindowRule) -> Extent | None:
        """Where the samples lie, as far as the rule needs to know. None if no pixel counts."""
        kinds = {(layer.pixels.dtype, layer.frame.nominal) for layer in self.layers}
        dtype, nominal = kinds.pop()
        if kinds or not (rule == "data" or (rule == "auto" and dtype != np.uint8)):
            return UNMEASURED
        share = max(_SAMPLES_FOR_A_WINDOW // len(self.layers), 1)
        values = np.concatenate([layer.values(share) for layer in self.layers])
        return Extent.of(values, None if dtype.kind == "f" else Window(*nominal))

    def through(self, window: Window | None) -> "Channel":
        for layer in self.layers:
            if window and layer.pixels.dtype.kind != "f":
                _check_window(window, Window(*layer.frame.nominal))
        return Channel([replace(layer, window=window) for layer in self.layers])

    def windowed(self, rule: WindowRule) -> "Channel":
        window = choose_window(rule, self.extent(rule))
        return self if window == self.window else self.through(window)


def _check_window(window: Window, nominal: Window) -> None:
    overlap = min(window.high, nominal.high) - max(window.low, nominal.low)
    if overlap < (window.high - window.low) / 2:
        raise HisteqError(
            f"the window {window.low:g}:{window.high:g} was meant for other data: "
            f"this file's range is {nominal.low}:{nominal.high}"
        )


def split_channels(frames: list[Frame], viewing: Viewing, bilevel: bool = False) -> list[Channel]:
    """The channels, still without windows. Bilevel frames are left out unless asked for."""
    found: dict[tuple[int, int], list[Layer]] = defaultdict(list)
    for frame in frames:
        if frame.model is not Model.BILEVEL or (bilevel and not frame.auxiliary):
            for index, layer in enumerate(_layers(frame, viewing)):
                found[frame.channel, index].append(layer)
    return [Channel(found[key]) for key in sorted(found)]


def _layers(frame: Frame, viewing: Viewing) -> Iterator[Layer]:
    shown = _shown(frame, viewing)
    voids = [value for value in (frame.nodata, viewing.ignore) if value is not None]
    voids = [void for value in voids if (void := _as_sample(value, frame)) is not None]
    colour = slice(0, 1 if frame.model is Model.LAB else frame.model.width)
    if frame.model is Model.BANDS:
        for band in (slice(n, n + 1) for n in frame.bands):
            yield Layer(
                frame, band, "luma", _counted(frame.samples[..., band], shown, voids), voids
            )
        return
    counted = _counted(frame.samples[..., colour], shown, voids)
    apart = [slice(n, n + 1) for n in range(colour.stop)] if viewing.colour == "rgb" else [colour]
    for samples in apart:
        yield Layer(frame, samples, viewing.colour, counted, voids)


def _as_sample(value: float, frame: Frame) -> float | None:
    """The value as the frame would store it, if it can."""
    dtype, (black, white) = frame.samples.dtype, frame.nominal
    if dtype.kind == "f":
        return float(dtype.type(np.clip(value, np.finfo(dtype).min, np.finfo(dtype).max)))
    return int(value) if black <= value <= white and value == int(value) else None


def _shown(frame: Frame, viewing: Viewing) -> list[Array]:
    """Masks of the pixels that are neither transparent nor masked out."""
    masks = [] if frame.visible is None else [frame.visible]
    if frame.alpha is not None:
        masks.append(frame.samples[..., frame.alpha] > 0)
    if viewing.mask is not None:
        masks.append(_fit_mask(viewing.mask, frame))
    return masks


def _fit_mask(upright: Array, frame: Frame) -> Array:
    shape = frame.samples.shape[:2]
    for mask in (turn_back(upright, exif.orientation(frame.metadata.exif)), upright):
        if mask.shape == shape:
            return mask
    if frame.auxiliary:
        return nearest(upright, shape)
    raise HisteqError(
        f"it is {shape[1]}x{shape[0]} and the mask is {upright.shape[1]}x{upright.shape[0]}; "
        "they must be one size"
    )


def _counted(pixels: Array, shown: list[Array], voids: list[float]) -> Array | None:
    masks = shown + [(pixels != void).any(axis=2) for void in voids]
    if pixels.dtype.kind == "f":
        masks.append(np.isfinite(pixels).all(axis=2))
    if not masks:
        return None
    counted: Array = np.logical_and.reduce(masks)
    return None if counted.all() and not voids else counted
