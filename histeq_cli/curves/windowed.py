"""Pair a look with the range of samples that it applies to."""

from typing import NamedTuple

from ..image.look import Look
from ..image.window import Window


class WindowedLook(NamedTuple):
    """A channel's look and its window. No window means the nominal range, at any depth."""

    look: Look
    window: Window | None = None


WindowedLooks = list[WindowedLook]
"""A picture's looks, one for each channel."""
