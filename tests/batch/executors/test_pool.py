"""The pool gives what one process does, even when its workers die."""

import sys
import threading
from contextlib import closing
from itertools import count, islice
from pathlib import Path

from histeq_cli.batch.executors.pool import Pool
from histeq_cli.batch.executors.worker import _start_method
from tests.support import JSONL, contents, histeq, linux_only, photo, save, tones


@linux_only
def test_a_killed_workers_files_are_tried_again(batch, faulty):
    histeq("enhance", "-m", "faulty:how=die-once", "-j2", "in", "out", env=faulty)
    assert len(list(Path("site").glob("reached-*"))) == 2
    assert tones("out") == batch


@linux_only
def test_only_the_file_that_kills_again_fails(batch, faulty):
    result = histeq("enhance", "-m", "faulty", "-j2", "in", "out", env=faulty, code=1)
    assert result.err.startswith("histeq: in/20.png: its worker was killed")
    del batch["20.png"]
    assert tones("out") == batch


@linux_only
def test_a_retry_in_place_enhances_nothing_twice(batch, faulty):
    histeq(
        "enhance", "-m", "faulty:how=die-once", "--strength", 0.5, "-j2", "in", "half", env=faulty
    )
    for mark in Path("site").glob("reached-*"):
        mark.unlink()
    histeq(
        "enhance",
        "-m",
        "faulty:how=die-once",
        "--strength",
        0.5,
        "-j2",
        "--in-place",
        "in",
        env=faulty,
    )
    assert tones("in") == tones("half")


def test_beside_a_thread_the_pool_spawns_and_takes_a_bounded_lead():
    release = threading.Event()
    threading.Thread(target=release.wait, daemon=True).start()
    endless = count()
    with closing(Pool(2)) as pool:
        assert _start_method() == "spawn"
        assert list(islice(pool.map(hex, endless), 5000)) == [hex(n) for n in range(5000)]
    release.set()
    assert next(endless) < 6000


def test_the_pool_gives_the_same_bytes_and_rows_as_one_process(album):
    for name in ("e.webp", "f.avif", "g.gif"):
        save(f"in/{name}")
    save("in/large.png", photo(size=(1100, 1000)), compress_level=1)
    alone, pooled = (histeq("enhance", "in", f"out{n}", f"-j{n}", *JSONL).rows for n in (1, 3))
    assert contents("out1") == contents("out3")
    assert [row | {"output": ""} for row in alone] == [row | {"output": ""} for row in pooled]
    histeq("enhance", "in/large.png", "threads.png", "-j3")
    assert Path("threads.png").read_bytes() == contents("out1")["large.png"]


def test_the_pool_stays_within_what_windows_can_wait_for(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert Pool(128)._size < 63
