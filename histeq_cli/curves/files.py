"""Saved curves: CSV, and the 1D .cube that video tools load. docs/curves.md specifies both."""

import csv
import math
import re
from collections import defaultdict
from itertools import compress, product
from typing import IO, NamedTuple

import numpy as np

from ..errors import HisteqError
from ..image.levels import LEVELS, snap_to_grid
from ..image.window import Window
from ..runtime.text import decode_text
from .windowed import WindowedCurve, WindowedCurves

_COLUMNS = ("level", "value", "channel", "sample", "color", "spacing", "result")
_MOST_BYTES, _MOST_LINES = 8 << 20, 200_000
_LINE_END = re.compile(r"\r\n?|[\n\v\f\x1c-\x1e\x85\u2028\u2029]")


class SavedCurve(NamedTuple):
    mappings: WindowedCurves
    colour: str = "luma"
    onto: Window | None = None


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _numbers(window: Window | None) -> list[str]:
    return list(map(_number, window.samples)) if window else [""] * 256


def to_csv(saved: SavedCurve) -> str:
    """`level,value`, and further columns only where the curve needs them."""
    mappings = saved.mappings
    windowed = any(mapping.window for mapping in mappings)
    uneven = any(mapping.window and mapping.window.knots for mapping in mappings)
    results = _numbers(saved.onto)
    needed = (
        True,
        True,
        len(mappings) > 1,
        windowed,
        saved.colour != "luma",
        uneven or saved.onto,
        saved.onto,
    )
    rows = [_COLUMNS]
    for channel, mapping in enumerate(mappings):
        samples = _numbers(mapping.window)
        spacing = "uneven" if mapping.window and mapping.window.knots else "even"
        for level, value in enumerate(mapping.curve):
            own = str(level), _number(value), str(channel), samples[level]
            rows.append((*own, saved.colour, spacing, results[level]))
    return "".join(",".join(compress(row, needed)) + "\n" for row in rows)


def to_cube(saved: SavedCurve) -> str:
    mappings = saved.mappings
    if len(mappings) not in (1, 3):
        raise HisteqError(f"a .cube holds 1 or 3 curves, not {len(mappings)}; save it as .csv")
    lines = [f"# histeq color {saved.colour}", f"# histeq channels {len(mappings)}"]
    windows = {f"window{channel}": mapping.window for channel, mapping in enumerate(mappings)}
    for key, window in (windows | {"result": saved.onto}).items():
        values = list(map(_number, window.knots or window.ends)) if window else []
        # Other programs' lines are short, so uneven levels take several.
        lines += [f"# histeq {key} {' '.join(values[n : n + 8])}" for n in range(0, len(values), 8)]
    lines.append("LUT_1D_SIZE 256")
    columns = [mapping.curve / 255 for mapping in (mappings * 3)[:3]]
    lines += [" ".join(f"{value:.14f}" for value in row) for row in zip(*columns, strict=True)]
    return "\n".join(lines) + "\n"


def read_curve(file: IO[bytes]) -> SavedCurve:
    data = file.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES or len(_LINE_END.findall(text := decode_text(data))) > _MOST_LINES:
        raise HisteqError(f"a curve file ends at {_MOST_BYTES >> 20} MiB and {_MOST_LINES:,} lines")
    return parse_curve(text)


def parse_curve(text: str) -> SavedCurve:
    """Either format, told apart by content."""
    return _parse_cube(text) if re.search(r"\bLUT_[13]D_SIZE\b", text) else _parse_csv(text)


def _read(cell: str, line: int, low: float = -math.inf, high: float = math.inf) -> float:
    try:
        value = float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        value = math.nan
    if not (math.isfinite(value) and low <= value <= high):
        bounds = f" in {low:g}..{high:g}" if math.isfinite(low) else ""
        raise HisteqError(f"line {line}: '{cell}' is not a number{bounds}")
    return value


def _window(cells: list[tuple[int, str]], uneven: bool) -> Window | None:
    """From values with their line numbers. Of an even window only the ends count."""
    ends = cells if uneven else cells[:1] + cells[-1:]
    values = np.array([_read(cell, line) for line, cell in ends if cell])
    if not len(values):
        return None
    if values[0] >= values[-1] or (uneven and (len(values) != 256 or np.diff(values).min() < 0)):
        raise HisteqError("its samples must rise from level 0 to level 255")
    return Window.from_knots(values) if uneven else Window(*values.tolist())


