"""Read and write the elements of Matroska, each with an identifier, a size and content."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

SEGMENT, TRACKS, TAGS, CLUSTER = 0x18538067, 0x1654AE6B, 0x1254C367, 0x1F43B675
_VOID = 0xEC
_LONGEST_NUMBER = 8  # bytes

Read = Callable[[int, int], bytes]
"""It returns so many bytes from an offset, or fewer at the end."""


class Element(NamedTuple):
    identifier: int
    start: int
    content_start: int
    stop: int


def elements(read: Read, start: int, stop: int) -> Iterator[Element]:
    """Yield the elements that follow one another here, without looking into them."""
    while start < stop and (head := read(start, 2 * _LONGEST_NUMBER))[:1].strip(b"\0"):
        identifier_length = _length_of(head)
        size_length = _length_of(head[identifier_length:] + b"\0")
        content_start = start + identifier_length + size_length
        size = int.from_bytes(head[identifier_length:][:size_length]) % (1 << 7 * size_length)
        is_unknown = size == (1 << 7 * size_length) - 1  # as in a live recording
        end = stop if is_unknown else content_start + size
        yield Element(int.from_bytes(head[:identifier_length]), start, content_start, end)
        start = end


def _length_of(number: bytes) -> int:
    """A number has one more byte than its first has leading zeros."""
    return _LONGEST_NUMBER + 1 - number[0].bit_length()


def children(read: Read, parent: Element) -> Iterator[Element]:
    return elements(read, parent.content_start, parent.stop)


def header_elements(read: Read, file_size: int) -> Iterator[Element]:
    """Yield the parts of the file's segment that come before its frames."""
    for segment in (each for each in elements(read, 0, file_size) if each.identifier == SEGMENT):
        for each in children(read, segment):
            if each.identifier == CLUSTER:
                return
            yield each


def element(identifier: int, content: bytes) -> bytes:
    size = (1 << 7 * _LONGEST_NUMBER | len(content)).to_bytes(_LONGEST_NUMBER)
    return identifier.to_bytes((identifier.bit_length() + 7) // 8) + size + content


def void(length: int) -> bytes:
    """Return an element of this whole length, which readers pass over."""
    return element(_VOID, bytes(length - len(element(_VOID, b""))))
