"""Photoshop's resource block, which is also where JPEG keeps IPTC."""

import struct

IPTC = 0x0404
_THUMBNAILS = (0x0409, 0x040C)


def _resources(block: bytes) -> list[tuple[int, bytes, bytes]]:
    """Each resource's number, its content, and the whole of it as stored."""
    found, at = [], 0
    while at + 12 <= len(block):
        start = at + 6 + (block[at + 6] + 2) // 2 * 2 + 4  # past a name padded to an even length
        size = int.from_bytes(block[start - 4 : start])
        end = start + size + size % 2
        number = int.from_bytes(block[at + 4 : at + 6])
        found.append((number, block[start : start + size], block[at:end]))
        at = end
    return found


def iptc_in(block: bytes) -> bytes:
    return next((content for number, content, _ in _resources(block) if number == IPTC), b"")


def holds_only_iptc(block: bytes) -> bool:
    return all(number == IPTC for number, _, _ in _resources(block))


def without_thumbnails(block: bytes) -> bytes:
    return b"".join(whole for number, _, whole in _resources(block) if number not in _THUMBNAILS)


def around_iptc(iptc: bytes) -> bytes:
    return struct.pack(">4sHHI", b"8BIM", IPTC, 0, len(iptc)) + iptc + bytes(len(iptc) % 2)
