import os
import subprocess
import sys

from tests.support import EXAMPLES, ROOT, contents, histeq, with_plugin

BROKEN = """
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
    assert contents("plugin") == contents("built-in")


def test_broken_plugins_are_named_and_harm_nothing_else(album):
    entries = {"short": "trial:short", "thief": "trial:thief", "vague": "trial:vague"}
    env = with_plugin("site", BROKEN, absent="no_such_module", **entries)
    listing = histeq("methods", env=env)
    assert "short" in listing.out
    for complaint in ("no_such_module", "'bhepl' is taken", "declare 'amount'"):
        assert complaint in listing.err
    assert "failed to load" in histeq("enhance", "-m", "absent", "in", "out", env=env, code=2).err
    assert not histeq("enhance", "in", "out", env=env).err

    result = histeq("compare", "-m", "short,ghe", "in", "--format", "jsonl", env=env, code=1)
    assert result.err.count("short returned a malformed curve") == 1
    assert [row["method"] for row in result.rows] == ["original", "ghe"]
