"""`histeq enhance` does its job, and names bad files and wrong usage."""

import csv
import os
from pathlib import Path

import pytest

from histeq_cli import __version__, enhance
from tests.support import JSONL, contents, files_in, histeq, load, photo, save, saved


def test_the_main_job(album):
    result = histeq("enhance", "--method", "bhepl", "in/", "out/")
    assert files_in("out") == album
    assert (load("out/b.png") == enhance(load("in/b.png"))).all()
    assert not result.err
    for expected in (
        "AMBE",
        "PSNR",
        "Entropy",
        "in/c.tif",
        "Mean of 4",
        "4 done, 0 skipped, 0 failed",
    ):
        assert expected in result.out
    assert histeq("--version").out == f"histeq {__version__}\n"


def test_bad_files_get_a_line_each_and_the_rest_are_done(album):
    Path("in/cut.jpg").write_bytes(saved(photo(), "JPEG")[:-200])
    Path("in/raw.CR2").write_bytes(b"II*\0")
    os.symlink("nowhere", "in/link.png")
    for quiet in ("in/notes.txt", "in/._a.jpg", "in/.hidden.png"):
        Path(quiet).write_text("not a picture")
    os.mkfifo("in/pipe.png")
    result = histeq("enhance", "-q", "in", "out", code=1)
    named = [line.split(": ")[1] for line in result.err.splitlines()]
    assert named == ["in/cut.jpg", "in/link.png", "in/raw.CR2"]
    assert (result.out, files_in("out")) == ("", album)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("-m bhelp in out", "did you mean 'bhepl'"),
        ("-m qhelc -p gamma=3 in out", "0..1"),
        ("--metod ghe in out", "--method"),
        ("--to jpgg in out", "did you mean 'jpg'"),
        ("--mask missing.png in out", "--mask missing.png: no such file"),
        ("--joint -m clahe in out", "no curve"),
        ("--strength 2 in out", "0..1"),
        ("missing out", "no such file"),
        ("in", "SRC and DST"),
        ("in/a.jpg in/b.png in/d.png", "need a folder"),
        ("in/a.jpg out.xyz", "writes no '.xyz'"),
        ("--to png in/a.jpg out.tif", "contradicts"),
        ("--in-place in out", "takes no DST"),
        ("--in-place in .", "takes no DST"),
        ("in in/new/..", "--in-place"),
        ("in/a.jpg new/../in/a.jpg", "--in-place"),
        ("--curve= in out", "--curve"),
        ("in -", "one image"),
        ("in in", "--in-place"),
        ("in alias/../in/.", "--in-place"),
        ("in/a.jpg alias/a.jpg", "--in-place"),
        ("in/b.png hard.png", "--in-place"),
        ("--mask in/d.png in/b.png in/d.png", "is an input"),
    ],
)
def test_wrong_usage_exits_2_with_one_line_and_writes_nothing(album, arguments, complaint):
    os.symlink("in", "alias")
    os.link("in/b.png", "hard.png")
    before = contents("."), os.listdir()
    result = histeq("enhance", *arguments.split(), code=2)
    assert complaint in result.err
    assert result.err.count("\n") == 1
    assert (contents("."), os.listdir()) == before


def test_names_that_are_not_utf8_work_throughout():
    name = os.fsdecode(b"caf\xe9\n.png")
    save(f"in/{name}")
    listed = os.fsencode(f"in/{name}\0")
    (row,) = histeq("enhance", "--files-from", "-", "-0", "out", *JSONL, stdin=listed).rows
    assert os.path.exists(row["output"])
    assert "caf\\xe9\\n.png" in histeq("enhance", "in", "out").out
    (row,) = csv.DictReader(histeq("metrics", "in", "out", "--format", "csv").out.splitlines(True))
    assert row["input"] == "in/caf\\xe9\n.png"
    histeq("compare", "in", "--report", "r.html", "--sheet", "s.png")
