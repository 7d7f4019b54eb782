"""A JPEG 2000 keeps its depth, alpha and profile, and fails if it is cut."""

import struct

import imagecodecs
import numpy as np
import pytest

from histeq_cli.errors import HisteqError
from histeq_cli.formats.codecs.boxes import box
from histeq_cli.formats.codecs.heif.container import boxes_at
from histeq_cli.formats.files import decode
from tests.formats.builders import GREY, ICC, RGB
from tests.support import photo, rewritten, saved


def test_jpeg_2000_keeps_twelve_bits():
    source = bytes(imagecodecs.jpeg2k_encode(GREY * np.uint16(16), 0, bitspersample=12))
    output, _ = rewritten(source, method="ls")
    assert output[output.index(b"ihdr") + 14] + 1 == 12
    assert imagecodecs.jpeg2k_decode(output).max() == 4095
    assert b"uuid" not in output  # no empty metadata


def test_a_cut_codestream_ends_early():
    with pytest.raises(HisteqError, match="ends early"):
        decode(saved(RGB, "JPEG2000", no_jp2=True)[:-80])


def test_the_first_colour_box_holds():
    data = rewritten(saved(photo(), "PNG", icc_profile=ICC), to="JPEG 2000")[0]
    header = bytes(dict(boxes_at(data))[b"jp2h"])
    both = box(b"jp2h", header + box(b"colr", struct.pack(">B2xI", 1, 16)))
    assert decode(data.replace(box(b"jp2h", header), both)).frames[0].metadata.icc == ICC


def test_jpeg_2000_declares_its_alpha():
    output, _ = rewritten(saved(np.dstack([photo(), photo(colour=False)]), "PNG"), to="JPEG 2000")
    roles = dict(boxes_at(output, b"jp2h"))[b"cdef"]
    assert struct.unpack(">13H", roles) == (4, 0, 0, 1, 1, 0, 2, 2, 0, 3, 3, 1, 0)
