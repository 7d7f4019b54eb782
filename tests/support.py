"""Pictures to test on, and the command as a real process."""

import io
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

from histeq_cli.formats.catalogue import FORMATS
from histeq_cli.formats.files import decode, encode
from histeq_cli.formats.options import EncodeOptions
from histeq_cli.methods.spec import parse_spec
from histeq_cli.tone.enhance import enhance
from histeq_cli.tone.settings import Settings
from tests import warm

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
HISTEQ = [sys.executable, "-m", "histeq_cli"]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
JSONL = ("--format", "jsonl")


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def histeq(*arguments, code=0, stdin=b"", cold=False, **options):
    """Run the command and check its exit code. `.out` and `.err` are text, `.rows` is JSON.

    It starts from nothing if it is `cold`, or has a pipe or any option of `subprocess.run`.
    """
    words = list(map(str, arguments))
    if cold or stdin or options or "-" in words or sys.platform != "linux":
        result = subprocess.run(
            [*HISTEQ, *words], input=stdin, capture_output=True, timeout=100, **options
        )
    else:
        result = warm.run(words)
    result.out, result.err = result.stdout.decode(errors="replace"), result.stderr.decode()
    assert result.returncode == code, result.err
    assert "Traceback" not in result.err
    if "jsonl" in arguments:
        result.rows = [
            json.loads(line, parse_constant=pytest.fail) for line in result.out.splitlines()
        ]
    return result


def photo(seed=0, size=(48, 64), colour=True):
    """A dull, smooth picture with a little grain."""
    random = np.random.default_rng(seed)
    y, x = np.indices(size)
    waves = [
        np.sin(x / random.uniform(5, 15) + n) * np.cos(y / random.uniform(5, 15)) for n in range(3)
    ]
    pixels = random.uniform(80, 130) + 35 * waves[0][..., None] + 12 * np.dstack(waves)
    pixels = (pixels + random.normal(0, 2, (*size, 1))).round().astype(np.uint8)
    return pixels if colour else pixels[..., 0].copy()


def save(path, pixels=None, **options):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(photo() if pixels is None else pixels).save(path, **options)
    return path


def saved(pixels, format, **options):
    buffer = io.BytesIO()
    image = Image.fromarray(pixels) if isinstance(pixels, np.ndarray) else pixels
    image.save(buffer, format, **options)
    return buffer.getvalue()


def opened(source):
    return Image.open(
        io.BytesIO(source if isinstance(source, bytes) else Path(source).read_bytes())
    )


def load(source, mode=None):
    image = opened(source)
    return np.array(image.convert(mode) if mode else image)


# The cat as if under water: red is nearly gone, and only a matrix can bring it back.
DIVE = np.uint8(
    (load(EXAMPLES / "chelsea.png")[::2, ::2] * [0.3, 0.9, 0.9] + [-45, 45, 70]).clip(0, 255)
)


def rewritten(data, to=None, method=None, **saving):
    """A file's bytes through the codecs, enhanced if a method is named, and what was lost."""
    picture = decode(data)
    if method:
        enhancement = enhance(picture.pages, Settings(parse_spec(method)))
        picture = picture.with_enhanced(enhancement.images, enhancement.retoned)
    # The encoders are under test, and unchanged pixels would be copied past them.
    picture.frames = [
        each if each.is_bilevel else each.without_segments() for each in picture.frames
    ]
    encoded = encode(picture, EncodeOptions(**saving, format=to and FORMATS[to]))
    return b"".join(encoded.pieces), " ".join(encoded.picture.losses)


def sheet_shows(path, row):
    """Tell whether a contact sheet has a panel with this row of grey levels, at its own size."""
    wanted = cv2.resize(row[np.newaxis], (440, 1))[:, 4:-4]
    errors = cv2.matchTemplate(load(path, "L"), wanted, cv2.TM_SQDIFF)
    return errors.min() / wanted.size < 2


def files_in(folder):
    return sorted(str(p.relative_to(folder)) for p in Path(folder).rglob("*") if not p.is_dir())


def contents(folder):
    return {name: Path(folder, name).read_bytes() for name in files_in(folder)}


def tones(folder):
    """Each file's pixels, for comparing outputs whose records differ."""
    pictures = {name: decode(data) for name, data in contents(folder).items()}
    return {name: each.frames[0].image.samples.tobytes() for name, each in pictures.items()}


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


def with_plugin(folder, source, **entries):
    """An environment in which a module is installed with these `histeq.methods` entry points."""
    info = Path(folder, "trial-1.dist-info")
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Name: trial\nVersion: 1\n")
    lines = (f"{name} = {target}\n" for name, target in entries.items())
    (info / "entry_points.txt").write_text("[histeq.methods]\n" + "".join(lines))
    Path(folder, "trial.py").write_text(source)
    return os.environ | {"PYTHONPATH": str(Path(folder).resolve())}


# A method that misbehaves for the picture whose darkest level is `on`. It leaves a file named
# after its process each time, so that a test can tell when it has been reached, and by whom.
FAULTY = """
import os, signal, time
from pathlib import Path
from typing import Annotated, Literal
from histeq_cli import Param, Part, equalize, method

@method("faulty", "Misbehaves")
def faulty(
    hist,
    how: Annotated[Literal["die", "die-once", "hang", "wait"], Param("")] = "die",
    on: Annotated[int, Param("", 0, 255)] = 7,
):
    if on == 0:
        print("chatter", flush=True)
    marks = Path(__file__).parent
    if hist.nonzero()[0][0] == on:
        first = not list(marks.glob("reached-*"))
        (marks / f"reached-{os.getpid()}").touch()
        if how == "hang":
            time.sleep(600)
        while how == "wait" and not (marks / "go").exists():
            time.sleep(0.01)
        if how == "die" or (how == "die-once" and first):
            os.kill(os.getpid(), signal.SIGKILL)
    return equalize([Part(hist)])
"""


def cursed():
    """The picture on which FAULTY misbehaves."""
    pixels = photo(colour=False)
    pixels[0, 0] = 7
    return pixels


def alive_in(group):
    found = []
    for status in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, its_group = status.read_text().rpartition(") ")[2].split()[:3]
            found += [status] if int(its_group) == group and state != "Z" else []
    return found


@contextmanager
def stuck_run(env, jobs):
    command = [*HISTEQ, "enhance", "-m", "faulty:how=hang", "-j", str(jobs), "in", "out"]
    with subprocess.Popen(
        command, env=env, stderr=subprocess.PIPE, start_new_session=True
    ) as process:
        try:
            wait_until(lambda: list(Path("site").glob("reached-*")))
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def capped(megabytes):
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20,) * 2)
