"""Find what the HEIF container of a HEIC or AVIF file holds beside the pictures.

The `meta` box describes the file's *items*: pictures, their tiles, EXIF blocks and so on. In it,
`iinf` lists the items, `iloc` locates their data, `iref` relates them to one another, `grpl` groups
them, and `iprp` holds their properties (`ipco`) and says which item has which (`ipma`).
"""

from collections.abc import Collection, Iterator
from contextlib import suppress

from ...buffers import Bytes
from ...errors import DamagedError
from ...metadata.container import CREDENTIALS, Extra, Metadata
from ...picture import Picture
from ..boxes import UUID_BYTES, Box, box, header_length, read_boxes

MOTION_VIDEO = b"mpvd"  # the box in which a motion photo has its video
XMP_MIME_TYPE = b"application/rdf+xml"
VERSION_AND_FLAGS_BYTES = 4  # the content of many boxes starts with these

# These are codes of ITU-T H.273, which an `nclx` colour box uses.
UNSPECIFIED_COLOUR = 2
IDENTITY_MATRIX = 0  # only this matrix can store RGB exactly

_TOP_LEVEL = b""  # stands for the parent of the boxes that have none
_C2PA_UUID = bytes.fromhex("d8fec3d61b0e483c92975828877ec481")
PICTURE_ITEMS = {b"av01", b"hvc1", b"grid", b"iden", b"iovl"}
_FIRST_VERSION_WITH_LONG_IDS = 3  # of an entry in `iinf`
_PROTECTION_INDEX_BYTES = 2
_REFERENCE_COUNT_BYTES = 2

# By their parent, these are the types that the codecs read and write again, or that hold nothing.
_UNDERSTOOD = {
    _TOP_LEVEL: set(b"ftyp meta mdat free skip".split()),
    b"meta": set(b"hdlr dinf pitm iloc iinf iref iprp idat grpl free".split()),
    b"grpl": {b"altr"},
    b"ipco": set(
        b"ispe pixi colr av1C hvcC auxC irot imir clap pasp lsel a1op a1lx free clli mdcv".split()
    ),
    b"iinf": PICTURE_ITEMS | {b"Exif"},
}
_DESCRIPTIONS = {
    b"moov": "the video track",
    b"ster": "the grouping as a stereo pair",
    b"tmap": "the HDR gain map",
    b"clli": "the HDR light levels",
    b"mdcv": "the HDR light levels",
}
_NOUN_BY_PARENT = {b"iinf": "item", b"grpl": "group"}


def boxes_at(data: Bytes, *path: bytes) -> list[Box]:
    """Return the boxes in the first box at this path, up to any that is broken."""
    found: list[Box] = []
    with suppress(DamagedError):
        found.extend(read_boxes(data))
    if not path:
        return found

    parent = path[0]
    content = next((content for kind, content in found if kind == parent), memoryview(b""))
    return boxes_at(content[_offset_of_children(parent, content) :], *path[1:])


def _offset_of_children(kind: bytes, content: memoryview) -> int:
    """Return how many bytes of its own a box has before the boxes in it."""
    if kind in (b"meta", b"iref"):
        return VERSION_AND_FLAGS_BYTES
    if kind == b"iinf":
        return VERSION_AND_FLAGS_BYTES + _number_width(content)  # the count of its entries
    return 0


def _number_width(content: Bytes) -> int:
    """Return how many bytes a number takes in `iinf` or `iref`, which depends on their version."""
    version = int.from_bytes(content[:1])
    return 2 if version == 0 else 4


