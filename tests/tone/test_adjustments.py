"""A local method is applied at the strength asked for."""

import numpy as np
import pytest

from histeq_cli import enhance
from tests.support import photo


@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_strength_takes_a_local_method_part_of_the_way(dtype):
    image = photo(colour=False).astype(dtype)
    full, part = (enhance(image, "clahe", strength=each, window=(0, 255)) for each in (1, 0.25))
    assert np.abs(part - (0.75 * image + 0.25 * full)).max() < 0.51
    assert np.abs(full - image.astype(float)).mean() > 4
