import csv
import os
import pty
import resource
import stat
import subprocess
import termios
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from histeq_cli import __version__, enhance, measure
from tests.support import HISTEQ, contents, files_in, histeq, load, opened, photo, save, saved

JSONL = ("--format", "jsonl")


def statuses(result):
    return {Path(row["input"]).name: row["status"] for row in result.rows}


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


def test_the_pool_gives_the_same_bytes_and_rows_as_one_process(album):
    for name in ("e.webp", "f.avif", "g.gif"):
        save(f"in/{name}")
    save("in/large.png", photo(size=(1100, 1000)), compress_level=1)
    alone, pooled = (histeq("enhance", "in", f"out{n}", f"-j{n}", *JSONL).rows for n in (1, 3))
    assert contents("out1") == contents("out3")
    assert [row | {"output": ""} for row in alone] == [row | {"output": ""} for row in pooled]
    histeq("enhance", "in/large.png", "threads.png", "-j3")
    assert Path("threads.png").read_bytes() == contents("out1")["large.png"]


def test_rows_hold_true_figures_and_no_infinity(album):
    save("in/blank.png", np.zeros((4, 4), np.uint8))
    rows = {Path(r["input"]).name: r for r in histeq("enhance", "in", "out", *JSONL).rows}
    expected = measure(load("in/d.png"), load("out/d.png"), "ambe,psnr,entropy,contrast")
    assert {key: rows["d.png"][key] for key in expected} == pytest.approx(expected)
    assert list(rows["d.png"].values())[:5] == ["in/d.png", "out/d.png", "done", "bhepl", None]
    assert rows["blank.png"]["psnr"] is None


def test_a_large_batch_shows_only_the_means():
    for number in range(40):
        save(f"in/{number}.png", photo(size=(4, 4)))
    out = histeq("enhance", "in", "out").out
    assert ".png" not in out
    assert "Mean of 40" in out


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


def test_content_decides_the_format_unless_the_output_is_named():
    Path("in").mkdir()
    for name in ("lie.JPG", "bare"):
        Path("in", name).write_bytes(saved(photo(), "PNG"))
    histeq("enhance", "in", "out")
    histeq("enhance", "in/lie.JPG", "true.jpg")
    histeq("enhance", "in", "to", "--to", "TIF")
    formats = [opened(p).format for p in ("out/lie.JPG", "out/bare", "true.jpg", "to/bare.tif")]
    assert formats == ["PNG", "PNG", "JPEG", "TIFF"]


def test_a_clash_fails_both_files_and_no_others(album):
    save("in/a.png")
    result = histeq("enhance", "in", "out", "--to", "png", code=1)
    assert result.err.count("clashes") == 2
    assert files_in("out") == ["b.png", "c.png", "d.png"]


def test_recursion_globs_loops_and_an_output_inside_the_input(album):
    for name in ("in/sub/e.PNG", "in/raw/f.png", "beside/g.png"):
        save(name)
    os.symlink("..", "in/sub/loop")
    os.symlink("..", "in/up")
    for _ in range(2):
        histeq("enhance", "-r", "in", "in/out", "--include", "*.png", "--exclude", "raw")
        assert files_in("in/out") == ["b.png", "d.png", "sub/e.PNG"]


def test_a_dry_run_and_an_empty_folder_write_no_file(album):
    rows = histeq("enhance", "--dry-run", "in", "out", *JSONL).rows
    assert [(row["output"], row["status"]) for row in rows] == [
        (f"out/{n}", "planned") for n in album
    ]
    assert not Path("out").exists()
    Path("empty").mkdir()
    assert "0 done" in histeq("enhance", "empty", "out").out


@pytest.mark.parametrize("jobs", [1, 2])
def test_fail_fast(album, jobs):
    Path("in/0.png").write_bytes(b"")
    assert "not tried" in histeq("enhance", "--fail-fast", "-j", jobs, "in", "out", code=1).err
    assert len(files_in("out")) < jobs


def test_update_does_only_what_changed_and_is_silent_for_cron(album):
    save("old.png", photo(9))
    os.utime("old.png", (1e9, 1e9))
    os.utime("in/a.jpg", (4e9, 4e9))  # a camera's clock, decades ahead
    time.sleep(0.02)
    result = histeq("enhance", "-q", "--update", "in", "out", env={})
    assert (result.out, result.err) == ("", "")
    os.replace("old.png", "in/b.png")
    os.remove("out/c.tif")
    found = statuses(histeq("enhance", "--update", "in", "out", *JSONL))
    assert found == {"a.jpg": "skipped", "b.png": "done", "c.tif": "done", "d.png": "skipped"}
    os.utime("in/d.png")
    assert set(
        statuses(histeq("enhance", "--update", "--joint", "in", "out", *JSONL)).values()
    ) == {"done"}


def test_in_place_keeps_permissions_and_links_and_enhances_once(album):
    os.chmod("in/b.png", 0o640)
    os.symlink("b.png", "in/link.png")
    histeq("enhance", "in", "out", umask=0o027)
    histeq("enhance", "--in-place", "in", "in/b.png", umask=0o077)
    assert contents("in") == contents("out")
    assert os.path.islink("in/link.png")
    assert [stat.S_IMODE(os.stat(p).st_mode) for p in ("in/b.png", "out/a.jpg")] == [0o640, 0o640]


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


def test_a_mask_follows_the_picture_as_it_is_shown():
    tags = Image.Exif()
    tags[274] = 6
    save("sideways.png", photo(), exif=tags)
    upright = np.zeros((64, 48), np.uint8)
    upright[:20] = 255
    save("mask.png", upright)
    histeq("enhance", "--mask", "mask.png", "sideways.png", "out.png")
    assert (load("out.png") == enhance(photo(), mask=np.rot90(upright))).all()
    save("small.png", photo(size=(5, 5)))
    assert "5x5" in histeq("enhance", "--mask", "mask.png", "small.png", "out.png", code=1).err


def test_a_reference_picture_reaches_the_method(album):
    histeq("enhance", "-m", "hs", "-p", "reference=in/c.tif", "in/d.png", "out.png")
    assert (load("out.png") == enhance(load("in/d.png"), "hs", reference=load("in/c.tif"))).all()


def test_a_terminal_gets_a_bar_and_never_an_image(album):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    subprocess.run([*HISTEQ, "enhance", "in", "out"], stderr=theirs, stdout=subprocess.DEVNULL)
    assert b"0/4" in os.read(ours, 9999)
    refused = subprocess.run(
        [*HISTEQ, "enhance", "in/a.jpg", "-"], stdout=theirs, stderr=subprocess.PIPE
    )
    assert (refused.returncode, b"terminal" in refused.stderr) == (2, True)
    os.close(ours)
    os.close(theirs)


def test_a_huge_file_is_refused_without_being_read():
    with open("huge.ppm", "wb") as file:
        file.write(b"P6 60000 60000 255 ")
        file.truncate(60000 * 60000 * 3)  # sparse, so it takes no room

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 32, 1 << 32))

    assert "--max-pixels" in histeq("enhance", "huge.ppm", "out", preexec_fn=limit, code=1).err
