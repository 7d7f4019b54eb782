"""Only a video's tones change."""

from pathlib import Path

import numpy as np
import pytest

from histeq_cli import enhance, enhance_file
from tests.support import photo
from tests.videos import (
    HEVC,
    ffmpeg,
    frames_of,
    make_video,
    needs_videos,
    packets_of,
    probe,
    times_of,
    video_of,
)

pytestmark = needs_videos

SOUND = "-f lavfi -i sine=d=0.8"
TAGS = ("codec_name", "pix_fmt", "color_range", "color_space", "color_primaries", "color_transfer")
HD = "-colorspace bt709 -color_primaries bt709 -color_trc bt709 -color_range tv"
WIDE = "-colorspace bt2020nc -color_primaries bt2020 -color_trc bt2020-10 -color_range tv"


@pytest.mark.parametrize(
    ("name", "options", "filters"),
    [
        ("a.mp4", HD, "scale=out_color_matrix=bt709,format=yuv420p"),
        ("a.mkv", "-colorspace bt470bg", "format=yuvj420p"),
        ("a.mp4", "", "format=yuv444p,setsar=4/3"),
        ("a.mov", f"{HEVC} {WIDE}", "scale=out_color_matrix=bt2020,format=yuv420p10le"),
        ("a.mkv", "-c:v ffv1", "format=yuv422p,setsar=16/15"),
        ("a.mkv", "-c:v ffv1", "format=gbrp16le"),
        ("a.mkv", "-c:v ffv1", "format=bgra"),
        ("a.mov", "-c:v qtrle", "format=rgb24"),
        ("a.mov", "-c:v prores_ks -profile:v 0", "format=yuv422p10le"),
        ("a.mov", "-c:v prores_ks -profile:v 4", "format=yuva444p10le"),
        ("a.mov", "-c:v dnxhd -profile:v dnxhr_sq", "scale=288:192,format=yuv422p"),
        ("a.mov", "-c:v prores_ks", "format=yuv422p10le"),
        ("a.mkv", "-c:v ffv1", "format=gray"),
    ],
)
def test_a_video_keeps_its_kind_and_gets_the_tones_that_a_still_would(name, options, filters):
    make_video(name, options, filters=filters)
    assert not enhance_file(name, "out", "levels:gamma=1.5").notes
    old, new = video_of(name), video_of(f"out/{name}")
    for tag in (*TAGS, "sample_aspect_ratio", "profile"):
        assert new.get(tag) == old.get(tag), tag
    assert (new["codec_tag_string"] == "hvc1") == (new["codec_name"] == "hevc")

    errors = frames_of(f"out/{name}") - 255 * (frames_of(name) / 255) ** (1 / 1.5)
    assert np.abs(errors.mean(axis=(0, 1, 2))).max() < 0.8
    assert errors.std() < 3


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_sound_subtitles_chapters_and_uneven_times_stay(name):
    Path("a.srt").write_text("1\n00:00:00,100 --> 00:00:00,500\nHello\n")
    Path("a.txt").write_text(";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=5\ntitle=One\n")
    subtitles = "mov_text" if name == "a.mp4" else "srt"
    options = f"-map 0 -map 1 -map 2 -map_chapters 3 -c:s {subtitles} -metadata:s:a language=fin"
    uneven = r"select=lt(n\\,3)+gt(n\\,5),format=yuv420p"
    inputs = f"{SOUND} -i a.srt -i a.txt"
    make_video(name, f"{options} -fps_mode vfr", inputs=inputs, filters=uneven)
    assert not enhance_file(name, "out").notes

    old, new = probe(name), probe(f"out/{name}")
    assert len(set(np.diff(times_of(name)).round(3))) > 1
    assert times_of(f"out/{name}") == times_of(name)
    for streams in "as":
        assert packets_of(f"out/{name}", streams) == packets_of(name, streams)
    assert new["chapters"][0]["tags"] == old["chapters"][0]["tags"]
    assert new["streams"][1]["tags"]["language"] == "fin"
    assert float(new["format"]["duration"]) == pytest.approx(
        float(old["format"]["duration"]), abs=0.03
    )


