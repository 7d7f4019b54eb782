"""Histograms to test the methods on."""

import numpy as np

from histeq_cli.image.levels import LEVELS

BELL = (1000 * np.exp(-(((LEVELS - 90) / 30) ** 2))).astype(int) + (LEVELS % 7 == 0)


def hist(counts):
    return np.array([counts.get(level, 0) for level in range(256)])
