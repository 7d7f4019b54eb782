"""The limits of a control group cap the cores and the memory."""

import os
from pathlib import Path

import pytest

from histeq_cli.runtime.machine import usable_cores, usable_memory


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
