"""Read an MP4 or a MOV as boxes, and copy it with some of its bytes replaced."""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from typing import IO, NamedTuple

import numpy as np

from ....image.levels import Array
from ...codecs import boxes
from ...errors import DamagedError
from ...records.places import RECORD_BOX
from ...records.reader import BlockReader

_PARENTS = (b"moov", b"trak", b"mdia", b"minf", b"stbl")
_VERSION_BYTES = 4  # a version and flags come first in most boxes
_SMALL_OFFSET_LIMIT = 1 << 32
_RECORD_PADDING = bytes(8)  # the record's checksum leaves out so many bytes after it
_COPY_BYTES = 1 << 20


@dataclass
class Box:
    """A box with either content or children."""

    kind: bytes
    content: bytes = b""
    children: list["Box"] = field(default_factory=list)

    @classmethod
    def parse(cls, kind: bytes, content: bytes | memoryview) -> "Box":
        if kind not in _PARENTS:
            return cls(kind, bytes(content))
        return cls(kind, children=[cls.parse(*each) for each in boxes.read_boxes(content)])

    def __bytes__(self) -> bytes:
        return boxes.box(self.kind, self.content + b"".join(map(bytes, self.children)))

    def all(self, *kinds: bytes) -> list["Box"]:
        return [each for each in self.children if each.kind in kinds]

    def at(self, *path: bytes) -> "Box":
        """Return a descendant, or raise ``IndexError``."""
        return self.all(path[0])[0].at(*path[1:]) if path else self

    def drop(self, *kinds: bytes) -> None:
        self.children = [each for each in self.children if each.kind not in kinds]

    def table(self, dtype: str = ">u4", columns: int = 1, skip: int = 0) -> Array:
        """Return the rows that follow a count, which itself lies ``skip`` bytes after the flags."""
        (count,) = struct.unpack_from(">I", self.content, _VERSION_BYTES + skip)
        rows = np.frombuffer(self.content, dtype, count * columns, _VERSION_BYTES + skip + 4)
        return rows.astype(np.int64).reshape(count, columns)

    @classmethod
    def of_table(cls, kind: bytes, rows: Array, dtype: str = ">u4") -> "Box":
        return cls(kind, struct.pack(">II", 0, len(rows)) + rows.astype(dtype).tobytes())

    def after_dates(self) -> int:
        """Return the number that follows a header's two dates: a track's ID, or a timescale."""
        date_bytes = 8 if self.content[0] else 4
        return int(struct.unpack_from(">I", self.content, _VERSION_BYTES + 2 * date_bytes)[0])


class Part(NamedTuple):
    """Where one of the file's outermost boxes lies."""

    kind: bytes
    start: int
    content_start: int
    stop: int


class Splice(NamedTuple):
    """Bytes of the old file, and what replaces them: other bytes, or a range of another file."""

    start: int
    stop: int
    new: bytes | range = b""

    @property
    def growth(self) -> int:
        return len(self.new) - (self.stop - self.start)


