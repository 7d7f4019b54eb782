"""Lists of paths are read however they were saved."""

import os
from pathlib import Path

import pytest

from histeq_cli.batch.inputs.path_lists import parse_path_list
from histeq_cli.errors import HisteqError

PATHS = ["my photos/é.jpg", "b.png"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize(
    "layout", ["{}\n{}", "{}\r\n\r\n{}\r\n", '"{}"\r\n"{}"\r\n', " {} \r{}\t\n"]
)
def test_a_list_as_people_save_it(encoding, layout):
    assert parse_path_list(layout.format(*PATHS).encode(encoding), False) == PATHS


def test_odd_names_in_lists_are_taken_as_they_are():
    Path('"quoted" ').touch()
    assert parse_path_list(b'"quoted" \n\xff.png', False) == ['"quoted" ', os.fsdecode(b"\xff.png")]
    Path("é.png").touch()
    assert parse_path_list("é.png".encode("cp1252"), False) == ["é.png"]
    assert parse_path_list(b"a\nb\0 c\0", True) == ["a\nb", " c"]
    with pytest.raises(HisteqError, match="add -0"):
        parse_path_list(b"a.png\0b.png\0", False)
