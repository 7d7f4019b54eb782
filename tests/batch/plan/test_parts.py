import os
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms

from histeq_cli.batch.inputs.source import Source
from histeq_cli.batch.outputs.replacement import read_record
from histeq_cli.batch.plan.destination import Destination
from histeq_cli.batch.request import Request
from histeq_cli.batch.run import Batch
from tests.batch.helpers import planned_statuses
from tests.support import JSONL, contents, files_in, histeq, load, opened, photo, save

PAGES = [photo(0, colour=False) // 3, photo(1, colour=False), photo(2, colour=False) + 60]


def write_pages(path, pages=PAGES):
    with tifffile.TiffWriter(path) as file:
        for page in pages:
            file.write(page, metadata=None, resolution=(300, 300))


def split(*arguments, code=0):
    return histeq("enhance", "--split", *arguments, *JSONL, code=code).rows


def statuses(rows):
    return [row["status"] for row in rows]


def test_each_page_comes_out_as_it_would_alone_and_its_overview_follows():
    with tifffile.TiffWriter("a.tif") as file:
        for number, page in enumerate(PAGES):
            file.write(page, metadata=None)
            file.write(page[::2, ::2], metadata=None, subfiletype=1)
            save(f"alone/{number}.png", page)
    alone = histeq("enhance", "alone", "expected", *JSONL).rows
    histeq("enhance", "--per-frame", "a.tif", "b.tif")
    for number in range(3):
        expected = load(f"expected/{number}.png")
        assert (tifffile.imread("b.tif", key=2 * number) == expected).all()
        assert (tifffile.imread("b.tif", key=2 * number + 1) == expected[::2, ::2]).all()
    assert b"--per-frame" in read_record("b.tif").text_before
    parts = split("--per-frame", "a.tif", "out")
    assert [row["psnr"] for row in parts] == [row["psnr"] for row in alone]


def test_parts_sort_and_share_the_curve_of_the_whole_file():
    write_pages("a.tif", PAGES * 4)
    save("one.png")
    rows = split("-j", 2, "--to", "png", "a.tif", "one.png", "out")
    names = [f"a-{number:02}.png" for number in range(1, 13)] + ["one.png"]
    assert files_in("out") == names == [Path(row["output"]).name for row in rows]
    histeq("enhance", "a.tif", "whole.tif")
    assert (load("out/a-11.png") == tifffile.imread("whole.tif", key=10)).all()
    assert round(opened("out/a-11.png").info["dpi"][0]) == 300


@pytest.mark.parametrize(
    "layout",
    [
        {"ome": True, "metadata": {"axes": "CYX"}},
        {"imagej": True, "metadata": {"axes": "CYX"}},
        {"planarconfig": "separate"},
    ],
)
def test_stains_part_whether_they_are_pages_or_bands(layout):
    stack = np.array(PAGES, np.uint16) * 200
    tifffile.imwrite("a.tif", stack, photometric="minisblack", **layout)
    split("--strength", 0, "a.tif", "out")
    for number, stain in enumerate(stack, 1):
        with tifffile.TiffFile(f"out/a-{number}.tif") as file:
            assert not file.is_ome
            assert "channels" not in file.pages[0].description
            assert np.array_equal(file.asarray(), stain)


@pytest.mark.parametrize("extension", ["png", "webp"])
def test_every_frame_of_an_animation_keeps_the_profile(extension):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    later = [Image.fromarray(photo(1))]
    save(f"a.{extension}", save_all=True, append_images=later, icc_profile=profile, lossless=True)
    split("--strength", 0, f"a.{extension}", "out")
    second = opened(f"out/a-2.{extension}")
    assert second.info["icc_profile"] == profile
    assert not second.is_animated
    assert (np.array(second.convert("RGB")) == photo(1)).all()


@pytest.mark.parametrize("sharing", [(), ("--joint",), ("--smooth", 3)])
def test_update_redoes_only_a_missing_or_misplaced_part(sharing):
    write_pages("a.tif")
    split(*sharing, "a.tif", "out")
    before = contents("out")
    os.replace("out/a-3.tif", "out/a-2.tif")
    assert statuses(split(*sharing, "--update", "a.tif", "out")) == ["skipped", "done", "done"]
    assert contents("out") == before


def test_update_decodes_nothing_when_there_is_nothing_to_do(monkeypatch):
    write_pages("a.tif")
    run = Batch(Request(split=True), update=True, jobs=1)
    arguments = [Source.named("a.tif")], Destination("folder", "out")
    run.run(*arguments, report=print)
    monkeypatch.delattr(Request, "read")
    assert planned_statuses(run.plan(*arguments)) == ["skipped"] * 3


def test_a_strangers_file_in_a_parts_way_is_kept():
    write_pages("a.tif")
    stranger = save("out/a-2.tif").read_bytes()
    backups = [None, os.path.join("out", "a-2.tif.~1~"), None]
    assert [row["backup"] for row in split("--dry-run", "a.tif", "out")] == backups
    assert files_in("out") == ["a-2.tif"]
    assert statuses(split("--no-clobber", "a.tif", "out")) == ["done", "skipped", "done"]
    assert [row["backup"] for row in split("-m", "ghe", "a.tif", "out")] == backups
    assert Path(backups[1]).read_bytes() == stranger


def test_a_part_replaces_no_input_and_no_other_output():
    write_pages("a.tif")
    original = save("a-2.tif").read_bytes()
    rows = split("--to", "png", "a.tif", "a-2.tif", "out", code=1)
    assert statuses(rows) == ["done", "failed", "done", "failed"]
    rows = split("--fail-fast", "--to", "png", "a.tif", "a-2.tif", "halted", code=1)
    assert statuses(rows) == ["done", "failed"]
    split("a.tif", "a-2.tif", ".", code=2)
    assert Path("a-2.tif").read_bytes() == original


def test_fits_is_split_only_into_another_format():
    pytest.importorskip("astropy.io.fits").writeto("a.fits", np.array(PAGES[:2]))
    (row,) = split("a.fits", "out", code=1)
    assert "--to" in row["error"]
    assert statuses(split("--to", "tif", "a.fits", "out")) == ["done", "done"]


@pytest.mark.parametrize(
    "arguments",
    ["--split --in-place a.tif", "--split a.tif -", "--per-frame --joint a.tif out"],
)
def test_contradictions_are_usage_errors(arguments):
    write_pages("a.tif")
    assert arguments.split()[0] in histeq("enhance", *arguments.split(), code=2).err
