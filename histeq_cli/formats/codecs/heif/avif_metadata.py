"""Add metadata to a still AVIF, since imagecodecs writes none.

The file must have the simple layout that libavif writes. `container` explains the boxes.
"""

import struct

from ...buffers import Bytes
from ...metadata import exif
from ...metadata.container import Metadata
from ..boxes import HEADER_BYTES, box
from .container import VERSION_AND_FLAGS_BYTES, XMP_MIME_TYPE, boxes_at

_VERSION_0 = bytes(VERSION_AND_FLAGS_BYTES)  # and no flags
_ITEM_ENTRY_VERSION = 2
_UNPROTECTED = 0
_NO_EXIF_OFFSET = bytes(4)  # an EXIF item starts with the distance to its TIFF header

_FOUR_BYTE_OFFSETS_AND_LENGTHS = 0x44  # in `iloc`, each half of this byte gives one width
_FIRST_LOCATION = 8  # the offset in `iloc`, after its version, widths and count
_FIRST_ASSOCIATION = 8  # the offset in `ipma`, after its version and count
_ITEM_ID_BYTES = 2
_ESSENTIAL = 0x80  # in a property's index, this says that a reader must not ignore the property

# For each EXIF orientation, these are the quarter turns anticlockwise and then a mirror's axis.
_TRANSFORMS = {
    2: (0, 1),
    3: (2, None),
    4: (0, 0),
    5: (1, 0),
    6: (3, None),
    7: (3, 0),
    8: (1, None),
}


def with_metadata(avif: Bytes, metadata: Metadata) -> bytes:
    """Return the file with the ICC profile, the orientation, the EXIF and the XMP added."""
    meta: dict[bytes, Bytes] = dict(boxes_at(avif, b"meta"))
    payloads = _read_payloads(avif, meta[b"iloc"])
    entries = [box(*entry) for entry in boxes_at(avif, b"meta", b"iinf")]
    references = [box(*reference) for reference in boxes_at(avif, b"meta", b"iref")]
    primary_id = meta[b"pitm"][VERSION_AND_FLAGS_BYTES:]

    for type_and_name, payload in _metadata_items(metadata).items():
        item_id = max(payloads) + 1
        payloads[item_id] = payload
        entry_start = struct.pack(">B3xHH", _ITEM_ENTRY_VERSION, item_id, _UNPROTECTED)
        entries.append(box(b"infe", entry_start + type_and_name))
        # The new item describes one other, the primary picture.
        references.append(box(b"cdsc", struct.pack(">HH", item_id, 1) + primary_id))

    meta[b"iinf"] = _VERSION_0 + struct.pack(">H", len(entries)) + b"".join(entries)
    meta[b"iref"] = _VERSION_0 + b"".join(references)
    meta[b"iprp"] = _item_properties(avif, metadata)

    # The payloads follow the box that locates them, so it is built once just to be measured.
    file_type = box(*boxes_at(avif)[0])
    payloads_offset = len(file_type) + len(_meta_box(meta, payloads, 0)) + HEADER_BYTES
    media_data = box(b"mdat", b"".join(payloads.values()))
    return file_type + _meta_box(meta, payloads, payloads_offset) + media_data


def _read_payloads(avif: Bytes, locations: Bytes) -> dict[int, Bytes]:
    """Return each item's data by its identifier. libavif stores an item in one extent."""
    extents = struct.iter_unpack(">H4xII", locations[_FIRST_LOCATION:])
    return {item_id: avif[offset : offset + length] for item_id, offset, length in extents}


def _metadata_items(metadata: Metadata) -> dict[bytes, bytes]:
    """Return the data of the items to add, each by the type and empty name that its entry has."""
    items = {}
    if metadata.exif:
        items[b"Exif\0"] = _NO_EXIF_OFFSET + metadata.exif
    if metadata.xmp:
        items[b"mime\0" + XMP_MIME_TYPE + b"\0"] = metadata.xmp
    return items


def _meta_box(children: dict[bytes, Bytes], payloads: dict[int, Bytes], offset: int) -> bytes:
    """Return the `meta` box for a file whose payloads follow one another from ``offset`` on."""
    locations = _VERSION_0 + struct.pack(">BxH", _FOUR_BYTE_OFFSETS_AND_LENGTHS, len(payloads))
    extent_count = 1
    for item_id, payload in payloads.items():
        locations += struct.pack(">H2xHII", item_id, extent_count, offset, len(payload))
        offset += len(payload)

    not_empty = [
        box(kind, content)
        for kind, content in {**children, b"iloc": locations}.items()
        if len(content) > VERSION_AND_FLAGS_BYTES
    ]
    return box(b"meta", _VERSION_0 + b"".join(not_empty))


def _item_properties(avif: Bytes, metadata: Metadata) -> bytes:
    """Return the content of the `iprp` box, with the profile and the orientation added."""
    properties = [box(*existing) for existing in boxes_at(avif, b"meta", b"iprp", b"ipco")]

    # Properties are numbered from 1, so the length of the list is the index of its last.
    profile_indices = bytearray()
    if metadata.icc:
        properties.append(box(b"colr", b"prof" + metadata.icc))
        profile_indices.append(len(properties))
    transform_indices = bytearray()
    for transform in _transform_boxes(exif.orientation(metadata.exif)):
        properties.append(transform)
        transform_indices.append(_ESSENTIAL + len(properties))

    associations = dict(boxes_at(avif, b"meta", b"iprp"))[b"ipma"]
    extended = _with_associations(associations, profile_indices, transform_indices)
    return box(b"ipco", b"".join(properties)) + box(b"ipma", extended)


def _transform_boxes(orientation: int) -> list[bytes]:
    """Return the rotation and the mirror that stand for an EXIF orientation."""
    quarter_turns, mirror_axis = _TRANSFORMS.get(orientation, (0, None))
    transforms = []
    if quarter_turns:
        transforms.append(box(b"irot", bytes([quarter_turns])))
    if mirror_axis is not None:
        transforms.append(box(b"imir", bytes([mirror_axis])))
    return transforms


def _with_associations(associations: Bytes, for_picture: Bytes, for_all: Bytes) -> Bytes:
    """Return the content of the `ipma` box with more property indices for its items.

    The picture is the first item. Any other is its alpha, which must turn with it.
    """
    extended = bytearray(associations[:_FIRST_ASSOCIATION])
    offset = _FIRST_ASSOCIATION
    while offset < len(associations):
        count_offset = offset + _ITEM_ID_BYTES
        end = count_offset + 1 + associations[count_offset]
        indices = bytes(associations[count_offset + 1 : end])
        if offset == _FIRST_ASSOCIATION:
            indices += for_picture
        indices += for_all

        item_id = bytes(associations[offset:count_offset])
        extended += item_id + bytes([len(indices)]) + indices
        offset = end
    return extended
