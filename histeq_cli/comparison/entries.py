"""Pack a picture's views into the few bytes that the report can spare for it."""

import base64
import json
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..image.image import Image
from ..image.levels import LEVELS, Array, Histogram, to_lut
from ..metrics.catalogue import Scores
from .preview import Crop, shrink
from .trial import Trial
from .views import Views

_LONGEST_SIDE = 1280  # pixels; it fills the page's frame on a laptop
_SHORTEST_SIDE = 160  # a smaller preview is of no use for choosing
# A smooth photograph takes about this many bytes, as text, for each pixel of the square around it.
_FEWEST_BYTES_PER_PIXEL = 0.05
_SHRINK_MARGIN = 0.93  # a smaller picture is denser, so each new try aims a little low

# These are WebP's qualities. When bytes are short, more pixels show more than finer ones do.
_FINE_QUALITY, _THRIFTY_QUALITY = 88, 65
_LOSSLESS_BYTES_PER_SAMPLE = 0.4  # photographs seldom take fewer, so with less room it is not tried
_WEBP_EFFORT = 2  # of 6; more takes far longer to save a few percent

_CROPS_SHARE = 0.4  # of a picture's bytes
_CROP_QUALITY = 95  # it keeps the noise that a method has raised
_SHORTEST_CROP_SIDE = 32

_HISTOGRAM_BINS = 128
_SPIKES = 3  # this many bins may run off the chart, so that a black border does not flatten it
_SCORE_DECIMALS = 6


class Entry(NamedTuple):
    """All that the page holds of one picture, as values for JSON."""

    views: dict[str, dict[str, object]]  # by the method's label
    colour_table: str | None

    @property
    def size(self) -> int:
        """Return the bytes that the views take. The colour table is shared with other entries."""
        return _size_as_json(self.views)


def preview_side(allowance: int, picture_count: int) -> int:
    """Return the longest side at which so many previews might fit into ``allowance`` bytes."""
    side = math.sqrt(allowance / picture_count / _FEWEST_BYTES_PER_PIXEL)
    return min(max(round(side), _SHORTEST_SIDE), _LONGEST_SIDE)


def pack(views: Views, allowance: int) -> Entry:
    """Return an entry of at most ``allowance`` bytes, unless even the smallest previews pass it."""
    packed = {view.trial.label: _without_picture(view.trial) for view in views.all}
    original, size = packed["original"], views.cropper.upright_size
    original |= {"isWindowed": views.is_windowed, "size": size}
    pictures = {trial.label: pixels for trial, pixels, _ in views.all if pixels is not None}

    def room() -> int:
        return allowance - _size_as_json(packed)

    is_reduced = pictures["original"].shape[1::-1] != size
    encoded = None if is_reduced else _encode_losslessly(list(pictures.values()), room())
    if encoded is None:
        crops = {trial.label: crop for trial, _, crop in views.all if crop is not None}
        texts, original["cropPlace"] = _encode_crops(crops, views.cropper.upright, room())
        for label, text in texts.items():
            packed[label]["crop"] = text

        stretch = _protective_curve([trial for trial, pixels, _ in views.all if pixels is None])
        pictures["original"] = to_lut(stretch)[pictures["original"]]
        original["unstretch"] = _as_text(to_lut(np.interp(LEVELS, stretch, LEVELS)))
        encoded = _encode_within(list(pictures.values()), room())
    for label, text in zip(pictures, encoded, strict=True):
        packed[label]["picture"] = text
    return Entry(packed, None if views.colour_table is None else _as_text(views.colour_table))


def scores_for_script(scores: Scores) -> dict[str, float | str]:
    """Return the scores for JSON. It has no infinity, but JavaScript's `Number` reads the word."""
    words = {math.inf: "Infinity", -math.inf: "-Infinity"}
    return {
        key: round(value, _SCORE_DECIMALS) if math.isfinite(value) else words.get(value, "NaN")
        for key, value in scores.items()
    }


