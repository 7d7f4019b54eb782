"""All that ffprobe and exiftool say of a video stays, but for a short list."""

import json
import re
import struct
import subprocess
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from histeq_cli import HisteqError, enhance_file
from histeq_cli.formats.codecs.boxes import box
from tests.support import files_in, histeq, needs, save
from tests.videos import ffmpeg, frames_of, needs_videos, packets_of, probe, times_of, video_of

pytest.importorskip("av")
movie = import_module("histeq_cli.formats.video.containers.movie")
pytestmark = [*needs_videos, needs("exiftool")]

BUSY = "-f lavfi -i testsrc2=s=96x64:d=2:r=10,eq=contrast=0.5 -f lavfi -i sine=d=2"
MAY_DIFFER = re.compile(
    r"System:|SourceFile|filename|size|bit_?rate|MediaData|MediaDuration"  # of the file
    r"|encoder|histeq|App$|UID|DisplayUnit|CodecID",  # of the programs that wrote it
    re.IGNORECASE,
)
TRAILER = b"SlowMotion_Data88:479:2SEFH\0\0\0\0SEFT"
PLACE = "60.1700"


def flattened(value, path=""):
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, each in items for k, v in flattened(each, f"{path}/{key}").items()}


def facts_of(path):
    tags = json.loads(subprocess.check_output(["exiftool", "-j", "-G1", "-a", path]))
    return {k: v for k, v in flattened([probe(path), tags]).items() if not MAY_DIFFER.search(k)}


def make_camera_file(name, options=""):
    """With sound, subtitles, a data track, chapters, an aspect, XMP, a 360° mark and a trailer."""
    Path("a.srt").write_text(f"1\n00:00:00,100 --> 00:00:00,500\nGPS {PLACE}\n")
    Path("a.txt").write_text(";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=5\ntitle=One\n")
    maps = "-map 0 -map 1 -map 2 -map 2 -map_chapters 3 -c:s mov_text -timecode 01:00:00:00"
    tags = f"-metadata location=+{PLACE}+024.9400/ -vf setsar=4/3"
    ffmpeg(f"{BUSY} -i a.srt -i a.txt {maps} {tags} {options} {name}")
    marks = [
        "Spherical=true",
        "Stitched=true",
        "StitchingSoftware=x",
        "ProjectionType=equirectangular",
    ]
    edits = ["-XMP:Rating=4", *(f"-XMP-GSpherical:{each}" for each in marks)]
    subprocess.run(["exiftool", "-q", "-overwrite_original", *edits, name], check=True)
    data = Path(name).read_bytes()
    data = re.sub(
        rb"(?s)(hdlr.{8})(?:sbtl|text)(.*?stsd.{12})....", rb"\1meta\2mebx", data, count=1
    )
    Path(name).write_bytes(data + box(b"sefd", TRAILER) + b"no box")


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.mp4", ""), ("a.mp4", "-movflags faststart"), ("a.mov", "-c:a pcm_s16le")],
)
def test_a_cameras_file_keeps_all_but_its_tones(name, options):
    make_camera_file(name, options)
    assert not enhance_file(name, "out").notes
    old, new = (Path(each).read_bytes() for each in (name, f"out/{name}"))
    assert facts_of(f"out/{name}") == facts_of(name)
    assert {"mebx", "Spherical Mapping", 4} <= set(facts_of(name).values())
    assert new.endswith(TRAILER + b"no box")
    assert (new.index(b"moov") < new.index(b"mdat")) == (old.index(b"moov") < old.index(b"mdat"))
    for streams in "asd":
        assert packets_of(f"out/{name}", streams) == packets_of(name, streams)
    assert times_of(f"out/{name}") == times_of(name)
    assert frames_of(f"out/{name}").std() > frames_of(name).std() + 5


def test_offsets_of_64_bits_are_written_where_32_are_too_few(monkeypatch):
    ffmpeg(f"{BUSY} -movflags faststart a.mp4")
    enhance_file("a.mp4", "small.mp4")
    monkeypatch.setattr(movie, "_SMALL_OFFSET_LIMIT", 1000)
    enhance_file("a.mp4", "large.mp4")
    assert Path("large.mp4").read_bytes().count(b"co64") == 2
    assert struct.pack(">I4s", 1, b"mdat") in Path("large.mp4").read_bytes()
    assert all(packets_of("large.mp4", each) == packets_of("small.mp4", each) for each in "av")


def test_matroska_keeps_its_title_aspect_cover_and_3d_mark():
    save("cover.png")
    cover = "-attach cover.png -metadata:s:t mimetype=image/png"
    tags = "-metadata:s:v:0 title=Left -metadata:s:v:0 stereo_mode=left_right -aspect 2"
    ffmpeg(f"{BUSY} {cover} {tags} -c:a pcm_s16le a.mkv")
    assert not enhance_file("a.mkv", "b.mkv").notes
    assert facts_of("b.mkv") == facts_of("a.mkv")


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
@pytest.mark.parametrize("options", ["--strength 0", "-m original", "-m levels"])
def test_a_video_in_which_no_frame_changes_is_copied(name, options):
    ffmpeg(f"{BUSY} {name}")
    histeq("enhance", *options.split(), name, "out")
    assert Path("out", name).read_bytes() == Path(name).read_bytes()


@pytest.mark.parametrize("strength", [1, 0])
def test_strip_keeps_only_what_playing_needs(strength):
    make_camera_file("a.mp4", "-movflags faststart")
    notes = " ".join(enhance_file("a.mp4", "b.mp4", strip=True, strength=strength).notes)
    assert "(subtitle" in notes
    assert "(data" in notes
    data, streams = Path("b.mp4").read_bytes(), probe("b.mp4")["streams"]
    assert [each["codec_type"] for each in streams] == ["video", "audio"]
    assert not re.search(f"{PLACE}|loci|Rating|SEFT|One".encode(), data)
    assert streams[0]["sample_aspect_ratio"] == "4:3"
    assert streams[0]["side_data_list"][0]["side_data_type"] == "Spherical Mapping"
    assert data.index(b"moov") < data.index(b"mdat")


