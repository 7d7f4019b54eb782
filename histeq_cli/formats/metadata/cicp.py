"""The codes of ITU-T H.273, by which AVIF, HEIC and PNG name their primaries and their curve."""

PQ, HLG = 16, 18

_D65 = (0.3127, 0.329)
_P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)
SRGB = (*_D65, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)
PRIMARIES = {
    5: (*_D65, 0.64, 0.33, 0.29, 0.6, 0.15, 0.06),
    6: (*_D65, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07),
    9: (*_D65, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046),
    11: (0.314, 0.351, *_P3),
    12: (*_D65, *_P3),
}
"""The x and y of white, red, green and blue."""


def unless_srgb(primaries: int, transfer: int) -> tuple[int, int] | None:
    """Code 2 leaves it unstated, which also means sRGB."""
    return None if primaries in (1, 2) and transfer in (2, 13) else (primaries, transfer)


def matrix_for(primaries: int) -> int:
    """BT.2020 has a matrix of its own, and the rest take BT.601's."""
    return 9 if primaries == 9 else 6


def is_hdr(cicp: tuple[int, int] | None) -> bool:
    return cicp is not None and cicp[1] in (PQ, HLG)
