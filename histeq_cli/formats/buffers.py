"""Name the types of the bytes that codecs read and write."""

from typing import TypeAlias

Bytes: TypeAlias = bytes | bytearray | memoryview

Encoded: TypeAlias = list[Bytes]
"""A file in consecutive pieces, which saves joining them in memory."""
