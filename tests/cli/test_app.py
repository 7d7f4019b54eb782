"""The application gives its help, and expands wildcards where the shell does not."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import contents, histeq


@pytest.mark.parametrize("command", ["enhance", "metrics", "methods"])
def test_help_shows_no_python_type(command):
    assert "<str>" not in histeq(command, "--help").out


@pytest.mark.parametrize("command", ["", "enhance", "compare", "metrics", "curve", "methods"])
def test_help_loads_no_opencv_and_ends_with_an_example(command):
    python = [sys.executable, "-X", "importtime", "-m", "histeq_cli"]
    result = subprocess.run([*python, *command.split(), "--help"], capture_output=True, text=True)
    assert " typer\n" in result.stderr
    assert " cv2\n" not in result.stderr
    assert result.stdout.strip().splitlines()[-1].strip().startswith(f"Example: histeq {command}")


def test_windows_expands_wildcards_in_paths_alone(album, monkeypatch):
    Path("sitecustomize.py").write_text(
        "import os, sys, types, histeq_cli.cli.app as app, typer.core\n"
        "app.sys = types.SimpleNamespace(platform='win32')\n"
        "typer.core.os = types.SimpleNamespace(**vars(os) | {'name': 'nt'})\n"
    )
    env, before = os.environ | {"PYTHONPATH": os.getcwd()}, contents("in")
    monkeypatch.chdir("in")
    histeq("enhance", "--in-place", "*.*", "--exclude", "*.png", env=env)
    assert [name for name in album if contents(".")[name] != before[name]] == ["a.jpg", "c.tif"]


def test_a_jpeg_loads_only_what_it_needs(album):
    python = [sys.executable, "-X", "importtime", "-m", "histeq_cli"]
    result = subprocess.run([*python, "enhance", "in/a.jpg", "out"], capture_output=True, text=True)
    loaded = {line.rpartition(" ")[2] for line in result.stderr.splitlines()}
    assert "cv2" in loaded
    assert not loaded & {"PIL", "rich", "tqdm", "tifffile", "av", "concurrent.futures"}
