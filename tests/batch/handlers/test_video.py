"""Videos among the other inputs, options and rules of a run."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.support import JSONL, contents, files_in, histeq, load, photo, save
from tests.videos import HEVC, ffmpeg, frames_of, make_video, needs_videos, probe

pytestmark = needs_videos


@pytest.fixture
def holiday():
    save("in/live.jpg"), save("in/z.png"), make_video("in/clip.mp4")
    shutil.copy("in/clip.mp4", "in/live.mov")
    return Path("in/clip.mp4").read_bytes()


def test_a_folders_videos_are_counted_or_with_videos_taken_but_not_a_live_photos(holiday):
    assert "1 other file (1 .mp4)" in (said := histeq("enhance", "in", "plain").err)
    assert "--videos" in said
    rows = histeq("enhance", "--videos", "in", "out", *JSONL).rows
    assert [row["input"] for row in rows] == ["in/live.jpg", "in/z.png", "in/clip.mp4"]
    assert rows[2]["sd_gain"] > 5
    assert Path("out/live.mov").read_bytes() == holiday != Path("out/clip.mp4").read_bytes()


@pytest.mark.parametrize("dates", [[], ["--keep-dates"]])
@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_its_record_spares_a_backup_and_tells_update_of_another_method(name, dates):
    make_video(name)
    arguments = name, "out", *dates
    histeq("enhance", *arguments)
    assert "1 skipped" in histeq("enhance", "--update", *arguments).out
    assert not histeq("enhance", "--dry-run", "-m", "ghe", *arguments).err
    assert "1 done" in histeq("enhance", "--update", "-m", "ghe", *arguments).out
    assert files_in("out") == [name]

    Path("out", name).write_bytes(Path("out", name).read_bytes() + b"edited")
    histeq("enhance", "--overwrite", *arguments)
    assert files_in("out") == [name, f"{name}.~1~"]


@pytest.mark.parametrize("dates", [[], ["--keep-dates"]])
def test_an_output_with_no_record_is_judged_by_its_date_but_not_taken_for_stripped(holiday, dates):
    Path("out").mkdir()
    ffmpeg("-i in/clip.mp4 -metadata location=+60.17+024.94/ out/clip.mp4")
    if dates:
        shutil.copystat("in/clip.mp4", "out/clip.mp4")
    arguments = "enhance", "--update", *dates, "in/clip.mp4", "out"
    assert "1 skipped" in histeq(*arguments).out
    assert "1 done" in histeq(*arguments, "--strip").out
    assert "1 skipped" in histeq(*arguments, "--strip").out
    assert files_in("out") == ["clip.mp4", "clip.mp4.~1~"]


def test_a_copy_is_up_to_date_until_a_method_would_change_it(holiday):
    arguments = "enhance", "--update", "in/clip.mp4", "out"
    assert "1 done" in histeq(*arguments, "-m", "levels").out
    assert "1 skipped" in histeq(*arguments, "-m", "levels").out
    assert "1 done" in histeq(*arguments, "-m", "ghe").out


def test_in_place_keeps_the_video_as_a_backup_and_update_does_it_once(holiday):
    for _ in range(2):
        histeq("enhance", "--in-place", "--update", "in/clip.mp4")
    assert Path("in/clip.mp4.~1~").read_bytes() == holiday
    assert not Path("in/clip.mp4.~2~").exists()
    histeq("enhance", "-m", "ghe", "in/clip.mp4", "again.mkv")
    steps = probe("again.mkv")["format"]["tags"]["HISTEQ"]
    assert re.fullmatch(r"histeq \S+ --method bhepl[^[]*; then histeq \S+ --method ghe.*", steps)


def test_compare_and_metrics_judge_a_video_by_a_spread_of_its_frames():
    make_video("a.mp4", count=40)
    done = histeq("compare", "-m", "ghe", "a.mp4", "--report", "r.html", "--sheet", "s.png", *JSONL)
    assert "16 of its 40 frames" in done.err
    histeq("enhance", "-m", "ghe", "a.mp4", "b.mkv")
    measured = histeq("metrics", "a.mp4", "b.mkv", *JSONL)
    assert "16 of its 40 frames" in measured.err
    assert measured.rows[0]["psnr"] == pytest.approx(done.rows[-1]["psnr"], abs=0.3)


@pytest.mark.parametrize(
    ("command", "code", "cause"),
    [
        ("enhance in/clip.mp4 a.jpg", 2, "a video is written as"),
        ("enhance in/z.png a.mp4", 2, "only a video"),
        ("enhance in/clip.mp4 a.avi", 2, "can be .mp4"),
        ("enhance --split in/clip.mp4 out", 1, "leave out --split"),
        ("enhance in/clip.mp4 -", 1, "this is a video"),
    ],
)
def test_what_cannot_be_done_with_a_video_is_said(holiday, command, code, cause):
    assert cause in histeq(*command.split(), code=code).err


def test_a_curve_is_smoothed_over_half_a_second_unless_that_is_declined():
    for number in range(12):
        frame = photo(size=(64, 96))
        frame[48:, : 8 + 80 * (number % 2)] = 250
        save(f"frames/{number}.png", frame)
    ffmpeg("-framerate 10 -i frames/%d.png -c:v ffv1 -pix_fmt yuv444p a.mkv")

    def background(options):
        histeq("enhance", "-m", "ghe", "--overwrite", *options.split(), "a.mkv", "b.mkv")
        return frames_of("b.mkv")[:, :40].mean(axis=(1, 2, 3))

    usual = background("")
    assert (usual == background("--smooth 5")).all()
    assert np.ptp(background("--joint")) == 0
    assert np.ptp(usual[2:-2]) < np.ptp(background("--per-frame")) / 4


@pytest.mark.parametrize("kind", ["format=yuv420p", "format=yuv420p10le"])
def test_a_dark_video_gets_the_same_look_jointly_and_from_its_saved_curve(kind):
    make_video("a.mp4", HEVC, photo(size=(64, 96)) // 5, filters=kind)
    histeq("curve", "-m", "restore", "a.mp4", "-o", "look.cube")
    histeq("enhance", "--curve", "look.cube", "a.mp4", "saved.mp4")
    assert not histeq("enhance", "-m", "restore", "--joint", "a.mp4", "joint.mp4").err.count(
        "range"
    )
    assert frames_of("a.mp4").mean() < 30 < 100 < frames_of("joint.mp4").mean() < 140
    assert np.abs(frames_of("joint.mp4") - frames_of("saved.mp4")).mean() < 1


@pytest.mark.parametrize("options", ["-m clahe", "-m ghe --denoise --strength 0.5"])
def test_other_options_give_what_they_give_a_still(options):
    make_video("a.mkv", "-c:v ffv1", filters="format=yuv444p10le", count=3)
    histeq("enhance", *options.split(), "a.mkv", "b.mkv")
    histeq("enhance", *options.split(), "still.png", "b.png")
    assert np.abs(frames_of("b.mkv")[1] - load("b.png")).mean() < 3
    assert np.abs(frames_of("a.mkv")[1] - load("b.png")).mean() > 10


def test_overwrite_keeps_a_video_that_histeq_cannot_make_again(holiday):
    Path("out").mkdir()
    Path("out/clip.mp4").write_bytes(b"the only copy")
    for _ in range(2):
        histeq("enhance", "--overwrite", "--videos", "in", "out")
    assert Path("out/clip.mp4.~1~").read_bytes() == b"the only copy"
    assert "clip.mp4.~2~" not in files_in("out")


@pytest.mark.parametrize("names", [["live.jpg", "live.mov"], ["live.mov", "live.jpg"]])
def test_a_video_that_is_named_is_enhanced_even_beside_a_picture_of_its_name(holiday, names):
    for _ in range(2):
        rows = histeq("enhance", *(f"in/{name}" for name in names), "out", *JSONL).rows
        assert [row["input"] for row in rows] == ["in/live.jpg", "in/live.mov"]
        assert files_in("out") == ["live.jpg", "live.mov"]
        assert Path("out/live.mov").read_bytes() != holiday


def test_a_live_photos_video_is_named_if_its_picture_fails(holiday):
    Path("in/live.jpg").write_bytes(b"damaged")
    assert "left out in/live.mov" in histeq("enhance", "--copy-others", "in", "out", code=1).err


@pytest.mark.parametrize("option", ["--depth=8", "--split", "--max-pixels=9"])
def test_a_dry_run_refuses_the_videos_that_a_real_one_does(holiday, option):
    dry, real = (
        histeq("enhance", option, *more, "in/clip.mp4", "out", code=1).err
        for more in (["--dry-run"], [])
    )
    assert dry == real


@pytest.mark.parametrize("codec", ["-c:v libx264", HEVC])
def test_any_number_of_jobs_gives_the_same_bytes(codec):
    Path("in").mkdir()
    source = "-f lavfi -i testsrc2=s=320x240:d=2,noise=alls=20:allf=t,eq=contrast=0.4"
    ffmpeg(f"{source} -pix_fmt yuv420p {codec} -crf 34 in/a.mp4")
    for jobs in (1, 2, 5):
        histeq("enhance", "--videos", "-j", jobs, "in", jobs)
    assert contents("1") == contents("2") == contents("5")
