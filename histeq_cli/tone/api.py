"""The Python interface: arrays in, arrays out."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import UsageError
from ..formats.picture import Frame
from ..levels import Curve, Histogram, pool
from ..methods.choice import Choice, choose
from ..metrics.catalogue import DEFAULT_METRICS, OF_A_PAIR, parse_metrics
from .channels import Channel
from .enhancement import Recipe, enhance_channels, open_channels, window_at
from .options import Colour, Viewing, parse_window
from .scoring import open_pair, score_pair

WindowArgument = str | tuple[float, float]


def enhance(
    image: NDArray[Any],
    method: str = "bhepl",
    *,
    strength: float = 1,
    color: Colour = "luma",
    window: WindowArgument = "auto",
    mask: ArrayLike | None = None,
    ignore: float | None = None,
    **params: object,
) -> NDArray[Any]:
    """Return an enhanced copy of ``image``, of the same shape and type.

    ``image`` is height x width, or height x width x 1 to 4 (grey, grey and alpha, RGB, RGBA), of
    integers or floats. ``params`` are the method's own. Pixels where ``mask`` is false, or that
    equal ``ignore``, are neither counted nor changed. Raises ``UsageError`` for a bad argument.
    """
    recipe = Recipe(_choose(method, params), strength)
    viewing, frame = _viewing(color, window, mask, ignore), _frame(image)
    viewing = replace(viewing, window=window_at(strength, viewing.window))
    if recipe.choice.method.local:
        frame.samples = frame.samples.copy()
        enhance_channels(open_channels([frame], viewing), recipe)
        return _like(image, frame.samples)
    channels = open_channels([frame], viewing)
    return _remapped(image, frame, [(each, recipe.curve(each.histogram())) for each in channels])


def histogram(
    image: NDArray[Any],
    *,
    color: Colour = "luma",
    window: WindowArgument = "auto",
    mask: ArrayLike | None = None,
    ignore: float | None = None,
) -> Histogram:
    """Count the image's brightness into 256 bins. With ``color="rgb"`` the channels are pooled."""
    channels = open_channels([_frame(image)], _viewing(color, window, mask, ignore))
    return pool(channel.histogram() for channel in channels)


def curve(
    hist: ArrayLike, method: str = "bhepl", *, strength: float = 1, **params: object
) -> Curve:
    """Return a method's curve for 256 counts: 256 non-decreasing floats in 0..255."""
    return Recipe(_choose(method, params), strength).curve(_counts(hist))


def apply_curve(
    image: NDArray[Any],
    curve: ArrayLike,
    *,
    color: Colour = "luma",
    window: WindowArgument = "auto",
    mask: ArrayLike | None = None,
    ignore: float | None = None,
) -> NDArray[Any]:
    """Return a copy of ``image`` put through a curve: rounded for 8 bits, else interpolated."""
    values = np.asarray(curve, dtype=np.float64)
    if values.shape != (256,) or not ((values >= 0) & (values <= 255)).all():
        raise UsageError("a curve is 256 numbers in 0..255")
    frame = _frame(image)
    channels = open_channels([frame], _viewing(color, window, mask, ignore))
    return _remapped(image, frame, [(channel, values) for channel in channels])


def measure(
    original: NDArray[Any],
    enhanced: NDArray[Any],
    metrics: str | Iterable[str] = DEFAULT_METRICS,
    *,
    color: Colour = "luma",
    window: WindowArgument = "auto",
    mask: ArrayLike | None = None,
    ignore: float | None = None,
) -> dict[str, float]:
    """Score the brightness of ``enhanced`` against ``original``, by metric keys or ``"all"``."""
    names = metrics.split(",") if isinstance(metrics, str) else metrics
    keys = parse_metrics(names, OF_A_PAIR)
    viewing = _viewing(color, window, mask, ignore)
    return score_pair(*open_pair([_frame(original)], [_frame(enhanced)], viewing), keys)


def _frame(image: NDArray[Any]) -> Frame:
    image = np.asarray(image)
    if image.dtype.kind not in "uif":
        raise UsageError(f"an image holds integers or floats, not {image.dtype}")
    if not image.size or not (image.ndim == 2 or (image.ndim == 3 and image.shape[2] <= 4)):
        raise UsageError(f"an image is height x width, or x 1 to 4 samples, not {image.shape}")
    return Frame.of(np.ascontiguousarray(image, image.dtype.newbyteorder("=")))


def _like(image: NDArray[Any], samples: NDArray[Any]) -> NDArray[Any]:
    return samples.reshape(np.shape(image)).astype(np.asarray(image).dtype, copy=False)


def _remapped(image: NDArray[Any], frame: Frame, work: list[tuple[Channel, Curve]]) -> NDArray[Any]:
    result = np.empty_like(frame.samples) if frame.alpha is None else frame.samples.copy()
    for channel, values in work:
        channel.layers[0].apply(values, result)
    return _like(image, result)


def _viewing(
    color: Colour, window: WindowArgument, mask: ArrayLike | None, ignore: float | None
) -> Viewing:
    chosen = None if mask is None else np.asarray(mask, dtype=bool)
    if chosen is not None and chosen.ndim != 2:
        raise UsageError(f"a mask is height x width, not {chosen.shape}")
    return Viewing(color, parse_window(window), chosen, ignore)


def _counts(hist: ArrayLike) -> Histogram:
    counts = np.asarray(hist)
    if (
        counts.shape != (256,)
        or not (np.isfinite(counts) & (counts >= 0)).all()
        or (counts % 1).any()
    ):
        raise UsageError("a histogram is 256 whole numbers, none negative")
    return counts.astype(np.int64)


def _choose(method: str, params: dict[str, Any]) -> Choice:
    """A parameter that names a picture may be given as the picture or as its histogram."""
    declared = choose(method, {}).method.parameters
    for name, value in params.items():
        if name in declared and declared[name].kind == "image" and value is not None:
            params[name] = histogram(value) if np.ndim(value) > 1 else _counts(value)
    return choose(method, params)