def _find_header(lines: list[str]) -> tuple[int, str, list[str]]:
    """Its place, the separator that a spreadsheet chose, and the columns' names."""
    for (place, line), separator in product(enumerate(lines), ",;\t|"):
        names = [cell.strip().strip('"').strip().lower() for cell in line.split(separator)]
        if "level" in names and "value" in names:
            return place, separator, names
    raise HisteqError("it has no 'level,value' header; make one with: histeq curve SRC -o FILE")


def _records(text: str) -> list[tuple[int, dict[str, str]]]:
    """The rows under the header, with their line numbers."""
    lines = text.splitlines()
    place, separator, names = _find_header(lines)
    rows = csv.reader(lines[place + 1 :], delimiter=separator, skipinitialspace=True)
    records = []
    for number, row in enumerate(rows, place + 2):
        cells = [cell.strip() for cell in row]
        if any(cells) and not cells[0].startswith("#"):
            if any(cells[len(names) :]):
                raise HisteqError(f"line {number} has more cells than the header")
            records.append((number, dict(zip(names, cells, strict=False))))
    return records


def _parse_csv(text: str) -> SavedCurve:
    try:
        records = _records(text)
    except csv.Error as error:
        raise HisteqError(f"it is not CSV: {error}") from None
    channels: dict[float, dict[float, tuple[int, dict[str, str]]]] = defaultdict(dict)
    for line, row in records:
        levels = channels[_read(row.get("channel", "0"), line)]
        level = _read(row.get("level", ""), line, 0, 255)
        if level in levels:
            raise HisteqError(f"line {line}: level {level:g} appears twice")
        levels[level] = line, row

    mappings = []
    for _, levels in sorted(channels.items()) or [(0, {})]:
        if sorted(levels) != LEVELS.tolist():
            raise HisteqError(
                f"it needs one row for each level from 0 to 255, and has {len(levels)}"
            )
        rows = [levels[level] for level in range(256)]
        curve = snap_to_grid(
            np.array([_read(row.get("value", ""), line, 0, 255) for line, row in rows])
        )
        samples, results = (
            [(n, row.get(key, "")) for n, row in rows] for key in ("sample", "result")
        )
        uneven = rows[0][1].get("spacing", "").lower() == "uneven"
        mappings.append(WindowedCurve(curve, _window(samples, uneven)))
    colour = records[0][1].get("color", "").lower() or "luma"
    return SavedCurve(mappings, colour, _window(results, True) if "spacing" in rows[0][1] else None)


def _parse_cube(text: str) -> SavedCurve:
    size, rows = 0.0, []
    ours: dict[str, tuple[int, list[str]]] = {}
    for line, words in enumerate((each.split() for each in text.splitlines()), 1):
        match words:
            case ["#", "histeq", key, *values] if values:
                ours[key] = line, ours.get(key, (0, []))[1] + values
            case ["LUT_1D_SIZE", count]:
                size = _read(count, line, 2, 65536)
            case ["LUT_3D_SIZE", *_]:
                raise HisteqError("it is a 3D table, and only 1D tables are curves")
            case [("DOMAIN_MIN" | "DOMAIN_MAX" | "LUT_1D_INPUT_RANGE") as key, *values]:
                standard = {"DOMAIN_MIN": [0] * 3, "DOMAIN_MAX": [1] * 3}.get(key, [0, 1])
                if [_read(value, line) for value in values] != standard:
                    raise HisteqError(f"line {line}: only the domain 0..1 is supported")
            case [first, *_] if first != "TITLE" and not first.startswith("#"):
                if len(words) != 3:
                    raise HisteqError(f"line {line}: expected three numbers")
                rows.append([_read(word, line, -0.5, 1.5) for word in words])
    if not rows or len(rows) != size:
        raise HisteqError(f"it promises {size:g} rows and has {len(rows)}")

    columns = 255 * np.array(rows).clip(0, 1).T
    apart = not (columns == columns[0]).all() or ours.get("channels", (0, []))[1] == ["3"]

    def window(key: str) -> Window | None:
        line, values = ours.get(key, (0, []))
        return _window([(line, value) for value in values], uneven=len(values) == 256)

    levels = np.linspace(0, 255, len(rows))
    mappings = [
        WindowedCurve(snap_to_grid(np.interp(LEVELS, levels, column)), window(f"window{channel}"))
        for channel, column in enumerate(columns if apart else columns[:1])
    ]
    # Other programs mean their tables for R, G and B one by one.
    return SavedCurve(mappings, ours.get("color", (0, ["rgb"]))[1][0].lower(), window("result"))
