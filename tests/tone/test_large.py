"""The short cuts for large pictures, each against the plain way, and pictures beyond memory."""

import errno
import os
from pathlib import Path

import cv2
import numpy as np
import pytest
import tifffile

from histeq_cli import HisteqError, enhance, enhance_file, measure
from histeq_cli.image import kernels
from histeq_cli.image.image import Image, Page
from histeq_cli.methods.local import tiles
from histeq_cli.metrics import spatial
from histeq_cli.runtime import progress, scratch
from histeq_cli.tone import planes
from histeq_cli.tone.enhance import open_channels
from histeq_cli.tone.planes import eight_bit
from histeq_cli.tone.planes.general import GeneralPlane
from histeq_cli.tone.settings import Settings
from tests.support import photo

SIZE = (301, 443)
MASK = np.random.default_rng(1).random(SIZE) > 0.2


def deep(colour, gain=257):
    pixels = photo(size=SIZE, colour=colour).astype(np.uint16) * gain
    return pixels + np.random.default_rng(0).integers(gain, size=pixels.shape, dtype=np.uint16)


@pytest.fixture
def both_ways(monkeypatch):
    """A call's result when every picture counts as large, and when no short cut is taken."""

    def call(function):
        for module in (planes, eight_bit, tiles, spatial):
            monkeypatch.setattr(module, "LARGE_IMAGE_PIXELS", 1)
        quick = function()
        for module in (planes, eight_bit, tiles, spatial):
            monkeypatch.setattr(module, "LARGE_IMAGE_PIXELS", 1 << 60)
        monkeypatch.setattr(planes, "SixteenBitPlane", GeneralPlane)
        return quick, function()

    return call


@pytest.mark.parametrize("method", ["bhepl", "ghe", "clahe"])
@pytest.mark.parametrize(
    ("image", "options"),
    [
        (deep(False), {}),
        (deep(False, 16), {"mask": MASK}),
        (deep(True), {}),
        (deep(True, 16), {"mask": MASK}),
        (deep(True), {"color": "linked"}),
        (deep(True), {"color": "value", "strength": 0.5}),
    ],
)
def test_sixteen_bits_stay_within_two_of_the_plain_way(both_ways, method, image, options):
    quick, plain = both_ways(lambda: enhance(image, method, **options))
    assert np.abs(quick.astype(int) - plain).max() <= 2
    assert np.abs(plain.astype(int) - image).mean() > 200


@pytest.mark.parametrize("method", ["bhepl", "clahe"])
def test_floats_agree_with_double_precision_and_keep_their_holes(both_ways, method):
    image = (deep(False) / 7 - 3000).astype(np.float32)
    image[5, 5:8] = np.nan, np.inf, 1e9
    quick, plain = both_ways(lambda: enhance(image, method))
    np.testing.assert_allclose(quick, plain, atol=0.1)
    assert np.median(np.abs(plain[6:] - image[6:])) > 10


@pytest.mark.parametrize(
    ("method", "options"),
    [("ghe", {"color": "value"}), ("ghe", {"color": "value", "mask": MASK}), ("clahe", {})],
)
def test_eight_bits_are_exactly_the_plain_way(both_ways, method, options):
    quick, plain = both_ways(lambda: enhance(photo(size=SIZE), method, **options))
    assert (quick == plain).all()


@pytest.mark.parametrize("mask", [None, MASK])
def test_spatial_metrics_agree_with_double_precision(both_ways, mask):
    before = photo(size=SIZE, colour=False)
    quick, plain = both_ways(lambda: measure(before, cv2.equalizeHist(before), "all", mask=mask))
    assert quick == pytest.approx(plain, rel=1e-4)


def test_counting_gives_the_order_that_sorting_does():
    values = np.append(deep(True), np.uint16([0, 65535]))
    assert np.array_equal(kernels.fast_sort(values), np.sort(values))


@pytest.fixture
def mosaic():
    pixels = np.tile(deep(False), (3, 2))
    tifffile.imwrite("plain.tif", pixels, tile=(128, 128))
    tifffile.imwrite("strips.tif", pixels)
    tifffile.imwrite("packed.tif", pixels, tile=(128, 128), compression="zstd")
    return pixels


@pytest.fixture
def no_memory(monkeypatch):
    Path("scratch").mkdir()
    monkeypatch.setenv("TMPDIR", "scratch")
    monkeypatch.setattr(scratch, "BUDGET", 0)
    monkeypatch.setattr(scratch, "_SLAB_BYTES", 1 << 21)
    monkeypatch.setattr(scratch, "_slabs", [])


@pytest.mark.parametrize("method", ["bhepl", "clahe", "relight"])
@pytest.mark.parametrize("name", ["plain.tif", "strips.tif", "packed.tif"])
def test_scratch_space_changes_no_pixel_and_leaves_no_file(mosaic, no_memory, name, method):
    enhance_file(name, "out.tif", method)
    assert not os.listdir("scratch")
    scratch.BUDGET = 1 << 40
    assert (tifffile.imread("out.tif") == enhance(mosaic, method)).all()
    assert (tifffile.imread(name) == mosaic).all()


def test_a_full_scratch_disk_is_an_error_that_says_what_to_do(mosaic, no_memory, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "posix_fallocate", full, raising=False)
    with pytest.raises(HisteqError, match=r"(?i)scratch space in scratch: no space.*set TMPDIR"):
        enhance_file("plain.tif", "out.tif")
    assert not Path("out.tif").exists()


def test_the_budget_is_free_again_once_a_file_is_done(mosaic, monkeypatch):
    monkeypatch.setattr(scratch, "_in_memory", type(scratch._in_memory)())
    enhance_file("strips.tif", "out.tif")
    assert not scratch._in_memory


def test_arrays_that_share_a_scratch_file_do_not_overlap(no_memory):
    arrays = [scratch.allocate((200_001,), np.uint8) for _ in range(25)]
    for number, array in enumerate(arrays):
        array[:] = number
    assert [np.unique(array).tolist() for array in arrays] == [[n] for n in range(25)]


def test_a_stack_reports_its_progress_page_by_page(monkeypatch):
    tifffile.imwrite("stack.tif", np.stack([deep(False)] * 4), photometric="minisblack")
    seen = []
    monkeypatch.setattr(progress, "watcher", seen.append)
    enhance_file("stack.tif", "out.tif")
    for doing in ("reading", "enhancing", "writing"):
        states = {state.removeprefix(doing).strip() for state in seen if state.startswith(doing)}
        assert states == {"", "0%", "25%", "50%", "75%"}


@pytest.mark.parametrize(
    ("shape", "dtype", "kind"),
    [
        ((1024, 1024, 3), "u2", "SixteenBitPlane"),
        ((1023, 1024, 3), "u2", "GeneralPlane"),
        ((300, 300, 1), "u2", "SixteenBitPlane"),
        ((1024, 1024, 1), "f4", "FloatPlane"),
        ((1024, 1024, 1), "f8", "GeneralPlane"),
    ],
)
def test_the_short_cuts_are_taken_where_they_pay(shape, dtype, kind):
    (channel,) = open_channels([Page(Image.from_array(np.zeros(shape, dtype)))], Settings())
    assert type(channel.planes[0]).__name__ == kind
