"""Allocate arrays: in memory up to a budget, and beyond it in unnamed mapped files.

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

_KIB = 1024
_MIB = 1024 * _KIB

BUDGET = 160 * _MIB
"""The most bytes of scratch arrays that each process keeps in memory."""

_MIN_COUNTED_BYTES = 128 * _KIB  # a smaller array is not worth the bookkeeping
# A process may hold only so many files open, so smaller arrays share one, which is called a slab.
_SLAB_BYTES = 64 * _MIB
_ALIGNMENT_BYTES = 64  # each array in a slab starts on a cache line

_in_memory: WeakValueDictionary[int, Any] = WeakValueDictionary()  # the live blocks, by id
_slabs: list[NDArray[Any]] = []  # the unused end of each slab
if hasattr(os, "register_at_fork"):
    # A child shares its parent's mapped files, so both would hand out the same bytes.
    os.register_at_fork(after_in_child=_slabs.clear)


def allocate(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Return an uninitialized array as ``np.empty`` does, but on disk if the budget is used up."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size < _MIN_COUNTED_BYTES:
        return np.empty(shape, dtype)

    if _fits_in_budget(size):
        block = np.empty(size, np.uint8)
        _in_memory[id(block)] = block
    else:
        block = _take_from_slab(size)
    return block.view(dtype).reshape(shape)


def buffer(size: int) -> mmap.mmap:
    """Return a buffer that can be read like a file, sliced like bytes, and viewed as an array."""
    if not _fits_in_budget(size):
        return _map_temporary_file(size)
    block = _with_huge_pages(mmap.mmap(-1, size, access=mmap.ACCESS_COPY))
    _in_memory[id(block)] = block
    return block


def _with_huge_pages(block: mmap.mmap) -> mmap.mmap:
    """Ask for huge pages where the system has them, as NumPy does. It saves most page faults."""
    with suppress(AttributeError, OSError):
        block.madvise(mmap.MADV_HUGEPAGE)
    return block


def _fits_in_budget(size: int) -> bool:
    """Tell whether this many more bytes may be kept in memory."""
    # `valuerefs` takes a snapshot, so other threads may allocate meanwhile.
    blocks = (reference() for reference in _in_memory.valuerefs())
    used = sum(len(block) for block in blocks if block is not None)
    return used + size <= BUDGET


def _take_from_slab(size: int) -> NDArray[Any]:
    """Return this many bytes from the latest slab, or from a new one if need be."""
    try:
        slab = _slabs.pop()  # once it is off the list, no other thread can cut from it
    except IndexError:
        slab = np.empty(0, np.uint8)
    if len(slab) < size:
        slab = np.frombuffer(_map_temporary_file(max(size, _SLAB_BYTES)), np.uint8)

    aligned_size = math.ceil(size / _ALIGNMENT_BYTES) * _ALIGNMENT_BYTES
    if aligned_size < len(slab):
        _slabs.append(slab[aligned_size:])
    return slab[:size]


def _map_temporary_file(size: int) -> mmap.mmap:
    """Return a memory map of a new temporary file that has no name."""
    import tempfile

    folder = _scratch_folder()
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            _reserve_disk_space(file, size)
            return _with_huge_pages(mmap.mmap(file.fileno(), size))
    except OSError as error:
        raise HisteqError(
            f"it needs {size / 1e6:,.0f} MB more of scratch space in {folder}: {explain(error)}; "
            "set TMPDIR to a folder with room"
        ) from error


def _scratch_folder() -> str:
    """Return the folder for scratch files."""
    import tempfile

    if folder := os.environ.get("TMPDIR"):
        return folder
    if os.access("/var/tmp", os.W_OK):  # /tmp is often held in memory, and /var/tmp is not
        return "/var/tmp"
    return tempfile.gettempdir()


def _reserve_disk_space(file: IO[bytes], size: int) -> None:
    """Claim a file's space now, as a disk that fills up under a memory map kills the process."""
    if hasattr(os, "posix_fallocate"):
        os.posix_fallocate(file.fileno(), 0, size)
        return
    for _ in range(0, size, _MIB):
        file.write(bytes(_MIB))
    file.flush()
