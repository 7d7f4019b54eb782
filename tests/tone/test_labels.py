"""Pictures of class labels get a note, and pictures of light do not."""

import numpy as np
import pytest

from tests.support import histeq, photo, save

BLOCKS = np.ones((16, 16), np.uint8)
CLASSES = np.kron(np.array([[0, 1, 0], [2, 0, 3]], np.uint8), BLOCKS)
OBJECTS = np.kron(np.arange(400).reshape(20, 20) * (np.arange(20) % 2), BLOCKS).astype(np.uint16)
COLOURS = np.array([[0, 0, 0], [128, 0, 0], [0, 128, 0], [224, 224, 192]], np.uint8)


@pytest.mark.parametrize("method", ["ghe", "clahe"])
@pytest.mark.parametrize(
    ("pixels", "is_labels"),
    [
        (CLASSES, True),
        (CLASSES.clip(0, 1), True),
        (OBJECTS, True),
        (COLOURS[CLASSES], True),
        (np.pad(photo(colour=False), 100), False),
        (np.random.default_rng(0).poisson(1, (48, 64)).astype(np.uint8), False),
        (np.kron(np.arange(20, dtype=np.uint8), BLOCKS), False),
        (CLASSES.clip(0, 1) * 255, False),
    ],
    ids=["classes", "mask", "objects", "colours", "framed", "dark", "gradient", "bilevel"],
)
def test_only_labels_get_the_note(pixels, is_labels, method):
    notes = histeq("enhance", "-m", method, save("a.png", pixels), "b.png").err
    assert ("--exclude" in notes) == is_labels
