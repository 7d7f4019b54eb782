"""Backups are numbered, and never overwritten."""

import os
import shutil
from pathlib import Path

from histeq_cli.batch.outputs import backups
from tests.support import JSONL, contents, files_in, histeq, save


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
