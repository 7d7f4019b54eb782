"""Open a video, check that it is whole, and decode its frames one at a time."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import av
from av.container import InputContainer
from av.stream import Disposition

from ...errors import HisteqError, is_out_of_memory
from ...image.image import Image
from ...runtime.threads import thread_count
from ..errors import DamagedError
from ..identification import SIGNATURE_BYTES, video_demuxer
from ..limits import DEFAULT_MAX_PIXELS, PixelLimit
from ..metadata import exif
from ..metadata.container import Metadata
from ..picture import Frame, Picture, Storage
from . import ycbcr

_USUAL_RATE = Fraction(25)
_ORIENTATIONS = {90: 8, 180: 3, 270: 6}  # EXIF's, by the turn in degrees anticlockwise
_BURST_SECONDS = 2  # the peak bit rate is that of the busiest stretch of this length


@contextmanager
def open_container(path: str, **options: str) -> Iterator[InputContainer]:
    """Open a local file as the container that its first bytes show, and as no other.

    FFmpeg gets neither the name nor a protocol, so it can follow no URL and no playlist.
    """
    with open(path, "rb") as file:
        demuxer = video_demuxer(file.read(SIGNATURE_BYTES))
        if demuxer is None:
            raise HisteqError("not a video in MP4, MOV or MKV")
        file.seek(0)
        options["protocol_whitelist"] = "none"
        with _as_damage():
            container = av.open(file, "r", demuxer, options, metadata_errors="replace")
        with container:
            yield container


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        if is_out_of_memory(error):
            raise
        raise DamagedError(f"FFmpeg says: {error.strerror}") from error


@dataclass(frozen=True)
class Video:
    """What is known of a video before its frames are decoded."""

    path: str
    demuxer: str
    stream_index: int  # of the video that is enhanced
    codec: str
    rate: Fraction  # the mean number of frames a second
    frame_count: int
    peak_bit_rate: int
    max_pixels: int

    @classmethod
    def examine(cls, path: str, max_pixels: int | None = None) -> "Video":
        """Read the video through without decoding it, so that most damage shows at once."""
        limit = max_pixels or DEFAULT_MAX_PIXELS
        with open_container(path, max_pixels=str(limit)) as container, _as_damage():
            streams = container.streams.video
            stream = next(
                (v for v in streams if not v.disposition & Disposition.attached_pic), None
            )
            if not streams and not container.streams.audio:
                raise DamagedError("the video's header ends early")
            if stream is None:
                raise HisteqError("it has no moving picture")
            if stream.codec_context is None:
                raise HisteqError("its video's codec is not supported; export it as H.264")
            PixelLimit(max_pixels).claim(stream.width, stream.height)
            rate = stream.average_rate or stream.guessed_rate or _USUAL_RATE
            count, peak = _scan(container, stream.index, rate, os.path.getsize(path))
            codec = stream.codec_context.codec.canonical_name
            return cls(path, container.format.name, stream.index, codec, rate, count, peak, limit)

    def pictures(self) -> Iterator[Picture]:
        """Yield each frame as a picture, whose storage holds the frame that it was made from."""
        first = None
        for frame in self._frames():
            notes = []
            if not ycbcr.is_planar(frame):
                notes.append(f"its {frame.format.name} pixels became YCbCr, without transparency")
                frame = _as_planar(frame)
            if first is None:
                first = frame.width, frame.height, frame.format.name
                metadata = _metadata_of(frame)
            elif (frame.width, frame.height, frame.format.name) != first:
                notes.append("its frames change in size or depth; all were made like the first")
                frame = frame.reformat(*first)
            image = Image.from_array(ycbcr.Conversion.of(frame).read(frame))
            yield Picture([Frame(image, metadata, Storage(lossy=True, layout=frame))], notes=notes)
        if first is None:
            raise DamagedError("it has no frame that can be decoded")

    def _frames(self) -> Iterator[av.VideoFrame]:
        with open_container(self.path, max_pixels=str(self.max_pixels)) as container, _as_damage():
            stream: Any = container.streams[self.stream_index]
            stream.thread_type, stream.thread_count = "AUTO", thread_count()
            stream.options = {"max_pixels": str(self.max_pixels)}
            if self.codec == "hevc":  # its decoder would pass over a broken frame in silence
                stream.options["err_detect"] = "explode"
            for frame in container.decode(stream):
                if frame.is_corrupt:
                    raise DamagedError(f"the frame at {frame.time or 0:.2f} s is broken")
                yield frame


def _scan(container: InputContainer, index: int, rate: Fraction, size: int) -> tuple[int, int]:
    """Return a stream's number of frames and its peak bit rate, or raise if data is missing."""
    burst = max(round(_BURST_SECONDS * rate), 1)
    count, bytes_by_burst = 0, Counter[int]()
    with _logged_errors() as errors:
        for packet in container.demux():
            if packet.is_corrupt:
                raise DamagedError("the video ends early")
            if packet.stream.index == index and packet.size:
                bytes_by_burst[count // burst] += packet.size
                count += 1
    # Matroska's demuxer skips what it cannot read, and says so only in the log.
    if complaints := [message for _, name, message in errors if name.startswith("matroska")]:
        raise DamagedError(f"FFmpeg says: {complaints[0].strip()}")
    entries = (entry for stream in container.streams for entry in stream.index_entries)
    if not count or any(entry.pos + entry.size > size for entry in entries):
        raise DamagedError("the video ends early")
    return count, round(8 * max(bytes_by_burst.values()) * rate / min(burst, count))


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


def _as_planar(frame: av.VideoFrame) -> av.VideoFrame:
    planar = frame.reformat(
        format="yuv444p" if ycbcr.bits_of(frame) <= 8 else "yuv444p10le",
        dst_colorspace=ycbcr.BT709,
        dst_color_range=ycbcr.NARROW_RANGE,
    )
    planar.colorspace, planar.color_range = ycbcr.BT709, ycbcr.NARROW_RANGE
    return planar


def _metadata_of(frame: av.VideoFrame) -> Metadata:
    """Return the frame's turn as a still would state it, so that an upright mask fits."""
    orientation = _ORIENTATIONS.get(frame.rotation % 360)
    return Metadata(exif=exif.with_only_orientation(orientation) if orientation else b"")
