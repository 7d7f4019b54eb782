"""First passes over a set of files: for one curve that suits them all, or for a curve each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ..formats.picture import Picture
from ..levels import Histogram
from ..tone.channels import split_channels
from ..tone.enhancement import Recipe, open_channels
from ..tone.options import Mapping, Mappings, Window
from ..tone.window import Extent, choose_window
from .discovery import anchored
from .executors import Executor, Failure
from .reading import Reader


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


@dataclass(frozen=True)
class _CountJob:
    reader: Reader
    windows: Sequence[Window | None] = ()  # by default, each file's own

    def __call__(self, path: str) -> list[Count]:
        rule, counts = self.reader.viewing.window, []
        channels = split_channels(self.reader.read(path).frames, self.reader.viewing)
        for index, channel in enumerate(channels):
            if index < len(self.windows):
                extent, window = None, self.windows[index]
            else:
                extent = channel.extent(rule)
                window = choose_window(rule, extent)
            counts.append(Count(extent, window, channel.through(window).histogram()))
        return counts


@dataclass
class Pooled:
    counts: list[Count] = field(default_factory=list)
    failures: dict[str, Failure] = field(default_factory=dict)
    windows_differ: bool = False

    @property
    def hists(self) -> list[Histogram]:
        return [count.hist for count in self.counts]

    def mappings(self, recipe: Recipe) -> Mappings:
        return [Mapping(recipe.curve(count.hist), count.window) for count in self.counts]


def pool_histograms(
    paths: Sequence[str], reader: Reader, executor: Executor, progress: Callable[[], object]
) -> Pooled:
    """Deep files that each chose their own window are counted again, through one for all."""
    pooled = _add_up(paths, _CountJob(reader), executor, progress)
    windows = [choose_window(reader.viewing.window, count.extent) for count in pooled.counts]
    if pooled.windows_differ or windows != [count.window for count in pooled.counts]:
        return _add_up(paths, _CountJob(reader, windows), executor, progress)
    return pooled


def _add_up(
    paths: Sequence[str], job: _CountJob, executor: Executor, progress: Callable[[], object]
) -> Pooled:
    pooled = Pooled()
    for path, counts in zip(paths, executor.map(job, map(anchored, paths)), strict=True):
        progress()
        if isinstance(counts, Failure):
            pooled.failures[path] = counts
        elif not pooled.counts:
            pooled.counts = counts
        elif counts and len(counts) != len(pooled.counts):
            cause = f"it has {len(counts)} channel(s), and the files before it {len(pooled.counts)}"
            pooled.failures[path] = Failure(cause)
        else:
            for total, count in zip(pooled.counts, counts, strict=False):
                pooled.windows_differ |= total.window != count.window
                total.add(count)
    return pooled


@dataclass(frozen=True)
class CurveJob:
    """The curves that a file would get by itself."""

    reader: Reader
    recipe: Recipe

    def __call__(self, path: str) -> Mappings:
        return self.of(self.reader.read(path))

    def of(self, picture: Picture) -> Mappings:
        channels = open_channels(picture.frames, self.reader.viewing)
        return [Mapping(self.recipe.curve(each.histogram()), each.window) for each in channels]
