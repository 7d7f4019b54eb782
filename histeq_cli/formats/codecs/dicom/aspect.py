"""Find the shape of pixels that are not square, for other formats to record."""

import math

from pydicom import Dataset

# Each of these holds the millimetres between rows and then between columns. The first is best.
_SPACING_KEYWORDS = (
    "PixelSpacing",
    "ImagerPixelSpacing",
    "NominalScannedPixelSpacing",
    "ImagePlanePixelSpacing",
)
_MILLIMETRES_PER_INCH = 25.4
_NOMINAL_DPI = 72  # the customary stand-in, for a file that states a ratio but no size
_SQUARE_TOLERANCE = 0.01  # nobody sees a smaller difference, which rounding alone may cause


def non_square_dpi(measures: Dataset) -> tuple[float, float] | None:
    """Return the horizontal and the vertical resolution, or None unless they differ."""
    spacings = (_positive_pair(measures, keyword) for keyword in _SPACING_KEYWORDS)
    if spacing := next(filter(None, spacings), None):
        height, width = spacing
        dpi = _MILLIMETRES_PER_INCH / width, _MILLIMETRES_PER_INCH / height
    elif ratio := _positive_pair(measures, "PixelAspectRatio"):
        height, width = ratio
        dpi = _NOMINAL_DPI * height / width, _NOMINAL_DPI
    else:
        return None
    return None if math.isclose(*dpi, rel_tol=_SQUARE_TOLERANCE) else dpi


def note_on_aspect(dpi: tuple[float, float], columns: int, rows: int) -> str:
    """Return the note that says at which size a picture with this resolution looks right."""
    across, down = dpi
    finer = max(dpi)
    size = f"{round(columns * finer / across)}x{round(rows * finer / down)}"
    return (
        "its pixels are not square, which only a DPI can record and many viewers ignore; "
        f"resize it to {size} to see true shapes"
    )


def _positive_pair(dataset: Dataset, keyword: str) -> tuple[float, float] | None:
    """Return an attribute's two numbers, or None if it is absent or makes no sense."""
    try:
        first, second = map(float, dataset[keyword].value)
    except (KeyError, TypeError, ValueError):
        return None
    return (first, second) if 0 < first < math.inf and 0 < second < math.inf else None
