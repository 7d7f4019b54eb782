"""Read the tables in which a HEIF file lists, locates and relates its items.

`container` explains the boxes. Damaged tables raise `DamagedError` or one of `PARSE_ERRORS`.
"""

from collections.abc import Collection
from typing import NamedTuple

from ...buffers import Bytes
from ...errors import DamagedError
from ..boxes import header_length
from .container import (
    PICTURE_ITEMS,
    VERSION_AND_FLAGS_BYTES,
    XMP_MIME_TYPE,
    boxes_at,
    item_id_and_type,
    subordinate_items,
)

# An item's offsets count from the start of the file, or from that of the `idat` box's content.
IN_FILE, INLINE = 0, 1
DESCRIBES = b"cdsc"  # the kind of reference that leads from metadata to its picture


class Fields:
    """The numbers in a box that starts with a version and flags, read one after another."""

    def __init__(self, content: Bytes, start: int = VERSION_AND_FLAGS_BYTES) -> None:
        self.version = content[0]
        self._content, self._offset = content, start

    def take(self, width: int) -> int:
        start, self._offset = self._offset, self._offset + width
        if self._offset > len(self._content):
            raise DamagedError("a table of items ends early")
        return int.from_bytes(self._content[start : self._offset])


class Location(NamedTuple):
    method: int | None  # None if the data is in another file
    extents: list[tuple[int, int]]  # each has an offset and a length

    @property
    def is_inline(self) -> bool:
        return self.method == INLINE


class Reference(NamedTuple):
    kind: bytes
    source: int
    targets: list[int]


class ItemTable(NamedTuple):
    """What the `meta` box says of the items, which go by their identifiers."""

    entries: dict[int, Bytes]  # the content of each one's `infe` box
    locations: dict[int, Location]
    references: list[Reference]
    pictures: set[int]  # those that are no tile, thumbnail, alpha plane or map of another
    inline_offset: int  # of the `idat` box's content, within that of `meta`

    @classmethod
    def of(cls, data: Bytes) -> "ItemTable":
        """Return the table of a file, of which only the `meta` box is needed."""
        listed = boxes_at(data, b"meta", b"iinf")
        entries: dict[int, Bytes] = {item_id_and_type(entry)[0]: entry for _, entry in listed}
        images = {key for key in entries if item_id_and_type(entries[key])[1] in PICTURE_ITEMS}
        locations = _read_locations(dict(boxes_at(data, b"meta"))[b"iloc"])
        pictures = images - subordinate_items(data)
        # A tone-mapped variant is derived from the primary picture, which is no tile for that.
        pictures.add(primary_item(data))
        return cls(entries, locations, _read_references(data), pictures, _inline_offset(data))

    def xmp_of(self, pictures: Collection[int]) -> list[int]:
        """Return the XMP items that describe one of these pictures, or the file as a whole."""
        subjects = {each.source: each.targets for each in self.references if each.kind == DESCRIBES}
        return [
            item_id
            for item_id, entry in self.entries.items()
            if XMP_MIME_TYPE in bytes(entry)
            and any(subject in pictures for subject in subjects.get(item_id, pictures))
        ]


def primary_item(data: Bytes) -> int:
    """Return the identifier of the picture that a viewer shows."""
    return int.from_bytes(dict(boxes_at(data, b"meta"))[b"pitm"][VERSION_AND_FLAGS_BYTES:])


def _read_locations(iloc: Bytes) -> dict[int, Location]:
    fields = Fields(iloc)
    offset_width, length_width = divmod(fields.take(1), 16)
    base_width, index_width = divmod(fields.take(1), 16)
    id_width = 2 if fields.version < 2 else 4
    if not length_width:
        raise DamagedError("its items state no lengths")

    locations = {}
    for _ in range(fields.take(id_width)):
        item_id = fields.take(id_width)
        method = fields.take(2) if fields.version else IN_FILE
        is_external = fields.take(2)
        base = fields.take(base_width)
        extents = []
        for _ in range(fields.take(2)):
            fields.take(index_width if fields.version else 0)
            extents.append((base + fields.take(offset_width), fields.take(length_width)))
        locations[item_id] = Location(None if is_external else method, extents)
    return locations


def _read_references(data: Bytes) -> list[Reference]:
    has_long_ids = any(dict(boxes_at(data, b"meta")).get(b"iref", b"")[:1])
    id_width = 4 if has_long_ids else 2
    references = []
    for kind, content in boxes_at(data, b"meta", b"iref"):
        fields = Fields(content, start=0)
        source = fields.take(id_width)
        targets = [fields.take(id_width) for _ in range(fields.take(2))]
        references.append(Reference(kind, source, targets))
    return references


def _inline_offset(data: Bytes) -> int:
    meta = dict(boxes_at(data))[b"meta"]
    offset = VERSION_AND_FLAGS_BYTES
    for kind, content in boxes_at(data, b"meta"):
        offset += header_length(meta, offset)
        if kind == b"idat":
            break
        offset += len(content)
    return offset
