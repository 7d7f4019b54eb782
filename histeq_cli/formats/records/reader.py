"""Read scattered parts of a file in few system calls."""

import io
from typing import IO, Literal

_BLOCK_BYTES = 1 << 12  # one page, which holds the headers and the record of most files


class BlockReader:
    """A file that is read by offset. The last block is kept, as headers lie close together."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._block_offset = 0
        self._block = b""
        self._has_end = False  # the block reaches the end of the file

    def read(self, offset: int, length: int) -> bytes:
        """Return the bytes at an offset. They are fewer if the file ends first."""
        start = offset - self._block_offset
        if start < 0 or (start + length > len(self._block) and not self._has_end):
            wanted = max(length, _BLOCK_BYTES)
            self._file.seek(offset)
            self._block_offset, self._block, start = offset, self._file.read(wanted), 0
            self._has_end = len(self._block) < wanted
        return self._block[start : start + length]

    def exactly(self, offset: int, length: int) -> bytes:
        """Return the bytes at an offset, or raise `EOFError`, which ends any walk."""
        data = self.read(offset, length)
        if len(data) < length:
            raise EOFError
        return data

    def number(self, offset: int, length: int, order: Literal["big", "little"] = "big") -> int:
        return int.from_bytes(self.exactly(offset, length), order)

    def has(self, offset: int, expected: bytes) -> bool:
        return self.read(offset, len(expected)) == expected

    def size(self) -> int:
        return self._file.seek(0, io.SEEK_END)
