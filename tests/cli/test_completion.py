"""The shell is offered the words that fit."""

import os

import pytest

from tests.support import histeq


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("enhance -m bhepl-", ["bhepl-d"]),
        ("compare -m ls,qh", ["ls,qhelc"]),
        ("enhance -m abhe -p s", ["split=exposure", "split=mean"]),
        ("enhance --to we", ["webp"]),
        ("enhance -m qhelc:g", ["qhelc:gamma="]),
        ("metrics --metrics ss", ["ssim"]),
    ],
)
def test_completion(line, expected):
    request = {"COMP_WORDS": f"histeq {line}", "COMP_CWORD": str(len(line.split()))}
    env = os.environ | request | {"_HISTEQ_COMPLETE": "complete_bash"}
    assert histeq(env=env).out.split() == expected
