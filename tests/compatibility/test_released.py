"""What was released keeps working. The folder beside this file was written by that release."""

import json
import subprocess
from pathlib import Path

import pytest

from tests.compatibility import surface
from tests.support import HISTEQ, histeq

RELEASE = Path(__file__).parent / "42e19b3"
RELEASED = json.loads((RELEASE / "surface.json").read_text())
# docs/upgrading.md tells of these.
CHANGED = {"auto"}
AS_RELEASED = {"bhepl-d": {"median": "occupied"}, "bpplhe": {"median": "occupied"}}


@pytest.fixture(autouse=True)
def _pictures(_in_a_scratch_folder):
    surface.save_pictures()


@pytest.mark.parametrize("command", RELEASED["options"])
def test_every_option_is_still_there(command):
    now = surface.options(command)
    for option in RELEASED["options"][command]:
        assert any(f"{each} ".startswith(f"{option} ") for each in now), option


@pytest.mark.parametrize("line", RELEASED["keys"])
def test_rows_keep_their_keys_and_new_ones_go_last(line):
    for format, now in surface.keys(line).items():
        then = RELEASED["keys"][line][format]
        assert now[: len(then)] == then


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_every_call_still_binds_as_it_did(name):
    then, now = RELEASED["signatures"][name], surface.signature(name)
    # With no `color`, a method gets the mode that it prefers: luma, for every published one.
    now = [[key, kind, "'luma'" if key == "color" else default] for key, kind, default in now]
    assert [each for each in now if each in then] == then
    for _, kind, default in (each for each in now if each not in then):
        assert kind == "KEYWORD_ONLY"
        assert default != "_empty"


@pytest.mark.parametrize("method", sorted(RELEASED["pixels"].keys() - CHANGED))
def test_every_method_gives_the_same_pixels(method):
    assert surface.pixels(method, **AS_RELEASED.get(method, {})) == RELEASED["pixels"][method]


@pytest.mark.parametrize("kind", ["csv", "cube"])
@pytest.mark.parametrize("name", RELEASED["curves"])
def test_saved_curves_give_the_same_pixels_and_are_written_alike(name, kind):
    saved = RELEASE / f"{name}.{kind}"
    Path(f"old.{kind}").write_bytes(saved.read_bytes())
    assert surface.pixels_by_curve(name, f"old.{kind}") == RELEASED["curves"][name]
    surface.run(f"curve {surface.CURVES[name]} -o new.{kind}")
    assert Path(f"new.{kind}").read_text() == saved.read_text()


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("enhance colour.png out/", 0),
        ("enhance colour.png grey.png", 0),
        ("enhance empty out/", 0),
        ("enhance colour.png broken.png out/", 1),
        ("enhance colour.png missing.png out/", 1),
        ("compare broken.png", 1),
        ("curve broken.png", 1),
        ("metrics . empty", 1),
        ("enhance missing.png out/", 2),
        ("enhance colour.png colour.png", 2),
        ("enhance --color nonsense colour.png out/", 2),
        ("enhance --nonsense colour.png out/", 2),
        ("methods nonsense", 2),
    ],
)
def test_exit_codes(line, code):
    """Those for signals are in batch/test_faults.py."""
    Path("empty").mkdir()
    Path("broken.png").write_bytes(Path("grey.png").read_bytes()[:60])
    assert bool(histeq(*line.split(), code=code).err) or not code


def test_a_closed_pipe_exits_141():
    with subprocess.Popen([*HISTEQ, "curve", "grey.png"], stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 141
