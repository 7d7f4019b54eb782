"""A file is replaced whole or not at all, and keeps its permissions and attributes."""

import errno
import os
import stat
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from histeq_cli import HisteqError, enhance_file
from histeq_cli.batch.outputs.changes import Content, FileChange, write_hidden
from histeq_cli.batch.outputs.renaming import apply_change
from histeq_cli.batch.outputs.replacement import Origin, WritePolicy
from histeq_cli.batch.outputs.temporary_files import Owner
from tests.support import HISTEQ, contents, files_in, histeq, linux_only, load, photo, save, tones


def hidden(change, content, **options):
    (written,) = write_hidden([(change, Content.of([content]))], Owner.this_process(), **options)
    return written


def test_a_file_that_has_changed_since_it_was_judged_is_kept():
    Path("a").write_bytes(b"old")
    policy = WritePolicy(in_place=True)
    change = hidden(policy.replacing_picture("a", Origin(None)), b"new")
    assert not change.needs_backup
    Path("a").write_bytes(b"edited")
    assert apply_change(change, policy) == ".~1~"
    assert contents(".") == {"a": b"new", "a.~1~": b"edited"}


def test_hidden_files_are_written_all_or_none():
    drafts = [
        (FileChange("a"), Content.of([b"a"])),
        (FileChange("b"), Content(refusing(errno.EIO))),
    ]
    with pytest.raises(HisteqError, match="cannot write in"):
        write_hidden(drafts, Owner.this_process())
    assert not files_in(".")


def test_a_worker_leaves_nothing_if_the_run_ends_while_it_writes():
    owner = Owner.this_process().with_lease_in(".")
    with pytest.raises(HisteqError, match="the run has ended"):
        write_hidden([(FileChange("a"), Content(lambda _: os.remove(owner.lease)))], owner)
    assert not files_in(".")


@linux_only
def test_overlapping_runs_corrupt_nothing(batch):
    runs = [
        subprocess.Popen([*HISTEQ, "enhance", "-q", "-m", "ghe", "in", "out"]) for _ in range(3)
    ]
    assert [run.wait() for run in runs] == [0, 0, 0]
    assert tones("out") == batch


def test_in_place_the_whole_file_is_synced_before_the_rename(monkeypatch):
    Path("a").write_bytes(b"old")
    seen = []
    monkeypatch.setattr(
        os, "fsync", lambda fd: seen.append((os.fstat(fd).st_size, Path("a").read_bytes()))
    )
    apply_change(hidden(FileChange("a"), b"newer", durably=True), WritePolicy())
    assert (seen, Path("a").read_bytes()) == ([(5, b"old")], b"newer")


def test_a_replaced_file_keeps_its_extended_attributes():
    Path("a").write_bytes(b"old")
    try:
        os.setxattr("a", "user.tag", b"holiday")
    except (AttributeError, OSError):
        pytest.skip("this file system has none")
    apply_change(hidden(FileChange("a"), b"new"), WritePolicy())
    assert (Path("a").read_bytes(), os.getxattr("a", "user.tag")) == (b"new", b"holiday")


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


def test_in_place_keeps_permissions_and_links_and_enhances_once(album):
    os.chmod("in/b.png", 0o640)
    os.symlink("b.png", "in/link.png")
    histeq("enhance", "in", "out", umask=0o027)
    histeq("enhance", "--in-place", "in", "in/b.png", umask=0o077)
    assert contents("in") == contents("out")
    assert os.path.islink("in/link.png")
    assert [stat.S_IMODE(os.stat(p).st_mode) for p in ("in/b.png", "out/a.jpg")] == [0o640, 0o640]


def test_a_locked_output_fails_by_its_own_name(monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Access is denied")

    save("a.png"), save("out.png")
    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(HisteqError, match=r"cannot replace out\.png: it is open in another"):
        enhance_file("a.png", "out.png")
    assert files_in(".") == ["a.png", "out.png"]


def refusing(number):
    def refuse(*_, **__):
        raise OSError(number, os.strerror(number))

    return refuse


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_mount_needs_no_permissions_but_must_rename(monkeypatch, number):
    enhance_file(save("a.png"), "out/")
    for name in ("chmod", "chown", "link", "fsync"):
        monkeypatch.setattr(os, name, refusing(number), raising=False)
    enhance_file("a.png", "out/", "ghe")
    before = contents("out")
    assert b"--method ghe" in before["a.png"]

    monkeypatch.setattr(os, "replace", refusing(number))
    with pytest.raises(HisteqError, match="cannot write in out: its file system cannot rename"):
        enhance_file(save("a.png", photo(1)), "out/")
    assert contents("out") == before


@linux_only
@pytest.mark.parametrize(("mode", "expected"), [(0o600, 0o600), (0o440, 0o640), (0o777, 0o644)])
def test_a_copy_is_no_more_public_than_its_source(mode, expected):
    save("in/a.png"), save("out/old.txt.png").rename("out/old.txt").chmod(0o644)
    names = "new.txt", "old.txt", "a.xmp"
    for name in names:
        Path("in", name).write_text("private"), Path("in", name).chmod(mode)
    histeq("enhance", "--copy-others", "in", "out", umask=0o022)
    assert {stat.S_IMODE(os.stat(f"out/{name}").st_mode) for name in names} == {expected}


@pytest.mark.parametrize("dry", [[], ["--dry-run"]])
@pytest.mark.parametrize(("source", "protected"), [("-", "o.tif"), ("a.tif", "o.xmp")])
def test_a_protected_file_leaves_the_picture_and_all_its_sidecars_alone(source, protected, dry):
    piped = save("a.tif").read_bytes()
    save("o.tif", photo(1))
    for name in ("a.xmp", "o.xmp", "o.tfw"):
        Path(name).write_text(name)
    os.chmod(protected, 0o444)
    before = contents(".")
    assert "write-protected" in histeq("enhance", *dry, source, "o.tif", stdin=piped, code=1).err
    assert contents(".") == before
