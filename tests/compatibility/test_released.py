"""What was released keeps working. Each folder beside this file was written by that release."""

import json
import subprocess
from pathlib import Path

import pytest

from tests.compatibility import surface
from tests.support import HISTEQ, histeq, load

HERE = Path(__file__).parent
RELEASES = {
    commit: json.loads((HERE / commit / "surface.json").read_text())
    for commit in ("42e19b3", "1932691", "7db94fc", "97db8a3")
}
# The fitted methods may improve, and `page` and two medians were corrected: see docs/upgrading.md.
IMPROVED = {"auto", "relight", "restore", "page"}
AS_RELEASED = {
    ("42e19b3", "bhepl-d"): {"median": "occupied"},
    ("42e19b3", "bpplhe"): {"median": "occupied"},
}


def promised(section, but=()):
    """Runs a test for each entry of this section in each release."""
    entries = [
        pytest.param(commit, name, then, id=f"{commit}-{name}")
        for commit, release in RELEASES.items()
        for name, then in release[section].items()
        if name not in but
    ]
    return pytest.mark.parametrize(("commit", "name", "then"), entries)


@pytest.fixture(autouse=True)
def _pictures(_in_a_scratch_folder, monkeypatch):
    surface.save_pictures()
    monkeypatch.setenv("COLUMNS", "200")
    monkeypatch.setattr(surface, "run", lambda line: histeq(*line.split()).out)


@promised("options")
def test_every_option_is_still_there(commit, name, then):
    now = surface.options(name)
    for option in then:
        assert any(f"{each} ".startswith(f"{option} ") for each in now), option


@promised("keys")
def test_rows_keep_their_keys_and_new_ones_go_last(commit, name, then):
    for format, now in surface.keys(name).items():
        assert now[: len(then[format])] == then[format]


@promised("signatures")
def test_every_call_still_binds_as_it_did(commit, name, then):
    now = surface.signature(name)
    if commit == "42e19b3":
        # With no `color`, a method gets the mode that it prefers: luma, for every published one.
        now = [[key, kind, "'luma'" if key == "color" else default] for key, kind, default in now]
    assert [each for each in now if each in then] == then
    for _, kind, default in (each for each in now if each not in then):
        assert kind == "KEYWORD_ONLY"
        assert default != "_empty"


@promised("pixels", but=IMPROVED)
def test_every_method_gives_the_same_pixels(commit, name, then):
    assert surface.pixels(name, **AS_RELEASED.get((commit, name), {})) == then


@pytest.mark.parametrize("kind", ["csv", "cube"])
@promised("curves")
def test_saved_curves_give_the_same_pixels_and_are_written_alike(commit, name, then, kind):
    saved = HERE / commit / f"{name}.{kind}"
    Path(f"old.{kind}").write_bytes(saved.read_bytes())
    assert surface.pixels_by_curve(name, f"old.{kind}") == then
    surface.run(f"curve {surface.ALL_CURVES[name]} -o new.{kind}")
    assert Path(f"new.{kind}").read_text() == saved.read_text()


@pytest.mark.parametrize("kind", ["csv", "cube"])
@pytest.mark.parametrize("commit", ["7db94fc", "97db8a3"], ids=["without", "with a matrix"])
def test_three_curves_give_the_picture_of_their_release(commit, kind):
    release = HERE / commit
    histeq("enhance", "--curve", release / f"restored.{kind}", "colour.png", "out.png")
    assert (load("out.png") == load(release / "outputs/restored.png")).all()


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
    """Those for signals are in cli/test_main.py."""
    Path("empty").mkdir()
    Path("broken.png").write_bytes(Path("grey.png").read_bytes()[:60])
    assert bool(histeq(*line.split(), code=code).err) or not code


def test_a_closed_pipe_exits_141():
    with subprocess.Popen([*HISTEQ, "curve", "grey.png"], stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 141
