"""Write a HEIC or AVIF again from its own items, with new XMP or without its metadata."""

import struct
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....image.orientation import turn
from ...buffers import Bytes, Encoded
from ...errors import DamagedError
from ...metadata.container import CREDENTIALS, Metadata
from ...metadata.ifd import PARSE_ERRORS
from ...picture import Picture
from ..boxes import HEADER_BYTES, box
from . import bare
from .container import (
    VERSION_AND_FLAGS_BYTES,
    XMP_MIME_TYPE,
    account_for_other_content,
    boxes_at,
    motion_video_boxes,
    names_alpha,
)
from .items import DESCRIBES, IN_FILE, INLINE, Fields, ItemTable, Reference, primary_item

_VERSION_0 = bytes(VERSION_AND_FLAGS_BYTES)
_VERSION_1 = b"\1\0\0\0"
_XMP_ENTRY = b"\2\0\0\0%b\0\0mime\0" + XMP_MIME_TYPE + b"\0"  # it takes the item's identifier
_FOUR_BYTE_OFFSETS_AND_LENGTHS = 0x44
_WIDE_INDICES = 1  # a flag of `ipma`


def copy_items(picture: Picture, strip: bool) -> Encoded | None:
    """Return the file with its pictures as they were compressed, or None if it must be encoded."""
    if segments := picture.frames[0].storage.segments:
        with suppress(DamagedError, *PARSE_ERRORS):  # a decoder may forgive what cannot be moved
            if pieces := _rebuild(segments[0], picture, strip):
                _forget_losses_kept_in(bytes(pieces[0]), picture)
                return [*pieces, *motion_video_boxes(picture.frames[0].metadata)]
    for frame in picture.frames:
        frame.storage.segments = None
    return None


def _rebuild(data: Bytes, picture: Picture, strip: bool) -> Encoded | None:
    metadata = picture.frames[0].metadata
    top_boxes = dict(boxes_at(data))
    # A track locates its frames by tables of its own. `--strip` may restate EXIF as a new profile.
    if b"moov" in top_boxes or metadata.icc not in bytes(top_boxes[b"meta"]):
        return None

    table = ItemTable.of(data)
    children: dict[bytes, Bytes] = dict(boxes_at(data, b"meta"))
    owner = primary_item(data) if len(picture.frames) == 1 else min(table.pictures)
    kept = _needed_items(data, table) if strip else set(table.entries)
    payloads = {
        item_id: _payload(data, children, table, item_id)
        for item_id in table.locations
        if item_id in kept
    }
    inline = {item_id for item_id in payloads if table.locations[item_id].is_inline}
    entries = {item_id: entry for item_id, entry in table.entries.items() if item_id in kept}
    references = [each for each in table.references if kept >= {each.source, *each.targets}]

    if strip:
        children = {b"hdlr": bare.PLAIN_HANDLER, b"pitm": children[b"pitm"]}
        for item_id, entry in entries.items():
            item_type, entries[item_id] = bare.bare_entry(bytes(entry))
            if item_id in payloads:
                payloads[item_id] = [bare.bare_payload(item_type, b"".join(payloads[item_id]))]
        children[b"iprp"] = _properties_of(data, kept)
    elif metadata.xmp or table.xmp_of([owner]):
        xmp_id = next(iter(table.xmp_of([owner])), None) or _unused_id(data, table)
        if not any(each.source == xmp_id for each in references):
            references.append(Reference(DESCRIBES, xmp_id, [owner]))
        entries[xmp_id] = _XMP_ENTRY % xmp_id.to_bytes(2)
        payloads[xmp_id] = [metadata.xmp or b" "]  # a length of zero would mean the whole file
        inline.discard(xmp_id)

    listed = b"".join(box(b"infe", entry) for entry in entries.values())
    children[b"iinf"] = _VERSION_0 + struct.pack(">H", len(entries)) + listed
    children[b"iref"] = (
        _VERSION_0 + b"".join(map(_reference_box, references)) if references else b""
    )
    children[b"idat"] = b"".join(
        piece for item_id in payloads if item_id in inline for piece in payloads[item_id]
    )
    return _lay_out(box(b"ftyp", top_boxes[b"ftyp"]), children, payloads, inline)


def _payload(data: Bytes, meta: dict[bytes, Bytes], table: ItemTable, item_id: int) -> Encoded:
    """Return views of an item's data."""
    location = table.locations[item_id]
    source = memoryview(meta[b"idat"] if location.is_inline else data)
    is_whole = all(0 < length <= len(source) - offset for offset, length in location.extents)
    if location.method not in (IN_FILE, INLINE) or not is_whole:
        raise DamagedError("an item's data is not where it can be copied from")
    return [source[offset : offset + length] for offset, length in location.extents]


def _unused_id(data: Bytes, table: ItemTable) -> int:
    """Return an identifier for a new item. Groups draw theirs from the same numbers."""
    groups = [Fields(content).take(4) for _, content in boxes_at(data, b"meta", b"grpl")]
    return max([*table.entries, *groups]) + 1


