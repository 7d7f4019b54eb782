"""Find the cuts in a sequence of frames, across which curves must not be smoothed.

A cut is a sudden change of tones that comes with another picture, or that is large and lasts.
Flicker, a fade and a sunrise change the tones of the same picture, briefly or gradually.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from operator import itemgetter
from typing import NamedTuple, TypeVar

import cv2
import numpy as np

from ..image.image import Image
from ..image.levels import Array

Item = TypeVar("Item")

_THUMBNAIL_SIZE = (24, 16)
_SAMPLED_SIDE = 128
_SHARES = np.linspace(0.02, 0.98, 9)

# Changes of tone are in levels. Smoothing across a smaller one does no visible harm.
_SMALLEST_CUT = 6
# In the same picture, a change is a cut only if it is this large, and holds for this many frames.
_SMALLEST_STEP, _FRAMES_TO_LAST = 40, 3
# A change is sudden if it is this many times the largest among the frames before it.
_SUDDEN, _FRAMES_REMEMBERED = 2.5, 8
# Similarity is 1 for the same picture in any light, and about 0 for unrelated ones.
_UNRELATED, _STEADY = 0.3, 0.55
_FLAT = 4  # a frame whose tones span fewer levels shows no picture, as at the end of a fade


class Glimpse(NamedTuple):
    """The little of a frame that is needed to tell a cut."""

    quantiles: Array  # of its brightness, in the units of its samples
    directions: Array  # in which way the brightness rises, at each place on a thumbnail
    is_eight_bit: bool

    @classmethod
    def of(cls, image: Image) -> "Glimpse":
        step = max(min(image.size) // _SAMPLED_SIDE, 1)
        sampled = image.samples[::step, ::step, : image.model.band_count].astype(np.float32)
        brightness = np.nan_to_num(sampled, posinf=0, neginf=0).clip(-1e30, 1e30).mean(axis=2)
        thumbnail = cv2.resize(brightness, _THUMBNAIL_SIZE, interpolation=cv2.INTER_AREA)
        gradient = np.array(np.gradient(thumbnail.astype(np.float64)))
        # Every edge counts alike, so that one bright thing passing through is outvoted. Faint
        # gradients are mostly noise, and count for less.
        strength = np.hypot(*gradient)
        directions = gradient / (strength + 0.25 * strength.mean() + 1e-30)
        return cls(np.quantile(brightness, _SHARES), directions, image.samples.itemsize == 1)


def split_into_scenes(marked: Iterable[tuple[Item, bool]]) -> Iterator[Iterator[Item]]:
    """Start a scene at each item that is marked. Each must be gone through before the next."""

    def numbered() -> Iterator[tuple[int, Item]]:
        number = 0
        for item, starts_a_scene in marked:
            number += starts_a_scene
            yield number, item

    return ((item for _, item in scene) for _, scene in groupby(numbered(), itemgetter(0)))


def are_unrelated(one: Glimpse, other: Glimpse) -> bool:
    """Tell whether two frames show different pictures, or either shows none."""
    return _is_flat(one) or _is_flat(other) or _similarity(one, other) < _UNRELATED


def mark_cuts(frames: Iterable[tuple[Item, Glimpse | None]]) -> Iterator[tuple[Item, bool]]:
    """Yield each item, and whether a new scene starts with it.

    A frame is held back only after a large change, to see whether that lasts. A frame that could
    not be read has no glimpse.
    """
    remaining = iter(frames)
    held: deque[tuple[Item, Glimpse | None]] = deque()
    recent_changes: deque[float] = deque([0], _FRAMES_REMEMBERED)
    previous, was_steady = None, True

    def upcoming() -> list[Glimpse]:
        held.extend(islice(remaining, _FRAMES_TO_LAST - 1 - len(held)))
        return [glimpse for _, glimpse in held if glimpse]

    while frame := (held.popleft() if held else next(remaining, None)):
        item, glimpse = frame
        is_cut = False
        if glimpse and previous:
            change, similarity = _tone_change(previous, glimpse), _similarity(previous, glimpse)
            is_sudden = change > _SUDDEN * max(recent_changes)
            if similarity < _UNRELATED:
                # In a fast pan no frame is like the last, and a flat frame is like no other.
                stands_out = was_steady and not (_is_flat(previous) or _is_flat(glimpse))
                is_cut = change > _SMALLEST_CUT and (is_sudden or stands_out)
            elif is_sudden and change > _SMALLEST_STEP:
                later = upcoming()
                drift = max((_tone_change(glimpse, each) for each in later), default=change)
                is_cut = change > _SUDDEN * drift
            if not is_cut:
                recent_changes.append(change)
            was_steady = is_cut or similarity > _STEADY
        previous = glimpse or previous
        yield item, is_cut


def _tone_change(one: Glimpse, other: Glimpse) -> float:
    """Return the mean change in levels. Deep samples are taken to span what the two frames do."""
    change = float(np.abs(one.quantiles - other.quantiles).mean())
    if one.is_eight_bit and other.is_eight_bit:
        return change
    span = float(np.ptp([one.quantiles, other.quantiles]))
    return 255 * change / span if span else 0


def _similarity(one: Glimpse, other: Glimpse) -> float:
    norms = np.linalg.norm(one.directions) * np.linalg.norm(other.directions)
    return float(np.vdot(one.directions, other.directions) / norms) if norms else 0


def _is_flat(glimpse: Glimpse) -> bool:
    span = np.ptp(glimpse.quantiles)
    return bool(span < _FLAT if glimpse.is_eight_bit else span == 0)
