"""Counts a channel's levels, which is the second stage of enhancing."""

from typing import NamedTuple

import numpy as np

from ..image.levels import Histogram, sum_histograms
from ..runtime import progress
from .colour import LINKED
from .windows.choice import WindowedChannel


class Counts(NamedTuple):
    """This is all that a method learns of a channel. Counts add up over pages and files."""

    histogram: Histogram
    is_one_colour: bool = False  # in linked colour it then fills three levels, yet has no contrast

    def pooled_with(self, other: "Counts") -> "Counts":
        return Counts(self.histogram + other.histogram)


def count(channel: WindowedChannel) -> Counts:
    planes = channel.main_planes
    histogram = sum_histograms(plane.histogram for plane in progress.track(planes))
    may_be_one_colour = channel.planes[0].mode is LINKED and int(np.count_nonzero(histogram)) <= 3
    return Counts(histogram, may_be_one_colour and all(plane.is_flat for plane in planes))
