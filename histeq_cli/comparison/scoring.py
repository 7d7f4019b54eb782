"""Scores one picture against another, as they are."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..errors import HisteqError
from ..formats.picture import Frame
from ..image.levels import Array
from ..image.strips import resize_nearest
from ..metrics import spatial
from ..metrics.catalogue import Scores, score
from ..metrics.histogram import Change
from ..tone.channels import Channel, open_channels, open_layer, split_channels
from ..tone.colour import GREY, VALUE
from ..tone.layer import Layer
from ..tone.notes import range_notes
from ..tone.settings import Settings
from ..tone.window import even_window

ON_PLANES = {"ssim": spatial.ssim, "cir": spatial.cir}


def score_pair(
    original: list[Frame], enhanced: list[Frame], settings: Settings, keys: Sequence[str]
) -> tuple[Scores, list[str]]:
    """The scores over the pixels that count in the original, and any notes."""
    _require_same_sizes(original, enhanced)
    before = after = open_channels(original, settings, bilevel=True)
    if enhanced is not original:
        after = split_channels(enhanced, settings, bilevel=True)
        if len(before) != len(after):
            raise HisteqError(f"the channel counts differ: {len(before)} and {len(after)}")
        # The enhanced picture shares the original's window, unless it fills its range.
        after = [
            new.through(old.window if even_window("auto", new.extent("auto")) else None)
            for old, new in zip(before, after, strict=True)
        ]
    change, measured = pair_scores(before, after, keys)
    scores = gather(change, measured + order_scores(before, after, keys), keys)
    return scores, range_notes((channel.window for channel in before), settings)


def pair_scores(
    before: list[Channel], after: list[Channel], keys: Sequence[str]
) -> tuple[Change, list[Scores]]:
    pairs = list(_paired_layers(before, after))
    change = Change.pooled(spatial.change_between(a.plane, b.plane, a.valid_mask) for a, b in pairs)
    return change, [each for old, new in pairs for each in plane_scores(old, new.plane, keys)]


def _require_same_sizes(*pictures: list[Frame]) -> None:
    ones, others = ([each.size for each in frames if not each.auxiliary] for frames in pictures)
    if len(ones) != len(others):
        raise HisteqError(f"the frame counts differ: {len(ones)} and {len(others)}")
    for one, other in zip(ones, others, strict=True):
        if one != other:
            raise HisteqError("the sizes differ: {}x{} and {}x{}".format(*one, *other))


def _paired_layers(before: list[Channel], after: list[Channel]) -> Iterable[tuple[Layer, Layer]]:
    for old, new in zip(before, after, strict=True):
        yield from zip(old.own_layers, new.own_layers, strict=True)


def plane_scores(layer: Layer, new: Array, keys: Sequence[str]) -> list[Scores]:
    """Linked colour has a plane for each of R, G and B."""
    planes = (np.atleast_3d(each).transpose(2, 0, 1) for each in (layer.plane, new))
    return [
        {key: ON_PLANES[key](before, after, layer.valid_mask) for key in keys if key in ON_PLANES}
        for before, after in zip(*planes, strict=True)
    ]


def order_scores(before: list[Channel], after: list[Channel], keys: Sequence[str]) -> list[Scores]:
    """The lightness order error, if it is asked for."""
    return [
        {"loe": spatial.loe(*(_lightness(layer, old.valid_mask) for layer in (old, new)))}
        for old, new in (_paired_layers(before, after) if "loe" in keys else ())
    ]


def _lightness(layer: Layer, valid_mask: Array | None) -> Array:
    """Of the counted pixels in a small sample."""
    size, mode = spatial.loe_size(layer.pixels.shape), GREY if layer.mode is GREY else VALUE
    sample = replace(
        layer.frame,
        image=replace(layer.frame.image, samples=resize_nearest(layer.frame.samples, size)),
    )
    plane = open_layer(sample, layer.samples, mode, None, (), layer.window).plane
    return plane if valid_mask is None else plane[resize_nearest(valid_mask, size)]


def gather(change: Change, measured: list[Scores], keys: Sequence[str]) -> Scores:
    """Each key's value: from the histograms, or as the mean over the layers."""
    scores = score(change, keys)
    for key in keys:
        values = [each[key] for each in measured if not math.isnan(each.get(key, math.nan))]
        scores.setdefault(key, sum(values) / len(values) if values else math.nan)
    return {key: scores[key] for key in keys}
