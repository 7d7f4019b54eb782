"""Deep scenes and their extents, for the tests of windows."""

import numpy as np

from histeq_cli.tone.windows.extent import Extent

RANDOM = np.random.default_rng(0)
SIZE = (150, 200)


def with_outliers(scene, share, values):
    return np.where(RANDOM.random(SIZE) < share, values, scene)


def extent(*runs):
    return Extent.of(np.concatenate(runs), None, (0.001, 0.001))
