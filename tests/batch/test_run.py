"""A run writes nothing when it is dry, and stops early when it is told to or cannot write."""

import os
import resource
import subprocess
from pathlib import Path

import pytest

from tests.support import HISTEQ, JSONL, files_in, histeq, linux_only


@linux_only
def test_a_target_that_takes_nothing_gets_one_error(batch):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    result = histeq("enhance", "-q", "in", "out", preexec_fn=limit, code=1)
    assert result.err == f"histeq: cannot write in {Path.cwd()}/out: file too large\n"
    assert not files_in("out")


@pytest.mark.parametrize(
    ("options", "cause"), [("size=8k", "no space left on device"), ("ro", "read-only file system")]
)
@linux_only
def test_a_full_or_read_only_disk_stops_the_run(batch, options, cause):
    os.mkdir("out")
    mount = ["unshare", "-rm", "sh", "-c", f'mount -t tmpfs -o {options} none out && "$@"', "sh"]
    if subprocess.run([*mount, "true"], capture_output=True).returncode:
        pytest.skip("cannot mount a private tmpfs here")
    command = [*mount, *HISTEQ, "enhance", "-q", "-j1", "in", "out"]
    result = subprocess.run(command, capture_output=True, text=True)
    first, second = result.stderr.splitlines()
    assert (result.returncode, first) == (1, f"histeq: cannot write in {Path.cwd()}/out: {cause}")
    assert "more not tried" in second


def test_a_dry_run_and_an_empty_folder_write_no_file(album):
    rows = histeq("enhance", "--dry-run", "in", "out", *JSONL).rows
    assert [(row["output"], row["status"]) for row in rows] == [
        (f"out/{n}", "planned") for n in album
    ]
    assert not Path("out").exists()
    Path("empty").mkdir()
    assert "0 done" in histeq("enhance", "empty", "out").out


@pytest.mark.parametrize("jobs", [1, 2])
def test_fail_fast(album, jobs):
    Path("in/0.png").write_bytes(b"")
    assert "not tried" in histeq("enhance", "--fail-fast", "-j", jobs, "in", "out", code=1).err
    assert len(files_in("out")) < jobs
