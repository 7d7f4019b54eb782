"""The chosen window fits the data."""

import numpy as np

from histeq_cli import enhance
from tests.support import histeq, load, photo, save
from tests.tone.windows.builders import RANDOM, SIZE, with_outliers


def test_a_curve_for_other_data_is_refused_or_remarked_on(album):
    save("deep.png", photo(colour=False) * np.uint16(20))
    histeq("curve", "deep.png", "-o", "deep.csv")
    histeq("curve", "in", "-o", "plain.csv")
    assert "other data" in histeq("enhance", "--curve", "deep.csv", "in/d.png", "x.png", code=1).err
    assert "--window" in histeq("enhance", "--curve", "plain.csv", "deep.png", "x.png").err
    histeq("enhance", "--curve", "deep.csv", "--strength", 0, "deep.png", "x.png")
    assert (load("x.png") == load("deep.png")).all()


def test_telemetry_rows_leave_clahe_the_range():
    frame = (29000 + 3 * photo(size=(122, 160), colour=False).astype(int)).astype("u2")
    frame[-2:] = RANDOM.integers(0, 65535, (2, 160))
    low, high = np.percentile(enhance(frame, "clahe")[:-2] / 257, [1, 99])
    assert high - low > 180


def test_a_deep_page_keeps_its_paper_smooth_under_auto():
    page = with_outliers(RANDOM.normal(235, 2, SIZE), 0.03, RANDOM.normal(60, 9, SIZE))
    assert (enhance((257 * page).astype("u2"), "auto")[page > 200] / 257).std() < 4


def test_wide_integers_that_hold_bytes_come_back_as_bytes():
    dtype = np.int64
    image = photo(colour=False).astype(dtype)
    assert (enhance(image) == enhance(photo(colour=False))).all()
    image[0] = -1
    result = enhance(image, ignore=-1)
    assert (result.dtype, set(result[0])) == (dtype, {-1})
    assert (result[1:] == enhance(photo(colour=False)[1:])).all()


def test_a_sliver_of_the_container_fills_it_despite_a_hot_pixel():
    sensor = 3000 + photo(colour=False).astype(np.uint16) * 4
    sensor[0, 0] = 65535
    result = enhance(sensor, "ls")
    assert (result.min(), np.sort(result.ravel())[-2]) == (0, 65535)
    assert len(np.unique(result)) == len(np.unique(sensor)) - 1
    assert np.median(enhance(sensor, "ls", window="full")) < 1000
