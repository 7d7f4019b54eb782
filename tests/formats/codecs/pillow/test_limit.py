"""Pillow's limit on pixels governs the caller, and histeq's own governs histeq."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from PIL import Image

from histeq_cli.errors import HisteqError
from histeq_cli.formats.codecs.pillow.limit import without_pillows_limit
from histeq_cli.formats.files import decode
from tests.support import files_in, opened, photo, rewritten, save, saved

ANIMATED = {"save_all": True, "append_images": [Image.fromarray(photo(1))], "disposal": 2}


@pytest.mark.parametrize(
    ("format", "options"), [("BMP", {}), ("AVIF", {}), ("GIF", ANIMATED), ("WEBP", ANIMATED)]
)
def test_each_limit_keeps_to_its_own(format, options, monkeypatch):
    data = saved(photo(), format, **options)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert decode(rewritten(data)[0]).frames[0].image.size == (64, 48)
    with pytest.raises(HisteqError, match="--max-pixels"):
        decode(data, max_pixels=100)
    with pytest.raises(Image.DecompressionBombError):
        opened(data)


def test_other_threads_stay_guarded_meanwhile(monkeypatch):
    assert Image.MAX_IMAGE_PIXELS
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    with without_pillows_limit(), ThreadPoolExecutor(1) as pool:
        error = pool.submit(opened, saved(photo(), "BMP")).exception()
    assert isinstance(error, Image.DecompressionBombError)


WITH_THE_NAME_GONE = """
from PIL import Image
check = vars(Image).pop("_decompression_bomb_check")
import histeq_cli.formats.codecs.pillow.limit
Image._decompression_bomb_check = check  # Pillow would call it by another name
histeq_cli.enhance_file("a.bmp", "small.bmp")
Image.MAX_IMAGE_PIXELS = 10
histeq_cli.enhance_file("a.bmp", "large.bmp")
"""


def test_without_pillows_private_name_files_are_still_read_and_its_limit_holds():
    save("a.bmp")
    run = subprocess.run([sys.executable, "-c", WITH_THE_NAME_GONE], capture_output=True, text=True)
    assert files_in(".") == ["a.bmp", "small.bmp"]
    assert "a.bmp: it is over this Pillow's limit" in run.stderr
