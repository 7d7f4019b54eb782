"""`--update` goes by content."""

import os
import shutil
import subprocess
import time
from pathlib import Path

import pytest

from histeq_cli.batch import update
from histeq_cli.batch.destination import Destination
from histeq_cli.batch.discovery import Source
from histeq_cli.batch.job import Job
from histeq_cli.batch.run import Run
from tests.support import files_in, histeq, needs, photo, save

LARGE_IMAGE_PIXELS = (400, 600)  # so that the sampled blocks are a small part of the file


def statuses(*arguments):
    rows = histeq("enhance", "--update", *arguments, "--format", "jsonl").rows
    return [row["status"] for row in rows]


def test_another_frame_of_the_same_size_and_an_older_date_is_done():
    for day in (1, 2):
        save(f"day{day}/a.tif", photo(day, LARGE_IMAGE_PIXELS))
    time.sleep(0.02)
    assert statuses("day1", "out") == statuses("day2", "out") == ["done"]
    assert statuses("day2", "out") == ["skipped"]
    assert files_in("out") == ["a.tif", "a.tif.~1~"]


def test_an_edit_between_the_sampled_blocks_is_found_by_its_date():
    pixels = photo(0, LARGE_IMAGE_PIXELS)
    statuses(save("a.tif", pixels), "out")
    pixels[12, 0] += 1
    os.utime(save("a.tif", pixels), (1e9, 1e9))
    assert statuses("a.tif", "out") == ["done"]


@pytest.mark.parametrize("options", [[], ["--keep-dates"], ["--joint"], ["--mask", "mask.png"]])
def test_permissions_and_a_restore_change_nothing(album, options):
    save("mask.png")
    statuses(*options, "in", "out")
    os.chmod("in/a.jpg", 0o600), os.utime("mask.png")
    assert set(statuses(*options, "in", "out")) == {"skipped"}
    os.rename("in", "backup")
    shutil.copytree("backup", "in", copy_function=shutil.copyfile)
    assert set(statuses(*options, "in", "out")) == {"skipped"}


@needs("exiftool")
def test_a_star_rating_does_not_outdate_an_output(album):
    os.utime("in/a.jpg", (1e9, 1e9))
    statuses("--keep-dates", "in", "out")
    subprocess.run(["exiftool", "-q", "-overwrite_original", "-Rating=5", "out/a.jpg"], check=True)
    assert set(statuses("--keep-dates", "in", "out")) == {"skipped"}


def test_a_joint_run_is_redone_for_another_selection_and_not_for_another_order(album):
    assert statuses("--joint", "in/a.jpg", "in/b.png", "out") == ["done"] * 2
    assert statuses("--joint", "in/b.png", "in/a.jpg", "out") == ["skipped"] * 2
    assert statuses("--joint", "in", "--exclude", "d.*", "out") == ["done"] * 3
    save("in/c.tif", photo(9))
    assert statuses("--joint", "in", "--exclude", "d.*", "out") == ["done"] * 3
    assert [name for name in files_in("out") if "~" in name] == ["c.tif.~1~"]


def test_the_whole_input_is_read_only_when_its_dates_cannot_vouch_for_it(monkeypatch):
    save("a.tif", photo(0, LARGE_IMAGE_PIXELS))
    time.sleep(0.02)
    statuses("a.tif", "out")
    read_whole, full_digest = [], update.full_digest
    monkeypatch.setattr(update, "full_digest", lambda f: read_whole.append(f) or full_digest(f))
    for expected in (0, 1):
        run = Run(Job(), update=True)
        (entry,) = run.plan([Source.named("a.tif")], Destination("folder", "out"))
        assert (entry.status, len(read_whole)) == ("skipped", expected)
        Path("a.tif").chmod(0o600)
