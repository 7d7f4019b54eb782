"""A file that is not a picture is recognized for what it is."""

from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from histeq_cli.formats.catalogue import extension_of, split_extension
from tests.support import histeq


def test_a_video_is_pointed_to_ffmpeg():
    Path("clip.wmv").write_bytes(b"\x30\x26\xb2\x75\x8e\x66\xcf\x11" + bytes(99))
    assert "ffmpeg" in histeq("enhance", "clip.wmv", "out", code=1).err


@given(st.lists(st.sampled_from([".", "/", "a", "É", " ", "JPG", "fits", "gz", "GZ"])).map("".join))
def test_the_short_cut_to_an_extension_agrees_with_the_long_way(path):
    assert extension_of(path) == split_extension(path)[1].lower()
