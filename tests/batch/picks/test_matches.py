"""A row finds its picture under any spelling, and never takes another's."""

import os
from pathlib import Path

import pytest

from histeq_cli.batch.picks.file import read_picks
from histeq_cli.batch.picks.matches import match_picks
from histeq_cli.batch.request import Request
from histeq_cli.report.escaping import printable


def matched(name, inputs):
    Path("picks.csv").write_bytes(b'input,method\n"' + name + b'",ghe\n')
    picks, unmatched = match_picks(read_picks("picks.csv", Request(), ()), inputs, printable)
    return list(picks), unmatched


@pytest.mark.parametrize(
    ("name", "path"),
    [
        (b"'=1.png", "=1.png"),
        (b"'tis.png", "'tis.png"),
        (b"#1.png", "#1.png"),
        (b"'\ta.png", "\ta.png"),
        (b"in/a\nb\\x1b.png", "in/a\nb\x1b.png"),
        (rb"\xe9.png", "\udce9.png"),
        (rb"in\caf\xe9.png", "in/caf\udce9.png"),
        (rb".\in\xe9.png", "in/xe9.png"),
        ("in/café.png".encode(), "./in/cafe\u0301.png"),
        ("in/café.png".encode("cp1252"), "in/café.png"),
        ("in/фото.png".encode("cp1251"), "in/фото.png"),
        (b" IN/A.PNG ", "in/a.png"),
    ],
)
def test_spellings(name, path):
    assert matched(name, ["other.png", path]) == ([path], [])


def test_absolute_against_relative():
    absolute = os.path.abspath("a.png")
    assert matched(b"a.png", [absolute])[0] == [absolute]
    assert matched(os.fsencode(absolute), ["a.png"])[0] == ["a.png"]


def test_letter_case_is_not_guessed():
    assert matched(b"a.png", ["A.png", "a.png"]) == (["a.png"], [])
    picks, (message,) = matched(b"a.PNG", ["A.png", "a.png"])
    assert not picks
    assert "could be A.png or a.png" in message
