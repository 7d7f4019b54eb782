"""First passes over a set of files: for one curve that suits them all, or for a curve each."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import partial

from ..curves.mapping import Mapping, Mappings
from ..formats.picture import Picture
from ..levels import Histogram, Window
from ..tone.channels import open_channels, split_channels
from ..tone.settings import Settings
from ..tone.window import Extent, choose_window
from .discovery import anchored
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

    def add(self, other: "Count") -> None:
        self.hist = self.hist + other.hist
        if other.extent:
            self.extent = self.extent | other.extent if self.extent else other.extent


@dataclass
class Survey:
    counts: list[Count] = field(default_factory=list)
    failures: dict[str, Failure] = field(default_factory=dict)
    windows_differ: bool = False

    def mappings(self, settings: Settings) -> Mappings:
        """A window is a stretch, and strength 0 is to change nothing."""
        windows = (count.window if settings.strength else None for count in self.counts)
        return list(map(Mapping, (settings.curve(count.hist) for count in self.counts), windows))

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
        counted = executor.map(partial(_count, settings), map(anchored, sound))
        with progress(len(sound), "reading") as step:
            for path, counts in zip(sound, counted, strict=True):
                into.add(path, counts)
                step()
        return into

    first = count_all(Survey(), settings)
    windows = [choose_window(settings.window, count.extent) for count in first.counts]
    if first.windows_differ or windows != [count.window for count in first.counts]:
        return count_all(Survey(failures=first.failures), replace(settings, windows=windows))
    return first


def _count(settings: Settings, path: str) -> list[Count]:
    frames, rule = read_picture(path, settings).frames, settings.window
    if settings.windows:
        return [
            Count(None, each.window, each.histogram) for each in open_channels(frames, settings)
        ]
    counts = []
    for channel in split_channels(frames, settings):
        extent = channel.extent(rule)
        window = choose_window(rule, extent)
        counts.append(Count(extent, window, channel.through(window).histogram))
    return counts


def own_mappings(settings: Settings, picture: Picture | str) -> Mappings:
    """The curves that a picture, or the file at a path, would get by itself."""
    frames = (read_picture(picture, settings) if isinstance(picture, str) else picture).frames
    channels = open_channels(frames, settings)
    return [Mapping(each.curve(settings), each.window) for each in channels]
