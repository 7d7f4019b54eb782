"""`--update` redoes only the outputs whose input or settings have changed."""

import os
import shutil
import subprocess
import time
from pathlib import Path

import pytest

from histeq_cli import enhance_file
from histeq_cli.batch.handlers.choice import Handlers
from histeq_cli.batch.inputs.source import Source
from histeq_cli.batch.picks.pick import Pick
from histeq_cli.batch.plan import update
from histeq_cli.batch.plan.destination import Destination
from histeq_cli.batch.plan.planner import make_plan
from histeq_cli.batch.request import Request
from histeq_cli.batch.run import Batch
from histeq_cli.batch.task import Output, Task
from histeq_cli.formats.files import decode, encode
from histeq_cli.formats.options import EncodeOptions
from histeq_cli.formats.provenance import Provenance
from histeq_cli.methods.spec import parse_spec
from tests.batch.helpers import planned_statuses, statuses
from tests.support import JSONL, contents, files_in, histeq, needs, photo, save

LARGE_IMAGE_PIXELS = (400, 600)  # so that the sampled blocks are a small part of the file


def updated(*arguments):
    return statuses("--update", *arguments)


def test_another_frame_of_the_same_size_and_an_older_date_is_done():
    for day in (1, 2):
        save(f"day{day}/a.tif", photo(day, LARGE_IMAGE_PIXELS))
    time.sleep(0.02)
    assert updated("day1", "out") == updated("day2", "out") == ["done"]
    assert updated("day2", "out") == ["skipped"]
    assert files_in("out") == ["a.tif", "a.tif.~1~"]


def test_an_edit_between_the_sampled_blocks_is_found_by_its_date():
    pixels = photo(0, LARGE_IMAGE_PIXELS)
    updated(save("a.tif", pixels), "out")
    pixels[12, 0] += 1
    os.utime(save("a.tif", pixels), (1e9, 1e9))
    assert updated("a.tif", "out") == ["done"]


@pytest.mark.parametrize("options", [[], ["--keep-dates"], ["--joint"], ["--mask", "mask.png"]])
def test_permissions_and_a_restore_change_nothing(album, options):
    save("mask.png")
    updated(*options, "in", "out")
    os.chmod("in/a.jpg", 0o600), os.utime("mask.png")
    assert set(updated(*options, "in", "out")) == {"skipped"}
    os.rename("in", "backup")
    shutil.copytree("backup", "in", copy_function=shutil.copyfile)
    assert set(updated(*options, "in", "out")) == {"skipped"}


@needs("exiftool")
def test_a_star_rating_does_not_outdate_an_output(album):
    os.utime("in/a.jpg", (1e9, 1e9))
    updated("--keep-dates", "in", "out")
    subprocess.run(["exiftool", "-q", "-overwrite_original", "-Rating=5", "out/a.jpg"], check=True)
    assert set(updated("--keep-dates", "in", "out")) == {"skipped"}


def test_a_joint_run_is_redone_for_another_selection_and_not_for_another_order(album):
    assert updated("--joint", "in/a.jpg", "in/b.png", "out") == ["done"] * 2
    assert updated("--joint", "in/b.png", "in/a.jpg", "out") == ["skipped"] * 2
    assert updated("--joint", "in", "--exclude", "d.*", "out") == ["done"] * 3
    save("in/c.tif", photo(9))
    assert updated("--joint", "in", "--exclude", "d.*", "out") == ["done"] * 3
    assert [name for name in files_in("out") if "~" in name] == ["c.tif.~1~"]


def test_the_whole_input_is_read_only_when_its_dates_cannot_vouch_for_it(monkeypatch):
    save("a.tif", photo(0, LARGE_IMAGE_PIXELS))
    time.sleep(0.02)
    updated("a.tif", "out")
    read_whole, full_digest = [], update.full_digest
    monkeypatch.setattr(update, "full_digest", lambda f: read_whole.append(f) or full_digest(f))
    for expected in (0, 1):
        run = Batch(Request(), update=True)
        plan = run.plan([Source.named("a.tif")], Destination("folder", "out"))
        assert (planned_statuses(plan), len(read_whole)) == (["skipped"], expected)
        Path("a.tif").chmod(0o600)


def test_update_redoes_other_settings_and_goes_by_dates_where_there_is_no_record():
    save("in/a.png"), save("in/b.bmp"), save("mask.png")
    time.sleep(0.02)
    assert statuses("--update", "-m", "qhelc", "in", "out") == ["done", "done"]
    assert statuses("--update", "-m", "qhelc:gamma=0.0", "-j1", "in", "out") == ["skipped"] * 2
    for other in ("-m ghe", "-m ghe --strength 0.9", "--mask mask.png", "--joint", "--strip"):
        assert statuses("--update", *other.split(), "in", "out") == ["done", "skipped"]


def test_in_place_with_update_resumes(album):
    histeq("enhance", "in", "expected")
    histeq("enhance", "--in-place", "in/b.png")
    assert statuses("--in-place", "--update", "in") == ["done", "skipped", "done", "done"]
    assert contents("in") == contents("expected")
    save("in/e.bmp")
    assert "no place for a record" in histeq("enhance", "--in-place", "--update", "in", code=1).err


