"""A file name comes through a shell whole."""

import os
import subprocess

import pytest

from histeq_cli.report.escaping import for_shell


@pytest.mark.parametrize("name", ["a b'c.png", "new\nline", "caf\udce9 '\\n\x011", "日本\u202e"])
def test_a_name_comes_through_a_shell_whole(name):
    quoted = for_shell(name)
    assert quoted.isprintable()
    assert subprocess.check_output(["bash", "-c", f"printf %s {quoted}"]) == os.fsencode(name)
