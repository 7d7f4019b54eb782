"""Hold a picture's scene: the few histograms and tallies that the fitted models read.

All of it adds up, so pages, stacks and whole folders can be pooled. `thumbnail.py` counts it.
"""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...image.levels import LEVELS, Array, Histogram

CHROMA_BINS = 27  # along each of log(R/G) and log(B/G)
_TEXTURE_COUNT = 149  # the length of what `texture.count_textures` returns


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
    LUMA = 10
    # These are of a copy twice as fine, in which glints and small, deep shadows still show.
    FINE_MAX = 11
    FINE_MIN = 12
    FINE_EDGE_STRENGTH = 13


class Tallies(NamedTuple):
    """How many pictures were counted, and how many of them are of a subject on a backdrop."""

    total: float = 0
    white_backdrop: float = 0
    black_backdrop: float = 0


class Scene(NamedTuple):
    """The counts of one picture or of many. The first four are of the photograph alone."""

    histograms: Array  # a row of 256 for each of `Histograms`
    chroma: Array  # two square histograms of colour: one weighted by edges, one by brightness
    tints: Array  # for each level of luma, the sums of R - G and of B - G
    products: Array  # the sums of the products of R, G, B and 1, as 4 x 4
    surround: Array  # the histogram of the luma of all that is not the photograph
    textures: Array  # see `texture.py`, for this and the next
    clipped_sky: Array
    tallies: Tallies

    @classmethod
    def from_histogram(cls, histogram: Histogram | Array) -> "Scene":
        """Return the scene of which nothing is known but one histogram."""
        histograms = np.zeros((len(Histograms), 256))
        histograms[: Histograms.CHROMA] = histogram
        histograms[Histograms.LUMA : Histograms.FINE_EDGE_STRENGTH] = histogram
        chroma, tints = np.zeros((2, CHROMA_BINS, CHROMA_BINS)), np.zeros((2, 256))
        greys = np.array([LEVELS, LEVELS, LEVELS, np.ones(256)])
        products = (greys * histogram) @ greys.T
        surround, textures, sky = np.zeros(256), np.zeros(_TEXTURE_COUNT), np.zeros(256)
        return cls(histograms, chroma, tints, products, surround, textures, sky, Tallies())

    @property
    def total(self) -> float:
        return float(self.histograms[Histograms.RED].sum())

    @property
    def shares(self) -> Array:
        """Return the histograms, each as shares of the whole."""
        return self.histograms / self.total

    @property
    def rgb_shares(self) -> Array:
        return self.histograms[: Histograms.MAX_CHANNEL] / self.total

    def scaled(self, amount: float) -> "Scene":
        return self._from_arrays(amount * np.asarray(each) for each in self)

    def pooled_with(self, other: "Scene") -> "Scene":
        return self._from_arrays(
            np.asarray(own) + its for own, its in zip(self, other, strict=True)
        )

    @staticmethod
    def _from_arrays(fields: Iterable[Array]) -> "Scene":
        histograms, chroma, tints, products, surround, textures, sky, tallies = fields
        tallied = Tallies(*tallies.tolist())
        return Scene(histograms, chroma, tints, products, surround, textures, sky, tallied)
