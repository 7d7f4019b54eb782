"""Extents pool to the quantiles of all their samples, and leave thumbnails out."""

import numpy as np
import pytest
import tifffile

from histeq_cli import enhance, enhance_file
from histeq_cli.tone.windows.extent import SHARES
from tests.support import photo
from tests.tone.windows.builders import extent


def test_pooled_extents_are_the_quantiles_of_all_the_samples():
    few, many = np.linspace(0, 2048, 40_000), np.linspace(2048, 4096, 160_000)
    expected = np.quantile(np.concatenate([few, many]), SHARES)
    assert np.abs(extent(few).pooled_with(extent(many)).quantiles - expected).mean() < 0.05


@pytest.mark.parametrize(("method", "color"), [("ghe", None), ("ghe", "rgb"), ("auto", None)])
@pytest.mark.parametrize("flagged", [0, 1])
@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize("bands", [1, 3])
def test_a_thumbnail_follows_a_deep_picture_and_does_not_shape_it(
    method, color, flagged, place, bands
):
    grey = photo(colour=False)
    deep = grey.astype(np.uint16) * 3 + 7000
    pages = [(deep, 0)]
    pages.insert(place, (np.dstack([grey[::2, ::2]] * bands).squeeze(), flagged))
    with tifffile.TiffWriter("in.tif") as file:
        for pixels, subfiletype in pages:
            file.write(pixels, subfiletype=subfiletype, metadata=None)
    enhance_file("in.tif", "out.tif", method, color=color)
    picture, thumbnail = (tifffile.imread("out.tif", key=key) for key in (1 - place, place))
    assert np.array_equal(picture, enhance(deep, method, color=color))
    assert np.abs(np.atleast_3d(thumbnail) - picture[::2, ::2, None] / 257).mean() < 6


def test_many_floats_give_exact_ranges_and_close_quantiles():
    values = np.random.default_rng(0).normal(size=1_200_000).astype("f4")
    values[:2] = -50, 50
    ordered, found = np.sort(values), extent(values)
    assert found.percentile_range.ends == (ordered[1200], ordered[-1201])
    assert found.inlier_range.ends == (ordered[1], ordered[-2])
    assert found.full_range.ends == (-50, 50)
    assert np.abs(found.quantiles - np.quantile(values, SHARES)).mean() < 0.01
