import os
import threading
from contextlib import closing
from itertools import count, islice
from pathlib import Path

import pytest

from histeq_cli.batch.atomic import atomic_file
from histeq_cli.batch.discovery import natural_key
from histeq_cli.batch.executors.machine import usable_cores, usable_memory
from histeq_cli.batch.executors.pool import Pool
from histeq_cli.batch.executors.pool_size import files_at_once
from histeq_cli.batch.executors.worker import _start_method
from histeq_cli.batch.path_lists import parse_path_list
from histeq_cli.errors import HisteqError

PATHS = ["my photos/é.jpg", "b.png"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize(
    "layout", ["{}\n{}", "{}\r\n\r\n{}\r\n", '"{}"\r\n"{}"\r\n', " {} \r{}\t\n"]
)
def test_a_list_as_people_save_it(encoding, layout):
    assert parse_path_list(layout.format(*PATHS).encode(encoding), False) == PATHS


def test_odd_names_in_lists_are_taken_as_they_are():
    Path('"quoted" ').touch()
    assert parse_path_list(b'"quoted" \n\xff.png', False) == ['"quoted" ', os.fsdecode(b"\xff.png")]
    Path("é.png").touch()
    assert parse_path_list("é.png".encode("cp1252"), False) == ["é.png"]
    assert parse_path_list(b"a\nb\0 c\0", True) == ["a\nb", " c"]
    with pytest.raises(HisteqError, match="add -0"):
        parse_path_list(b"a.png\0b.png\0", False)


def test_natural_order():
    assert sorted(["f10", "F2", "f003", "e99"], key=natural_key) == ["e99", "F2", "f003", "f10"]


@pytest.mark.parametrize(
    "files",
    [
        {"proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/cpu.max": "50000 100000"},
        {"sys/fs/cgroup/cpu/cpu.cfs_quota_us": "9", "sys/fs/cgroup/cpu/cpu.cfs_period_us": "10"},
        {
            "proc/self/cgroup": "5:memory:/\n4:cpu,cpuacct:/system.slice/a.service\n",
            "sys/fs/cgroup/cpu/system.slice/a.service/cpu.cfs_quota_us": "9",
            "sys/fs/cgroup/cpu/system.slice/a.service/cpu.cfs_period_us": "10",
        },
    ],
)
def test_a_quota_caps_the_cores(files, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(6), raising=False)
    assert usable_cores(Path()) == 6
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    assert usable_cores(Path()) == 1


@pytest.mark.parametrize(
    "files",
    [
        {"proc/meminfo": "MemTotal: 9000 kB\nMemAvailable:    4000 kB\n"},
        {"sys/fs/cgroup/memory.max": "4096000\n"},
        {"sys/fs/cgroup/memory/memory.limit_in_bytes": "4096000\n"},
        {
            "proc/self/cgroup": "0::/a/b\n",
            "sys/fs/cgroup/a/b/memory.max": "max\n",
            "sys/fs/cgroup/a/memory.max": "4096000\n",
        },
    ],
)
def test_a_limit_caps_the_memory(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    assert usable_memory(Path()) == 4096000


@pytest.mark.parametrize(("gigabytes", "files"), [(1, 1), (3, 1), (3.4, 2), (3.5, 3), (64, 4)])
def test_no_more_large_files_start_than_memory_holds(gigabytes, files):
    # At 16 bytes a pixel and 84 MB a worker, a large one takes 1.684 GB.
    for name, side in {"a": 10, "b": 10_000, "c": 10, "d": 10_000}.items():
        Path(name).write_bytes(b"P5 %d %d 255 " % (side, side) + bytes(100))
    assert files_at_once(["a", "b", "c", "d", "missing"], 4, gigabytes * 1e9) == files


def test_in_place_the_whole_file_is_synced_before_the_rename(monkeypatch):
    Path("a").write_bytes(b"old")
    seen = []
    monkeypatch.setattr(
        os, "fsync", lambda fd: seen.append((os.fstat(fd).st_size, Path("a").read_bytes()))
    )
    with atomic_file("a", "overwrite", in_place=True) as output:
        output.write([b"newer"])
    assert (seen, Path("a").read_bytes()) == ([(5, b"old")], b"newer")


def test_beside_a_thread_the_pool_spawns_and_takes_a_bounded_lead():
    release = threading.Event()
    threading.Thread(target=release.wait, daemon=True).start()
    endless = count()
    with closing(Pool(2)) as pool:
        assert _start_method() == "spawn"
        assert list(islice(pool.map(hex, endless), 5000)) == [hex(n) for n in range(5000)]
    release.set()
    assert next(endless) < 6000


def test_a_replaced_file_keeps_its_extended_attributes():
    Path("a").write_bytes(b"old")
    try:
        os.setxattr("a", "user.tag", b"holiday")
    except (AttributeError, OSError):
        pytest.skip("this file system has none")
    with atomic_file("a", "overwrite") as output:
        output.write([b"new"])
    assert (Path("a").read_bytes(), os.getxattr("a", "user.tag")) == (b"new", b"holiday")
