"""Read a video's packets without decoding them, to find its damage, its rate and a sample."""

from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

import av
import numpy as np
from av.container import InputContainer

from ...image.levels import Array
from ..errors import DamagedError
from .containers.movie import Movie

_USUAL_RATE = Fraction(25)
_SEEK_EXACTLY = ("mov", "matroska")
_LEAST_SHARE_OF_AVI = 0.98  # of the frames that its header counts; the last few may be empty
_PAUSE_IN_FRAMES = 8
_READ_BYTES = 1 << 24
# Times are rounded, so a stated rate this near to the frames' own is the true one.
_RATE_TOLERANCE = 0.05
# A sample is encoded on trial, so it is kept to a small share of the frames.
_FRAMES_PER_SAMPLED_FRAME, _SHORTEST_SAMPLE, _LONGEST_SAMPLE = 14, 8, 48


class Sample(NamedTuple):
    """A typical run of frames, to be encoded on trial."""

    key_time: int | None  # where decoding starts, or None if that is where the video does
    skipped: int  # the frames between there and the run
    sizes: list[int]  # in bytes: that key frame's, and those of the run's later packets
    key_share: float  # of the whole video's bytes, those in key frames

    def growth_to(self, new_sizes: list[int]) -> float:
        """Estimate how the whole video grows, if the sample's packets come to these sizes."""
        of_key_frames = new_sizes[0] / self.sizes[0]
        of_others = sum(new_sizes[1:]) / max(sum(self.sizes[1:]), 1)
        return self.key_share * of_key_frames + (1 - self.key_share) * of_others


class Packets(NamedTuple):
    times: Array  # of the frames that are shown, in order
    key_times: Array  # of those at which decoding can start, if the container can seek exactly
    has_hidden_frames: bool  # an edit list cuts some off
    rate: Fraction  # the usual number of frames a second, which pauses do not lower
    sample: Sample

    @property
    def has_pauses(self) -> bool:
        intervals = np.diff(self.times)
        return bool(len(intervals) and intervals.max() > _PAUSE_IN_FRAMES * np.median(intervals))


def scan(container: InputContainer, stream: av.VideoStream, path: str, file_size: int) -> Packets:
    """Go through the file, or raise if data is missing."""
    demuxer = container.format.name.partition(",")[0]
    times, sizes, places, key_frames = array("q"), array("q"), array("q"), dict[int, int]()
    with _logged_errors() as errors:
        for packet in container.demux():
            if packet.is_corrupt:
                raise DamagedError("the video ends early, or has a gap")
            places.append(packet.pos or 0)
            if packet.stream.index == stream.index and packet.size:
                time = (packet.dts if packet.pts is None or demuxer == "avi" else packet.pts) or 0
                if packet.is_keyframe:
                    key_frames[len(sizes)] = time
                sizes.append(packet.size)
                times.extend([] if packet.is_discard else [time])
    # Matroska's demuxer skips what it cannot read, and says so only in the log.
    if complaints := [message for _, name, message in errors if name.startswith("matroska")]:
        raise DamagedError(f"FFmpeg says: {complaints[0].strip()}")
    entries = (entry for each in container.streams for entry in each.index_entries)
    if not times or any(entry.pos + entry.size > file_size for entry in entries):
        raise DamagedError("the video ends early")
    if demuxer == "avi" and max(times) < _LEAST_SHARE_OF_AVI * (stream.frames - 1):
        raise DamagedError("the video ends early")
    if demuxer == "mov":
        _require_whole_fragments(path, np.sort(places))

    ordered, key_times = np.sort(times), np.sort(np.array([*key_frames.values()], np.int64))
    rate, sample = _usual_rate(ordered, stream), _typical_sample(sizes, {**key_frames, 0: None})
    if demuxer not in _SEEK_EXACTLY:
        first = next((n for n, time in key_frames.items() if time == sample.key_time), 0)
        key_times = key_times[:0]
        sample = sample._replace(key_time=None, skipped=first + sample.skipped)
    return Packets(ordered, key_times, len(times) < len(sizes), rate, sample)


def _require_whole_fragments(path: str, packet_places: Array) -> None:
    """FFmpeg passes over a fragment whose header it cannot read, and over all that may follow."""
    with open(path, "rb") as file:
        movie = Movie(file)
        if not movie.index.all(b"mvex"):
            return
        for part in movie.all(b"mdat"):
            first, last = packet_places.searchsorted([part.content_start, part.stop])
            if first == last and part.content_start < part.stop:
                raise DamagedError(f"the fragment at byte {part.start:,} cannot be read")
        for part, following in zip_longest(movie.parts, movie.parts[1:]):
            if part.kind == b"moof" and not (following and following.kind == b"mdat"):
                raise DamagedError(f"the fragment at byte {part.start:,} has no data")
        file.seek(end := movie.parts[-1].stop)
        if any(b"moof" in block for block in iter(lambda: file.read(_READ_BYTES), b"")):
            raise DamagedError(f"the fragment at byte {end:,} cannot be read")


def _usual_rate(times: Array, stream: av.VideoStream) -> Fraction:
    intervals = np.diff(np.unique(times))
    if not (len(intervals) and stream.time_base):
        return stream.average_rate or _USUAL_RATE
    measured = 1 / (int(np.median(intervals)) * stream.time_base)
    stated = filter(None, [stream.average_rate, stream.guessed_rate])
    return next((each for each in stated if abs(each / measured - 1) < _RATE_TOLERANCE), measured)


def _typical_sample(sizes: "array[int]", key_frames: dict[int, int | None]) -> Sample:
    length = min(max(len(sizes) // _FRAMES_PER_SAMPLED_FRAME, _SHORTEST_SAMPLE), _LONGEST_SAMPLE)
    length = min(length, len(sizes))
    key_share = sum(sizes[first] for first in key_frames) / sum(sizes)
    # The run is the one that the median byte lies in, so neither a black start nor a burst.
    run_sizes = np.add.reduceat(sizes, np.arange(0, len(sizes), length))[: len(sizes) // length]
    order = run_sizes.argsort(kind="stable")
    first = length * int(order[run_sizes[order].cumsum().searchsorted(run_sizes.sum() / 2)])
    key = max(each for each in key_frames if each <= first)
    sizes_in_run = [sizes[key], *sizes[first + 1 : first + length]]
    return Sample(key_frames[key], first - key, sizes_in_run, key_share)


@contextmanager
def _logged_errors() -> Iterator[list[tuple[int, str, str]]]:
    level, skips_repeats = av.logging.get_level(), av.logging.get_skip_repeated()
    av.logging.set_level(av.logging.ERROR)
    av.logging.set_skip_repeated(False)
    try:
        with av.logging.Capture() as errors:
            yield errors
    finally:
        av.logging.set_level(level)
        av.logging.set_skip_repeated(skips_repeats)
