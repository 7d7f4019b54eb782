"""Offer the Python interface. Each function turns arguments into values and makes one call."""

import os
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .batch.outputs.replacement import WritePolicy
from .batch.plan.destination import Destination
from .batch.request import Request, with_reference_pages
from .batch.run import enhance_one
from .comparison.scores import compare_pages
from .errors import require
from .formats.options import EncodeOptions
from .image.from_array import ArrayPages
from .image.levels import Curve, Histogram, sum_histograms
from .image.look import Look
from .image.window import Window
from .methods.declaration import Method
from .methods.original import original
from .methods.registry import find_method
from .methods.spec import make_spec, split_spec
from .metrics.catalogue import (
    DEFAULT_METRICS,
    HISTOGRAM_METRICS,
    PAIR_METRICS,
    parse_metrics,
)
from .runtime.threads import limiting_blas
from .tone import enhance as tone
from .tone.counts import Counts, histogram_of
from .tone.looks import build_look
from .tone.settings import Settings
from .tone.windows.choice import Evidence, WindowNeeds, choose_shared_window
from .tone.windows.rule import parse_window

WindowArgument = str | tuple[float, float] | Window
PathArgument = str | os.PathLike[str]

_LARGEST_UNIT_FLOAT = 2  # floats in 0..1 may overshoot a little


def enhance(
    image: NDArray[Any],
    method: str | Method = "bhepl",
    *,
    strength: float = 1,
    color: str | None = None,
    window: WindowArgument = "auto",
    mask: ArrayLike | None = None,
    ignore: float | None = None,
    channel_axis: int | None = None,
    denoise: bool = False,
    **params: object,
) -> NDArray[Any]:
    """Return an enhanced copy of ``image``, of the same shape and type.

    Args:
        image: Height x width, or height x width x 1 to 4 (grey, grey and alpha, RGB, RGBA), of
            integers or floats. A Pillow image in other colours, such as a palette's, becomes RGB.
        method: A method's name, which parameters may follow, as in ``"rmshe:depth=3"``, or a
            function that has been declared with ``method`` or ``local_method``.
        strength: From 0, which changes nothing, to 1, which is the method's whole result. Above 0,
            deep integers are stretched to their type's range; ``window="full"`` avoids that jump.
        color: "luma", "value", "rgb" or "linked". By default, the mode that the method prefers.
        window: The values that are taken for black and white: "auto", "full", "data", a pair,
            percentiles as in ``"1%:99%"``, or what ``find_window`` returned.
        mask: Height x width. Where it is false, pixels are neither counted nor changed.
        ignore: Nor are the pixels of this value.
        channel_axis: The axis of any bands or stains, each of which gets a curve of its own.
        denoise: Whether to keep the noise as low as it was, however steep the curve.
        **params: The method's own parameters.

    Raises:
        UsageError: If an argument is wrong.
    """
    settings = _settings(color, window, mask, ignore, strength=strength)
    settings = _with_method(settings, method, params, denoise, channel_axis=channel_axis)
    return _enhance_array(image, settings, channel_axis)


class Result(NamedTuple):
    """What ``enhance_file`` did: the path that it wrote, its row's scores, and its notes."""

    output: str
    scores: dict[str, float]
    notes: list[str]


def enhance_file(
    src: PathArgument,
    dst: PathArgument,
    method: str | Method = "bhepl",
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
    denoise: bool = False,
    **params: object,
) -> Result:
    """Do what ``histeq enhance SRC DST`` does for one file, and return what it would print.

    Args:
        src: The file to read.
        dst: A folder, or a file whose extension sets the format.
        method, strength, color, window, ignore, denoise: As for ``enhance``.
        mask: As for ``enhance``, or the path of a picture that is black where pixels are left out.
        depth: The output's bits for each sample, 8 or 16. By default, the input's.
        quality: That of a lossy format, from 1 to 100. By default, the input's.
        strip: Whether to drop the metadata.
        smaller: Whether to take longer, for a smaller file.
        overwrite: Whether to replace a picture that is in the way without a backup.
        keep_dates: Whether the output gets the input's modification time.
        max_pixels: A larger file is refused. By default, a billion.
        **params: The method's own parameters. One that is a picture may be a path.

    Raises:
        UsageError: If an argument is wrong.
        HisteqError: If the file cannot be read or written.
    """
    mask_file = os.fspath(mask) if isinstance(mask, str | os.PathLike) else None
    settings = _settings(color, window, None if mask_file else mask, ignore, strength=strength)
    settings = _with_method(settings, method, params, denoise, allow_paths=True)
    destination = Destination.parse(os.fspath(dst), one_input=True)
    encode_options = EncodeOptions(quality, strip, smaller, destination.format, depth)
    policy = WritePolicy("overwrite" if overwrite else "protect", keep_dates=keep_dates)
    request = Request(
        settings, encode_options, policy=policy, metrics=HISTOGRAM_METRICS, max_pixels=max_pixels
    )
    result = enhance_one(
        request.with_mask(mask_file).with_references(), os.fspath(src), destination
    )
    advice = [settings.spec.advice] if settings.spec.advice else []
    return Result(result.output, dict(result.scores), [*advice, *result.all_notes])


