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

from ....errors import HisteqError

_is_exempt = ContextVar("is_exempt", default=False)  # each thread has its own value
# The name is private. If Pillow drops it, its own limit holds for histeq too, which is safe.
_CHECK_NAME = "_decompression_bomb_check"
_pillows_check = vars(PIL.Image).get(_CHECK_NAME)


def _check_unless_exempt(*args: Any, **options: Any) -> None:
    if _pillows_check and not _is_exempt.get():
        _pillows_check(*args, **options)


if _pillows_check:
    setattr(PIL.Image, _CHECK_NAME, _check_unless_exempt)


@contextmanager
def without_pillows_limit() -> Iterator[None]:
    """Lift the limit in this thread, for a block or as a decorator for a function."""
    token = _is_exempt.set(True)
    try:
        yield
    except PIL.Image.DecompressionBombError as error:
        raise HisteqError(
            "it is over this Pillow's limit on pixels; save it as PNG or TIFF"
        ) from error
    finally:
        _is_exempt.reset(token)
