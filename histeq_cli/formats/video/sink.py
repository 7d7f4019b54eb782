"""Write a video again with new tones, by the way that keeps the most of it."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import IO, Protocol

from ...errors import HisteqError
from ..identification import video_muxer
from ..options import EncodeOptions
from ..picture import Frame, Picture, SampleState
from ..provenance import Provenance, fill_checksum, find_record, record_text
from .containers import graft, matroska
from .containers.movie import Movie
from .muxing import Muxing, NewFrames
from .pixels.hdr import PQ, LightLevels
from .source import Video

_KNOWN_PARTS = (b"ftyp", b"moov", b"mdat", b"free", b"skip", b"wide")
_FRAGMENT_PARTS = (b"moof", b"mfra", b"sidx", b"styp")


class Enhance(Protocol):
    def __call__(self, pictures: Iterable[Picture], is_trial: bool) -> Iterator[Frame]:
        """Yield each picture's enhanced frame. Those of a trial are measured, and not written."""


def write_video(
    video: Video,
    enhance: Enhance | None,
    file: IO[bytes],
    muxer: str,
    options: EncodeOptions,
    provenance: Provenance,
) -> list[str]:
    """Write the video into a file that can be read too, and return notes on what was not kept.

    If no frame changes, the file is copied, or else its compressed frames are where they can be.
    """
    is_unchanged = enhance is None or not changes_any(enhance(video.pictures(), is_trial=True))
    can_copy = is_unchanged and not options.ask_for_encoding
    with open(video.path, "rb") as original:
        if can_copy and muxer == video_muxer(video.path) and not options.strip:
            shutil.copyfileobj(original, file)
            return []

        record = b"" if options.strip else _record_for(original, provenance)
        writer = _Writer(video, original, file, Muxing(video, muxer, options), record)
        if can_copy and video.can_be_remuxed(muxer, options.strip):
            with suppress(HisteqError, ValueError):  # its times or its codec may not suit the muxer
                return writer.write(None)
        return writer.write(_new_frames(video, enhance or _as_they_are))


def changes_any(frames: Iterable[Frame]) -> bool:
    return any(frame.state is not SampleState.AS_READ for frame in frames)


def _as_they_are(pictures: Iterable[Picture], is_trial: bool) -> Iterator[Frame]:
    return (picture.frames[0] for picture in pictures)


def _new_frames(video: Video, enhance: Enhance) -> NewFrames:
    levels = None
    if video.transfer == PQ:  # they are stated before the first frame, so take a pass of their own
        new = map(video.as_decoded, enhance(video.pictures(), is_trial=True))
        levels = LightLevels.of(map(video.signal_of, new))
    return NewFrames(
        map(video.as_decoded, enhance(video.pictures(), is_trial=False)),
        map(video.as_decoded, enhance(video.sample_pictures(), is_trial=True)),
        levels,
    )


def _record_for(original: IO[bytes], provenance: Provenance) -> bytes:
    earlier = find_record(original)
    return record_text(provenance, [earlier.steps] if earlier else [])


class _Writer:
    """A writer that has FFmpeg mux the streams, and then adds what FFmpeg cannot."""

    def __init__(
        self, video: Video, original: IO[bytes], file: IO[bytes], muxing: Muxing, record: bytes
    ) -> None:
        self._video, self._original, self._file = video, original, file
        self._muxing, self._record = muxing, record
        self._movie = Movie(original) if video.demuxer == "mov" else None

    def write(self, frames: NewFrames | None) -> list[str]:
        self._file.seek(0)
        self._file.truncate()
        if self._muxing.muxer == "matroska":
            notes = self._write_matroska(frames)
        else:
            # It has no name, and lies beside the output, where there is known to be room.
            with tempfile.TemporaryFile(dir=os.path.dirname(self._file.name) or ".") as muxed:
                notes = self._write_movie(frames, muxed)
        if self._record:
            fill_checksum(self._file)
        return notes

    def _write_matroska(self, frames: NewFrames | None) -> list[str]:
        video, marks = self._video, matroska.Marks()
        if video.demuxer == "matroska":
            marks = matroska.marks_in(self._original, video.stream_index)
        elif video.aspect not in (None, 1):
            marks = matroska.marks_for_aspect(*video.size, video.aspect)
        # Its checksums would not survive the changes below, and its random numbers are needless.
        options = {"write_crc32": "0", "fflags": "+bitexact"}
        tags = {"histeq": self._record.decode()} if self._record else {}
        muxed = self._muxing.write(frames, self._file, options, tags, matroska.room_for(marks))
        if marks:
            matroska.add_marks(self._file, muxed.stream_index, marks)
        return muxed.notes + self._losses(keeps_marks=video.demuxer == "matroska")

    def _write_movie(self, frames: NewFrames | None, file: IO[bytes]) -> list[str]:
        video, old, muxing = self._video, self._movie, self._muxing
        keeps_all = frames and muxing.muxer == video_muxer(video.path) and not muxing.options.strip
        if old and keeps_all and graft.can_graft(old, video.track_id):
            options = graft.muxer_options(old, video.track_id)
            notes = muxing.write(frames, file, options, frames_only=True).notes
            graft.graft(Movie(file), old, video.track_id, self._file, self._record)
            return notes

        muxed, new = muxing.write(frames, file), Movie(file)
        if old:
            graft.carry_marks(old.track(video.track_id), new.index.all(b"trak")[muxed.stream_index])
        new.write(self._file, self._record, index_first=not old or old.has_index_first)
        return muxed.notes + self._losses(keeps_marks=bool(old))

    def _losses(self, keeps_marks: bool) -> list[str]:
        """Name what only a graft would have kept."""
        lost = [] if keeps_marks else list(self._video.marks)
        if (old := self._movie) and not self._muxing.options.strip:
            has_xmp = any(b"XMP_" in each.content for each in old.index.all(b"udta"))
            kinds = {part.kind for part in old.parts} - {*_KNOWN_PARTS, *_FRAGMENT_PARTS}
            if has_xmp or kinds or old.parts[-1].stop < old.size:
                lost.append("its XMP or its maker's own data, which only its own container keeps")
        return [f"dropped {what}" for what in lost]
