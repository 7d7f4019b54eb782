"""Exempt histeq's own decoding from Pillow's limit on pixels, and nothing else.

`PixelLimit` governs histeq. Pillow's `MAX_IMAGE_PIXELS` belongs to the program that calls histeq,
and is one value for the whole process, so lifting it even briefly would unguard its other threads.
Pillow has no setting for one file, so its check is wrapped in one that knows who is asking.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import PIL.Image

_is_exempt = ContextVar("is_exempt", default=False)  # each thread has its own value
_pillows_check = PIL.Image._decompression_bomb_check


def _check_unless_exempt(*args: Any, **options: Any) -> None:
    if not _is_exempt.get():
        _pillows_check(*args, **options)


PIL.Image._decompression_bomb_check = _check_unless_exempt


@contextmanager
def without_pillows_limit() -> Iterator[None]:
    """Lift the limit in this thread, for a block or as a decorator for a function."""
    token = _is_exempt.set(True)
    try:
        yield
    finally:
        _is_exempt.reset(token)
