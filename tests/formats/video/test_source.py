"""A damaged video, or a file that only claims to be one, fails by name and leaves nothing."""

from pathlib import Path

import numpy as np
import pytest

from histeq_cli import HisteqError, enhance_file
from tests.support import files_in
from tests.videos import HEVC, ffmpeg, make_video, needs_videos, times_of

pytestmark = needs_videos

BUSY = "-f lavfi -i testsrc2=s=96x64:d=3:r=10,noise=alls=20:allf=t -f lavfi -i sine=d=3"


def assert_refused(name, cause, **options):
    with pytest.raises(HisteqError, match=f"{name}: .*{cause}"):
        enhance_file(name, "out", **options)
    assert not files_in("out")


@pytest.mark.parametrize("kept", [0.002, 0.5, 0.95])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mp4", ""),
        ("a.mp4", "-movflags faststart"),
        ("a.mp4", "-movflags frag_keyframe+empty_moov -g 10"),
        ("a.mkv", ""),
    ],
)
def test_a_video_that_is_cut_short_fails(name, options, kept):
    ffmpeg(f"{BUSY} {options} {name}")
    data = Path(name).read_bytes()
    Path(name).write_bytes(data[: int(len(data) * kept)])
    assert_refused(name, "damaged or truncated")


@pytest.mark.parametrize("codec", ["", HEVC])
@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_a_video_with_a_stretch_of_rubbish_fails(name, codec):
    ffmpeg(f"{BUSY} {codec} -crf 10 {name}")
    data = bytearray(Path(name).read_bytes())
    middle = len(data) // 2
    data[middle : middle + 6000] = np.random.default_rng(0).bytes(6000)
    Path(name).write_bytes(data)
    assert_refused(name, "damaged or truncated")


@pytest.mark.parametrize("codec", ["-x264-params open-gop=1", HEVC])
@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_a_video_that_was_trimmed_between_key_frames_is_no_damaged_one(name, codec):
    ffmpeg(f"{BUSY} {codec} -g 8 whole.mp4")
    ffmpeg(f"-ss 1.25 -i whole.mp4 -c copy {name}")
    enhance_file(name, "out")
    assert times_of(f"out/{name}") == pytest.approx(times_of(name), abs=0.002)


@pytest.mark.parametrize(
    "playlist", ["ffconcat version 1.0\nfile a.mp4\n", "#EXTM3U\n#EXTINF:1,\na.mp4\n"]
)
def test_a_playlist_is_not_followed(playlist):
    make_video("a.mp4")
    Path("list.mp4").write_text(playlist)
    assert_refused("list.mp4", "not a video in MP4, MOV or MKV")


def test_sound_alone_and_too_large_a_frame_are_refused():
    ffmpeg("-f lavfi -i sine=d=0.2 sound.mp4"), make_video("a.mp4")
    assert_refused("sound.mp4", "no moving picture")
    assert_refused("a.mp4", "raise --max-pixels", max_pixels=1000)


def test_a_name_that_ffmpeg_would_take_for_a_protocol_is_a_file():
    make_video("a.mp4")
    Path("a.mp4").rename("concat:b.mp4")
    assert enhance_file("concat:b.mp4", "pipe:c.mp4").output == "pipe:c.mp4"
    assert len(times_of("./pipe:c.mp4")) == 8
