"""These helpers render tables, and make things to draw."""

import io

import numpy as np

from histeq_cli.image.levels import LEVELS
from histeq_cli.report.rows import Column, metric_columns
from histeq_cli.report.tables import open_table

ROOT_CURVE = 255 * (LEVELS / 255) ** 0.5


def bars(**heights):
    hist = np.zeros(256, int)
    for levels, height in heights.items():
        hist[slice(*map(int, levels.split("_")[1:]))] = height
    return hist


def rendered(format, rows, keys=("ambe",)):
    out = io.StringIO()
    table = open_table(format, [Column("input", "File"), *metric_columns(keys)], out)
    for row in rows:
        table.add(row)
    table.end()
    return out.getvalue()
