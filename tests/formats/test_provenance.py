"""An output records how it was made."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from histeq_cli import __version__, enhance_file
from tests.batch.helpers import RECORDED
from tests.support import contents, files_in, histeq, needs, opened, save


@needs("exiftool")
def test_exiftool_shows_the_record_beside_what_was_there_and_its_edits_are_seen():
    save("secret/a.jpg", comment="mine")
    subprocess.run(["exiftool", "-q", "-XMP:Title=Dusk", "secret/a.jpg"], check=True)
    for kind in RECORDED[:5] + RECORDED[6:8]:
        enhance_file("secret/a.jpg", f"out/a.{kind}", "hs", reference="secret/a.jpg", strength=0.5)
    for shown in json.loads(subprocess.check_output(["exiftool", "-j", "out"])):
        (record,) = (each for each in map(str, shown.values()) if "histeq" in each)
        assert f"histeq {__version__} --method hs:reference=#" in record
        assert "--color luma --strength 0.5" in record
        assert "secret" not in record
        assert shown.get("Title") == "Dusk" or "mine" in shown["Comment"]
        assert "Warning" not in shown
    subprocess.run(["exiftool", "-q", "-overwrite_original", "-XMP:Rating=5", "out/a.jpg"])
    assert "aside" in enhance_file("secret/a.jpg", "out/a.jpg").notes[0]
    shutil.copy("out/a.jpg.~1~", "rated.jpg")
    assert Path(enhance_file("rated.jpg", "again.jpg").output).read_bytes().count(b"[settings") == 1


@pytest.mark.parametrize("kind", ["jpg", "png", "gif"])
def test_a_second_enhancement_adds_to_the_record(kind):
    enhance_file(save("a.png"), f"b.{kind}", "ghe")
    enhance_file(f"b.{kind}", "c.tif", "ls")
    first, second = (f"histeq {__version__} --method {name}" for name in ("ghe", "ls:clip=0"))
    assert f"{first} --color luma; then {second}".encode() in opened("c.tif").info["xmp"]


def test_stripped_files_and_frames_have_no_record_and_the_same_bytes_need_no_backup(album):
    Path("out").mkdir()
    Path("out/a.jpg").touch()
    for _ in range(2):
        assert not histeq("enhance", "--strip", "in", "out").err
    assert files_in("out") == album
    frame = histeq("enhance", "-", "-", stdin=save("a.ppm").read_bytes()).stdout
    assert not any(b"histeq" in each for each in (frame, *contents("out").values()))
