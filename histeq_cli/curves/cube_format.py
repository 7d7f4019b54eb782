"""Write and read curves as the 1D .cube tables that video tools load.

What the format has no keyword for goes in comments of the form `# histeq KEY VALUE...`.
"""

import numpy as np

from ..errors import HisteqError
from ..image.levels import LEVELS, Array, snap_to_grid
from ..image.look import Look
from ..image.window import Window
from .saved import PER_BAND_COLOUR, Cell, SavedCurve, format_number, parse_number, parse_window
from .windowed import WindowedLook

# Other programs expect short lines, so the samples of an uneven window take several.
_SAMPLES_PER_LINE = 8

_SIZE_LIMITS = (2, 65536)  # by the Cube LUT specification
# Other programs' tables may overshoot 0..1 a little. A value beyond these is on another scale.
_VALUE_LIMITS = (-0.5, 1.5)
_UNIT_DOMAIN = {"DOMAIN_MIN": [0, 0, 0], "DOMAIN_MAX": [1, 1, 1], "LUT_1D_INPUT_RANGE": [0, 1]}


def to_cube(saved: SavedCurve) -> str:
    """Write one curve or three as a .cube table."""
    curves = [curve / 255 for curve, _ in saved.channels]
    if len(curves) not in (1, 3):
        raise HisteqError(f"a .cube holds 1 or 3 curves, not {len(curves)}; save it as .csv")

    lines = [f"# histeq color {saved.colour_of_channels}", f"# histeq channels {len(curves)}"]
    for channel, (_, window) in enumerate(saved.channels):
        lines += _window_comments(f"window{channel}", window)
    lines += _window_comments("result", saved.output_range)

    lines.append("LUT_1D_SIZE 256")
    columns = curves if len(curves) == 3 else curves * 3
    for row in zip(*columns, strict=True):
        lines.append(" ".join(f"{value:.14f}" for value in row))
    return "\n".join(lines) + "\n"


def _window_comments(key: str, window: Window | None) -> list[str]:
    """Return the comment lines that record a window."""
    if window is None:
        return []
    samples = [format_number(sample) for sample in window.knots or window.ends]
    return [
        f"# histeq {key} {' '.join(samples[start : start + _SAMPLES_PER_LINE])}"
        for start in range(0, len(samples), _SAMPLES_PER_LINE)
    ]


class _Comments:
    """The comments that histeq wrote, by key. A repeated key continues its list of values."""

    def __init__(self) -> None:
        self._values: dict[str, list[str]] = {}
        self._last_line: dict[str, int] = {}

    def add(self, key: str, values: list[str], line: int) -> None:
        self._values.setdefault(key, []).extend(values)
        self._last_line[key] = line

    def values(self, key: str) -> list[str]:
        return self._values.get(key, [])

    def window(self, key: str) -> Window | None:
        """Return the window that is recorded under this key, if there is one."""
        cells = [Cell(value, self._last_line[key]) for value in self.values(key)]
        return parse_window(cells, uneven=len(cells) == 256)


def parse_cube(text: str) -> SavedCurve:
    """Read a 1D .cube table of any size, and resample it to 256 levels."""
    table, comments = _read_table(text)
    columns = 255 * table.clip(0, 1).T
    if (columns == columns[0]).all() and comments.values("channels") != ["3"]:
        columns = columns[:1]

    row_levels = np.linspace(0, 255, len(table))
    looks = []
    for channel, column in enumerate(columns):
        curve = snap_to_grid(np.interp(LEVELS, row_levels, column))
        looks.append(WindowedLook(Look.of(curve), comments.window(f"window{channel}")))

    colours = comments.values("color")
    # Other programs mean their tables for R, G and B one by one.
    colour = colours[0].lower() if colours else PER_BAND_COLOUR
    return SavedCurve(looks, colour, comments.window("result"))


def _read_table(text: str) -> tuple[Array, _Comments]:
    """Return a file's rows of R, G and B, and histeq's comments in it."""
    size = 0.0
    rows = []
    comments = _Comments()
    for line, content in enumerate(text.splitlines(), start=1):
        words = content.split()
        match words:
            case ["#", "histeq", key, *values] if values:
                comments.add(key, values, line)
            case ["LUT_1D_SIZE", count]:
                size = parse_number(count, line, *_SIZE_LIMITS)
            case ["LUT_3D_SIZE", *_]:
                raise HisteqError("it is a 3D table, and only 1D tables are curves")
            case [keyword, *values] if keyword in _UNIT_DOMAIN:
                if [parse_number(value, line) for value in values] != _UNIT_DOMAIN[keyword]:
                    raise HisteqError(f"line {line}: only the domain 0..1 is supported")
            case [first, *_] if first != "TITLE" and not first.startswith("#"):
                if len(words) != 3:
                    raise HisteqError(f"line {line}: expected three numbers")
                rows.append([parse_number(word, line, *_VALUE_LIMITS) for word in words])

    if not rows or len(rows) != size:
        raise HisteqError(f"it promises {size:g} rows and has {len(rows)}")
    return np.array(rows), comments
