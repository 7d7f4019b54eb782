"""Make a first pass over a set of files, to count them all into one look for each channel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from ...curves.windowed import WindowedLook
from ...errors import HisteqError
from ...formats.picture import Picture
from ...image.window import Window
from ...runtime.progress import Progress
from ...tone.counts import Counts, count
from ...tone.enhance import open_channels
from ...tone.looks import build_look
from ...tone.settings import Settings
from ...tone.windows.choice import Evidence, WindowNeeds, choose_shared_window
from ..executors import Executor, Failure
from ..handlers.choice import Handlers
from ..inputs.paths import absolute_path
from ..inputs.source import Kind


class CountedChannel(NamedTuple):
    """One channel of one file, or the sum of that channel over several."""

    counts: Counts
    window: Window | None  # through which it was counted
    evidence: Evidence


@dataclass
class PooledCounts:
    channels: list[CountedChannel] = field(default_factory=list)
    failures: dict[str, Failure] = field(default_factory=dict)  # by path
    windows_differ: bool = False  # if so, the counts are not of the same levels, and mean nothing

    def add(self, path: str, channels: list[CountedChannel] | Failure) -> None:
        if isinstance(channels, Failure):
            self.failures[path] = channels
        elif not self.channels:
            self.channels = channels
        elif channels and len(channels) != len(self.channels):
            self.failures[path] = Failure(
                f"it has {len(channels)} channel(s), and the files before it {len(self.channels)}"
            )
        else:
            for index, channel in enumerate(channels):
                total = self.channels[index]
                self.windows_differ |= total.window != channel.window
                self.channels[index] = total._replace(
                    counts=total.counts.pooled_with(channel.counts),
                    evidence=total.evidence.pooled_with(channel.evidence),
                )

    @property
    def windows(self) -> list[Window | None]:
        return [channel.window for channel in self.channels]

    def looks(self, settings: Settings) -> list[WindowedLook]:
        """Build the looks. At strength 0 they get no window, as even that would be a stretch."""
        return [
            WindowedLook(
                build_look(channel.counts, settings), channel.window if settings.strength else None
            )
            for channel in self.channels
        ]


def pool_counts(
    inputs: Mapping[str, Kind], handlers: Handlers, executor: Executor, progress: Progress
) -> PooledCounts:
    """Count the files. Deep ones whose own windows differ are counted again, through one."""

    def count_into(pooled: PooledCounts, windows: Sequence[Window | None]) -> PooledCounts:
        readable = [path for path in inputs if path not in pooled.failures]
        sent = ((absolute_path(path), inputs[path]) for path in readable)
        results = executor.map(partial(_count_file, handlers, windows), sent)
        with progress(len(readable), "reading") as step:
            for path, channels in zip(readable, results, strict=True):
                pooled.add(path, channels)
                step()
        return pooled

    first = count_into(PooledCounts(), windows=())
    needs = WindowNeeds.of(handlers.request.settings)
    shared = [choose_shared_window(each.evidence, needs) for each in first.channels]
    if first.windows_differ or shared != first.windows:
        return count_into(PooledCounts(failures=first.failures), shared)
    return first


def _count_file(
    handlers: Handlers, windows: Sequence[Window | None], file: tuple[str, Kind]
) -> list[CountedChannel]:
    (path, kind), pooled = file, PooledCounts()
    handler = handlers.for_kind(kind)
    for picture in handler.read_frames(path):
        pooled.add(path, _count_picture(picture, handler.request.settings, windows))
    if pooled.windows_differ:
        raise HisteqError("its frames would each get another window; give --window LO:HI")
    return pooled.channels


def _count_picture(
    picture: Picture, settings: Settings, windows: Sequence[Window | None]
) -> list[CountedChannel]:
    counted = []
    for channel in open_channels(picture.pages, settings, windows):
        evidence = Evidence(None) if windows else Evidence.of(channel, settings.window)
        counted.append(CountedChannel(count(channel, settings), channel.window, evidence))
    return counted