class Movie:
    """An open file, with its index, which is the box `moov`."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file, self._reader = file, BlockReader(file)
        self.size = self._reader.size()
        self.parts = list(self._walk())
        if not self.all(b"moov"):
            raise DamagedError("the video has no index")
        self.index = Box.parse(b"moov", self.content_of(self.all(b"moov")[0]))

    def _walk(self) -> Iterator[Part]:
        """Yield the outermost boxes, up to the end or to a maker's trailer that is none."""
        start = 0
        while start + boxes.HEADER_BYTES <= self.size:
            head = self._reader.read(start, boxes.LARGE_HEADER_BYTES)
            kind, header_length, size = boxes.read_header(head)
            stop = start + size if size else self.size
            if not (start + header_length <= stop <= self.size and kind.strip(b"\0")):
                return
            yield Part(kind, start, start + header_length, stop)
            start = stop

    def all(self, *kinds: bytes) -> list[Part]:
        return [part for part in self.parts if part.kind in kinds]

    def content_of(self, part: Part, most: int | None = None) -> bytes:
        return self._reader.read(part.content_start, most or part.stop - part.content_start)

    @property
    def has_index_first(self) -> bool:
        """Tell whether it can be played while it is still being downloaded."""
        return self.all(b"moov", b"mdat")[0].kind == b"moov"

    def track(self, track_id: int) -> Box:
        tracks = self.index.all(b"trak")
        return [each for each in tracks if each.at(b"tkhd").after_dates() == track_id][0]  # noqa: RUF015

    def write(
        self,
        out: IO[bytes],
        record: bytes,
        splices: Iterable[Splice] = (),
        other: IO[bytes] | None = None,
        index_first: bool = False,
    ) -> None:
        """Copy the file with its index as it now is, this record, and these splices of its data.

        The index is moved along with the data, so each of its offsets still has its meaning.
        """
        splices = sorted(splices, key=lambda each: each.start)
        old_records = (each for each in self.all(b"free") if self._is_record(each))
        edits = [*splices, *self._new_data_headers(splices)]
        edits += [Splice(each.start, each.stop) for each in (*old_records, self.all(b"moov")[0])]
        place = self.all(b"moov", b"mdat")[0] if index_first else self.all(b"moov")[0]
        record_box = boxes.box(b"free", RECORD_BOX + record + _RECORD_PADDING) if record else b""

        tables = [sample_tables(track) for track in self.index.all(b"trak")]
        offsets = [chunk_offsets(each) for each in tables]
        largest = self.size + sum(each.growth for each in splices) + 2 * len(bytes(self.index))
        is_large = largest + len(record_box) >= _SMALL_OFFSET_LIMIT

        def with_index() -> list[Splice]:
            index = Splice(place.start, place.start, bytes(self.index) + record_box)
            return sorted([index, *edits], key=lambda each: each[:2])

        for table, old in zip(tables, offsets, strict=True):  # this settles the index's size
            _set_chunk_offsets(table, old, is_large)
        ordered = with_index()
        starts = np.array([each.start for each in ordered])
        shifts = np.array([0, *accumulate(each.growth for each in ordered)])
        for table, old in zip(tables, offsets, strict=True):
            _set_chunk_offsets(table, old + shifts[starts.searchsorted(old)], is_large)

        position = 0
        for start, stop, new in [*with_index(), Splice(self.size, self.size)]:
            _copy(self.file, range(position, start), out)
            _copy(other, new, out) if other and isinstance(new, range) else out.write(bytes(new))
            position = stop

    def _is_record(self, part: Part) -> bool:
        return self.content_of(part, len(RECORD_BOX)) == RECORD_BOX

    def _new_data_headers(self, splices: list[Splice]) -> Iterator[Splice]:
        for part in self.all(b"mdat"):
            growth = sum(each.growth for each in splices if part.start < each.start < part.stop)
            length = part.stop - part.content_start + growth
            was_large = part.content_start - part.start == boxes.LARGE_HEADER_BYTES
            if was_large or length + boxes.HEADER_BYTES >= _SMALL_OFFSET_LIMIT:
                header = struct.pack(">I4sQ", 1, b"mdat", length + boxes.LARGE_HEADER_BYTES)
            else:
                header = struct.pack(">I4s", length + boxes.HEADER_BYTES, b"mdat")
            yield Splice(part.start, part.content_start, header)


def sample_tables(track: Box) -> Box:
    return track.at(b"mdia", b"minf", b"stbl")


def chunk_offsets(tables: Box) -> Array:
    found = tables.all(b"stco", b"co64")
    return found[0].table(_offset_type(found[0].kind))[:, 0] if found else np.zeros(0, np.int64)


def _set_chunk_offsets(tables: Box, offsets: Array, is_large: bool) -> None:
    for box in tables.all(b"stco", b"co64"):
        box.kind = b"co64" if is_large else box.kind
        box.content = Box.of_table(box.kind, offsets, _offset_type(box.kind)).content


def _offset_type(kind: bytes) -> str:
    return ">u8" if kind == b"co64" else ">u4"


def _copy(file: IO[bytes], where: range, out: IO[bytes]) -> None:
    file.seek(where.start)
    for start in where[::_COPY_BYTES]:
        out.write(file.read(min(where.stop - start, _COPY_BYTES)))
