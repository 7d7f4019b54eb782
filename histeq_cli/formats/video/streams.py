"""Carry a video's other streams, its chapters and its tags over to a new container."""

import io
import re
from collections.abc import Mapping
from contextlib import suppress

import av
from av.container import InputContainer, OutputContainer
from av.stream import Disposition, Stream

# These describe the old file's structure, its encoder, or the size of a stream.
_OUTDATED_TAG = re.compile(
    r"major_brand|minor_version|compatible_brands|encoder|duration.*|bps.*|number_of_.*|_statistics.*",
    re.IGNORECASE,
)
_TAGS_NEEDED_TO_PLAY = ("language", "filename", "mimetype")  # the last two are of a subtitle's font
_APPLE_LOCATION = "com.apple.quicktime.location.ISO6709"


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


def is_made_by_muxer(stream: Stream, source: InputContainer) -> bool:
    """Tell whether a track only restates the timecode or the chapters, which are kept as such."""
    if stream.type != "data":
        return False
    return "timecode" in stream.metadata or (
        stream.name == "bin_data" and _is_chapters(stream, source)
    )


def _is_chapters(stream: Stream, source: InputContainer) -> bool:
    return bool(source.chapters()) and stream.metadata.get("handler_name") == "SubtitleHandler"


def can_be_copied(stream: Stream, muxer: str) -> bool:
    """Tell whether a container can hold a stream as it is. Only trying shows that for sure."""
    with suppress(av.FFmpegError, ValueError), av.open(io.BytesIO(), "w", muxer) as trial:
        if stream.type in ("attachment", "data"):  # neither can be a file's only stream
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
