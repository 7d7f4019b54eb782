"""Read and edit Photoshop's block of image resources, where JPEG also keeps IPTC.

Each resource is a signature, an ID, a name, a size and its content. The name starts with a byte
that gives its length. The name and the content are each padded to an even length.
"""

import struct
from collections.abc import Container
from typing import NamedTuple

IPTC = 0x0404
ICC = 0x040F
EXIF = 0x0422
XMP = 0x0424
_THUMBNAILS = (0x0409, 0x040C)  # of Photoshop 4, and of later versions

_SIGNATURE = b"8BIM"
_ID_OFFSET = 4
_NAME_OFFSET = 6
_SIZE_BYTES = 4
_NAMELESS_HEADER = struct.Struct(">4sH2xI")


class _Resource(NamedTuple):
    id: int
    content: bytes
    stored: bytes  # the whole resource, with its header and padding


def _resources(block: bytes) -> list[_Resource]:
    """Split a block into its resources."""
    resources = []
    start = 0
    while start + _NAMELESS_HEADER.size <= len(block):
        name_start = start + _NAME_OFFSET
        resource_id = int.from_bytes(block[start + _ID_OFFSET : name_start])
        size_start = name_start + _round_up_to_even(1 + block[name_start])
        content_start = size_start + _SIZE_BYTES
        size = int.from_bytes(block[size_start:content_start])
        end = content_start + _round_up_to_even(size)

        content = block[content_start : content_start + size]
        resources.append(_Resource(resource_id, content, block[start:end]))
        start = end
    return resources


def _round_up_to_even(length: int) -> int:
    return length + length % 2


def iptc_in(block: bytes) -> bytes:
    """Return the IPTC data in the block, or no bytes if it has none."""
    for resource in _resources(block):
        if resource.id == IPTC:
            return resource.content
    return b""


def holds_only_iptc(block: bytes) -> bool:
    """Tell whether the block holds no resource other than IPTC."""
    return all(resource.id == IPTC for resource in _resources(block))


def without_thumbnails(block: bytes) -> bytes:
    """Return the block without its thumbnails."""
    return without(block, _THUMBNAILS)


def without(block: bytes, ids: Container[int]) -> bytes:
    """Return the block without the resources that have these IDs."""
    return b"".join(resource.stored for resource in _resources(block) if resource.id not in ids)


def with_iptc(block: bytes, iptc: bytes) -> bytes:
    """Return the block with this IPTC data, if there is any, in place of its own."""
    # TIFF pads its copy with zeros, which would not match the digest among the resources.
    if not iptc or iptc.rstrip(b"\0") == iptc_in(block).rstrip(b"\0"):
        return block
    return block_from_iptc(iptc) + without(block, [IPTC])


def block_from_iptc(iptc: bytes) -> bytes:
    """Return a block whose only resource is this IPTC data."""
    padding = bytes(len(iptc) % 2)
    return _NAMELESS_HEADER.pack(_SIGNATURE, IPTC, len(iptc)) + iptc + padding
