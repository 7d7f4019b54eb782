"""A record of the first format is believed only if its options give the output again."""

import os
import zlib

import numpy as np
import pytest
import tifffile

from histeq_cli import enhance_file
from histeq_cli.batch.old_records import was_made_from
from histeq_cli.formats.provenance import Record
from tests.support import photo


def old_record(options, size):
    settings = zlib.crc32(f"{options} {size}".encode())
    return Record(f"histeq 0.2.0 {options}".encode(), None, f"{settings:08x}", 0, 0)


def test_a_frame_with_gaps_is_told_from_another_of_its_size():
    for seed, name in enumerate(["a.tif", "b.tif"]):
        pixels = photo(seed, colour=False) / np.float32(255)
        pixels[0] = np.nan
        tifffile.imwrite(name, pixels)
    enhance_file("a.tif", "out.tif", "ghe")
    size = os.path.getsize("a.tif")
    record = old_record("--method ghe", size)
    assert was_made_from(record, "out.tif", size, "TIFF", "a.tif")
    assert not was_made_from(record, "out.tif", size, "TIFF", "b.tif")
    assert not was_made_from(record, "out.tif", size + 1, "TIFF", "a.tif")
    assert not was_made_from(record, "missing.tif", size, "TIFF", "a.tif")


@pytest.mark.parametrize(("format", "expected"), [("PNG", True), ("TIFF", False)])
def test_the_size_of_a_pipe_is_evidence_only_for_a_compressed_format(format, expected):
    assert was_made_from(old_record("--method ghe", 900), "out", 900, format, "-") == expected