def find_window(
    image: NDArray[Any],
    method: str | Method = "bhepl",
    *,
    color: str | None = None,
    window: WindowArgument = "auto",
    mask: ArrayLike | None = None,
    ignore: float | None = None,
    channel_axis: int | None = None,
) -> WindowArgument:
    """Return the window through which ``enhance`` would read the image, to give as ``window=``.

    Blocks of one picture that share a window and a curve come out as the whole would. The result
    is "full" for the type's whole range. Any other has ``low``, ``high``, and ``knots`` if its
    levels are unevenly spaced.

    Args:
        image: The picture, or a thinned copy of it. Its channels all get the one window.
        method: The method that is to follow, as some prefer evenly spaced levels.
        color, window, mask, ignore, channel_axis: As for ``enhance``.
    """
    settings = _with_method(_settings(color, window, mask, ignore), method, {})
    channels = tone.open_channels(_as_pages(image, settings, channel_axis).pages, settings)
    evidence = reduce(
        Evidence.pooled_with, (Evidence.of(each, settings.window) for each in channels)
    )
    found = choose_shared_window(evidence, WindowNeeds.of(settings))
    return found or "full"


def histogram(
    image: NDArray[Any],
    *,
    color: str | None = None,
    window: WindowArgument = "auto",
    mask: ArrayLike | None = None,
    ignore: float | None = None,
    channel_axis: int | None = None,
) -> Histogram:
    """Count the image's brightness into 256 bins, and return the counts as an array.

    Args:
        image, window, mask, ignore, channel_axis: As for ``enhance``.
        color: What is counted: "luma" by default, "value", or R, G and B pooled under the others.
    """
    settings = _settings(color, window, mask, ignore)
    channels = tone.open_channels(_as_pages(image, settings, channel_axis).pages, settings)
    return sum_histograms(map(histogram_of, channels))


def curve(
    hist: ArrayLike, method: str | Method = "bhepl", *, strength: float = 1, **params: object
) -> Curve:
    """Return a method's curve for 256 counts: an array of 256 non-decreasing floats in 0..255.

    Args:
        hist: The number of pixels at each level. Several pictures' counts may be added up.
        method, strength, **params: As for ``enhance``. A local method has no curve.
    """
    settings = _with_method(Settings(strength=strength), method, params)
    return np.array(build_look(Counts(_as_histogram(hist)), settings).curves[0])


def apply_curve(
    image: NDArray[Any],
    curve: ArrayLike,
    *,
    color: str | None = None,
    window: WindowArgument = "auto",
    mask: ArrayLike | None = None,
    ignore: float | None = None,
    channel_axis: int | None = None,
    denoise: bool = False,
) -> NDArray[Any]:
    """Return a copy of ``image`` put through a curve: rounded for 8 bits, else interpolated.

    Args:
        image, window, mask, ignore, channel_axis, denoise: As for ``enhance``.
        curve: For each of the 256 levels, the level in 0..255 that it becomes.
        color: What the curve acts on: "luma" by default, "value", or R, G and B under the others.
    """
    values = np.asarray(curve, dtype=np.float64)
    in_range = ((values >= 0) & (values <= 255)).all()
    require(values.shape == (256,) and in_range, "a curve is 256 numbers in 0..255")
    settings = replace(_settings(color, window, mask, ignore), denoise=bool(denoise))
    return _enhance_array(image, settings, channel_axis, [Look.of(values)])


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
    """Score one image against another, and return each metric's value by its key.

    Args:
        original: The picture before enhancing, or the ground truth.
        enhanced: The picture to score, of the same size. If one of the two holds integers and the
            other floats well beyond 1, those are taken to be on the integers' scale, and rounded.
        metrics: Keys such as "psnr" and "ssim", in a list or joined by commas, or "all".
        color: What is scored: "luma" by default, or with "linked" R, G and B.
        window, mask, ignore, channel_axis: As for ``enhance``; they go by the original.
    """
    keys = parse_metrics(metrics, PAIR_METRICS)
    settings = _settings(color, window, mask, ignore)
    original, enhanced = _on_one_scale(original, enhanced), _on_one_scale(enhanced, original)
    before = _as_pages(original, settings, channel_axis).pages
    after = _as_pages(enhanced, settings, channel_axis).pages
    scorer, _notes = compare_pages(before, after, settings, keys)
    return scorer.scores()


