"""Read a video's packets without decoding them, to find its damage, its rate and a sample."""

from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import NamedTuple

import av
import numpy as np
from av.container import InputContainer

from ..errors import DamagedError

_USUAL_RATE = Fraction(25)
# Times are rounded, so a stated rate this near to the frames' own is the true one.
_RATE_TOLERANCE = 0.05
# A sample is encoded on trial, so it is kept to a small share of the frames.
_FRAMES_PER_SAMPLED_FRAME, _SHORTEST_SAMPLE, _LONGEST_SAMPLE = 14, 8, 48


class Sample(NamedTuple):
    """A typical run of frames, which starts at a key frame."""

    start: int | None  # its time, or None if it starts where the video does
    sizes: list[int]  # of its packets, in bytes
    key_share: float  # of the whole video's bytes, those in key frames

    def growth_to(self, new_sizes: list[int]) -> float:
        """Estimate how the whole video grows, if the sample's packets come to these sizes."""
        of_key_frames = new_sizes[0] / self.sizes[0]
        of_others = sum(new_sizes[1:]) / max(sum(self.sizes[1:]), 1)
        return self.key_share * of_key_frames + (1 - self.key_share) * of_others


class Packets(NamedTuple):
    frame_count: int
    rate: Fraction  # the usual number of frames a second, which pauses do not lower
    sample: Sample


def scan(container: InputContainer, stream: av.VideoStream, file_size: int) -> Packets:
    """Go through the file, or raise if data is missing."""
    times, sizes, key_frames = array("q"), array("q"), dict[int, int | None]({0: None})
    with _logged_errors() as errors:
        for packet in container.demux():
            if packet.is_corrupt:
                raise DamagedError("the video ends early")
            if packet.stream.index == stream.index and packet.size:
                if packet.is_keyframe and packet.pts is not None:
                    key_frames.setdefault(len(sizes), packet.pts)
                sizes.append(packet.size)
                times.append((packet.dts if packet.pts is None else packet.pts) or 0)
    # Matroska's demuxer skips what it cannot read, and says so only in the log.
    if complaints := [message for _, name, message in errors if name.startswith("matroska")]:
        raise DamagedError(f"FFmpeg says: {complaints[0].strip()}")
    entries = (entry for each in container.streams for entry in each.index_entries)
    if not sizes or any(entry.pos + entry.size > file_size for entry in entries):
        raise DamagedError("the video ends early")
    return Packets(len(sizes), _usual_rate(times, stream), _typical_sample(sizes, key_frames))


def _usual_rate(times: "array[int]", stream: av.VideoStream) -> Fraction:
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
    runs = [
        Sample(time, sizes[first : first + length].tolist(), key_share)
        for first, time in key_frames.items()
        if first + length <= len(sizes)
    ]
    return sorted(runs, key=lambda run: sum(run.sizes))[len(runs) // 2]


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
