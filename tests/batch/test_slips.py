"""No slip loses a picture."""

import json
import os
import shutil
import stat
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from histeq_cli import __version__, enhance_file
from histeq_cli.batch import backups
from tests.support import contents, files_in, histeq, load, needs, opened, photo, save

JSONL = ("--format", "jsonl")
RECORDED = ["jpg", "png", "tif", "webp", "avif", "heic", "gif", "ppm", "pam", "jp2", "j2k"]


def statuses(*arguments, **options):
    return [row["status"] for row in histeq("enhance", *arguments, *JSONL, **options).rows]


@pytest.mark.parametrize(
    ("slip", "victim"),
    [
        ("enhance in/b.png in/d.png", "in/d.png"),
        ("enhance other in", "in/b.png"),
        ("enhance --update other in", "in/b.png"),
        ("compare --sheet in/b.png in/d.png", "in/b.png"),
        ("curve -o in/b.png in/d.png", "in/b.png"),
        ("enhance - in/b.png", "in/b.png"),
    ],
)
def test_a_picture_in_the_way_is_set_aside_once(album, slip, victim):
    time.sleep(0.02)
    piped, before = save("other/b.png", photo(9)).read_bytes(), Path(victim).read_bytes()
    assert f"aside as {victim}.~1~" in histeq(*slip.split(), stdin=piped).err
    assert not histeq(*slip.split(), "-m", "ghe", stdin=piped).err
    assert files_in("in") == sorted([*album, f"{Path(victim).name}.~1~"])
    assert Path(f"{victim}.~1~").read_bytes() == before


@pytest.mark.parametrize("kind", RECORDED)
def test_its_own_output_is_replaced_until_a_byte_of_it_changes(kind):
    if kind == "heic":
        pytest.importorskip("pillow_heif")
    source, output = save("a.png"), Path(f"out/a.{kind}")
    enhance_file(source, output)
    for method, place in (("ghe", 0.1), ("ls", 0.9)):
        enhance_file(source, output, method)
        edited = bytearray(output.read_bytes())
        edited[int(place * len(edited))] ^= 1
        output.write_bytes(edited)
    enhance_file(source, output)
    assert files_in("out") == [output.name, f"{output.name}.~1~", f"{output.name}.~2~"]
    assert Path(f"{output}.~2~").read_bytes() == edited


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


def test_backups_are_numbered_as_cp_does_foreseen_and_never_read(album):
    save("out/b.png")
    shutil.copy("in/b.png", "out/b.png.~9~")
    before = contents("out")
    dry = histeq("enhance", "--dry-run", "in", "out", *JSONL)
    assert "would set the existing out/b.png aside as out/b.png.~10~" in dry.err
    assert contents("out") == before
    rows = histeq("enhance", "in", "out", *JSONL).rows
    assert [row["backup"] for row in rows] == [None, "out/b.png.~10~", None, None]
    assert [row["backup"] for row in dry.rows] == [row["backup"] for row in rows]
    for inputs in (["out"], Path("out").iterdir()):
        histeq("enhance", *inputs, "again")
        assert files_in("again") == album


