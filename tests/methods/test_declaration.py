"""A declared method is held to its contract."""

import numpy as np
import pytest

from histeq_cli import HisteqError, method
from histeq_cli.image.levels import LEVELS
from tests.methods.builders import BELL


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        (LEVELS[:255], "shape"),
        (LEVELS * np.nan, "NaN"),
        (LEVELS * 2, "0..255"),
        (255 - LEVELS, "decreases"),
        ("words", "failed"),
    ],
)
def test_a_malformed_curve_is_named(answer, complaint):
    with pytest.raises(HisteqError, match=f"method odd .*{complaint}"):
        method("odd", "")(lambda _: answer).look(BELL, None, {})
