"""Smoothing steadies the curves of a sequence, so that its frames do not flicker."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, repeat
from operator import itemgetter
from typing import NamedTuple, TypeVar

import numpy as np

from ..image.levels import snap_to_grid
from ..image.window import Window
from .cuts import Glimpse, mark_cuts
from .windowed import WindowedCurve, WindowedCurves

Item = TypeVar("Item")


class OwnCurves(NamedTuple):
    """These are the curves that a frame would get alone. One that cannot be read has none."""

    curves: WindowedCurves
    glimpse: Glimpse | None = None


def smooth(
    frames: Iterable[tuple[Item, OwnCurves]], span: int
) -> Iterator[tuple[Item, WindowedCurves]]:
    """Replace each frame's curves by their mean over the ``span`` frames centred on it.

    Frames beyond a cut are left out of the mean.
    """
    marked = mark_cuts(((item, own.curves), own.glimpse) for item, own in frames)
    for _, scene in groupby(_numbered_by_scene(marked), key=itemgetter(0)):
        yield from _smooth_scene((frame for _, frame in scene), span)


def _numbered_by_scene(marked: Iterable[tuple[Item, bool]]) -> Iterator[tuple[int, Item]]:
    number = 0
    for item, starts_a_scene in marked:
        number += starts_a_scene
        yield number, item


def _smooth_scene(
    frames: Iterable[tuple[Item, WindowedCurves]], span: int
) -> Iterator[tuple[Item, WindowedCurves]]:
    """Smooth one scene. A frame comes out as soon as the last of its neighbours has gone in."""
    look_ahead = (span - 1) // 2
    waiting: deque[tuple[Item, WindowedCurves]] = deque()
    nearby: deque[WindowedCurves] = deque(maxlen=span)

    # Blanks follow the last frame, to move the span on over the frames that are still waiting.
    for frame in chain(frames, repeat(None, look_ahead)):
        if frame is None:
            nearby.append([])
        else:
            nearby.append(frame[1])
            waiting.append(frame)

        if waiting and len(nearby) > look_ahead:
            item, curves = waiting.popleft()
            yield item, _average_frames(curves, nearby)


def _average_frames(own: WindowedCurves, nearby: Iterable[WindowedCurves]) -> WindowedCurves:
    """Average each channel over the nearby frames that have as many channels as this one."""
    alike = [frame for frame in nearby if len(frame) == len(own)]
    return [
        _average_channel(curve, [frame[channel] for frame in alike])
        for channel, curve in enumerate(own)
    ]


def _average_channel(own: WindowedCurve, nearby: list[WindowedCurve]) -> WindowedCurve:
    """Average the nearby curves that, like this one, have a window or have none."""
    alike = [other for other in nearby if (other.window is None) == (own.window is None)]
    curve = snap_to_grid(np.mean(np.broadcast_arrays(*(other.curve for other in alike)), axis=0))
    windows = [other.window for other in alike if other.window]
    return WindowedCurve(curve, _average_windows(windows))


def _average_windows(windows: list[Window]) -> Window | None:
    """Average windows by their ends, or level by level if any of them is uneven."""
    if not windows:
        return None
    if any(window.knots for window in windows):
        return Window.from_knots(np.mean([window.samples for window in windows], axis=0))
    return Window(*np.mean([window.ends for window in windows], axis=0).tolist())
