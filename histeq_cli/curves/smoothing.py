"""Steadies the curves of a sequence, so that its frames do not flicker."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, repeat
from typing import TypeVar

import numpy as np

from ..image.levels import snap_to_grid
from ..image.window import Window
from .windowed import WindowedCurve, WindowedCurves

Item = TypeVar("Item")


def smooth(
    frames: Iterable[tuple[Item, WindowedCurves]], span: int
) -> Iterator[tuple[Item, WindowedCurves]]:
    """Replace each frame's curves by their mean over the ``span`` frames centred on it.

    A frame comes out as soon as the last of its neighbours has gone in.
    """
    ahead = (span - 1) // 2
    waiting: deque[tuple[Item, WindowedCurves]] = deque()
    nearby: deque[WindowedCurves] = deque(maxlen=span)
    for frame in chain(frames, repeat(None, ahead)):
        nearby.append(frame[1] if frame else [])
        if frame:
            waiting.append(frame)
        if waiting and len(nearby) > ahead:
            item, own = waiting.popleft()
            alike = [other for other in nearby if len(other) == len(own)]
            yield item, [_mean(own[n], [other[n] for other in alike]) for n in range(len(own))]


def _mean(own: WindowedCurve, neighbours: list[WindowedCurve]) -> WindowedCurve:
    alike = [each for each in neighbours if (each.window is None) == (own.window is None)]
    curve = snap_to_grid(np.mean([each.curve for each in alike], axis=0))
    windows = [each.window for each in alike if each.window]
    if any(window.knots for window in windows):
        return WindowedCurve(
            curve, Window.from_knots(np.mean([each.samples for each in windows], axis=0))
        )
    ends = [window.ends for window in windows]
    return WindowedCurve(curve, Window(*np.mean(ends, axis=0).tolist()) if ends else None)
