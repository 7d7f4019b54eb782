"""Write and read curves as the 1D .cube tables that video tools load, and write 3D tables.

What the format has no keyword for goes in comments of the form `# histeq KEY VALUE...`.
"""

import numpy as np

from ..errors import HisteqError
from ..image.levels import LEVELS, Array, snap_to_grid
from ..image.window import Window
from .saved import (
    PER_BAND_COLOUR,
    WEIGHT_LIMITS,
    Cell,
    SavedChannel,
    SavedCurve,
    format_number,
    parse_number,
    parse_window,
)

# Other programs expect short lines, so the samples of an uneven window take several.
_SAMPLES_PER_LINE = 8

_SIZE_3D = 65  # the largest that video editors commonly load; a steep curve needs the fine steps
_SIZE_LIMITS = (2, 65536)  # by the Cube LUT specification
# Other programs' tables may overshoot 0..1 a little. A value beyond these is on another scale.
_VALUE_LIMITS = (-0.5, 1.5)


def to_cube(saved: SavedCurve) -> str:
    """Write one curve or three as a .cube table."""
    curves = [channel.curve / 255 for channel in saved.channels]
    if len(curves) not in (1, 3):
        raise HisteqError(f"a .cube holds 1 or 3 curves, not {len(curves)}; save it as .csv")

    lines = [f"# histeq color {saved.colour}", f"# histeq channels {len(curves)}"]
    for channel, (_, window, weights) in enumerate(saved.channels):
        lines += _window_comments(f"window{channel}", window)
        if weights is not None:
            lines.append(f"# histeq matrix {' '.join(map(format_number, weights))}")
    lines += _window_comments("result", saved.output_range)

    lines.append("LUT_1D_SIZE 256")
    columns = curves if len(curves) == 3 else curves * 3
    for row in zip(*columns, strict=True):
        lines.append(" ".join(f"{value:.14f}" for value in row))
    return "\n".join(lines) + "\n"


def lattice_3d() -> Array:
    """Return the colours of a 3D table's nodes, as an image in 0..1 and in the file's order."""
    steps = np.linspace(0, 1, _SIZE_3D)
    blue, green, red = np.meshgrid(steps, steps, steps, indexing="ij")
    return np.stack([red, green, blue], axis=-1).reshape(_SIZE_3D, -1, 3)


def to_cube_3d(results: Array) -> str:
    """Write a 3D table of what has become of `lattice_3d`."""
    rows = (f"{r:.5f} {g:.5f} {b:.5f}\n" for r, g, b in results.reshape(-1, 3).clip(0, 1).tolist())
    return f"LUT_3D_SIZE {_SIZE_3D}\n{''.join(rows)}"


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

    def matrix(self) -> Array | None:
        if not (values := self.values("matrix")):
            return None
        line = self._last_line["matrix"]
        if len(values) != 9:
            raise HisteqError(f"line {line}: the matrix needs 9 numbers, and has {len(values)}")
        return np.reshape([parse_number(value, line, *WEIGHT_LIMITS) for value in values], (3, 3))


def parse_cube(text: str) -> SavedCurve:
    """Read a 1D .cube table of any size and domain, and resample it to 256 levels."""
    table, domain, comments = _read_table(text)
    row_levels = np.linspace(255 * domain[0], 255 * domain[1], len(table))
    pairs = zip(row_levels.T, 255 * table.T, strict=True)
    curves = np.array([snap_to_grid(np.interp(LEVELS, *pair).clip(0, 255)) for pair in pairs])
    matrix = comments.matrix()
    if matrix is None and (curves == curves[0]).all() and comments.values("channels") != ["3"]:
        curves = curves[:1]

    channels = []
    for channel, curve in enumerate(curves):
        weights = None if matrix is None else matrix[channel]
        channels.append(SavedChannel(curve, comments.window(f"window{channel}"), weights))

    colours = comments.values("color")
    # Other programs mean their tables for R, G and B one by one.
    colour = colours[0].lower() if colours else PER_BAND_COLOUR
    return SavedCurve(channels, colour, comments.window("result"))


def _read_table(text: str) -> tuple[Array, Array, _Comments]:
    """Return a file's rows of R, G and B, the inputs of its first and last, and our comments."""
    size, domain = 0.0, np.array([np.zeros(3), np.ones(3)])
    lines_of_numbers, comments = [], _Comments()
    for line, content in enumerate(text.splitlines(), start=1):
        match content.split():
            case ["#", "histeq", key, *values] if values:
                comments.add(key, values, line)
        match content.partition("#")[0].upper().split():
            case [] | ["TITLE", *_] | ["LUT_IN_VIDEO_RANGE" | "LUT_OUT_VIDEO_RANGE"]:
                pass  # the ranges tell an editor how it holds the values, and leave the table as is
            case ["LUT_1D_SIZE", count]:
                size = parse_number(count, line, *_SIZE_LIMITS)
            case ["LUT_1D_INPUT_RANGE", *ends] if len(ends) == 2:
                domain[:] = [[parse_number(end, line)] for end in ends]
            case ["DOMAIN_MIN" | "DOMAIN_MAX" as keyword, *ends] if len(ends) == 3:
                domain[int(keyword == "DOMAIN_MAX")] = [parse_number(end, line) for end in ends]
            case [_, _, _]:
                lines_of_numbers.append((line, content.partition("#")[0].split()))
            case _:
                raise HisteqError(f"line {line}: expected three numbers")

    if (domain[0] >= domain[1]).any():
        raise HisteqError("its domain must end above where it starts")
    limits = np.array(_VALUE_LIMITS) * max(abs(domain).max(), 1) + [min(domain.min(), 0), 0]
    rows = [[parse_number(word, line, *limits) for word in row] for line, row in lines_of_numbers]
    if not rows or len(rows) != size:
        raise HisteqError(f"it promises {size:g} rows and has {len(rows)}")
    return np.array(rows), domain, comments
