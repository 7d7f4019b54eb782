"""Take a camera's own flicker out of a sequence, by Delon's midway equalization.

Each frame's histogram is matched to the mean of its neighbours' quantiles. Something that passes
through would change those, and so pump the background. So two frames are compared only where they
show the same thing, and these comparisons are chained to reach the neighbours further off.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import cv2
import numpy as np

from ..image.levels import Array
from ..image.strips import resize_nearest
from .cuts import Glimpse, are_unrelated, mark_cuts, split_into_scenes

Item = TypeVar("Item")

SAMPLE_SHAPE = (96, 128)
_CELLS = (32, 24)  # across and down; movement is judged by their means
# The sorted samples are cut into slices at these shares. The tails are finer.
_CUTS = (1 - np.cos(np.linspace(0, np.pi, 25))) / 2

_FITTING_ROUNDS = 3
_MOVED = 3  # a cell has moved if it is this many times as far from the fit as the median cell
_LEAST_MOVE = 0.01  # as a share of the picture's range, so that a clean picture keeps its cells
_LEAST_STILL_CELLS = 24
_SHARE_OF_JUMP = 0.5  # a jump in tones is a cut only if what stays still shows this much of it


class Sample(NamedTuple):
    """Evenly spaced pixels of a frame."""

    bands: Array  # bands x `SAMPLE_SHAPE`
    is_valid: Array
    glimpse: Glimpse


class Shift(NamedTuple):
    """A change to one band: so much at each of some rising values, and in proportion between."""

    values: Array
    amounts: Array

    @classmethod
    def between(cls, old: Array, new: Array) -> "Shift":
        """Return the shift from one set of quantiles to another. Equal ones share their mean."""
        values, places = np.unique(old, return_inverse=True)
        return cls(values, np.bincount(places, new - old) / np.bincount(places))

    def __call__(self, values: Array) -> Array:
        return np.asarray(values + np.interp(values, self.values, self.amounts))


Steadying = Sequence[Shift]
"""A shift for each band of a frame, or none if it is to stay as it is."""


class _Frame(NamedTuple):
    quantiles: Array | None  # bands x slices
    to_previous: Steadying = ()  # it gives a value what the frame before would have had there
    from_previous: Steadying = ()


def deflicker(
    frames: Iterable[tuple[Item, Sample | None]], span: int
) -> Iterator[tuple[Item, Steadying]]:
    """Yield each item with the steadying that matches it to the ``span`` frames nearest to it."""
    for scene in split_into_scenes(_compared_in_turn(frames)):
        yield from _deflicker_scene(scene, span)


def _compared_in_turn(
    frames: Iterable[tuple[Item, Sample | None]],
) -> Iterator[tuple[tuple[Item, _Frame], bool]]:
    """Yield each item with its comparison to the frame before, and whether a scene starts there."""
    previous = None
    glimpsed = (((item, sample), sample and sample.glimpse) for item, sample in frames)
    for (item, sample), has_jumped in mark_cuts(glimpsed):
        if sample is None or not sample.is_valid.any():
            yield (item, _Frame(None)), False
            continue
        frame = _compared(previous, sample)
        is_cut = not frame.from_previous
        if previous and has_jumped and not is_cut:  # a light was switched on, or something came in
            jump = np.abs(sample.glimpse.quantiles - previous.glimpse.quantiles).mean()
            in_background = np.mean([np.abs(each.amounts).mean() for each in frame.from_previous])
            is_cut = bool(in_background > _SHARE_OF_JUMP * jump)
        yield (item, frame), is_cut
        previous = sample


def _deflicker_scene(
    frames: Iterable[tuple[Item, _Frame]], span: int
) -> Iterator[tuple[Item, Steadying]]:
    nearby: deque[_Frame] = deque(maxlen=span)
    waiting: deque[Item] = deque()  # the last few of those
    for item, frame in frames:
        nearby.append(frame)
        waiting.append(item)
        while len(nearby) == span and len(waiting) > (span - 1) // 2:
            place = len(nearby) - len(waiting)
            yield waiting.popleft(), _steadying(list(nearby), place)
    for place, item in enumerate(waiting, len(nearby) - len(waiting)):
        yield item, _steadying(list(nearby), place)


def _steadying(frames: list[_Frame], place: int) -> Steadying:
    own = frames[place].quantiles
    if own is None:
        return ()
    as_in_each = deque([own])
    for frame in reversed(frames[1 : place + 1]):
        as_in_each.appendleft(_shifted(as_in_each[0], frame.to_previous))
    for frame in frames[place + 1 :]:
        as_in_each.append(_shifted(as_in_each[-1], frame.from_previous))

    # In the middle, a fitted line gives the plain mean. Near a scene's ends, where the neighbours
    # lie to one side, it follows a sunrise or a fade that the mean would flatten.
    times = np.arange(len(frames)) - (len(frames) - 1) / 2
    weights = 1 / len(frames) + times[place] * times / (times @ times or 1)
    wanted = np.maximum.accumulate(np.tensordot(weights, np.array(as_in_each), 1), axis=1)
    return list(map(Shift.between, own, wanted))


def _shifted(quantiles: Array, shifts: Steadying) -> Array:
    if not shifts:  # the frame could not be read
        return quantiles
    return np.array([shift(row) for shift, row in zip(shifts, quantiles, strict=True)])


def _compared(previous: Sample | None, sample: Sample) -> _Frame:
    frame = _Frame(_quantiles(sample.bands, sample.is_valid))
    if previous is None or are_unrelated(previous.glimpse, sample.glimpse):
        return frame
    if (previous.bands.shape, previous.bands.dtype) != (sample.bands.shape, sample.bands.dtype):
        return frame
    is_still = _still_pixels(previous, sample)
    if not is_still.any():
        return frame
    before, after = _quantiles(previous.bands, is_still), _quantiles(sample.bands, is_still)
    return frame._replace(
        to_previous=list(map(Shift.between, after, before)),
        from_previous=list(map(Shift.between, before, after)),
    )


def _quantiles(bands: Array, mask: Array) -> Array:
    """Return the mean of each slice of each band, which is finer than any one sample."""
    ordered = np.sort(bands.reshape(len(bands), -1).compress(mask.ravel(), axis=1), kind="stable")
    count = ordered.shape[1]
    starts = np.minimum((_CUTS[:-1] * count).astype(int), count - 1)
    lengths = np.diff(starts, append=count).clip(1)
    return np.asarray(np.add.reduceat(ordered, starts, axis=1, dtype=float) / lengths)


def _still_pixels(one: Sample, other: Sample) -> Array:
    """Return where the second frame is the first in another light: a smooth function of it."""
    is_valid = one.is_valid & other.is_valid
    is_whole = _cell_means(~is_valid) == 0
    if is_whole.sum() < _LEAST_STILL_CELLS:
        return np.asarray(is_valid)

    has_moved = ~is_whole
    for old_band, new_band in zip(one.bands, other.bands, strict=True):
        old, new = (
            _cell_means(np.where(is_valid, each, 0))[is_whole] for each in (old_band, new_band)
        )
        has_moved[is_whole] |= _outliers(old, new)
    # The cells beside one that has moved hold the edge of the same thing.
    with_margin = cv2.dilate(has_moved.view(np.uint8), np.ones((3, 3), np.uint8))
    if np.count_nonzero(with_margin == 0) < _LEAST_STILL_CELLS:
        with_margin = has_moved.view(np.uint8)
    return np.asarray(resize_nearest(with_margin, SAMPLE_SHAPE) == 0)


def _cell_means(values: Array) -> Array:
    return cv2.resize(values.astype(np.float64), _CELLS, interpolation=cv2.INTER_AREA)


def _outliers(old: Array, new: Array) -> Array:
    """Fit the change as a parabola of the mean value, ever more closely, and return what is off."""
    change, mean = new - old, (new + old) / 2
    spread = float(np.ptp(mean)) or 1
    powers = np.vander((mean - mean.min()) / spread, 3)
    misses = np.abs(change - np.median(change))
    for _ in range(_FITTING_ROUNDS):
        is_close = misses <= np.median(misses)
        misses = np.abs(change - powers @ np.linalg.lstsq(powers[is_close], change[is_close])[0])
    return np.asarray(misses > max(_MOVED * np.median(misses), _LEAST_MOVE * spread))
