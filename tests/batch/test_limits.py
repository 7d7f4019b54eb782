"""Small input never costs much."""

import os
import resource
import struct
import zlib
from pathlib import Path

import pytest
from PIL import Image

from histeq_cli.formats.codecs.png.chunks import assemble, read_chunks
from histeq_cli.formats.picture import Picture
from tests.support import histeq, photo, rewritten, save, saved


def capped(megabytes):
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20,) * 2)


def png_with(kind, content, source=None):
    header, *rest, _ = read_chunks(source or saved(photo(), "PNG"), Picture([]))
    return b"".join(assemble([header, (kind, content), *rest]))


def bombs():
    jpeg, gif = saved(photo(), "JPEG"), saved(photo(size=(4, 4)), "GIF")
    size = jpeg.index(b"\xff\xc0") + 5
    endless = zlib.compress(bytes(65 << 20), 1)
    for side in (30000, 7000):
        claim = jpeg[:size] + struct.pack(">HH", side, side) + jpeg[size + 4 :]
        yield f"{side}.jpg", claim, "so small a file" if side > 9000 else "too short"
    yield "a.gif", gif[:6] + struct.pack("<HH", 30000, 30000) + gif[10:], "so small a file"
    yield "xmp.png", png_with(b"iTXt", b"XML:com.adobe.xmp\0\1\0\0\0" + endless), "64 MiB"
    yield "icc.png", png_with(b"iCCP", b"p\0\0" + endless), "64 MiB"


def test_false_claims_are_refused_at_once_under_a_memory_cap():
    Path("in").mkdir()
    expected = {}
    for name, data, complaint in bombs():
        Path("in", name).write_bytes(data)
        expected[f"in/{name}"] = complaint
    result = histeq(
        "enhance", "-j1", "in", "out", "--format", "jsonl", preexec_fn=capped(1500), code=1
    )
    assert {row["input"]: expected[row["input"]] in row["error"] for row in result.rows} == (
        dict.fromkeys(expected, True)
    )


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--curve /dev/zero a.png out", "8 MiB"),
        ("--curve rows.csv a.png out", "200,000 lines"),
        ("--files-from /dev/zero out", "128 KiB"),
        ("--mask /dev/zero a.png out", "not an image"),
    ],
)
def test_endless_side_files_are_refused(arguments, complaint):
    save("a.png")
    Path("rows.csv").write_text("level,value\n" + "1,1\n" * 10**6)
    assert complaint in histeq("enhance", *arguments.split(), preexec_fn=capped(1500), code=2).err


def test_large_metadata_below_the_limit_is_kept_or_named():
    profile = os.urandom(17 << 20)
    palette = saved(Image.fromarray(photo()).quantize(), "PNG")
    source = png_with(b"iCCP", b"p\0\0" + zlib.compress(profile, 0), palette)
    assert "the ICC profile" in rewritten(source, to="JPEG")[1]
    assert profile in rewritten(source, to="TIFF")[0]


@pytest.mark.parametrize("megabytes", [30, 60, 200, 350, 500])
def test_a_tight_memory_limit_gives_a_line_and_no_traceback(megabytes):
    Path("big.ppm").write_bytes(b"P6 12000 12000 255 ")
    os.truncate("big.ppm", 19 + 3 * 12000**2)
    result = histeq("enhance", "big.ppm", "out.png", preexec_fn=capped(megabytes), code=1)
    assert "memory" in result.err.lower()
