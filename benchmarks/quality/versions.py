"""Enhance pictures as the working tree does, as an earlier commit did, or as another tool does."""

import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from histeq_cli.image.levels import Array

Enhancer = Callable[[Array, str], Array]
"""From a picture and a method's name to the result."""

_ROOT = Path(__file__).parents[2]
# Two versions of one package cannot share a process, so an earlier one answers through pipes.
_SERVER = """
import pickle, sys, histeq_cli
while sys.stdin.buffer.peek(1):
    pickle.dump(histeq_cli.enhance(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
    sys.stdout.flush()
"""


def has_commit(commit: str) -> bool:
    check = ["git", "cat-file", "-e", f"{commit}^{{commit}}"]
    return subprocess.run(check, cwd=_ROOT, capture_output=True).returncode == 0


@contextmanager
def at_commit(commit: str) -> Iterator[Enhancer]:
    archive = subprocess.check_output(["git", "archive", commit, "histeq_cli"], cwd=_ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        with subprocess.Popen(
            [sys.executable, "-c", _SERVER],
            cwd=folder,  # which puts its package ahead of the installed one
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        ) as server:

            def enhance(picture: Array, method: str) -> Array:
                pickle.dump((picture, method), server.stdin)
                server.stdin.flush()
                return pickle.load(server.stdout)

            yield enhance


def pillows_autocontrast(picture: Array, _method: str) -> Array:
    return np.asarray(ImageOps.autocontrast(Image.fromarray(picture), 0.5))


def imagemagicks_auto_level(picture: Array, _method: str) -> Array:
    frame = b"P6\n%d %d\n255\n" % picture.shape[1::-1] + picture.tobytes()
    result = subprocess.check_output(["convert", "ppm:-", "-auto-level", "ppm:-"], input=frame)
    return np.asarray(Image.open(io.BytesIO(result)))


PEERS: dict[str, Enhancer] = {
    "Untouched": lambda picture, _method: picture,
    "Pillow's `autocontrast`": pillows_autocontrast,
    "ImageMagick's `-auto-level`": imagemagicks_auto_level,
}
