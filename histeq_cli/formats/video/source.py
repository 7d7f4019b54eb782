"""Open a video, check that it is whole, and decode its frames one at a time."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

import av
import numpy as np
from av.container import InputContainer
from av.stream import Disposition
from av.video.frame import PictureType

from ...errors import HisteqError, is_out_of_memory
from ...image.image import Image
from ...image.levels import Array
from ...runtime.threads import thread_count
from ..errors import DamagedError
from ..identification import SIGNATURE_BYTES, video_demuxer
from ..limits import DEFAULT_MAX_PIXELS, PixelLimit
from ..metadata import exif
from ..metadata.container import Metadata
from ..picture import Frame, Picture, SampleState, Storage
from .packets import Packets, scan
from .pixels import planes
from .pixels.bars import picture_mask
from .pixels.hdr import HLG, PQ, Light

SPREAD_FRAMES = 16
"""So many frames, evenly spread, stand for a whole video."""

_ORIENTATIONS = {90: 8, 180: 3, 270: 6}  # EXIF's, by the turn in degrees anticlockwise
_MARKS = {"SPHERICAL": "the mark of a 360-degree video", "STEREO3D": "the mark of a 3D video"}
_ENCODERS_BANNERS = (b"x264 - core", b"x265 (build")
_UUID_BYTES = 16


@contextmanager
def open_container(path: str, **options: str) -> Iterator[InputContainer]:
    """Open a local file as the container that its first bytes show, and as no other.

    FFmpeg gets neither the name nor a protocol, so it can follow no URL and no playlist.
    """
    with open(path, "rb") as file:
        demuxer = video_demuxer(file.read(SIGNATURE_BYTES))
        if demuxer is None:
            raise HisteqError("not a video in MP4, MOV or MKV, nor in WebM, AVI, MTS or 3GP")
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


@dataclass(frozen=True)
class Video:
    """What is known of a video before its frames are decoded."""

    path: str
    max_pixels: int
    demuxer: str
    start: Fraction  # in seconds; a transport stream's clock does not start at 0
    # The rest is of the stream that is enhanced.
    stream_index: int
    track_id: int
    codec: str
    profile: str
    size: tuple[int, int]
    aspect: Fraction | None  # of a pixel
    packets: Packets

    @classmethod
    def examine(cls, path: str, max_pixels: int | None = None) -> "Video":
        """Read the video through without decoding it, so that most damage shows at once."""
        limit = max_pixels or DEFAULT_MAX_PIXELS
        with open_container(path, max_pixels=str(limit)) as container, _as_damage():
            stream = _main_stream(container, max_pixels)
            demuxer = container.format.name.partition(",")[0]
            start = container.start_time or 0 if demuxer == "mpegts" else 0
            return cls(
                path,
                limit,
                demuxer,
                Fraction(start, av.time_base),
                stream.index,
                stream.id,
                stream.codec_context.codec.canonical_name,
                stream.profile or "",
                (stream.width, stream.height),
                stream.sample_aspect_ratio or None,
                scan(container, stream, path, os.path.getsize(path)),
            )

    @property
    def rate(self) -> Fraction:
        return self.packets.rate

    @property
    def frame_count(self) -> int:
        return len(self.packets.times)

    @cached_property
    def _first(self) -> av.VideoFrame:
        for frame in self._decode():
            return frame
        raise DamagedError("it has no frame that can be decoded")

    @property
    def transfer(self) -> int:
        return self._first.color_trc

    @property
    def pixel_format(self) -> str:
        return self._first.format.name

    @property
    def marks(self) -> list[str]:
        return [what for kind, what in _MARKS.items() if self._first.side_data.get(kind)]

    def can_be_remuxed(self, muxer: str, strip: bool) -> bool:
        """Tell whether its compressed frames can go into such a container as they are."""
        if muxer == "matroska":  # it has no edit list to hide frames with
            has_times = self.demuxer in ("mov", "matroska") and not self.packets.has_hidden_frames
        else:  # Matroska and AVI each lack one of the two times that MP4 needs
            has_times = self.demuxer == "mov"
        # Hidden frames stay in the file, and camcorders write the date and place among the frames.
        return has_times and not (strip and (self.packets.has_hidden_frames or self._has_notes))

    @property
    def _has_notes(self) -> bool:
        side_data = self._first.side_data[:]  # a lookup by type would find only one of each
        notes = (each for each in side_data if each.type.name == "SEI_UNREGISTERED")
        return not all(bytes(each)[_UUID_BYTES:].startswith(_ENCODERS_BANNERS) for each in notes)

    # Frames as pictures

    def pictures(self) -> Iterator[Picture]:
        """Yield each frame as a picture, whose storage holds the frame that it was made from."""
        return map(self._as_picture, self._in_time(self._decode()))

    def sample_pictures(self) -> Iterator[Picture]:
        sample = self.packets.sample
        frames = islice(self._decode(sample.key_time), sample.skipped, None)
        return map(self._as_picture, islice(frames, len(sample.sizes)))

    def spread_pictures(self) -> Iterator[Picture]:
        return map(self._as_picture, self._spread())

    def _as_picture(self, frame: av.VideoFrame) -> Picture:
        first, notes = self._first, []
        if first.side_data.get("DOVI_METADATA") and self.transfer not in (PQ, HLG):
            raise HisteqError("this Dolby Vision has no base layer in RGB; export it as HDR10")
        if (frame.width, frame.height, frame.format.name) != (*self.size, self.pixel_format):
            notes.append("its frames change in size or depth; all were made like the first")
            frame = frame.reformat(*self.size, self.pixel_format)
        frame = planes.as_planar(frame, at_least_10_bits=self.transfer in (PQ, HLG))
        rgb = self._tones_of(frame)
        image = Image.from_array(rgb, valid_mask=picture_mask(rgb))
        return Picture([Frame(image, self._metadata, Storage(True, layout=frame))], notes=notes)

    def as_decoded(self, frame: Frame) -> av.VideoFrame:
        """Return the frame that a picture was decoded from, with the picture's new pixels."""
        decoded, rgb = frame.storage.layout, frame.image.samples
        assert isinstance(decoded, av.VideoFrame)
        if frame.state is not SampleState.AS_READ:
            rgb = self._light.as_signal(rgb, self.signal_of(decoded)) if self._light else rgb
            planes.Conversion.of(decoded).write(rgb, decoded)
        decoded.pict_type = PictureType.NONE  # or the encoder would have to follow the old pattern
        return decoded

    def as_read(self, frame: Frame) -> Picture:
        """Return the picture that a frame was, before it was enhanced."""
        assert isinstance(frame.storage.layout, av.VideoFrame)
        rgb = self._tones_of(frame.storage.layout)
        image = Image.from_array(rgb, valid_mask=frame.image.valid_mask)
        return Picture([Frame(image, frame.metadata, frame.storage)])

    def _tones_of(self, frame: av.VideoFrame) -> Array:
        signal = self.signal_of(frame)
        return self._light.as_tones(signal) if self._light else signal

    @staticmethod
    def signal_of(frame: av.VideoFrame) -> Array:
        return planes.Conversion.of(frame).read(frame)

    @cached_property
    def _light(self) -> Light | None:
        if self.transfer not in (PQ, HLG):
            return None
        deep = (planes.as_planar(frame, at_least_10_bits=True) for frame in self._spread())
        return Light.of(self.transfer, map(self.signal_of, deep))

    @cached_property
    def _metadata(self) -> Metadata:
        """Return the frames' turn as a still would state it, so that an upright mask fits."""
        orientation = _ORIENTATIONS.get(self._first.rotation % 360)
        return Metadata(exif=exif.with_only_orientation(orientation) if orientation else b"")

    # Decoding

    @contextmanager
    def _decoder(self) -> Iterator[tuple[InputContainer, Any]]:
        with open_container(self.path, max_pixels=str(self.max_pixels)) as container, _as_damage():
            stream: Any = container.streams[self.stream_index]
            stream.thread_type, stream.thread_count = "AUTO", thread_count()
            stream.options = {"max_pixels": str(self.max_pixels)}
            if self.codec == "hevc":  # its decoder would pass over a broken frame in silence
                stream.options["err_detect"] = "explode"
            yield container, stream

    def _decode(self, start: int | None = None) -> Iterator[av.VideoFrame]:
        with self._decoder() as (container, stream):
            if start is not None:
                container.seek(start, stream=stream)
            for frame in container.decode(stream):
                if frame.is_corrupt:
                    raise DamagedError(f"the frame at {frame.time or 0:.2f} s is broken")
                yield frame

    def _spread(self) -> Iterator[av.VideoFrame]:
        """Yield evenly spread frames. It skips to a key frame wherever that saves decoding."""
        times, key_times = self.packets.times, self.packets.key_times
        count = min(SPREAD_FRAMES, len(times))
        frames, position = self._decode(), times[0]
        for wanted in times[((np.arange(count) + 0.5) * len(times) / count).astype(int)]:
            if len(passed := key_times[(position < key_times) & (key_times <= wanted)]):
                frames = self._decode(int(passed[-1]))
            position = wanted
            yield next((each for each in frames if (each.pts or 0) >= wanted), self._first)

    def _in_time(self, frames: Iterable[av.VideoFrame]) -> Iterator[av.VideoFrame]:
        """Give each frame a time that is later than the last. An AVI has them only in order."""
        last, times = None, self.packets.times
        for number, frame in enumerate(frames):
            time = frame.pts
            if time is None or self.demuxer == "avi":
                time = int(times[min(number, len(times) - 1)])
            time -= round(self.start / (frame.time_base or 1))
            frame.pts = last = time if last is None else max(time, last + 1)
            yield frame
        if last is None:
            raise DamagedError("it has no frame that can be decoded")
