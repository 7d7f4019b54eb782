"""A run writes nothing when it is dry, and stops early when it is told to or cannot write."""

import os
import resource
import subprocess
from pathlib import Path

import pytest

from histeq_cli.batch.commit import commit
from histeq_cli.batch.handlers.choice import Handlers
from histeq_cli.batch.inputs.source import Source
from histeq_cli.batch.outputs.replacement import WritePolicy
from histeq_cli.batch.plan.destination import Destination
from histeq_cli.batch.request import Request
from histeq_cli.batch.run import Batch
from tests.support import HISTEQ, JSONL, files_in, histeq, linux_only, save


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


@pytest.mark.parametrize("option", ["--depth=16", "--max-pixels=9", "--fail-fast", "--joint"])
def test_a_dry_run_has_the_errors_and_the_exit_code_of_a_real_one(album, option):
    Path("in/bb.png").write_bytes(b"no picture")
    Path("in/bc.png").write_bytes(b"")
    dry, real = (
        histeq("enhance", "-j1", option, *more, "in", "out", *JSONL, code=1)
        for more in (["--dry-run"], [])
    )
    assert dry.err == real.err
    assert [(row["output"], row["error"]) for row in dry.rows] == [
        (row["output"], row["error"]) for row in real.rows
    ]


def test_a_handler_writes_only_hidden_files_and_the_commit_names_them():
    save("in/a.png"), Path("in/a.xmp").write_text("a caption")
    (task,) = Batch(Request()).plan([Source.named("in/a.png")], Destination("folder", "out"))
    (produced,) = task.results(Handlers(Request()).produce(task))
    assert [name[:8] for name in files_in("out")] == [".histeq-"] * 2
    assert commit(produced, WritePolicy()).status == "done"
    assert files_in("out") == ["a.png", "a.xmp"]


def test_an_input_that_changes_before_the_commit_fails_and_leaves_nothing():
    (task,) = Batch(Request()).plan(
        [Source.named(str(save("a.png")))], Destination("folder", "out")
    )
    (produced,) = task.results(Handlers(Request()).produce(task))
    Path("a.png").write_bytes(b"retouched")
    assert "it changed while" in commit(produced, WritePolicy()).failure.cause
    assert not files_in("out")
