"""Write and read curves as CSV, with a row for each level of each channel."""

from collections import defaultdict

import numpy as np

from ..errors import HisteqError
from ..image.levels import LEVELS, Array, snap_to_grid
from ..image.window import Window
from ..runtime.spreadsheet import Row, column_key, read_rows
from .saved import (
    DEFAULT_COLOUR,
    WEIGHT_LIMITS,
    Cell,
    SavedChannel,
    SavedCurve,
    format_number,
    parse_number,
    parse_window,
)

_MATRIX_COLUMNS = ("from_red", "from_green", "from_blue")
_NO_HEADER_REMEDY = "make one with: histeq curve SRC -o FILE"


def to_csv(saved: SavedCurve) -> str:
    """Write the columns `level,value`, and further ones only where the curve needs them."""
    columns = _needed_columns(saved)
    results = _format_samples(saved.output_range)
    lines = [",".join(columns)]
    for channel, (curve, window, weights) in enumerate(saved.channels):
        samples = _format_samples(window)
        spacing = "uneven" if _is_uneven(window) else "even"
        row_of_matrix = [""] * 3 if weights is None else list(map(format_number, weights))
        for level, value in enumerate(curve):
            cells = {
                "level": str(level),
                "value": format_number(value),
                "channel": str(channel),
                "sample": samples[level],
                "color": saved.colour,
                "spacing": spacing,
                "result": results[level],
                **dict(zip(_MATRIX_COLUMNS, row_of_matrix, strict=True)),
            }
            lines.append(",".join(cells[column] for column in columns))
    return "\n".join(lines) + "\n"


def _needed_columns(saved: SavedCurve) -> list[str]:
    windows = [channel.window for channel in saved.channels]
    columns = ["level", "value"]
    if len(windows) > 1:
        columns.append("channel")
    if any(windows):
        columns.append("sample")
    if saved.colour != DEFAULT_COLOUR:
        columns.append("color")
    if saved.output_range or any(map(_is_uneven, windows)):
        columns.append("spacing")
    if saved.output_range:
        columns.append("result")
    if any(channel.weights is not None for channel in saved.channels):
        columns += _MATRIX_COLUMNS
    return columns


def _is_uneven(window: Window | None) -> bool:
    return bool(window and window.knots)


def _format_samples(window: Window | None) -> list[str]:
    """Write the sample at each level of a window. Without a window, the cells are empty."""
    if window is None:
        return [""] * 256
    return [format_number(sample) for sample in window.samples]


def parse_csv(text: str) -> SavedCurve:
    """Read a curve from CSV, whose rows and columns may be in any order."""
    rows = read_rows(text, ("level", "value"), _NO_HEADER_REMEDY, comment="#")
    if not rows:
        raise _wrong_row_count(0)

    _require_whole_matrix(rows)
    channels = _group_by_channel(rows)
    curves = [_parse_channel(rows_by_level) for rows_by_level in channels]
    colour = (rows[0].text("color") or rows[0].text("colour")).lower() or DEFAULT_COLOUR

    # Every channel repeats the output range, so one of them is enough.
    last_channel = _in_level_order(channels[-1])
    output_range = None
    if "spacing" in last_channel[0].cells:
        output_range = parse_window(_column(last_channel, "result"), uneven=True)
    return SavedCurve(curves, colour, output_range)


def _require_whole_matrix(rows: list[Row]) -> None:
    """Raise if a column of the matrix is missing or has a name that would be passed over."""
    found = {key for row in rows for key in row.cells if key.startswith("from")}
    missing = [name for name in _MATRIX_COLUMNS if column_key(name) not in found]
    if found and missing:
        raise HisteqError(
            f"its matrix has no column {' or '.join(missing)}; give all three columns, or none"
        )


def _group_by_channel(rows: list[Row]) -> list[dict[float, Row]]:
    """Return, for each channel in order, its rows by their level."""
    channels: dict[float, dict[float, Row]] = defaultdict(dict)
    for row in rows:
        channel = parse_number(row.text("channel") if "channel" in row.cells else "0", row.line)
        level = parse_number(row.text("level"), row.line, 0, 255)
        if level in channels[channel]:
            raise HisteqError(f"line {row.line}: level {level:g} appears twice")
        channels[channel][level] = row
    return [channels[channel] for channel in sorted(channels)]


def _parse_channel(rows_by_level: dict[float, Row]) -> SavedChannel:
    rows = _in_level_order(rows_by_level)
    values = np.array([parse_number(row.text("value"), row.line, 0, 255) for row in rows])
    uneven = rows[0].text("spacing").lower() == "uneven"
    window = parse_window(_column(rows, "sample"), uneven)
    return SavedChannel(snap_to_grid(values), window, _parse_weights(rows))


def _parse_weights(rows: list[Row]) -> Array | None:
    """Return the channel's row of the matrix, which each line repeats or leaves empty."""
    weights = None
    for row in rows:
        if any(map(row.text, _MATRIX_COLUMNS)):
            own = [
                parse_number(row.text(name), row.line, *WEIGHT_LIMITS) for name in _MATRIX_COLUMNS
            ]
            if weights not in (None, own):
                names = ", ".join(_MATRIX_COLUMNS)
                raise HisteqError(f"line {row.line}: {names} must be the same throughout a channel")
            weights = own
    return None if weights is None else np.array(weights)


def _in_level_order(rows_by_level: dict[float, Row]) -> list[Row]:
    """Return a channel's rows from level 0 to level 255, which must all be there."""
    if sorted(rows_by_level) != LEVELS.tolist():
        raise _wrong_row_count(len(rows_by_level))
    return [rows_by_level[level] for level in range(256)]


def _wrong_row_count(count: int) -> HisteqError:
    return HisteqError(f"it needs one row for each level from 0 to 255, and has {count}")


def _column(rows: list[Row], name: str) -> list[Cell]:
    return [Cell(row.text(name), row.line) for row in rows]
