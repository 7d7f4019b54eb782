"""Have FFmpeg encode a video's new frames, and put them in a container with its other streams."""

import math
import struct
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, Any, NamedTuple

import av
from av.container import InputContainer, OutputContainer
from av.stream import Stream

from ...errors import HisteqError
from ..options import EncodeOptions
from . import streams
from .encoders import Encoding, choose_encoding, encoder_threads, fitted_to_size
from .pixels.hdr import LightLevels
from .source import Video, open_container

# These describe the old tones scene by scene, and PyAV has no way to give them to an encoder.
_OUTDATED_SIDE_DATA = {
    "DOVI_METADATA": "Dolby Vision's metadata; it stays HDR",
    "DYNAMIC_HDR_PLUS": "HDR10+'s metadata; it stays HDR",
}


class NewFrames(NamedTuple):
    all: Iterable[av.VideoFrame]
    sample: Iterable[av.VideoFrame]  # the video's sample, enhanced alike
    light_levels: LightLevels | None


class Muxed(NamedTuple):
    stream_index: int  # of the frames, in the new file
    notes: list[str]


class Muxing(NamedTuple):
    video: Video
    muxer: str
    options: EncodeOptions

    def write(
        self,
        frames: NewFrames | None,
        file: IO[bytes],
        muxer_options: Mapping[str, str] = {},
        more_tags: Mapping[str, str] = {},
        after_title: str = "",
        frames_only: bool = False,
    ) -> Muxed:
        """Write the video with these frames, or with None its compressed ones."""
        is_bare = self.options.strip or frames_only
        with open_container(self.video.path) as source:
            tags = streams.kept_tags(source.metadata, is_bare) | dict(more_tags)
            options = streams.muxer_options(tags, self.muxer) | dict(muxer_options)
            try:
                with av.open(file, "w", self.muxer, container_options=options) as output:
                    output.metadata.update(tags)
                    output.set_chapters([] if is_bare else source.chapters())
                    return _Writer(self, source, output, after_title, frames_only).write(frames)
            except av.FFmpegError as error:
                cause = f"it cannot be written as {self.muxer}: {error.strerror}"
                raise HisteqError(cause) from error


class _Writer:
    def __init__(
        self,
        muxing: Muxing,
        source: InputContainer,
        output: OutputContainer,
        after_title: str,
        frames_only: bool,
    ) -> None:
        self._video, self._options = muxing.video, muxing.options
        self._source, self._output = source, output
        self._after_title, self._frames_only = after_title, frames_only
        self._main: Any = None  # the stream of the frames
        self._encoding: Encoding  # once it has been added with an encoder
        self._carriers: dict[int, streams.Carrier] = {}  # by the index in the source
        self._packets: Iterator[av.Packet[Any]] = iter(())  # of those streams
        self._carried_until = -math.inf  # seconds
        self._durations: dict[int | None, int] = {}  # of the frames in the encoder, by their times
        self._notes: list[str] = []

    def write(self, frames: NewFrames | None) -> Muxed:
        old = self._source.streams[self._video.stream_index]
        if frames is None:
            self._add_streams(old, None)
        else:
            for frame in frames.all:
                if self._main is None:
                    self._add_streams(old, (frame, frames))
                self._durations[frame.pts] = frame.duration
                self._encode(frame)
            self._encode(None)
        self._carry_until(math.inf)
        return Muxed(self._main.index, self._notes)

    def _add_streams(self, main: Stream, new: tuple[av.VideoFrame, NewFrames] | None) -> None:
        """Add the streams in their old order. Without new frames, the old ones are copied."""
        strip, video = self._options.strip, self._video
        for stream in self._source.streams:
            if stream.index == main.index:
                self._main = self._add_encoder(main, *new) if new else self._add_copy(main)
                if self._after_title:
                    title = self._main.metadata.get("title", "")
                    self._main.metadata["title"] = title + self._after_title
            elif not self._frames_only:
                carrier, note = streams.carry(stream, self._source, self._output, strip, video)
                self._carriers |= {stream.index: carrier} if carrier else {}
                self._notes += [note] if note else []
        if self._carriers:
            self._packets = self._source.demux([self._source.streams[n] for n in self._carriers])

    def _add_copy(self, old: Stream) -> Stream:
        copy = streams.add_copy(old, self._output, self._options.strip)
        self._carriers[old.index] = streams.copier(copy, self._video.start)
        return copy

    def _add_encoder(self, old: Any, first: av.VideoFrame, frames: NewFrames) -> Stream:
        video = self._video
        encoding = choose_encoding(video, first, self._options, self._output, frames.light_levels)
        if not self._options.quality:
            encoding = fitted_to_size(encoding, video, frames.sample)
        new: Any = self._output.add_stream(
            encoding.encoder, video.rate, encoding.options, time_base=old.time_base
        )
        new.width, new.height, new.pix_fmt = first.width, first.height, encoding.pixel_format
        new.thread_type, new.thread_count = "AUTO", encoder_threads()
        for tag in ("color_primaries", "color_trc"):
            setattr(new, tag, getattr(first, tag))
        new.colorspace, new.color_range = encoding.colorspace, encoding.color_range
        new.field_order = old.field_order
        if video.aspect:
            new.codec_context.sample_aspect_ratio = video.aspect
        if matrix := first.side_data.get("DISPLAYMATRIX"):
            new.set_display_matrix(struct.unpack("9i", bytes(matrix)))
        streams.describe_alike(new, old, self._options.strip or self._frames_only)

        lost = (what for kind, what in _OUTDATED_SIDE_DATA.items() if first.side_data.get(kind))
        self._notes += [*encoding.notes, *(f"dropped {what}" for what in lost)]
        self._encoding = encoding
        return new  # type: ignore[no-any-return]

    def _encode(self, frame: av.VideoFrame | None) -> None:
        for packet in self._main.encode(frame and self._encoding.suit(frame)):
            packet.duration = self._durations.pop(packet.pts, 0)
            self._carry_until(packet.dts * packet.time_base)
            self._output.mux(packet)

    def _carry_until(self, seconds: float) -> None:
        """Carry the other streams up to this time, so that the muxer holds little of any."""
        while self._carried_until <= seconds and (packet := next(self._packets, None)) is not None:
            if packet.dts is not None:
                self._carried_until = float(packet.dts * packet.time_base - self._video.start)
            self._output.mux(self._carriers[packet.stream.index](packet))
