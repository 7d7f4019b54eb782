"""Enhancing keeps an array's shape and type, and refuses bad arguments."""

import numpy as np
import pytest

from histeq_cli import UsageError, apply_curve, curve, enhance
from histeq_cli.image.levels import LEVELS
from tests.arrays import WIDE, noise

TYPES = ["u1", "i1", "u2", ">u2", "i2", "u4", "i4", "u8", "f2", "f4", "f8"]


@pytest.mark.parametrize("samples", [(), (1,), (2,), (3,), (4,)])
@pytest.mark.parametrize("method", ["bhepl", "clahe"])
def test_shape_type_and_alpha_are_kept_and_the_input_is_not_touched(samples, method):
    for dtype in TYPES:
        image = noise((9, 14, *samples), dtype)[:, ::-1]
        copy, result = image.copy(), enhance(image, method)
        assert (result.shape, result.dtype) == (image.shape, image.dtype)
        assert (image == copy).all()
        assert (result != image).any()
        assert samples not in ((2,), (4,)) or (result[..., -1] == image[..., -1]).all()


@pytest.mark.parametrize("color", ["luma", "value", "rgb", "linked"])
@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i8", "f4"])
def test_the_identity_changes_no_pixel(color, dtype):
    image = noise((40, 50, 3), dtype)
    assert (apply_curve(image, LEVELS, color=color) == image).all()
    assert (enhance(image // 16, strength=0, color=color) == image // 16).all()


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("method", ["bhepl", "clahe"])
def test_a_blank_frame_comes_back_unchanged(dtype, method):
    blank = np.full((16, 16, 3), (77, 30, 5), dtype)
    assert (enhance(blank, method) == blank).all()


@pytest.mark.parametrize(
    "call",
    [
        lambda: enhance(np.zeros(5)),
        lambda: enhance(np.zeros((0, 5))),
        lambda: enhance(np.zeros((5, 5, 5))),
        lambda: enhance(np.zeros((5, 5), bool)),
        lambda: enhance(WIDE, strength=2),
        lambda: enhance(WIDE, color="lab"),
        lambda: enhance(WIDE, window=(5, 5)),
        lambda: enhance(WIDE, gamma=1),
        lambda: curve([1, 2, 3]),
        lambda: curve(LEVELS / 2),
        lambda: curve(LEVELS, "clahe"),
        lambda: apply_curve(WIDE, LEVELS + 1),
    ],
)
def test_a_bad_argument_is_a_usage_error(call):
    with pytest.raises(UsageError):
        call()