def _reference_box(reference: Reference) -> bytes:
    numbers = reference.source, len(reference.targets), *reference.targets
    return box(reference.kind, struct.pack(f">{len(numbers)}H", *numbers))


def _lay_out(
    file_type: bytes, meta: dict[bytes, Bytes], payloads: dict[int, Encoded], inline: set[int]
) -> Encoded:
    """Return the file. Its first piece has all the boxes that come before the items' data."""

    def header(media_offset: int) -> bytes:
        offsets = {IN_FILE: media_offset, INLINE: 0}
        iloc = _VERSION_1 + struct.pack(">BxH", _FOUR_BYTE_OFFSETS_AND_LENGTHS, len(payloads))
        for item_id, pieces in payloads.items():
            method, length = INLINE if item_id in inline else IN_FILE, sum(map(len, pieces))
            iloc += struct.pack(">HH2xHII", item_id, method, 1, offsets[method], length)
            offsets[method] += length
        children = (box(kind, each) for kind, each in {**meta, b"iloc": iloc}.items() if each)
        return file_type + box(b"meta", _VERSION_0 + b"".join(children))

    media = [piece for item_id in payloads if item_id not in inline for piece in payloads[item_id]]
    media_header = struct.pack(">I4s", HEADER_BYTES + sum(map(len, media)), b"mdat")
    # The data follows the box that locates it, so that is built once just to be measured.
    return [header(len(header(0)) + HEADER_BYTES), media_header, *media]


def _needed_items(data: Bytes, table: ItemTable) -> set[int]:
    """Return the pictures, with their tiles and their alpha planes."""
    properties = boxes_at(data, b"meta", b"iprp", b"ipco")
    alpha_indices = {
        index
        for index, (kind, content) in enumerate(properties, start=1)
        if kind == b"auxC" and names_alpha(bytes(content))
    }
    alphas = {key for key, links in _associations(data).items() if alpha_indices & links.keys()}

    needed: set[int] = set()
    found = set(table.pictures)
    while not found <= needed:
        needed |= found
        for kind, source, targets in table.references:
            if kind == b"dimg" and source in needed:
                found.update(targets)
            elif kind == b"auxl" and source in alphas and needed.intersection(targets):
                found.add(source)
    return needed


def _associations(data: Bytes) -> dict[int, dict[int, bool]]:
    """Return the indices of each item's properties, in order, and whether each is essential."""
    associations: dict[int, dict[int, bool]] = {}
    for kind, content in boxes_at(data, b"meta", b"iprp"):
        if kind != b"ipma":
            continue
        fields = Fields(content)
        width = 2 if content[VERSION_AND_FLAGS_BYTES - 1] & _WIDE_INDICES else 1
        for _ in range(fields.take(4)):
            links = associations.setdefault(fields.take(4 if fields.version else 2), {})
            for _ in range(fields.take(1)):
                is_essential, index = divmod(fields.take(width), 1 << (8 * width - 1))
                links[index] = bool(is_essential)
    return associations


def orientation_of(data: Bytes) -> int:
    """Return EXIF's orientation for the rotation and the mirror of the primary picture."""
    properties = boxes_at(data, b"meta", b"iprp", b"ipco")
    stored = shown = np.arange(6).reshape(2, 3)
    for index in filter(None, _associations(data).get(primary_item(data), ())):
        kind, content = properties[index - 1]
        if kind == b"irot":
            shown = np.rot90(shown, content[0] & 0b11)
        elif kind == b"imir":
            shown = np.flip(shown, content[0] & 1)
    return next(each for each in range(1, 9) if np.array_equal(turn(stored, each), shown))


def _properties_of(data: Bytes, item_ids: Collection[int]) -> bytes:
    """Return the content of an `iprp` box with only what these items need in order to be shown."""
    properties = boxes_at(data, b"meta", b"iprp", b"ipco")
    new_indices: dict[int, int] = {}
    rows = []
    for item_id, links in _associations(data).items():
        if item_id in item_ids:
            numbers = [
                is_essential << 15 | new_indices.setdefault(index, len(new_indices) + 1)
                for index, is_essential in links.items()
                if index and properties[index - 1][0] in bare.NEEDED_PROPERTIES
            ]
            rows.append(struct.pack(f">HB{len(numbers)}H", item_id, len(numbers), *numbers))
    used = (properties[index - 1] for index in new_indices)
    kept = b"".join(box(kind, bare.bare_property(kind, content)) for kind, content in used)
    ipma = struct.pack(">II", _WIDE_INDICES, len(rows)) + b"".join(rows)
    return box(b"ipco", kept) + box(b"ipma", ipma)


def _forget_losses_kept_in(header: bytes, picture: Picture) -> None:
    """Take off the picture's losses whatever an encoder would have lost, but the copy has kept."""
    kept = Picture([replace(frame, metadata=Metadata()) for frame in picture.frames])
    account_for_other_content(header, kept, kept=(), lost={b"clli", b"mdcv"})
    picture.losses = [loss for loss in picture.losses if loss not in kept.losses]
    picture.loses_content &= any(CREDENTIALS not in loss for loss in picture.losses)
