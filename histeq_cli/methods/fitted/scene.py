"""Hold a picture's scene: the few histograms and tallies that the fitted model reads.

All of it adds up, so pages, stacks and whole folders can be pooled. `thumbnail.py` counts it.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...image.levels import Array, Histogram

CHROMA_BINS = 27  # along each of log(R/G) and log(B/G)


class Histograms(IntEnum):
    """The rows of ``Scene.histograms``."""

    RED = 0
    GREEN = 1
    BLUE = 2
    MAX_CHANNEL = 3
    MIN_CHANNEL = 4
    CHROMA = 5  # the largest channel less the smallest
    LUMA_AT_EDGES = 6  # which is what shows detail, as a sky or a backdrop does not
    LUMA_AT_CENTRE = 7  # which is usually the subject
    EDGE_STRENGTH = 8
    RELATIVE_EDGE_STRENGTH = 9  # in proportion to the luma, so the same at any exposure


class Tallies(NamedTuple):
    """The amounts that tell a drawing, a screenshot or a cut-out from a photograph."""

    total: float = 0
    light_fill: float = 0  # pixels of exactly their neighbours' colour
    dark_fill: float = 0
    edges: float = 0
    strong_edges: float = 0
    white_rim: float = 0  # the white share of the picture's outline, times the total


class Scene(NamedTuple):
    """The counts that the fitted model reads, of one picture or of many."""

    histograms: Array  # a row of 256 for each of `Histograms`
    chroma: Array  # two square histograms of colour: one weighted by edges, one by brightness
    tallies: Tallies

    @classmethod
    def from_histogram(cls, histogram: Histogram | Array) -> "Scene":
        """Return the scene of which nothing is known but one histogram."""
        histograms = np.zeros((len(Histograms), 256))
        histograms[: Histograms.CHROMA] = histogram
        return cls(histograms, np.zeros((2, CHROMA_BINS, CHROMA_BINS)), Tallies())

    def pooled_with(self, other: "Scene") -> "Scene":
        tallies = Tallies(*np.add(self.tallies, other.tallies).tolist())
        return Scene(self.histograms + other.histograms, self.chroma + other.chroma, tallies)
