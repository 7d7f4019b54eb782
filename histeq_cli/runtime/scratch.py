"""Room for arrays: in memory up to a budget, and beyond it in files that have no name.

The system pages such a file in and out by itself, so the code that uses an array need not know.
"""

import math
import mmap
import os
from contextlib import suppress
from typing import IO, Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..errors import HisteqError, explain

BUDGET = 160 << 20  # bytes, for each process
_TOO_SMALL_TO_COUNT = 1 << 17
_SLAB = 64 << 20  # smaller arrays share a file, as a process may hold only so many open

_in_memory: WeakValueDictionary[int, Any] = WeakValueDictionary()
_slabs: list[NDArray[Any]] = []  # what is left of them
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_slabs.clear)


def allocate(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """As ``np.empty``."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size < _TOO_SMALL_TO_COUNT:
        return np.empty(shape, dtype)
    if _fits(size):
        block = np.empty(size, np.uint8)
        _in_memory[id(block)] = block
    else:
        block = _from_a_slab(size)
    return block.view(dtype).reshape(shape)


def buffer(size: int) -> mmap.mmap:
    """Bytes that can be read like a file, sliced like ``bytes``, and viewed as an array."""
    if not _fits(size):
        return _on_disk(size)
    block = _in_large_pages(mmap.mmap(-1, size, access=mmap.ACCESS_COPY))
    _in_memory[id(block)] = block
    return block


def _in_large_pages(block: mmap.mmap) -> mmap.mmap:
    with suppress(AttributeError, OSError):  # as NumPy does; it saves most of the page faults
        block.madvise(mmap.MADV_HUGEPAGE)
    return block


def _fits(size: int) -> bool:
    blocks = (reference() for reference in _in_memory.valuerefs())
    return size + sum(len(block) for block in blocks if block is not None) <= BUDGET


def _from_a_slab(size: int) -> NDArray[Any]:
    slab = np.empty(0, np.uint8)
    with suppress(IndexError):
        slab = _slabs.pop()
    if len(slab) < size:
        slab = np.frombuffer(_on_disk(max(size, _SLAB)), np.uint8)
    if len(rest := slab[math.ceil(size / 64) * 64 :]):
        _slabs.append(rest)
    return slab[:size]


def _on_disk(size: int) -> mmap.mmap:
    import tempfile

    # /tmp is often held in memory, and /var/tmp is not.
    usual = "/var/tmp" if os.access("/var/tmp", os.W_OK) else None
    folder = os.environ.get("TMPDIR") or usual or tempfile.gettempdir()
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            _reserve(file, size)
            return _in_large_pages(mmap.mmap(file.fileno(), size))
    except OSError as error:
        raise HisteqError(
            f"it needs {size / 1e6:,.0f} MB more of scratch space in {folder}: {explain(error)}; "
            "set TMPDIR to a folder with room"
        ) from error


def _reserve(file: IO[bytes], size: int) -> None:
    """Now, as a disk that filled up under a mapped file would kill the process."""
    if hasattr(os, "posix_fallocate"):
        os.posix_fallocate(file.fileno(), 0, size)
        return
    for _ in range(0, size, 1 << 20):
        file.write(bytes(1 << 20))
    file.flush()