@pytest.mark.parametrize("strength", [1, 0])
@pytest.mark.parametrize(
    ("name", "place_key", "flags"),
    [
        ("a.mp4", "location", ""),
        ("a.mov", "com.apple.quicktime.location.ISO6709", "-movflags use_metadata_tags"),
    ],
)
def test_date_place_and_rotation_stay_and_strip_keeps_only_the_last(
    name, place_key, flags, strength
):
    date, place = "2024-05-17T21:04:00.000000Z", "+60.1700+024.9400/"
    make_video("plain.mp4")
    tags = f"-metadata creation_time={date} -metadata {place_key}={place} -metadata:s:v rotate=90"
    ffmpeg(f"-i plain.mp4 -c copy {tags} {flags} {name}")
    for strip in (False, True):
        output = enhance_file(name, f"out-{strip}", strip=strip, strength=strength).output
        found = probe(output)["format"]["tags"]
        assert [date in found.get("creation_time", ""), found.get(place_key) == place] == [
            not strip
        ] * 2
        assert video_of(output)["side_data_list"][0]["rotation"] == 90


def test_an_upright_mask_fits_a_video_that_is_stored_on_its_side():
    make_video("plain.mp4")
    ffmpeg("-i plain.mp4 -c copy -metadata:s:v rotate=90 a.mp4")
    is_top = np.indices((96, 64))[0] < 48
    enhance_file("a.mp4", "b.mp4", "levels:gamma=2", mask=is_top)
    upright = [ffmpeg(f"-i {name}.mp4 -frames 1 -pix_fmt gray -f rawvideo -") for name in "ab"]
    before, after = (np.frombuffer(each, "u1").reshape(96, 64) for each in upright)
    assert after[is_top].mean() - before[is_top].mean() > 40
    assert after[~is_top].mean() == pytest.approx(before[~is_top].mean(), abs=1)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
@pytest.mark.parametrize("method", ["original", "levels"])
def test_a_video_in_which_nothing_changes_is_not_compressed_again(name, method):
    make_video(name, inputs=SOUND)
    enhance_file(name, "out", method)
    assert packets_of(f"out/{name}", "v") == packets_of(name, "v")


def test_what_another_container_cannot_hold_is_named():
    Path("a.srt").write_text("1\n00:00:00,100 --> 00:00:00,500\nHello\n")
    make_video("a.mkv", "-c:v ffv1 -c:a aac", inputs=f"{SOUND} -i a.srt", filters="format=bgr0")
    notes = " ".join(enhance_file("a.mkv", "a.mov", "ls").notes)
    assert "dropped stream 2 (subtitle" in notes
    assert "bgr0 pixels" in notes
    assert [each["codec_type"] for each in probe("a.mov")["streams"]] == ["video", "audio"]
    assert np.abs(frames_of("a.mov")[0] - enhance(photo(size=(64, 96)), "ls")).mean() < 3


@pytest.mark.parametrize(("codec", "pixels"), [("utvideo", "gbrp"), ("huffyuv", "yuv422p")])
def test_another_lossless_codec_becomes_ffv1(codec, pixels):
    make_video("a.avi", f"-c:v {codec}", filters=f"format={pixels}")
    assert "FFV1" in enhance_file("a.avi", "b.mkv", strength=0).notes[-1]
    assert (frames_of("b.mkv") == frames_of("a.avi")).all()


def test_another_codec_becomes_h264_that_phones_play():
    make_video("a.mov", "-c:v mjpeg", filters="format=yuvj422p")
    assert enhance_file("a.mov", "b.mp4").notes == ["its mjpeg video was written as H.264"]
    assert video_of("b.mp4")["pix_fmt"] in ("yuv420p", "yuvj420p")


def test_hdr_keeps_its_mastering_display():
    display = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
    make_video(
        "a.mp4",
        f"'{HEVC}:master-display={display}'".replace(" ", "' '"),
        filters="format=yuv420p10le",
    )
    enhance_file("a.mp4", "b.mp4")

    def displays(path):
        stated = probe(path, "-show_frames")["frames"][0]["side_data_list"]
        return [each for each in stated if "red_x" in each]

    assert displays("b.mp4") == displays("a.mp4") != []


def test_a_coarse_video_stays_near_its_size_unless_a_quality_is_given():
    ffmpeg("-f lavfi -i testsrc2=s=160x120:d=4:r=15,noise=alls=12:allf=t -crf 32 a.mp4")
    enhance_file("a.mp4", "b.mp4", "ls"), enhance_file("a.mp4", "c.mp4", "ls", quality=95)
    old, usual, finer = (Path(f"{name}.mp4").stat().st_size for name in "abc")
    assert old < usual < 2.3 * old < finer
