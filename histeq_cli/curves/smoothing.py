"""Steady the looks of a sequence, so that its frames do not flicker."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat
from typing import NamedTuple, TypeVar

import numpy as np

from ..image.look import Look, Proposal
from ..image.window import Window
from .cuts import Glimpse, mark_cuts, split_into_scenes
from .windowed import WindowedLook, WindowedLooks

Item = TypeVar("Item")

# A frame's need must stray this far from the one that its scene has been given, to move it.
_PLAY_IN_NEED = 1.5


class OwnLooks(NamedTuple):
    """The looks that a frame would get alone. One that cannot be read has none."""

    looks: WindowedLooks
    glimpse: Glimpse | None = None
    needs: Sequence[float] = ()  # how clearly each look is needed, as in a `Proposal`


def smooth(
    frames: Iterable[tuple[Item, OwnLooks]], span: int
) -> Iterator[tuple[Item, WindowedLooks]]:
    """Replace each frame's looks by their mean over the ``span`` frames centred on it.

    Frames beyond a cut are left out of the mean.
    """
    marked = mark_cuts(((item, own), own.glimpse) for item, own in frames)
    for scene in split_into_scenes(marked):
        yield from _smooth_scene(_decide_steadily(scene), span)


def _decide_steadily(
    frames: Iterable[tuple[Item, OwnLooks]],
) -> Iterator[tuple[Item, WindowedLooks]]:
    """Decide on each frame's looks with hysteresis, so that a scene in doubt does not pump."""
    held: dict[int, float] = {}
    for item, own in frames:
        looks = list(own.looks)
        for channel, need in enumerate(own.needs):
            lowest, highest = need - _PLAY_IN_NEED, need + _PLAY_IN_NEED
            held[channel] = min(max(held.get(channel, need), lowest), highest)
            look, window = looks[channel]
            looks[channel] = WindowedLook(Proposal(look, held[channel]).decided(), window)
        yield item, looks


def _smooth_scene(
    frames: Iterable[tuple[Item, WindowedLooks]], span: int
) -> Iterator[tuple[Item, WindowedLooks]]:
    """Smooth one scene. A frame comes out as soon as the last of its neighbours has gone in."""
    look_ahead = (span - 1) // 2
    waiting: deque[tuple[Item, WindowedLooks]] = deque()
    nearby: deque[WindowedLooks] = deque(maxlen=span)

    # Blanks follow the last frame, to move the span on over the frames that are still waiting.
    for frame in chain(frames, repeat(None, look_ahead)):
        if frame is None:
            nearby.append([])
        else:
            nearby.append(frame[1])
            waiting.append(frame)

        if waiting and len(nearby) > look_ahead:
            item, looks = waiting.popleft()
            yield item, _average_frames(looks, nearby)


def _average_frames(own: WindowedLooks, nearby: Iterable[WindowedLooks]) -> WindowedLooks:
    """Average each channel over the nearby frames that have as many channels as this one."""
    alike = [frame for frame in nearby if len(frame) == len(own)]
    return [
        _average_channel(look, [frame[channel] for frame in alike])
        for channel, look in enumerate(own)
    ]


def _average_channel(own: WindowedLook, nearby: list[WindowedLook]) -> WindowedLook:
    """Average the nearby looks that, like this one, have a window or have none."""
    alike = [other for other in nearby if (other.window is None) == (own.window is None)]
    windows = [other.window for other in alike if other.window]
    return WindowedLook(Look.mean(other.look for other in alike), _average_windows(windows))


def _average_windows(windows: list[Window]) -> Window | None:
    """Average windows by their ends, or level by level if any of them is uneven."""
    if not windows:
        return None
    if any(window.knots for window in windows):
        return Window.from_knots(np.mean([window.samples for window in windows], axis=0))
    return Window(*np.mean([window.ends for window in windows], axis=0).tolist())