def test_kept_dates_and_update(album):
    os.utime("in/a.jpg", (1e9, 1e9))
    os.utime("in/c.tif", (4e9, 4e9))
    Path("out").mkdir()
    time.sleep(0.02)
    shutil.copy2("in/d.png", "out")
    run = "--update", "--keep-dates", "in", "out"
    assert statuses(*run) == ["done"] * 4
    assert all(os.path.getmtime(f"out/{n}") == os.path.getmtime(f"in/{n}") for n in album)
    assert statuses(*run) == ["skipped"] * 4
    save("in/a.jpg", photo(7))
    os.utime("in/a.jpg", (1e9, 1e9))
    assert statuses(*run) == ["done", "skipped", "skipped", "skipped"]


def status_by_name(result):
    return {Path(row["input"]).name: row["status"] for row in result.rows}


def test_update_does_only_what_changed_and_is_silent_for_cron(album):
    save("old.png", photo(9))
    os.utime("old.png", (1e9, 1e9))
    os.utime("in/a.jpg", (4e9, 4e9))  # a camera's clock, decades ahead
    time.sleep(0.02)
    result = histeq("enhance", "-q", "--update", "in", "out", env={})
    assert (result.out, result.err) == ("", "")
    os.replace("old.png", "in/b.png")
    os.remove("out/c.tif")
    found = status_by_name(histeq("enhance", "--update", "in", "out", *JSONL))
    assert found == {"a.jpg": "skipped", "b.png": "done", "c.tif": "done", "d.png": "skipped"}
    os.utime("in/d.png")
    assert set(
        status_by_name(histeq("enhance", "--update", "--joint", "in", "out", *JSONL)).values()
    ) == {"done"}


def test_a_joint_update_notices_that_a_file_has_left(album):
    histeq("enhance", "--joint", "in", "out")
    assert "4 skipped" in histeq("enhance", "--joint", "--update", "in", "out").out
    Path("in/a.jpg").unlink()
    assert "3 done" in histeq("enhance", "--joint", "--update", "in", "out").out


def test_a_swapped_input_is_seen_even_if_no_date_shows_it(monkeypatch):
    def status():
        made = make_plan(Request(), [Source.named("a.png")], Destination("folder", "out"), True)
        return planned_statuses(made)[0]

    enhance_file(save("a.png"), "out/")
    monkeypatch.setattr(update, "_last_change", lambda *_: 0)
    assert status() == "skipped"
    save("a.png", photo(1))
    assert status() == "planned"


@pytest.mark.parametrize("options", [[], ["--keep-dates"]])
def test_an_output_with_no_record_is_judged_by_when_it_was_written(options):
    os.utime(save("a.bmp"), (1e9, 1e9))
    time.sleep(0.02)
    assert updated(*options, "a.bmp", "out") == ["done"]
    assert updated(*options, "a.bmp", "out") == ["skipped"]
    os.utime(save("a.bmp", photo(1)), (1e9, 1e9))
    assert updated(*options, "a.bmp", "out") == ["done"]


def test_a_copy_is_not_up_to_date_once_its_input_has_gone():
    shutil.copy(save("a.jpg"), "b.jpg")
    task, check = (
        Task("a.jpg", [Output("b.jpg")], pick=Pick(parse_spec("original"))),
        update.UpdateCheck(Handlers(Request()), ["a.jpg"]),
    )
    assert check.is_up_to_date(task, *task.outputs)
    os.remove("a.jpg")
    assert not check.is_up_to_date(task, *task.outputs)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.bmp", "a.pbm"])
@pytest.mark.parametrize("options", [[], ["--keep-dates"], ["--keep-dates", "--depth", "8"]])
def test_a_bilevel_file_is_done_once(name, options):
    os.utime(save(name, photo(colour=False) > 100), (1e9, 1e9))
    assert [updated(*options, name, "out/") for _ in range(2)] == [["done"], ["skipped"]]


def test_a_plain_copy_is_up_to_date_only_for_the_original():
    save("a.png")
    assert [updated("-m", "original", "a.png", "out/") for _ in range(2)] == [["done"], ["skipped"]]
    assert updated("a.png", "out/") == ["done"]


def test_a_deleted_sidecar_is_written_again_but_one_that_was_left_out_is_not_missed():
    save("in/a.tif", tiffinfo={274: 6})
    Path("in/a.xmp").write_text("caption"), Path("in/a.tfw").write_text("1")
    updated("in", "out")
    for name in ("a.xmp", "a.tfw"):
        os.remove(f"out/{name}")
        assert [updated("in", "out") for _ in range(2)] == [["done"], ["skipped"]]
        assert os.path.exists(f"out/{name}")
    for options in (["--strip"], ["--to", "bmp"]):
        time.sleep(0.02)
        assert [updated(*options, "in", options[-1][2:]) for _ in range(2)] == [
            ["done"],
            ["skipped"],
        ]


def test_an_output_from_before_a_parameter_was_added_is_up_to_date_at_its_default():
    """7db94fc's `page` had no `clean`, and wrote the record that is made here."""
    picture = decode(save("a.png").read_bytes())
    then = Provenance("--method page --color linked", picture.fingerprint)
    Path("b.png").write_bytes(b"".join(encode(picture, EncodeOptions(), then).pieces))
    assert updated("-m", "page", "a.png", "b.png") == ["skipped"]
    assert updated("-m", "page:clean=0.5", "a.png", "b.png") == ["skipped"]
    assert updated("-m", "page:clean=0.8", "a.png", "b.png") == ["done"]
    assert updated("-m", "page", "a.png", "b.png") == ["done"]


def test_three_curves_alone_are_not_taken_for_those_with_a_matrix():
    save("a.png")
    histeq("enhance", "-m", "restore", "--color", "rgb", "a.png", "out/")
    assert statuses("--update", "-m", "restore", "a.png", "out/") == ["done"]
