"""Put new frames into an MP4 or a MOV in place of its own, and leave every other byte as it is.

No muxer keeps all that cameras write: data tracks, XMP, covers, makers' boxes and trailers. So the
new frames are encoded into a file of their own, and its one track is grafted onto the original.
"""

import struct
from contextlib import suppress
from typing import IO

import numpy as np

from ....image.levels import Array
from ...codecs import boxes
from ...errors import DamagedError
from .movie import Box, Movie, Splice, chunk_offsets, sample_tables

# A track's description has a header, and then its first entry: 78 fixed bytes, and more boxes.
_DESCRIPTION_HEADER_BYTES, _FIXED_ENTRY_BYTES = 8, 78
# These boxes of an entry say how to show the frames. The others describe their compression.
_GEOMETRY = (b"pasp", b"clap", b"sv3d", b"st3d")
_COLOUR = (b"colr", b"gama", b"fiel", b"mdcv", b"amve")
_SPHERICAL_UUID = bytes.fromhex("ffcc8263f8554a938814587a02521fdd")
_MEDIA_HEADER = {0: ">4sIIII4s", 1: ">4sQQIQ4s"}  # by version; the last field has the language


def can_graft(movie: Movie, track_id: int) -> bool:
    """Tell whether a track's frames are listed in the index, and lie apart within the data."""
    with suppress(IndexError, ValueError, struct.error):
        starts, sizes, _ = _chunks(sample_tables(movie.track(track_id)))
        order = starts.argsort()
        starts, stops = starts[order], (starts + sizes)[order]
        is_inside = sum(
            np.sum((part.content_start <= starts) & (stops <= part.stop))
            for part in movie.all(b"mdat")
        )
        is_apart = (stops[:-1] <= starts[1:]).all()
        return bool(is_inside == len(starts) > 0 and is_apart and not movie.all(b"moof"))
    return False


def muxer_options(movie: Movie, track_id: int) -> dict[str, str]:
    """Return what makes a muxer count time as the original does."""
    media_header = movie.track(track_id).at(b"mdia", b"mdhd")
    return {
        "movie_timescale": str(movie.index.at(b"mvhd").after_dates()),
        "video_track_timescale": str(media_header.after_dates()),
    }


def graft(new: Movie, original: Movie, track_id: int, out: IO[bytes], record: bytes) -> None:
    track, new_track = original.track(track_id), new.index.at(b"trak")
    tables, new_tables = sample_tables(track), sample_tables(new_track)
    splices = _deal_out(tables, new_tables)
    carry_marks(track, new_track, keeps_colour=True)

    tables.children = new_tables.children
    _set_duration(track.at(b"mdia", b"mdhd"), new_track.at(b"mdia", b"mdhd"))
    # The frames were decoded through the old edit list, so the new one has its effect.
    track.drop(b"edts")
    place = track.children.index(track.at(b"mdia"))
    track.children[place:place] = new_track.all(b"edts")
    original.write(out, record, splices, new.file)


def _chunks(tables: Box) -> tuple[Array, Array, Array]:
    """Return each chunk's offset and size, and how many frames come up to its end."""
    starts, runs = chunk_offsets(tables), tables.at(b"stsc").table(columns=3)
    run_lengths = np.diff(runs[:, 0], append=len(starts) + 1)
    frames_so_far = np.repeat(runs[:, 1], run_lengths).cumsum()
    return starts, np.diff(_bytes_before(tables)[frames_so_far], prepend=0), frames_so_far


def _bytes_before(tables: Box) -> Array:
    """Return how many bytes come before each frame, and lastly how many there are in all."""
    box = tables.at(b"stsz")
    common_size, count = struct.unpack_from(">II", box.content, 4)
    sizes = np.full(count, common_size) if common_size else box.table(skip=4)[:, 0]
    return np.concatenate([[0], sizes.cumsum()])


def _deal_out(old: Box, new: Box) -> list[Splice]:
    """Share the new frames among the old chunks, so that they stay interleaved with the sound."""
    starts, sizes, frames_so_far = _chunks(old)
    places = chunk_offsets(new)[0] + _bytes_before(new)  # as the only track, it has no gaps
    bounds = np.concatenate([[0], frames_so_far * (len(places) - 1) // frames_so_far[-1]])
    counts = np.diff(bounds)

    used = counts[counts > 0]
    firsts = np.flatnonzero(np.diff(used, prepend=0))
    runs = np.column_stack([firsts + 1, used[firsts], np.ones_like(firsts)])
    new.drop(b"stsc", b"stco", b"co64")
    new.children += [Box.of_table(b"stsc", runs)]
    kind, dtype = (b"co64", ">u8") if old.all(b"co64") else (b"stco", ">u4")
    new.children += [Box.of_table(kind, starts[counts > 0], dtype)]

    ranges = map(range, places[bounds[:-1]].tolist(), places[bounds[1:]].tolist())
    return list(map(Splice, starts.tolist(), (starts + sizes).tolist(), ranges))


def _set_duration(header: Box, like: Box) -> None:
    """Give a media header another's duration, and keep its dates and its language."""
    *_, duration, _ = struct.unpack_from(_MEDIA_HEADER[like.content[0]], like.content)
    _, *fields, _, language = struct.unpack_from(_MEDIA_HEADER[header.content[0]], header.content)
    version = max(header.content[0], like.content[0])
    flags = bytes([version, 0, 0, 0])
    header.content = struct.pack(_MEDIA_HEADER[version], flags, *fields, duration, language)


def carry_marks(old_track: Box, new_track: Box, keeps_colour: bool = False) -> None:
    """Give a track another's pixel aspect and its 360° or 3D mark."""
    new_track.children += filter(_is_spherical_mark, old_track.all(b"uuid"))
    old_kind, old_fixed, old_boxes = _entry_of(old_track)
    kind, fixed, new_boxes = _entry_of(new_track)
    is_same_codec = keeps_colour and (kind == old_kind or {kind, old_kind} == {b"hvc1", b"hev1"})
    wanted = _GEOMETRY + _COLOUR if is_same_codec else _GEOMETRY
    merged = new_boxes | {key: each for key, each in old_boxes.items() if key in wanted}

    content = b"".join(boxes.box(*each) for each in merged.items())
    entry = boxes.box(kind, (old_fixed if is_same_codec else fixed) + content)
    description = sample_tables(new_track).at(b"stsd")
    description.content = description.content[:_DESCRIPTION_HEADER_BYTES] + entry


def _is_spherical_mark(box: Box) -> bool:
    return box.content.startswith(_SPHERICAL_UUID)


def _entry_of(track: Box) -> tuple[bytes, bytes, dict[bytes, memoryview]]:
    description = sample_tables(track).at(b"stsd").content[_DESCRIPTION_HEADER_BYTES:]
    kind, content = next(boxes.read_boxes(description))
    found = {}
    with suppress(DamagedError):  # QuickTime may have a palette or padding there
        for key, each in boxes.read_boxes(content[_FIXED_ENTRY_BYTES:]):
            found[key] = each
    return kind, bytes(content[:_FIXED_ENTRY_BYTES]), found