def test_strip_takes_out_what_a_camcorder_wrote_among_the_frames():
    note = f"17ee8c60-f84d-11d9-8cd6-0800200c9a66+MDPM{PLACE}"
    ffmpeg(f"{BUSY} -bsf:v h264_metadata=sei_user_data={note} a.mp4")
    enhance_file("a.mp4", "b.mp4", strip=True, strength=0)
    assert [PLACE.encode() in Path(each).read_bytes() for each in ("a.mp4", "b.mp4")] == [
        True,
        False,
    ]


def test_what_another_container_loses_is_named():
    make_camera_file("a.mp4")
    notes = " ".join(enhance_file("a.mp4", "b.mkv").notes)
    assert all(each in notes for each in ("(data", "360-degree", "XMP"))
    assert video_of("b.mkv")["sample_aspect_ratio"] == "4:3"


@pytest.mark.parametrize("strength", [1, 0])
@pytest.mark.parametrize("output", ["b.mkv", "b.mp4", "b.mov"])
def test_what_an_edit_list_cut_off_stays_cut(output, strength):
    ffmpeg(f"{BUSY} whole.mp4"), ffmpeg("-ss 1.2 -i whole.mp4 -c copy a.mp4")
    enhance_file("a.mp4", output, strength=strength)
    assert times_of(output) == pytest.approx(times_of("a.mp4"), abs=0.03)
    assert float(probe(output)["format"]["duration"]) == pytest.approx(0.8, abs=0.06)


@pytest.mark.parametrize("strength", [1, 0])
@pytest.mark.parametrize(
    ("name", "options", "output", "sound"),
    [
        ("a.webm", "-c:v libvpx -c:a libvorbis", "a.mkv", "vorbis"),
        ("a.avi", "-c:v libx264 -bf 2 -c:a pcm_s16le", "a.mkv", "pcm_s16le"),
        ("a.avi", "-c:v mjpeg -c:a adpcm_ima_wav", "a.mkv", "flac"),
        ("a.MTS", "-f mpegts -mpegts_m2ts_mode 1 -c:v libx264 -c:a ac3", "a.mp4", "ac3"),
        ("a.m2ts", "-c:v libx264 -c:a pcm_bluray -ar 48000", "a.mp4", "aac"),
        ("a.3gp", "-s 128x96 -c:v h263 -c:a aac", "a.mp4", "aac"),
    ],
)
def test_other_containers_become_mkv_or_mp4_with_their_sound(
    name, options, output, sound, strength
):
    Path("in").mkdir()
    ffmpeg(f"{BUSY} {options} in/{name}")
    Path("in/types.mts").write_text("export {}")
    assert "written as" in histeq("enhance", "--videos", "--strength", strength, "in", "out").err
    assert files_in("out") == [output]
    times = times_of(f"out/{output}")
    assert times == pytest.approx(times[0] + np.arange(20) / 10, abs=0.002)
    assert times[0] < 0.1
    assert probe(f"out/{output}")["streams"][1]["codec_name"] == sound
    heard = ffmpeg(f"-i out/{output} -ac 1 -ar 8000 -f s16le -")
    assert len(heard) / 16000 == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize(("rate", "new_rate"), [(44100, 44100), (8000, 48000)])
def test_sound_that_mp4_cannot_hold_is_converted(rate, new_rate):
    ffmpeg(f"{BUSY} -c:v libvpx -c:a libvorbis -ar {rate} a.webm")
    assert "converted to AAC" in " ".join(enhance_file("a.webm", "b.mp4").notes)
    heard = np.frombuffer(ffmpeg("-i b.mp4 -ac 1 -ar 8000 -f s16le -"), "i2")[:8000]
    assert np.abs(np.fft.rfft(heard)).argmax() == 440
    assert int(probe("b.mp4")["streams"][1]["sample_rate"]) == new_rate


@pytest.mark.parametrize("victim", [b"moof", b"traf", b"trun", b"mdat"])
@pytest.mark.parametrize("lost_bytes", [4, 8])
def test_a_damaged_fragment_in_the_middle_fails_the_file(victim, lost_bytes):
    ffmpeg(f"{BUSY} -an -g 4 -movflags frag_keyframe+empty_moov a.mp4")
    enhance_file("a.mp4", "whole.mp4")
    data = bytearray(Path("a.mp4").read_bytes())
    end = [each.end() for each in re.finditer(victim, data)][2]
    data[end - lost_bytes : end] = bytes(lost_bytes)
    Path("a.mp4").write_bytes(data)
    with pytest.raises(HisteqError, match=r"a\.mp4: .*damaged"):
        enhance_file("a.mp4", "b.mp4")


def test_a_recording_that_idles_keeps_its_length_and_its_sharpness():
    pauses = "setpts=(N/30+20*floor(N/15))/TB"
    ffmpeg(f"-f lavfi -i testsrc2=s=160x120:d=1.5:r=30,{pauses} -fps_mode vfr -bf 0 -crf 20 a.mp4")
    enhance_file("a.mp4", "b.mp4", "levels:gamma=1.02")
    assert video_of("b.mp4")["duration"] == video_of("a.mp4")["duration"]
    assert np.abs(frames_of("b.mp4") - frames_of("a.mp4")).mean() < 3
    assert 0.6 < Path("b.mp4").stat().st_size / Path("a.mp4").stat().st_size < 1.6
