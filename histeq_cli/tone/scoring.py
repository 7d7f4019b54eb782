"""Scores a method on a picture without changing it, and scores two pictures as they are."""

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import HisteqError
from ..formats.picture import Frame
from ..levels import LEVELS, Array, Curve, Histogram
from ..metrics import spatial
from ..metrics.catalogue import Scores, score
from ..metrics.histogram import Change
from .channels import Channel, split_channels
from .enhancement import Recipe, as_applied, change_between, copy_channels, enhance_channels
from .layer import Layer, interpolate
from .options import Viewing

_ON_BRIGHTNESS = {"ssim": spatial.ssim, "cir": spatial.cir}


@dataclass
class Trial:
    """What a method would do to a picture."""

    change: Change
    scores: Scores
    curves: list[Curve]  # none for a local method


def try_recipe(
    channels: list[Channel], hists: list[Histogram], recipe: Recipe | None, keys: Sequence[str]
) -> Trial:
    """No recipe scores the original against itself. Pixels are read only if a metric needs them."""
    if recipe and recipe.choice.method.local:
        curves, (changes, measured) = [], _try_locally(channels, recipe, keys)
    else:
        curves = [recipe.curve(hist) if recipe else LEVELS for hist in hists]
        applied = list(map(as_applied, channels, curves))
        changes = list(map(Change.through, hists, applied))
        measured = [
            _brightness_scores(layer.plane, _mapped(layer, curve), layer.counted, keys)
            for channel, curve in zip(channels, applied, strict=True)
            for layer in channel.own_layers
            if _ON_BRIGHTNESS.keys() & keys
        ]

    written = channels
    if recipe and {"loe", "ms"} & set(keys):
        enhanced = copy_channels(channels)
        start = time.perf_counter()
        enhance_channels(enhanced, recipe)
        measured.append({"ms": 1000 * (time.perf_counter() - start)})
        written = [_as_written(each) for each in enhanced]
    if "loe" in keys:
        measured += [_loe(*pair) for pair in _paired_layers(channels, written)]
    change = Change.pooled(changes)
    return Trial(change, _gather(change, measured, keys), curves)


def _mapped(layer: Layer, curve: Curve) -> Array:
    return curve[layer.plane] if layer.is_bytewise else interpolate(curve, layer.plane)


def _try_locally(
    channels: list[Channel], recipe: Recipe, keys: Sequence[str]
) -> tuple[list[Change], list[Scores]]:
    changes, measured = [], []
    for layer in (layer for channel in channels for layer in channel.own_layers):
        after = recipe.relevelled(layer)
        changes.append(change_between(layer.plane, after, layer.counted))
        measured.append(_brightness_scores(layer.plane, after, layer.counted, keys))
    return changes, measured


def _as_written(channel: Channel) -> Channel:
    """Enhanced integers fill their nominal range; floats stay within their window."""
    return channel.through(channel.window if channel.layers[0].pixels.dtype.kind == "f" else None)


def open_pair(
    original: list[Frame], enhanced: list[Frame], viewing: Viewing
) -> tuple[list[Channel], list[Channel]]:
    """The channels of both. The second shares the first's window, unless it fills its range."""
    sizes = [
        [each.size for each in frames if not each.auxiliary] for frames in (original, enhanced)
    ]
    if len(sizes[0]) != len(sizes[1]):
        raise HisteqError(f"the frame counts differ: {len(sizes[0])} and {len(sizes[1])}")
    for one, other in zip(*sizes, strict=True):
        if one != other:
            raise HisteqError("the sizes differ: {}x{} and {}x{}".format(*one, *other))
    before = [each.windowed(viewing.window) for each in split_channels(original, viewing, True)]
    if enhanced is original:
        return before, before
    after = [each.windowed("auto") for each in split_channels(enhanced, viewing, True)]
    if len(before) != len(after):
        raise HisteqError(f"the channel counts differ: {len(before)} and {len(after)}")
    pairs = zip(before, after, strict=True)
    return before, [new.through(old.window if new.window else None) for old, new in pairs]


def score_pair(before: list[Channel], after: list[Channel], keys: Sequence[str]) -> Scores:
    """Over the pixels that count in the original."""
    changes, measured = [], []
    for old, new in _paired_layers(before, after):
        planes = old.plane, new.plane
        changes.append(change_between(*planes, old.counted))
        measured.append(_brightness_scores(*planes, old.counted, keys))
        if "loe" in keys:
            measured.append(_loe(old, new))
    return _gather(Change.pooled(changes), measured, keys)


def _paired_layers(before: list[Channel], after: list[Channel]) -> Iterable[tuple[Layer, Layer]]:
    for old, new in zip(before, after, strict=True):
        yield from zip(old.own_layers, new.own_layers, strict=True)


def _everywhere(plane: Array, counted: Array | None) -> Array:
    return np.ones(plane.shape, bool) if counted is None else counted


def _brightness_scores(
    before: Array, after: Array, counted: Array | None, keys: Sequence[str]
) -> Scores:
    wanted = {key: metric for key, metric in _ON_BRIGHTNESS.items() if key in keys}
    return {
        key: metric(before, after, _everywhere(before, counted)) for key, metric in wanted.items()
    }


def _loe(old: Layer, new: Layer) -> Scores:
    before, after = (replace(layer, colour="value").plane for layer in (old, new))
    return {"loe": spatial.loe(before, after, _everywhere(before, old.counted))}


def _gather(change: Change, measured: list[Scores], keys: Sequence[str]) -> Scores:
    """Each key's value: from the histograms, or as the mean over the layers."""
    scores = score(change, keys)
    for key in keys:
        values = [each[key] for each in measured if not math.isnan(each.get(key, math.nan))]
        scores.setdefault(key, sum(values) / len(values) if values else math.nan)
    return {key: scores[key] for key in keys}
