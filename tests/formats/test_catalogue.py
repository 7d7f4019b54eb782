"""A file that is not a picture is recognized for what it is."""

from pathlib import Path

from tests.support import histeq


def test_a_video_is_pointed_to_ffmpeg():
    Path("clip.avi").write_bytes(b"\0\0\0\x20ftypisom" + bytes(99))
    assert "ffmpeg" in histeq("enhance", "clip.avi", "out", code=1).err
