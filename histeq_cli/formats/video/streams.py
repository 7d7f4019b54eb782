"""Carry a video's other streams, its chapters and its tags over to a new container."""

import io
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, TypeAlias

import av
from av.container import InputContainer, OutputContainer
from av.stream import Disposition, Stream

from .source import Video, open_container

# These describe the old file's structure, its encoder, or the size of a stream.
_OUTDATED_TAG = re.compile(
    r"major_brand|minor_version|compatible_brands|encoder|duration.*|bps.*|number_of_.*|_statistics.*"
    r"|histeq",
    re.IGNORECASE,
)
_TAGS_NEEDED_TO_PLAY = ("language",)
# Players take no other sound from MP4 or MOV, though a muxer may write it.
_SOUND_IN_MOVIES = re.compile(r"aac|mp[23]|e?ac3|alac|opus|flac|pcm_[sf]\d+[lb]e")
_AAC_RATES = (16_000, 22_050, 24_000, 32_000, 44_100, 48_000)
_AAC_BITS_PER_SAMPLE = 2  # of each channel, which is 192 kbit/s in stereo
_APPLE_LOCATION = "com.apple.quicktime.location.ISO6709"


Packet: TypeAlias = "av.Packet[Any]"
Carrier = Callable[[Packet], list[Packet]]
"""It turns each packet of an old stream into those of the new. The last that it gets is empty."""


def carry(
    stream: Stream, source: InputContainer, output: OutputContainer, strip: bool, video: Video
) -> tuple[Carrier | None, str]:
    """Add a stream to the output if it can be. Return its carrier, and any note on it."""
    name, muxer, start = name_of(stream), output.format.name, video.start
    is_cover = bool(stream.disposition & Disposition.attached_pic)
    if _is_made_by_muxer(stream, source):
        return None, ""
    # Subtitles, data tracks, covers and attachments can all hold a place or a date.
    if strip and stream.type != "audio":
        return None, f"dropped {name}, because of --strip"
    if is_cover and muxer == "matroska":
        _attach_cover(stream, video.path, output)
        return None, ""
    # A copy of a data track would lack the tag that says how to read it.
    if stream.type != "data" and _can_be_copied(stream, muxer):
        note = f"{name} was copied, and not enhanced" if stream.type == "video" else ""
        return copier(add_copy(stream, output, strip), start), "" if is_cover else note
    if stream.type == "audio" and stream.codec_context:
        codec = "flac" if muxer == "matroska" else "aac"
        note = f"{name} was converted to {codec.upper()}, which the container can hold"
        return _converter(stream, output, codec, strip, start), note
    return None, f"dropped {name}, which cannot be copied"


def copier(new: Stream, start: Fraction) -> Carrier:
    has_edit_list = new.container.format.name != "matroska"

    def copy(packet: Packet) -> list[Packet]:
        # Without an edit list, what the old one cut off would come back.
        is_cut_off = packet.is_discard and not has_edit_list
        if is_cut_off or not packet.size:
            return []
        shift = round(start / packet.time_base)
        packet.pts, packet.dts = (t if t is None else t - shift for t in (packet.pts, packet.dts))
        packet.stream = new
        return [packet]

    return copy


def _converter(
    old: Any, output: OutputContainer, codec: str, strip: bool, start: Fraction
) -> Carrier:
    rate = old.rate if codec != "aac" or old.rate in _AAC_RATES else _AAC_RATES[-1]
    layout = old.layout.name if "channels" not in old.layout.name else f"{old.channels}c"
    new: Any = output.add_stream(codec, rate, layout=layout)
    new.bit_rate = _AAC_BITS_PER_SAMPLE * rate * old.channels
    describe_alike(new, old, strip)
    position: int | None = None  # in samples; an old container's times may be too coarse to use

    def convert(packet: Packet) -> list[Packet]:
        nonlocal position
        packets = []
        for frame in old.decode(packet):
            if position is None:
                position = max(round(((frame.time or 0) - start) * old.rate), 0)
            frame.pts, frame.time_base = position, Fraction(1, old.rate)
            position += frame.samples
            packets += new.encode(frame)
        return packets if packet.size else packets + new.encode(None)

    return convert


