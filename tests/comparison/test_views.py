"""The report stores curves in place of a picture only where they would draw the same."""

from dataclasses import replace

import numpy as np
import pytest

from histeq_cli.comparison import views
from histeq_cli.comparison.trial import Subject
from histeq_cli.formats.picture import Frame
from histeq_cli.image.image import Image
from histeq_cli.methods.spec import parse_spec
from histeq_cli.tone.settings import Settings
from tests.support import photo

PLAIN = Image.from_array(photo())
DEEP = Image.from_array(photo().astype(np.uint16) * 257)


@pytest.mark.parametrize(
    ("images", "method", "is_stored", "previews"),
    [
        ([PLAIN], "ghe", False, 1),  # nothing need be drawn to know that the curve is exact
        ([PLAIN], "clahe", True, 2),
        ([DEEP], "ghe", False, 2),
        ([PLAIN, Image.from_array(photo(1))], "ghe", False, 2),
        ([Image.from_array(photo(colour=False), negative=True)], "ls", None, 2),
        ([replace(PLAIN, valid_mask=photo(colour=False) > 100)], "ghe", True, 2),
        ([Image.from_array(photo().astype(np.uint16) * 20 + 30000)], "ghe", None, 2),
    ],
)
def test_what_is_stored(monkeypatch, images, method, is_stored, previews):
    drawn, draw = [], views.unconverted_preview
    monkeypatch.setattr(views, "unconverted_preview", lambda *a: drawn.append(a[1]) or draw(*a))
    subject = Subject([Frame(image) for image in images], Settings(), ["ambe"])
    gathered = views.Views(subject.channels, 64)
    gathered.add(subject.original())
    gathered.add(subject.try_method(Settings(parse_spec(method))))
    assert drawn.count(64) == previews
    assert is_stored in (None, gathered.all[1].pixels is not None)


@pytest.mark.parametrize(
    ("everywhere", "in_a_row", "alike"), [(1, 1, True), (2, 2, False), (0, 11, False), (0, 9, True)]
)
def test_pictures_look_alike_only_if_both_the_mean_and_the_outliers_do(everywhere, in_a_row, alike):
    other = np.full((100, 10, 3), everywhere, np.uint8)
    other[0] = in_a_row
    assert views._look_alike(np.zeros_like(other), other) == alike
