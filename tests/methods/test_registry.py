"""Plugins are found, and a broken one harms nothing else."""

import os
import subprocess
import sys

from tests.support import EXAMPLES, ROOT, histeq, load, tones, with_plugin

PARSE_ERRORS = """
from histeq_cli import method

@method("short", "Too few values")
def short(hist):
    return [1, 2, 3]

@method("bhepl", "Takes a name")
def thief(hist): ...

@method("vague", "An undeclared parameter")
def vague(hist, amount=1): ...
"""


def test_the_example_plugin_installs_and_runs_in_pool_workers(album):
    install = ["install", "-q", "--no-deps", "--no-index", "--no-build-isolation", "--target=site"]
    subprocess.run([sys.executable, "-m", "pip", *install, EXAMPLES / "plugin"], check=True)
    env = os.environ | {"PYTHONPATH": os.pathsep.join([os.path.abspath("site"), str(ROOT)])}
    assert "power: a number in 0..1" in histeq("methods", "rooted", env=env).out
    histeq("enhance", "-j2", "-m", "rooted:power=1", "in", "plugin", env=env)
    histeq("enhance", "-m", "bbhe", "in", "built-in")
    assert tones("plugin") == tones("built-in")


def test_broken_plugins_are_named_and_harm_nothing_else(album):
    entries = {"short": "trial:short", "thief": "trial:thief", "vague": "trial:vague"}
    env = with_plugin("site", PARSE_ERRORS, absent="no_such_module", **entries)
    listing = histeq("methods", env=env)
    assert "short" in listing.out
    for complaint in ("no_such_module", "'bhepl' is taken", "declare 'amount'"):
        assert complaint in listing.err
    assert "failed to load" in histeq("enhance", "-m", "absent", "in", "out", env=env, code=2).err
    assert not histeq("enhance", "in", "out", env=env).err

    result = histeq("compare", "-m", "short,ghe", "in", "--format", "jsonl", env=env, code=1)
    assert result.err.count("short returned a malformed curve") == 1
    assert [row["method"] for row in result.rows] == ["original", "ghe"]


LOCAL = """
from histeq_cli import local_method

@local_method("doubled", "Twice the level", color="linked")
def doubled(plane, counted):
    return plane * 2.0

@local_method("cropped", "The wrong shape")
def cropped(plane, counted):
    return plane[1:]
"""


def test_a_local_plugin_gets_its_colour_mode_and_is_held_to_its_contract(album):
    env = with_plugin("site", LOCAL, local="trial")
    histeq("enhance", "-m", "doubled", "in/b.png", "out.png", env=env)
    assert (load("out.png") == (load("in/b.png") * 2.0).clip(0, 255)).all()
    failed = histeq("enhance", "-m", "cropped", "in/b.png", "no.png", env=env, code=1)
    assert "in/b.png: method cropped returned (47, 64) levels for (48, 64)" in failed.err


LATER_NAMES = """
import numpy as np
from histeq_cli import method

restore = method("restore", "Mine")(lambda hist: np.full(256, 7.0))
original = method("original", "Mine too")(lambda hist: np.full(256, 9.0))
"""


def test_a_name_that_histeq_took_later_yields_to_a_plugin(album):
    env = with_plugin("site", LATER_NAMES, mine="trial")
    assert not histeq("methods", env=env).err
    for name, value in (("restore", 7), ("original", 9)):
        assert histeq("curve", "-m", name, "in", env=env).out.endswith(f"255,{value}\n")
    with open("picks.csv", "w") as file:
        file.write("input,method\nin/b.png,original")
    assert "1 unchanged" in histeq("enhance", "--picks", "picks.csv", "in", "out", env=env).out
