"""Which files a run takes."""

from pathlib import Path
from unicodedata import normalize

import pytest

from tests.support import contents, files_in, histeq, save


@pytest.mark.parametrize(
    "package", ["Photos Library.photoslibrary", "Old.APLIBRARY", "Cat Previews.lrdata"]
)
def test_an_applications_library_is_passed_over_unless_nothing_else_is_named(package):
    inside = save(f"pictures/{package}/originals/0/a.jpeg")
    beside, before = save("pictures/b.jpg"), contents("pictures")
    histeq("enhance", "-r", "--in-place", "pictures")
    histeq("enhance", "--in-place", inside, beside)
    changed = [name for name, data in contents("pictures").items() if data != before[name]]
    assert changed == ["b.jpg"]
    histeq("enhance", "-r", Path("pictures", package), "out")
    assert files_in("out") == ["originals/0/a.jpeg"]


@pytest.mark.parametrize(("on_disk", "typed"), [("NFD", "NFC"), ("NFC", "NFD")])
def test_names_match_however_their_accents_are_composed(on_disk, typed):
    save(normalize(on_disk, "in/Privé/a.png")), save(normalize(on_disk, "in/été.png"))
    histeq("enhance", "-r", "--exclude", normalize(typed, "PRIVÉ"), "in", "out")
    histeq("enhance", "-r", "--include", normalize(typed, "?té.*"), "in", "included")
    assert files_in("out") == files_in("included") == [normalize(on_disk, "été.png")]
    save(normalize(typed, "other/été.png"))
    assert "1 scored" in histeq("metrics", "out", "other").out
