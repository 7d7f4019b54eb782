"""Apply DICOM's lookup tables (LUTs), by PS3.3 C.11.1.1 and C.7.6.3.1.5.

pydicom has functions for this, but they keep their indices in the type of the table's entries.
"""

from typing import NamedTuple

import numpy as np
from pydicom import Dataset

from ....image.levels import Array
from ...errors import DamagedError

_WORD_BITS = 16
_WORD_VALUES = 2**_WORD_BITS


class LookupTable(NamedTuple):
    """A table with an entry for each of a run of consecutive input values."""

    entries: Array
    first_input: int
    peak: int  # the largest entry that the table's depth allows

    def apply(self, values: Array) -> Array:
        """Return each value's entry. Values beyond either end of the table take the end's."""
        indices = np.rint(values).astype(np.int64) - self.first_input
        return np.asarray(self.entries.take(indices, mode="clip"))


def read_table(item: Dataset, prefix: str, has_signed_input: bool) -> LookupTable:
    """Return the table whose keywords are the prefix followed by Descriptor and by Data."""
    # Files often give these numbers the wrong sign, so only their 16 bits are trusted.
    length, first_input, bits = (n % _WORD_VALUES for n in item[f"{prefix}Descriptor"].value)
    length = length or _WORD_VALUES
    if has_signed_input and first_input >= _WORD_VALUES // 2:
        first_input -= _WORD_VALUES

    entries = _read_words(item, f"{prefix}Data")
    if length > 1 and len(entries) == (length + 1) // 2:
        entries = entries.astype("<u2").view(np.uint8)  # two 8-bit entries share each word
    if not len(entries):
        raise DamagedError("one of its lookup tables is empty")
    entries = entries[:length]

    # Some files understate the depth, which would clip their brighter entries.
    bits = min(max(bits, int(entries.max()).bit_length(), 1), _WORD_BITS)
    peak = 2**bits - 1
    return LookupTable(entries.astype(np.min_scalar_type(peak)), first_input, peak)


def _read_words(item: Dataset, keyword: str) -> Array:
    """Return an attribute's 16-bit words, whether pydicom gives them as bytes or as numbers."""
    value = item[keyword].value
    if isinstance(value, bytes):
        is_big_endian = item.original_encoding[1] is False
        return np.frombuffer(value, ">u2" if is_big_endian else "<u2")
    return np.array([] if value is None else value, ndmin=1).astype(np.uint16)