def test_a_backup_is_never_overwritten_even_without_hard_links(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    for text in ("one", "two"):
        Path("a").write_text(text)
        backups.set_aside("a")
    assert contents(".") == {"a.~1~": b"one", "a.~2~": b"two"}


def test_overwrite_no_clobber_and_backup(album):
    mine, originals = save("out/b.png").read_bytes(), contents("in")
    assert statuses("-n", "in", "-o", "out") == ["done", "skipped", "done", "done"]
    assert Path("out/b.png").read_bytes() == mine
    histeq("enhance", "--overwrite", "in", "out")
    assert files_in("out") == album
    histeq("enhance", "--in-place", "--backup", "in")
    assert contents("in") == contents("out") | {f"{k}.~1~": v for k, v in originals.items()}


def test_update_redoes_other_settings_and_goes_by_dates_where_there_is_no_record():
    save("in/a.png"), save("in/b.bmp"), save("mask.png")
    time.sleep(0.02)
    assert statuses("--update", "-m", "qhelc", "in", "out") == ["done", "done"]
    assert statuses("--update", "-m", "qhelc:gamma=0.0", "-j1", "in", "out") == ["skipped"] * 2
    for other in ("-m ghe", "-m ghe --strength 0.9", "--mask mask.png", "--joint", "--strip"):
        assert statuses("--update", *other.split(), "in", "out") == ["done", "skipped"]


def test_in_place_with_update_resumes(album):
    histeq("enhance", "in", "expected")
    histeq("enhance", "--in-place", "in/b.png")
    assert statuses("--in-place", "--update", "in") == ["done", "skipped", "done", "done"]
    assert contents("in") == contents("expected")
    save("in/e.bmp")
    assert "no place for a record" in histeq("enhance", "--in-place", "--update", "in", code=1).err


def test_kept_dates_and_update(album):
    os.utime("in/a.jpg", (1e9, 1e9))
    os.utime("in/c.tif", (4e9, 4e9))
    Path("out").mkdir()
    time.sleep(0.02)
    shutil.copy2("in/d.png", "out")
    run = "--update", "--keep-dates", "in", "out"
    assert statuses(*run) == ["done"] * 4
    assert all(os.path.getmtime(f"out/{n}") == os.path.getmtime(f"in/{n}") for n in album)
    assert statuses(*run) == ["skipped"] * 4
    save("in/a.jpg", photo(7))
    os.utime("in/a.jpg", (1e9, 1e9))
    assert statuses(*run) == ["done", "skipped", "skipped", "skipped"]


# Python and the package may lie where only root can read, so they are loaded first.
AS_A_USER = """
import os, sys
import histeq_cli.cli.app, histeq_cli.cli.enhance, histeq_cli.formats.codecs.png, isal, imagecodecs
from histeq_cli import enhance_file
from histeq_cli.cli.main import main
enhance_file("in/a.png", "warm.png")
import logging, encodings.ascii, shellingham
if os.getuid() == 0:
    os.setgroups([]), os.setgid(65534), os.setuid(65534)
main()
"""


def test_permissions_as_an_ordinary_user(monkeypatch):
    with TemporaryDirectory() as folder:
        monkeypatch.chdir(folder)
        for name in "abcd":
            save(f"in/{name}.png"), save(f"out/{name}.png")
        modes = {"out/a.png": 0o660, "out/b.png": 0o444, "in/c.png": 0, "out/d.png": 0o200}
        for path in [Path(), *Path().rglob("*")]:
            os.chown(path, os.getuid() or 65534, -1)
            os.chmod(path, modes.get(str(path), 0o755))
        command = [sys.executable, "-c", AS_A_USER, "enhance", "-q", "-j1", "in", "out"]
        result = subprocess.run(command, capture_output=True, text=True, umask=0o077)
        assert result.stderr.splitlines() == [
            "histeq: in/b.png: out/b.png is write-protected; allow writing to it, or move it away",
            "histeq: in/c.png: permission denied",
            "histeq: 2 backups were kept, as NAME.~N~; "
            "enhance --overwrite replaces pictures without one",
        ]
        assert stat.S_IMODE(os.stat("out/a.png").st_mode) == 0o660
        assert [name for name in files_in("out") if "~" in name] == ["a.png.~1~", "d.png.~1~"]
        assert (load("out/b.png") == photo()).all()


def test_pipes_and_recycle_bins_from_a_glob_or_a_list(album):
    os.mkfifo("in/pipe.png")
    for name in ("#Recycle", "@recycle", "$RECYCLE.BIN", "#snapshot", "@Recently-Snapshot"):
        save(f"in/{name}/old.png")
    listed = "\n".join(str(path) for path in Path("in").rglob("*.*g")).encode()
    histeq("enhance", "-r", "in", "walked")
    for out, inputs in {"globbed": Path("in").iterdir(), "listed": ["--files-from", "-"]}.items():
        result = histeq("enhance", "-r", *inputs, out, stdin=listed, code=1)
        assert result.err == "histeq: in/pipe.png: not a file, but a pipe or a device\n"
    assert not [name for name in files_in(".") if "old" in name and not name.startswith("in/")]
    histeq("compare", "in/a.jpg", "in/pipe.png", code=1)
    histeq("enhance", "in/#snapshot", "meant")
    assert files_in("meant") == ["old.png"]
    script = f"{sys.executable} -m histeq_cli enhance <(cat in/b.png) substituted.png"
    subprocess.run(["bash", "-c", script], check=True)
    assert Path("substituted.png").read_bytes() == Path("walked/b.png").read_bytes()
