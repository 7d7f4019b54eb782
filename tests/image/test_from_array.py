"""A caller's masks and channel axes are obeyed."""

import numpy as np

from histeq_cli import enhance, histogram
from tests.support import photo


def test_a_masked_arrays_mask_is_obeyed_and_returned():
    hidden = np.zeros((48, 64), bool)
    hidden[:9] = True
    image = np.ma.masked_array(np.where(hidden, 255, photo(colour=False)), hidden, fill_value=7)
    result = enhance(image, "ghe")
    assert (result.mask == hidden).all()
    assert result.fill_value == 7
    assert (result.data[:9] == 255).all()
    assert (result[9:] == enhance(photo(colour=False)[9:], "ghe")).all()


def test_each_place_along_the_channel_axis_gets_its_own_curve():
    bands = np.array([photo(n, colour=False) // (n + 1) for n in range(6)])
    assert (enhance(bands, channel_axis=0) == [enhance(band) for band in bands]).all()
    assert histogram(bands, channel_axis=0).sum() == bands.size
    stack = bands.reshape(2, 3, 48, 64)
    for channel in range(3):
        whole = enhance(np.vstack(stack[:, channel]))
        assert (np.vstack(enhance(stack, channel_axis=1)[:, channel]) == whole).all()
    first = np.moveaxis(photo(), 2, 0)
    assert (
        enhance(first, channel_axis=0, color="luma") == np.moveaxis(enhance(photo()), 2, 0)
    ).all()
