import numpy as np
import pytest

from histeq_cli.image.strips import subsample
from tests.arrays import noise


@pytest.mark.parametrize("step", [1, 3, 50])
@pytest.mark.parametrize("bands", [0, slice(1), slice(3), slice(4)])
def test_subsampling_gives_what_slicing_does(step, bands):
    image = noise((20, 31, 4))[..., bands]
    assert np.array_equal(subsample(image, step), image[::step, ::step])