def account_for_other_content(
    data: bytes, picture: Picture, kept: Collection[bytes], lost: Collection[bytes] = ()
) -> None:
    """Keep a motion photo's video, and list as losses all else that the codec has passed over.

    ``kept`` has the further types of box or item that this codec keeps, and ``lost`` the metadata
    that it alone cannot keep.
    """
    for parent, kind, content in _boxes_and_items(data):
        if kind == MOTION_VIDEO:
            video = Extra("the motion photo's video", kind, box(kind, content), is_content=True)
            picture.frames[0].metadata.extras.append(video)
        elif kind == b"uuid" and content[:UUID_BYTES] == _C2PA_UUID:
            picture.drop_metadata(CREDENTIALS)
        elif kind == b"auxC" and not names_alpha(bytes(content)):
            picture.drop("the depth and gain maps")
        elif kind in lost:
            picture.drop_metadata(_DESCRIPTIONS[kind])
        elif kind.strip() not in _UNDERSTOOD[parent] and kind.strip() not in kept:
            noun = _NOUN_BY_PARENT.get(parent, "box")
            picture.drop(_DESCRIPTIONS.get(kind, f"the '{kind.decode('latin-1')}' {noun}"))

    unread_pictures = _count_pictures(data) - len(picture.frames)
    if unread_pictures > 0:
        picture.drop(f"{unread_pictures} more of the file's pictures")
    picture.drop_trailer(data[_length_of_boxes(data) :])


def motion_video_boxes(metadata: Metadata) -> list[Bytes]:
    """Return the boxes with a motion photo's video, to be written at the end of the file."""
    return [extra.data for extra in metadata.extras if extra.key == MOTION_VIDEO]


def names_alpha(auxiliary_type: bytes) -> bool:
    """Tell whether an auxiliary image is an alpha plane, by AV1's name for that or by HEVC's."""
    return b"alpha" in auxiliary_type or b"auxid:1" in auxiliary_type


def _boxes_and_items(data: bytes) -> Iterator[tuple[bytes, bytes, memoryview]]:
    """Yield the parent's type, the type and the content of each box and item that may be lost."""
    for path in ((), (b"meta",), (b"meta", b"grpl"), (b"meta", b"iprp", b"ipco")):
        parent = path[-1] if path else _TOP_LEVEL
        for kind, content in boxes_at(data, *path):
            yield parent, kind, content

    for _, entry in boxes_at(data, b"meta", b"iinf"):
        if XMP_MIME_TYPE not in bytes(entry):
            _, item_type = item_id_and_type(entry)
            yield b"iinf", item_type, entry


def item_id_and_type(entry: Bytes) -> tuple[int, bytes]:
    """Return the identifier and the type of the item that an entry in `iinf` describes."""
    version = entry[0]
    id_end = VERSION_AND_FLAGS_BYTES + (2 if version < _FIRST_VERSION_WITH_LONG_IDS else 4)
    type_start = id_end + _PROTECTION_INDEX_BYTES
    item_id = int.from_bytes(entry[VERSION_AND_FLAGS_BYTES:id_end])
    return item_id, bytes(entry[type_start : type_start + 4])


def _count_pictures(data: bytes) -> int:
    """Count the image items that are no tile, thumbnail, alpha plane or map of another."""
    items = (item_id_and_type(entry) for _, entry in boxes_at(data, b"meta", b"iinf"))
    pictures = {item_id for item_id, item_type in items if item_type in PICTURE_ITEMS}
    return len(pictures - subordinate_items(data))


def subordinate_items(data: Bytes) -> set[int]:
    """Return the identifiers of the items that only serve another picture."""
    id_bytes = _number_width(dict(boxes_at(data, b"meta")).get(b"iref", b""))
    item_ids = set()
    # A reference has the item that refers, a count, and the items that it refers to.
    for kind, reference in boxes_at(data, b"meta", b"iref"):
        if kind in (b"thmb", b"auxl"):  # a thumbnail or an auxiliary image refers to its picture
            item_ids.add(int.from_bytes(reference[:id_bytes]))
        elif kind == b"dimg":  # a derived picture refers to its tiles
            for start in range(id_bytes + _REFERENCE_COUNT_BYTES, len(reference), id_bytes):
                item_ids.add(int.from_bytes(reference[start : start + id_bytes]))
    return item_ids


def _length_of_boxes(data: bytes) -> int:
    """Return the offset at which the file's last whole box ends."""
    length = 0
    for _, content in boxes_at(data):
        length += header_length(data, length) + len(content)
    return length