def _on_one_scale(image: NDArray[Any], other: NDArray[Any]) -> NDArray[Any]:
    """Return floats that run on the other image's scale as integers like its own."""
    floats, dtype = np.asanyarray(image), np.asarray(other).dtype
    if floats.dtype.kind != "f" or dtype.kind not in "ui":
        return image
    if not np.isfinite(floats).all() or floats.max() <= _LARGEST_UNIT_FLOAT:
        return image
    limits = np.iinfo(dtype)
    return floats.round().clip(limits.min, limits.max).astype(dtype)


def _enhance_array(
    image: NDArray[Any], settings: Settings, channel_axis: int | None, looks: Sequence[Look] = ()
) -> NDArray[Any]:
    if settings.method is original:  # even a window would change deep data
        settings = replace(settings, strength=0)
    array = _as_pages(image, settings, channel_axis)
    has_large_products = settings.method.reads_scene or not settings.is_pointwise
    with limiting_blas() if has_large_products else nullcontext():
        enhanced = tone.enhance(array.pages, settings, looks=looks, with_notes=False)
    return array.to_array(enhanced.images)


def _as_pages(image: NDArray[Any], settings: Settings, channel_axis: int | None) -> ArrayPages:
    return ArrayPages(image, channel_axis, settings.colour is not None, settings.ignore)


def _settings(
    color: str | None,
    window: WindowArgument,
    mask: object,
    ignore: float | None,
    strength: float = 1,
) -> Settings:
    valid_mask = None if mask is None else np.asarray(mask, dtype=bool)
    if valid_mask is not None:
        require(valid_mask.ndim == 2, f"a mask is height x width, not {valid_mask.shape}")
    rule = parse_window(window)
    return Settings(strength=strength, colour=color, window=rule, mask=valid_mask, ignore=ignore)


def _as_histogram(hist: ArrayLike) -> Histogram:
    counts = np.asarray(hist)
    is_valid = counts.shape == (256,) and (np.isfinite(counts) & (counts >= 0)).all()
    require(is_valid and not (counts % 1).any(), "a histogram is 256 whole numbers, none negative")
    return counts.astype(np.int64)


def _with_method(
    settings: Settings,
    method: str | Method,
    params: dict[str, Any],
    denoise: bool = False,
    allow_paths: bool = False,
    channel_axis: int | None = None,
) -> Settings:
    """Set the method. A parameter that is a picture may be an array, its histogram, or a path.

    Parameters that follow the method's name win over ``params``, as they do over `-p`.
    """
    if not isinstance(method, Method):
        require(isinstance(method, str), "give a method's name, or a function that has @method")
        method, inline = split_spec(method)
        params = params | inline
    found = method if isinstance(method, Method) else find_method(method)
    if "denoise" in found.parameters and denoise is not False:
        params.setdefault("denoise", denoise)  # a plugin may have had this name before histeq did
        denoise = False
    references = {}
    for name in found.picture_parameters:
        value: Any = params.get(name)
        if isinstance(value, str | os.PathLike):
            require(allow_paths, f"give {name} as an array; only enhance_file takes a path")
            params[name] = os.fspath(value)
        elif np.ndim(value) > 1:
            axis = channel_axis if np.ndim(value) > 2 else None
            references[name] = _as_pages(params.pop(name), settings, axis).pages
        elif value is not None:
            params[name] = _as_histogram(value)
    settings = replace(settings, spec=make_spec(method, params), denoise=bool(denoise))
    for name, pages in references.items():
        settings = with_reference_pages(settings, name, pages)
    return settings
