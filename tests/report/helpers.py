"""These helpers render tables, and inspect drawings."""

import io

import numpy as np

from histeq_cli.image.levels import LEVELS
from histeq_cli.report.rows import Column, metric_columns
from histeq_cli.report.tables import open_table

PANEL, CURVE = (0xF4, 0xF5, 0xF7), (0xC2, 0x41, 0x0C)
ROOT_CURVE = 255 * (LEVELS / 255) ** 0.5


def bars(**heights):
    hist = np.zeros(256, int)
    for levels, height in heights.items():
        hist[slice(*map(int, levels.split("_")[1:]))] = height
    return hist


def box_of(pixels, colour):
    """Left, top, right and bottom of the pixels of this colour."""
    rows, columns = (pixels == colour).all(axis=2).nonzero()
    return columns.min(), rows.min(), columns.max() + 1, rows.max() + 1


def assert_legible(texts, pixels):
    """Within the picture, and clear of one another."""
    ink = np.zeros(pixels.shape[:2], int)
    for text, box in texts:
        left, top, right, bottom = map(round, box)
        assert 0 <= left < right <= ink.shape[1], text
        assert 0 <= top < bottom <= ink.shape[0], text
        ink[top:bottom, left:right] += 1
    assert ink.max() == 1


def rendered(format, rows, keys=("ambe",)):
    out = io.StringIO()
    table = open_table(format, [Column("input", "File"), *metric_columns(keys)], out)
    for row in rows:
        table.add(row)
    table.end()
    return out.getvalue()
