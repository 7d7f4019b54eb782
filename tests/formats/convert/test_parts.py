"""A part has the samples and the metadata that are true of it alone."""

import numpy as np
import pytest

from histeq_cli.formats.convert.parts import find_parts, take_part
from histeq_cli.formats.metadata.container import Metadata
from histeq_cli.formats.picture import Frame, Picture
from histeq_cli.image.image import ColourModel, Image
from tests.support import photo


@pytest.mark.parametrize(
    ("format", "comment"),
    [("GIF", b"first"), ("FITS", b"first"), ("DICOM", b"first"), ("JPEG", b"second")],
)
def test_a_later_frame_takes_the_metadata_that_was_stated_for_the_whole_file(format, comment):
    frames = [
        Frame(Image.from_array(photo(seed)), Metadata(comment=text))
        for seed, text in enumerate([b"first", b"second"])
    ]
    second = find_parts(Picture(frames, "TIFF"), None)[1]
    (frame,) = take_part(Picture(frames, format), second).frames
    assert frame.metadata.comment == comment
    assert np.array_equal(frame.image.samples, photo(1))


@pytest.mark.parametrize(("space", "is_kept"), [(b"GRAY", True), (b"RGB ", False)])
def test_a_band_keeps_the_alpha_its_own_nodata_and_only_a_grey_profile(space, is_kept):
    profile = bytes(16) + space + bytes(108)
    image = Image(photo(), ColourModel.BANDS, alpha=2, band_nodata={0: 7, 1: 9})
    picture = Picture([Frame(image, Metadata(icc=profile))], "JPEG 2000")
    _, second = find_parts(picture, None)
    (frame,) = take_part(picture, second).frames
    assert np.array_equal(frame.image.samples, photo()[..., 1:])
    assert (frame.image.model, frame.image.alpha, frame.image.nodata) == (ColourModel.GREY, 1, 9)
    assert frame.metadata.icc == (profile if is_kept else b"")