def _without_picture(trial: Trial) -> dict[str, object]:
    return {
        "scores": scores_for_script(trial.scores),
        "histogram": _compact_histogram(trial.hist),
        "luts": [_as_text(to_lut(curve)) for curve in trial.curves],
        "matrix": next(
            (each.matrix.tolist() for each in trial.looks if each.matrix is not None), None
        ),
        "colour": trial.colour,
        "picture": "",
    }


def _compact_histogram(histogram: Histogram) -> dict[str, object]:
    """Return a byte for each bar, and as ``top`` the share of the pixels that 255 stands for."""
    shares = histogram.reshape(_HISTOGRAM_BINS, -1).sum(axis=1) / max(histogram.sum(), 1)
    top = float(np.sort(shares)[-1 - _SPIKES] or shares.max() or 1)
    return {
        "bars": _as_text(to_lut(255 * np.minimum(shares / top, 1))),
        "top": float(f"{top:.3g}"),
        "cutOff": np.flatnonzero(shares > top).tolist(),
    }


def _protective_curve(trials: Sequence[Trial]) -> Array:
    """Return a curve to store the original through, which is halfway to the methods' mean.

    A dark picture would otherwise be compressed coarsely in the very tones that they stretch.
    """
    curves = [curve for trial in trials for curve in trial.curves] or [LEVELS]
    return np.asarray((LEVELS + np.maximum.accumulate(np.mean(curves, axis=0))) / 2)


def _encode_losslessly(pictures: Sequence[Array], allowance: int) -> list[str] | None:
    """Return the pictures exactly, or None if they do not fit. Small ones show every flaw."""
    if sum(pixels.size for pixels in pictures) * _LOSSLESS_BYTES_PER_SAMPLE > allowance:
        return None
    encoded = [_as_webp(pixels, _LONGEST_SIDE, None) for pixels in pictures]
    return encoded if sum(map(len, encoded)) <= allowance else None


def _encode_within(pictures: Sequence[Array], allowance: int) -> list[str]:
    """Encode all at one size and quality, so that no method looks sharper than another."""
    is_roomy = preview_side(max(allowance, 0), len(pictures)) == _LONGEST_SIDE
    quality = _FINE_QUALITY if is_roomy else _THRIFTY_QUALITY
    side = max(pictures[0].shape[:2])
    while True:
        encoded = [_as_webp(pixels, side, quality) for pixels in pictures]
        size = sum(map(len, encoded))
        if size <= allowance or side <= _SHORTEST_SIDE:
            return encoded
        scale = _SHRINK_MARGIN * math.sqrt(max(allowance, 0) / size)
        side = max(math.floor(side * scale), _SHORTEST_SIDE)


def _encode_crops(
    crops: Mapping[str, Array], place: Crop, room: int
) -> tuple[dict[str, str], Crop]:
    """Encode as much of the crops' middles as fits into their share, and say where that lies.

    The original's is lossless, as the page stretches it through the curves.
    """
    allowance, side = max(_CROPS_SHARE * room, 0), max(place.width, place.height)
    while True:
        width, height = min(place.width, side), min(place.height, side)
        left, top = (place.width - width) // 2, (place.height - height) // 2
        encoded = {
            label: _as_webp(
                np.ascontiguousarray(pixels[top : top + height, left : left + width]),
                side,
                None if label == "original" else _CROP_QUALITY,
            )
            for label, pixels in crops.items()
        }
        size = sum(map(len, encoded.values()))
        if size <= allowance or side <= _SHORTEST_CROP_SIDE:
            return encoded, Crop(place.left + left, place.top + top, width, height)
        scale = _SHRINK_MARGIN * math.sqrt(allowance / size)
        side = max(math.floor(side * scale), _SHORTEST_CROP_SIDE)


def _as_webp(pixels: Array, side: int, quality: int | None) -> str:
    """Return the picture as WebP in base64. With no quality, it is lossless."""
    from imagecodecs import webp_encode

    small = shrink(Image.from_array(pixels), side).pixels
    webp = webp_encode(small, level=quality, lossless=quality is None, method=_WEBP_EFFORT)
    return base64.b64encode(webp).decode()


def _as_text(values: Array) -> str:
    return base64.b64encode(values.tobytes()).decode()


def _size_as_json(value: object) -> int:
    return len(json.dumps(value, separators=(",", ":")))
