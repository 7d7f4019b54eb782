"""Write a video again. Its frames may be new, and all else is copied from its source."""

import math
import struct
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

import av
from av.container import InputContainer, OutputContainer
from av.stream import Disposition, Stream
from av.video.frame import PictureType

from ...errors import HisteqError
from ..options import EncodeOptions
from ..picture import Frame, SampleState
from . import streams
from .encoders import choose_encoding, encoder_threads, fitted_to_size
from .source import Video, open_container
from .ycbcr import Conversion

# PyAV has no way to give these to an encoder or a muxer.
_UNWRITABLE_SIDE_DATA = {
    "DOVI_METADATA": "Dolby Vision's metadata; it stays HDR",
    "SPHERICAL": "the mark of a 360-degree video",
    "STEREO3D": "the mark of a 3D video",
}


class NewFrames(NamedTuple):
    all: Iterable[Frame]
    sample: Iterable[Frame]  # the video's sample, enhanced alike


def write_video(
    video: Video,
    frames: NewFrames | None,
    file: IO[bytes],
    muxer: str,
    options: EncodeOptions,
) -> list[str]:
    """Write the video with these frames, or with None its compressed ones. Return any notes."""
    with open_container(video.path) as source, _open_output(source, file, muxer, options) as output:
        writer = _Writer(video, source, output, options, frames.sample if frames else ())
        if frames is None:
            writer.start(first=None)
        for frame in frames.all if frames else ():
            writer.add(frame)
        writer.finish()
    return writer.notes


@contextmanager
def _open_output(
    source: InputContainer, file: IO[bytes], muxer: str, options: EncodeOptions
) -> Iterator[OutputContainer]:
    tags = streams.kept_tags(source.metadata, options.strip)
    try:
        with av.open(
            file, "w", muxer, container_options=streams.muxer_options(tags, muxer)
        ) as output:
            output.metadata.update(tags)
            output.set_chapters([] if options.strip else source.chapters())
            yield output
    except av.FFmpegError as error:
        raise HisteqError(f"it cannot be written as {muxer}: {error.strerror}") from error


class _Writer:
    def __init__(
        self,
        video: Video,
        source: InputContainer,
        output: OutputContainer,
        options: EncodeOptions,
        sample: Iterable[Frame],
    ) -> None:
        self._sample = sample
        self._video, self._source, self._output, self._options = video, source, output, options
        self._encoder: Any = None  # the stream of new frames, once the first has come
        self._copies: dict[int, Stream] = {}  # by the index in the source
        self._packets: Iterator[av.Packet[Any]] = iter(())  # of those streams
        self._copied_until = -math.inf  # seconds
        self._durations: dict[int | None, int] = {}  # of the frames in the encoder, by their times
        self._last_time: int | None = None
        self.notes: list[str] = []

    def start(self, first: av.VideoFrame | None) -> None:
        """Add the streams in their old order. Without a first frame, the video is copied too."""
        strip, muxer = self._options.strip, self._output.format.name
        for stream in self._source.streams:
            is_main = stream.index == self._video.stream_index
            is_cover = stream.disposition & Disposition.attached_pic
            if is_main and first is not None:
                self._encoder = self._add_encoder(stream, first)
            elif streams.is_made_by_muxer(stream, self._source):
                continue
            elif strip and (stream.type == "data" or is_cover):  # such as a camera's GPS track
                self.notes.append(f"dropped {streams.name_of(stream)}")
            elif is_main or streams.can_be_copied(stream, muxer):
                self._copies[stream.index] = streams.add_copy(stream, self._output, strip)
                if stream.type == "video" and first is not None and not is_cover:
                    self.notes.append(f"{streams.name_of(stream)} was copied, and not enhanced")
            else:
                self.notes.append(f"dropped {streams.name_of(stream)}, which cannot be copied")
        if self._copies:
            self._packets = self._source.demux([self._source.streams[n] for n in self._copies])

    def _add_encoder(self, old: Any, first: av.VideoFrame) -> Stream:
        held = self._output.supported_codecs
        encoding = choose_encoding(self._video, first, self._options, held)
        if not self._options.quality:
            encoding = fitted_to_size(encoding, self._video, map(_as_video_frame, self._sample))
        encoder, pixel_format, options, notes = encoding
        new: Any = self._output.add_stream(
            encoder, self._video.rate, options, time_base=old.time_base
        )
        new.width, new.height, new.pix_fmt = first.width, first.height, pixel_format
        new.thread_type, new.thread_count = "AUTO", encoder_threads()
        for tag in ("colorspace", "color_range", "color_primaries", "color_trc"):
            setattr(new, tag, getattr(first, tag))
        new.field_order = old.field_order
        if old.sample_aspect_ratio:
            new.codec_context.sample_aspect_ratio = old.sample_aspect_ratio
        if matrix := first.side_data.get("DISPLAYMATRIX"):
            new.set_display_matrix(struct.unpack("9i", bytes(matrix)))
        streams.describe_alike(new, old, self._options.strip)

        lost = (what for kind, what in _UNWRITABLE_SIDE_DATA.items() if first.side_data.get(kind))
        self.notes += [*notes, *(f"dropped {what}" for what in lost)]
        return new  # type: ignore[no-any-return]

    def add(self, frame: Frame) -> None:
        decoded = _as_video_frame(frame)
        if self._encoder is None:
            self.start(decoded)

        decoded.pts = self._last_time = self._time_of(decoded)
        self._durations[decoded.pts] = decoded.duration
        self._encode(decoded)

    def _time_of(self, frame: av.VideoFrame) -> int:
        """Return the frame's own time, unless it has none or is no later than the last."""
        if self._last_time is None:
            return frame.pts or 0
        return max(self._last_time + (frame.duration if frame.pts is None else 1), frame.pts or 0)

    def _encode(self, frame: av.VideoFrame | None) -> None:
        for packet in self._encoder.encode(frame):
            packet.duration = self._durations.pop(packet.pts, 0)
            self._copy_until(packet.dts * packet.time_base)
            self._output.mux(packet)

    def _copy_until(self, seconds: float) -> None:
        """Copy the other streams up to this time, so that the muxer holds little of any."""
        while self._copied_until <= seconds and (packet := next(self._packets, None)) is not None:
            if packet.dts is not None:
                self._copied_until = float(packet.dts * packet.time_base)
            if packet.size:  # PyAV ends each stream with an empty one
                packet.stream = self._copies[packet.stream.index]
                self._output.mux(packet)

    def finish(self) -> None:
        if self._encoder is not None:
            self._encode(None)
        self._copy_until(math.inf)


def _as_video_frame(frame: Frame) -> av.VideoFrame:
    """Return the frame that a picture was decoded from, with the picture's new pixels."""
    decoded = frame.storage.layout
    assert isinstance(decoded, av.VideoFrame)
    if frame.state is not SampleState.AS_READ:
        Conversion.of(decoded).write(frame.image.samples, decoded)
    decoded.pict_type = PictureType.NONE  # or the encoder would have to follow the old pattern
    return decoded