def _attach_cover(stream: Stream, path: str, output: OutputContainer) -> None:
    """Matroska holds a cover as an attachment, which has to be in hand before the first frame."""
    with open_container(path) as again:
        picture = bytes(next(again.demux(again.streams[stream.index])))
    kind = "png" if stream.codec_context.name == "png" else "jpeg"
    name = stream.metadata.get("filename", f"cover.{kind}")
    output.add_attachment(name, f"image/{kind}", picture)


def kept_tags(tags: Mapping[str, str], strip: bool) -> dict[str, str]:
    if strip:
        return {key: text for key, text in tags.items() if key.lower() in _TAGS_NEEDED_TO_PLAY}
    kept = {key: text for key, text in tags.items() if not _OUTDATED_TAG.fullmatch(key)}
    # Matroska has its keys in capitals, and MP4 knows them only in small letters.
    kept = {key.lower() if key.isupper() else key: text for key, text in kept.items()}
    if place := kept.get(_APPLE_LOCATION):
        kept.setdefault("location", place)
    return kept


def muxer_options(tags: Mapping[str, str], muxer: str) -> dict[str, str]:
    """Return what makes MP4 or MOV keep a phone's own tags, such as com.apple.quicktime.model."""
    has_makers_tags = any("." in key for key in tags)
    return {"movflags": "use_metadata_tags"} if has_makers_tags and muxer != "matroska" else {}


def _is_made_by_muxer(stream: Stream, source: InputContainer) -> bool:
    """Tell whether a track only restates the timecode or the chapters, which are kept as such."""
    if stream.type != "data":
        return False
    return "timecode" in stream.metadata or (
        stream.name == "bin_data" and _is_chapters(stream, source)
    )


def _is_chapters(stream: Stream, source: InputContainer) -> bool:
    return bool(source.chapters()) and stream.metadata.get("handler_name") == "SubtitleHandler"


def _can_be_copied(stream: Stream, muxer: str) -> bool:
    """Tell whether a container can hold a stream as it is. Only trying shows that for sure."""
    if stream.type == "audio" and stream.codec_context and muxer != "matroska":
        codec = stream.codec_context.codec.canonical_name
        if not _SOUND_IN_MOVIES.fullmatch(codec):
            return False
    with suppress(av.FFmpegError, ValueError), av.open(io.BytesIO(), "w", muxer) as trial:
        if stream.type == "attachment":  # it cannot be a file's only stream
            trial.add_stream("aac")
        add_copy(stream, trial, strip=False)
        trial.start_encoding()
        return True
    return False


def add_copy(stream: Stream, output: OutputContainer, strip: bool) -> Stream:
    copy = output.add_stream_from_template(stream, opaque=True)
    copy.metadata.clear()
    describe_alike(copy, stream, strip)
    return copy


def describe_alike(new: Stream, old: Stream, strip: bool) -> None:
    new.metadata.update(kept_tags(old.metadata, strip))
    new.disposition = old.disposition
    is_hevc = old.type == "video" and new.codec_context.codec.canonical_name == "hevc"
    if is_hevc and new.container.format.name != "matroska":
        new.codec_tag = "hvc1"  # Apple's players refuse the other tag, which is FFmpeg's default


def name_of(stream: Stream) -> str:
    """Describe a stream to someone who may miss it."""
    codec = stream.codec_context.name if stream.codec_context else ""
    kind = "cover picture" if stream.disposition & Disposition.attached_pic else stream.type
    details = filter(None, [kind, codec, stream.metadata.get("handler_name", "").strip()])
    return f"stream {stream.index} ({', '.join(details)})"


def is_stripped(path: str) -> bool:
    """Tell whether a video has no more streams and tags than `--strip` leaves."""
    with open_container(path) as container:
        kinds = sorted(stream.type for stream in container.streams if stream.type != "audio")
        has_tags = kept_tags(container.metadata, strip=False) or container.chapters()
        return kinds == ["video"] and not has_tags
