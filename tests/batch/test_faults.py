"""Signals, deaths and full disks, with real processes."""

import os
import re
import resource
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.support import HISTEQ, cursed, files_in, histeq, photo, save, tones, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@pytest.fixture
def batch():
    for number in range(30):
        save(f"in/{number}.png", cursed() if number == 20 else photo(number))
    histeq("enhance", "-m", "ghe", "in", "expected")
    return tones("expected")


def alive_in(group):
    found = []
    for status in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, its_group = status.read_text().rpartition(") ")[2].split()[:3]
            found += [status] if int(its_group) == group and state != "Z" else []
    return found


@contextmanager
def stuck_run(env, jobs):
    command = [*HISTEQ, "enhance", "-m", "faulty:how=hang", "-j", str(jobs), "in", "out"]
    with subprocess.Popen(
        command, env=env, stderr=subprocess.PIPE, start_new_session=True
    ) as process:
        try:
            wait_until(lambda: list(Path("site").glob("reached-*")))
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    ("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)]
)
def test_a_signal_stops_it_in_mid_job_and_leaves_nothing_behind(batch, faulty, jobs, send, number):
    with stuck_run(faulty, jobs) as process:
        assert len(alive_in(process.pid)) == (1 if jobs == 1 else 3)  # one job starts no pool
        send(process.pid, number)
        assert process.wait(30) == 128 + number
        assert not alive_in(process.pid)
        said = process.stderr.read().decode()
    (done,) = re.fullmatch(
        r"histeq: interrupted while enhancing, after at least (\d+) of 30 files\n", said
    ).groups()
    assert int(done) == 20 if jobs == 1 else int(done) <= len(files_in("out"))
    assert tones("out").items() <= batch.items()


def test_after_sigkill_workers_exit_and_the_next_run_finishes(batch, faulty):
    with stuck_run(faulty, 2) as process:
        process.kill()
        process.wait()
        wait_until(lambda: not alive_in(process.pid))
    finished = len(batch.keys() & files_in("out"))
    assert finished > 0
    save("in/20.png", photo(20))  # it hangs no more
    rerun = histeq("enhance", "-m", "faulty:how=hang", "--update", "in", "out", env=faulty)
    assert f"{len(batch) - finished} done, {finished} skipped, 0 failed" in rerun.out
    assert tones("out") | {"20.png": batch["20.png"]} == batch


def test_a_killed_writer_leaves_no_stump_and_only_its_own_litter_is_swept(album):
    writer = (
        "from histeq_cli.batch.atomic import atomic_file\n"
        "with atomic_file('out/x.png') as file: print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", writer], **pipes) as process:
        process.stdout.readline()
        histeq("enhance", "in", "out")
        assert [name[:8] for name in files_in("out")] == [".histeq-", *album]
        process.kill()
    histeq("enhance", "--update", "in", "out")
    assert files_in("out") == album


def test_a_killed_workers_files_are_tried_again(batch, faulty):
    histeq("enhance", "-m", "faulty:how=die-once", "-j2", "in", "out", env=faulty)
    assert len(list(Path("site").glob("reached-*"))) == 2
    assert tones("out") == batch


def test_only_the_file_that_kills_again_fails(batch, faulty):
    result = histeq("enhance", "-m", "faulty", "-j2", "in", "out", env=faulty, code=1)
    assert result.err.startswith("histeq: in/20.png: its worker was killed")
    del batch["20.png"]
    assert tones("out") == batch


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


def test_overlapping_runs_corrupt_nothing(batch):
    runs = [
        subprocess.Popen([*HISTEQ, "enhance", "-q", "-m", "ghe", "in", "out"]) for _ in range(3)
    ]
    assert [run.wait() for run in runs] == [0, 0, 0]
    assert tones("out") == batch


def test_a_target_that_takes_nothing_gets_one_error(batch):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    result = histeq("enhance", "-q", "in", "out", preexec_fn=limit, code=1)
    assert result.err == f"histeq: cannot write in {Path.cwd()}/out: file too large\n"
    assert not files_in("out")


@pytest.mark.parametrize(
    ("options", "cause"), [("size=8k", "no space left on device"), ("ro", "read-only file system")]
)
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


def test_a_signal_that_lands_in_a_fork_hook_is_not_lost(album):
    start = (
        "import os, signal; os.register_at_fork(after_in_parent=lambda: signal.raise_signal(15))"
    )
    program = f"{start}; from histeq_cli.cli.main import main; main()"
    command = [sys.executable, "-c", program, "enhance", "-j2", "in", "out"]
    result = subprocess.run(command, capture_output=True)
    assert (result.returncode, result.stderr.count(b"\n")) == (143, 1)


@pytest.mark.parametrize("module", ["numpy", "typer", "cv2"])
def test_a_signal_during_start_up_gives_no_traceback(album, module):
    hook = f"lambda _, details: details[:1] == ('{module}',) and os.kill(os.getpid(), 2)"
    program = (
        f"import os, sys; sys.addaudithook({hook}); from histeq_cli.cli.main import main; main()"
    )
    result = subprocess.run(
        [sys.executable, "-c", program, "enhance", "in", "out"], capture_output=True
    )
    assert (result.returncode, result.stderr) == (130, b"")


def test_a_spawned_worker_takes_an_early_interrupt_quietly(album):
    Path("sitecustomize.py").write_text(
        "import os, sys, threading, time\n"
        "if '--multiprocessing-fork' in sys.orig_argv: os.kill(os.getpid(), 2)\n"
        "else: threading.Thread(target=time.sleep, args=[99], daemon=True).start()\n"
    )
    assert not histeq("enhance", "-j2", "in", "out", env=os.environ | {"PYTHONPATH": "."}).err
    assert files_in("out") == album
