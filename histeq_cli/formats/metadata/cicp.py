"""Interpret the ITU-T H.273 codes for primaries and transfer function in AVIF, HEIC and PNG.

The standard calls them coding-independent code points, or CICP.
"""

_UNSPECIFIED = 2  # this code means the same in every table

# Colour primaries
_BT709 = 1  # sRGB has the same ones
_BT601_PAL = 5
_BT601_NTSC = 6
_BT2020 = 9
_DCI_P3 = 11
_DISPLAY_P3 = 12

# Transfer functions
_SRGB_TRANSFER = 13
PQ = 16
HLG = 18
GAMMA_BY_TRANSFER = {4: 2.2, 5: 2.8, 8: 1.0, 17: 2.6}
# These are the curves of BT.709 and its relatives, which browsers show as sRGB.
_VIDEO_TRANSFERS = (1, 6, 7, 11, 12, 14, 15)
_KNOWN_TRANSFERS = {_UNSPECIFIED, _SRGB_TRANSFER, PQ, HLG, *GAMMA_BY_TRANSFER, *_VIDEO_TRANSFERS}

# Matrices from RGB to YCbCr
_BT601_MATRIX = 6
_BT2020_MATRIX = 9

_D65_WHITE = (0.3127, 0.329)
_DCI_WHITE = (0.314, 0.351)
_P3_RGB = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)

# Each of these lists the chromaticities x and y of white, red, green and blue.
SRGB = (*_D65_WHITE, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)
PRIMARIES = {
    _BT601_PAL: (*_D65_WHITE, 0.64, 0.33, 0.29, 0.6, 0.15, 0.06),
    _BT601_NTSC: (*_D65_WHITE, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07),
    _BT2020: (*_D65_WHITE, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046),
    _DCI_P3: (*_DCI_WHITE, *_P3_RGB),
    _DISPLAY_P3: (*_D65_WHITE, *_P3_RGB),
}


def unless_srgb(primaries: int, transfer: int) -> tuple[int, int] | None:
    """Return the two codes, or None if they mean sRGB, as they do when left unspecified."""
    if primaries in (_BT709, _UNSPECIFIED) and transfer in (_SRGB_TRANSFER, _UNSPECIFIED):
        return None
    return primaries, transfer


def unknown_codes(cicp: tuple[int, int] | None) -> list[str]:
    """Name those of the two codes that histeq cannot convert from."""
    if cicp is None:
        return []
    primaries, transfer = cicp
    names = []
    if primaries not in (_BT709, _UNSPECIFIED, *PRIMARIES):
        names.append(f"the colour primaries of H.273 code {primaries}")
    if transfer not in _KNOWN_TRANSFERS:
        names.append(f"the transfer function of H.273 code {transfer}")
    return names


def matrix_for(primaries: int) -> int:
    """Return the code of the YCbCr matrix that goes with these primaries."""
    return _BT2020_MATRIX if primaries == _BT2020 else _BT601_MATRIX


def is_hdr(cicp: tuple[int, int] | None) -> bool:
    """Tell whether the codes name a transfer function for high dynamic range."""
    if cicp is None:
        return False
    _, transfer = cicp
    return transfer in (PQ, HLG)
