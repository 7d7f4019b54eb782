"""The Python interface."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .batch.atomic import Existing
from .batch.destination import Destination
from .batch.job import Job
from .batch.reading import as_reference, with_side_files
from .batch.run import enhance_one
from .comparison.scoring import score_pair
from .errors import require
from .formats.array import ArrayPicture
from .formats.options import EncodeOptions
from .image.levels import Curve, Histogram, sum_histograms
from .methods.spec import make_spec
from .metrics.catalogue import DEFAULT_METRICS, FROM_HISTOGRAMS, OF_A_PAIR, parse_metrics
from .tone import enhance as tone
from .tone.channels import open_channels
from .tone.settings import Settings
from .tone.window import parse_window

WindowArgument = str | tuple[float, float]
PathArgument = str | os.PathLike[str]


def enhance(
    image: NDArray[Any],
    method: str = "bhepl",
    *,
    strength: float = 1,
    color: str | None = None,
    window: WindowArgument = "auto",
    mask: ArrayLike | None = None,
    ignore: float | None = None,
    channel_axis: int | None = None,
    **params: object,
) -> NDArray[Any]:
    """Return an enhanced copy of ``image``, of the same shape and type.

    ``image`` is height x width, or height x width x 1 to 4 (grey, grey and alpha, RGB, RGBA), of
    integers or floats. ``params`` are the method's own, and so is ``color`` by default. Pixels
    where ``mask`` is false, or that equal ``ignore``, are neither counted nor changed. Raises
    ``UsageError`` for a bad argument. Each place along ``channel_axis`` gets a curve of its own.
    """
    settings = _settings(color, window, mask, ignore, strength=strength)
    return _enhanced(image, _with_method(settings, method, params), channel_axis)


class Result(NamedTuple):
    """What ``enhance_file`` did."""

    output: str
    scores: dict[str, float]
    notes: list[str]


def enhance_file(
    src: PathArgument,
    dst: PathArgument,
    method: str = "bhepl",
    *,
    strength: float = 1,
    color: str | None = None,
    window: WindowArgument = "auto",
    mask: ArrayLike | PathArgument | None = None,
    ignore: float | None = None,
    depth: int | None = None,
    quality: int | None = None,
    strip: bool = False,
    smaller: bool = False,
    overwrite: bool = False,
    keep_dates: bool = False,
    max_pixels: int | None = None,
    **params: object,
) -> Result:
    """Do what ``histeq enhance SRC DST`` does for one file, and return what it would print.

    ``dst`` is a folder, or a file whose extension sets the format. A mask or a reference may be a
    path. Raises ``UsageError`` for a bad argument, and ``HisteqError`` if the file fails.
    """
    mask_file = os.fspath(mask) if isinstance(mask, str | os.PathLike) else None
    settings = _settings(color, window, None if mask_file else mask, ignore, strength=strength)
    settings = _with_method(replace(settings, max_pixels=max_pixels), method, params, paths=True)
    destination = Destination.parse(os.fspath(dst), one_input=True)
    saving = EncodeOptions(quality, strip, smaller, destination.format, depth)
    existing: Existing = "overwrite" if overwrite else "protect"
    job = Job(
        with_side_files(settings, mask_file),
        saving,
        FROM_HISTOGRAMS,
        existing,
        keep_dates=keep_dates,
    )
    task = enhance_one(job, os.fspath(src), destination)
    return Result(task.output, dict(task.scores), task.remarks)


def histogram(
    image: NDArray[Any],
    *,
    color: str | None = None,
    window: WindowArgument = "auto",
    mask: ArrayLike | None = None,
    ignore: float | None = None,
    channel_axis: int | None = None,
) -> Histogram:
    """Count the image's brightness into 256 bins. "linked" and "rgb" pool R, G and B."""
    settings = _settings(color, window, mask, ignore)
    channels = open_channels(_picture(image, settings, channel_axis).frames, settings)
    return sum_histograms(channel.histogram for channel in channels)


def curve(
    hist: ArrayLike, method: str = "bhepl", *, strength: float = 1, **params: object
) -> Curve:
    """Return a method's curve for 256 counts: 256 non-decreasing floats in 0..255."""
    return _with_method(Settings(strength=strength), method, params).curve(_counts(hist))


def apply_curve(
    image: NDArray[Any],
    curve: ArrayLike,
    *,
    color: str | None = None,
    window: WindowArgument = "auto",
    mask: ArrayLike | None = None,
    ignore: float | None = None,
    channel_axis: int | None = None,
) -> NDArray[Any]:
    """Return a copy of ``image`` put through a curve: rounded for 8 bits, else interpolated."""
    values = np.asarray(curve, dtype=np.float64)
    in_range = ((values >= 0) & (values <= 255)).all()
    require(values.shape == (256,) and in_range, "a curve is 256 numbers in 0..255")
    return _enhanced(image, _settings(color, window, mask, ignore, curves=[values]), channel_axis)


def measure(
    original: NDArray[Any],
    enhanced: NDArray[Any],
    metrics: str | Iterable[str] = DEFAULT_METRICS,
    *,
    color: str | None = None,
    window: WindowArgument = "auto",
    mask: ArrayLike | None = None,
    ignore: float | None = None,
    channel_axis: int | None = None,
) -> dict[str, float]:
    """Score the brightness of ``enhanced`` against ``original``, by metric keys or ``"all"``."""
    keys = parse_metrics(metrics.split(",") if isinstance(metrics, str) else metrics, OF_A_PAIR)
    settings = _settings(color, window, mask, ignore)
    before, after = (_picture(each, settings, channel_axis).frames for each in (original, enhanced))
    return score_pair(before, after, settings, keys)[0]


def _enhanced(image: NDArray[Any], settings: Settings, channel_axis: int | None) -> NDArray[Any]:
    picture = _picture(image, settings, channel_axis)
    return picture.filled_with(tone.enhance(picture.frames, settings, copy=True).frames)


def _picture(image: NDArray[Any], settings: Settings, channel_axis: int | None) -> ArrayPicture:
    return ArrayPicture(image, channel_axis, settings.colour is not None, settings.ignore)


def _settings(
    color: str | None, window: WindowArgument, mask: object, ignore: float | None, **more: Any
) -> Settings:
    counts = None if mask is None else np.asarray(mask, dtype=bool)
    if counts is not None:
        require(counts.ndim == 2, f"a mask is height x width, not {counts.shape}")
    return Settings(colour=color, window=parse_window(window), mask=counts, ignore=ignore, **more)


def _counts(hist: ArrayLike) -> Histogram:
    counts = np.asarray(hist)
    natural = counts.shape == (256,) and (np.isfinite(counts) & (counts >= 0)).all()
    require(natural and not (counts % 1).any(), "a histogram is 256 whole numbers, none negative")
    return counts.astype(np.int64)


def _with_method(
    settings: Settings, method: str, params: dict[str, Any], paths: bool = False
) -> Settings:
    """A parameter that names a picture may be given as the picture or as its histogram."""
    settings = replace(settings, choice=make_spec(method, {}))
    for name in settings.choice.method.picture_parameters:
        value: Any = params.get(name)
        if paths and isinstance(value, str | os.PathLike):
            params[name] = os.fspath(value)
        elif np.ndim(value) > 1:
            frames = ArrayPicture(value, None, False, None).frames
            params[name], onto = as_reference(frames, settings.mode.name)
            settings = replace(settings, onto=onto)
        elif value is not None:
            params[name] = _counts(value)
    return replace(settings, choice=make_spec(method, params))
