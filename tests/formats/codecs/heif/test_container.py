"""What a HEIF container holds beside its picture is not lost in silence."""

from pathlib import Path

import numpy as np
from PIL import Image

from histeq_cli import enhance_file
from tests.support import histeq, photo, saved


def test_the_second_picture_of_an_avif_collection_is_not_lost_in_silence():
    """Without its reference, the alpha plane's item is a picture of its own."""
    whole = saved(Image.fromarray(np.dstack([photo(), photo(1, colour=False)])), "AVIF")
    Path("a.avif").write_bytes(whole)
    assert not enhance_file("a.avif", "out/").notes
    Path("a.avif").write_bytes(whole.replace(b"auxl", b"cdsc"))
    assert "dropped 1 more of the file's pictures" in histeq("enhance", "--in-place", "a.avif").err
    assert Path("a.avif.~1~").exists()
