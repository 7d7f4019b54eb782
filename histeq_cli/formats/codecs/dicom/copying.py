"""Copy a data set so that it can be written with explicit VRs, in little endian.

An attribute's value representation (VR) is its type.
"""

from copy import deepcopy

import numpy as np
from pydicom import Dataset
from pydicom.dataelem import DataElement

_GROUP_LENGTH_ELEMENT = 0x0000  # element 0 of each group states its length, which will change
_FILE_META_GROUP = 0x0002  # this and the groups before it describe a file or a transfer
_WORD_BYTES = {"OW": 2, "OF": 4, "OL": 4, "OD": 8, "OV": 8}  # pydicom leaves these VRs as bytes


def copy_dataset(source: Dataset) -> Dataset:
    """Return a deep copy of a data set, without its group lengths or file meta information."""
    dataset = Dataset()
    for element in source:
        if element.tag.element != _GROUP_LENGTH_ELEMENT and element.tag.group > _FILE_META_GROUP:
            dataset.add(deepcopy(element))

    is_big_endian = source.original_encoding[1] is False
    for element in dataset.iterall():
        if " or " in element.VR:
            _settle_vr(element, is_signed=bool(source.get("PixelRepresentation")))
        if is_big_endian and element.VR in _WORD_BYTES and element.value:
            words = np.frombuffer(element.value, f"u{_WORD_BYTES[element.VR]}")
            element.value = words.byteswap().tobytes()
    return dataset


def _settle_vr(element: DataElement, is_signed: bool) -> None:
    """Choose the VR of an attribute that may have several, in a file that did not state it."""
    if "OW" in element.VR:
        element.VR = "OW"
        return
    element.VR = "SS" if is_signed else "US"
    if isinstance(element.value, bytes):
        element.value = np.frombuffer(element.value, "<i2" if is_signed else "<u2").tolist()
