"""Pictures beyond memory go through scratch space unchanged."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest
import tifffile

from histeq_cli import HisteqError, enhance, enhance_file
from histeq_cli.runtime import scratch
from tests.arrays import deep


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
