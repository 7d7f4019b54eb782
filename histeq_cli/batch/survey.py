"""First passes over a set of files: for one curve that suits them all, or for a curve each."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..curves.windowed import WindowedCurve, WindowedCurves
from ..formats.picture import Picture
from ..image.levels import Histogram
from ..image.window import Window
from ..tone.channels import open_channels, split_channels
from ..tone.extent import Extent
from ..tone.settings import Settings
from ..tone.window import Percentiles, choose_window
from .discovery import absolute_path
from .executors import Executor, Failure
from .reading import read_picture

Progress = Callable[[int, str], AbstractContextManager[Callable[[], object]]]
"""Given how many files there are and what is done to them, offers a function to call for each."""


@dataclass
class Count:
    """One channel of one file, or of several."""

    extent: Extent | None
    window: Window | None
    hist: Histogram
    declared: Window | None = None  # by the first file
    pooled: bool = False

    def add(self, other: "Count") -> None:
        self.hist, self.pooled = self.hist + other.hist, True
        if other.extent:
            self.extent = self.extent | other.extent if self.extent else other.extent

    def window_for_all(self, settings: Settings) -> Window | None:
        rule, extent = settings.window, self.extent
        if rule == "auto" and self.declared:
            return self.declared
        if isinstance(rule, Percentiles) and extent and extent.samples and self.pooled:
            low, high = extent.at(np.array(rule) / 100).tolist()
            extent = extent._replace(core=Window(low, high)) if low < high else extent
        return choose_window(rule, extent, settings.even_levels)


@dataclass
class Survey:
    counts: list[Count] = field(default_factory=list)
    failures: dict[str, Failure] = field(default_factory=dict)
    windows_differ: bool = False

    def mappings(self, settings: Settings) -> WindowedCurves:
        """A window is a stretch, and strength 0 is to change nothing."""
        windows = (count.window if settings.strength else None for count in self.counts)
        return list(
            map(WindowedCurve, (settings.curve(count.hist) for count in self.counts), windows)
        )

    def add(self, path: str, counts: list[Count] | Failure) -> None:
        if isinstance(counts, Failure):
            self.failures[path] = counts
        elif not self.counts:
            self.counts = counts
        elif counts and len(counts) != len(self.counts):
            cause = f"it has {len(counts)} channel(s), and the files before it {len(self.counts)}"
            self.failures[path] = Failure(cause)
        else:
            for total, count in zip(self.counts, counts, strict=False):
                self.windows_differ |= total.window != count.window
                total.add(count)


def survey(
    paths: Sequence[str], settings: Settings, executor: Executor, progress: Progress
) -> Survey:
    """Deep files that each chose their own window are counted again, through one for all."""

    def count_all(into: Survey, settings: Settings) -> Survey:
        sound = [path for path in paths if path not in into.failures]
        counted = executor.map(partial(_count, settings), map(absolute_path, sound))
        with progress(len(sound), "reading") as step:
            for path, counts in zip(sound, counted, strict=True):
                into.add(path, counts)
                step()
        return into

    first = count_all(Survey(), settings)
    windows = [count.window_for_all(settings) for count in first.counts]
    if first.windows_differ or windows != [count.window for count in first.counts]:
        return count_all(Survey(failures=first.failures), replace(settings, windows=windows))
    return first


def _count(settings: Settings, path: str) -> list[Count]:
    frames, rule = read_picture(path, settings).frames, settings.window
    if settings.windows:
        return [
            Count(None, each.window, each.histogram) for each in open_channels(frames, settings)
        ]
    channels = (each.through(each.window_by(settings)) for each in split_channels(frames, settings))
    return [Count(c.extent(rule), c.window, c.histogram, c.declared_window) for c in channels]


def own_mappings(settings: Settings, picture: Picture | str) -> WindowedCurves:
    """The curves that a picture, or the file at a path, would get by itself."""
    frames = (read_picture(picture, settings) if isinstance(picture, str) else picture).frames
    channels = open_channels(frames, settings)
    return [WindowedCurve(each.curve(settings), each.window) for each in channels]
