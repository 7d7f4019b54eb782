"""Open a video, check that it is whole, and decode its frames one at a time."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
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
from .packets import Sample, scan

_ORIENTATIONS = {90: 8, 180: 3, 270: 6}  # EXIF's, by the turn in degrees anticlockwise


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
    frame_count: int
    rate: Fraction  # the usual number of frames a second
    sample: Sample
    max_pixels: int

    @classmethod
    def examine(cls, path: str, max_pixels: int | None = None) -> "Video":
        """Read the video through without decoding it, so that most damage shows at once."""
        limit = max_pixels or DEFAULT_MAX_PIXELS
        with open_container(path, max_pixels=str(limit)) as container, _as_damage():
            stream = _main_stream(container, max_pixels)
            packets = scan(container, stream, os.path.getsize(path))
            codec = stream.codec_context.codec.canonical_name
            return cls(path, container.format.name, stream.index, codec, *packets, limit)

    def sample_pictures(self) -> Iterator[Picture]:
        return islice(self.pictures(self.sample.start), len(self.sample.sizes))

    def pictures(self, start: int | None = None) -> Iterator[Picture]:
        """Yield each frame as a picture, whose storage holds the frame that it was made from."""
        first = None
        for frame in self._frames(start):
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
        if first is None and start is None:
            raise DamagedError("it has no frame that can be decoded")

    def _frames(self, start: int | None) -> Iterator[av.VideoFrame]:
        with open_container(self.path, max_pixels=str(self.max_pixels)) as container, _as_damage():
            stream: Any = container.streams[self.stream_index]
            stream.thread_type, stream.thread_count = "AUTO", thread_count()
            stream.options = {"max_pixels": str(self.max_pixels)}
            if self.codec == "hevc":  # its decoder would pass over a broken frame in silence
                stream.options["err_detect"] = "explode"
            if start is not None:
                container.seek(start, stream=stream)
            for frame in container.decode(stream):
                if frame.is_corrupt:
                    raise DamagedError(f"the frame at {frame.time or 0:.2f} s is broken")
                yield frame


def check_header(path: str, max_pixels: int | None) -> None:
    """Raise if the start of a file shows that it is no video that can be read."""
    with open_container(path, max_pixels=str(max_pixels or DEFAULT_MAX_PIXELS)) as container:
        _main_stream(container, max_pixels)


def _main_stream(container: InputContainer, max_pixels: int | None) -> av.VideoStream:
    streams = container.streams.video
    stream = next((v for v in streams if not v.disposition & Disposition.attached_pic), None)
    if not streams and not container.streams.audio:
        raise DamagedError("the video's header ends early")
    if stream is None:
        raise HisteqError("it has no moving picture")
    if stream.codec_context is None:
        raise HisteqError("its video's codec is not supported; export it as H.264")
    PixelLimit(max_pixels).claim(stream.width, stream.height)
    return stream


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
