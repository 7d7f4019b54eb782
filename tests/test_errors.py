"""The hint for a missing extra fits the way in which histeq was installed."""

import sys
from pathlib import Path

from histeq_cli import errors


def test_the_command_reaches_histeqs_own_environment(monkeypatch):
    def command():
        return errors.needs_extra("HEIC", "heif", "pillow-heif").partition("with: ")[2]

    Path("histeq-cli").mkdir()
    monkeypatch.setattr(sys, "prefix", "histeq-cli")
    monkeypatch.setattr(sys, "executable", "my env/python")
    monkeypatch.setattr(errors, "find_spec", lambda _: True)
    assert command() == '"my env/python" -m pip install pillow-heif'
    monkeypatch.setattr(errors, "find_spec", lambda _: None)
    assert command() == 'uv pip install --python "my env/python" pillow-heif'
    Path("histeq-cli/pipx_metadata.json").touch()
    assert command() == "pipx inject histeq-cli pillow-heif"
