"""The process ends cleanly on a signal, a closed stream or a lack of memory."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path
from subprocess import PIPE

import numpy as np
import pytest

from tests.support import (
    HISTEQ,
    alive_in,
    capped,
    files_in,
    histeq,
    linux_only,
    photo,
    save,
    stuck_run,
    tones,
    wait_until,
)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    ("send", "number"),
    [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM), (os.killpg, signal.SIGHUP)],
)
@linux_only
def test_a_signal_stops_it_in_mid_job_and_leaves_nothing_behind(batch, faulty, jobs, send, number):
    with stuck_run(faulty, jobs) as process:
        assert len(alive_in(process.pid)) == (1 if jobs == 1 else 3)  # one job starts no pool
        wait_until(lambda: jobs > 1 or Path("out/19.png").exists())
        send(process.pid, number)
        assert process.wait(30) == 128 + number
        assert not alive_in(process.pid)
        said = process.stderr.read().decode()
    (done,) = re.fullmatch(
        r"histeq: interrupted while enhancing, after at least (\d+) of 30 files\n", said
    ).groups()
    assert int(done) == len(files_in("out"))
    assert jobs > 1 or int(done) == 20
    assert tones("out").items() <= batch.items()


@linux_only
def test_a_signal_that_lands_in_a_fork_hook_is_not_lost(album):
    start = (
        "import os, signal; os.register_at_fork(after_in_parent=lambda: signal.raise_signal(15))"
    )
    program = f"{start}; from histeq_cli.cli.main import main; main()"
    command = [sys.executable, "-c", program, "enhance", "-j2", "in", "out"]
    result = subprocess.run(command, capture_output=True)
    assert (result.returncode, result.stderr.count(b"\n")) == (143, 1)


@pytest.mark.parametrize("module", ["numpy", "typer", "cv2"])
@linux_only
def test_a_signal_during_start_up_gives_no_traceback(album, module):
    hook = f"lambda _, details: details[:1] == ('{module}',) and os.kill(os.getpid(), 2)"
    program = (
        f"import os, sys; sys.addaudithook({hook}); from histeq_cli.cli.main import main; main()"
    )
    result = subprocess.run(
        [sys.executable, "-c", program, "enhance", "in", "out"], capture_output=True
    )
    assert (result.returncode, result.stderr) == (130, b"")


@pytest.mark.parametrize("megabytes", [30, 60, 200, 350, 500])
def test_a_tight_memory_limit_gives_a_line_and_no_traceback(megabytes):
    Path("big.ppm").write_bytes(b"P6 12000 12000 255 ")
    os.truncate("big.ppm", 19 + 3 * 12000**2)
    result = histeq("enhance", "big.ppm", "out.png", preexec_fn=capped(megabytes), code=1)
    assert "memory" in result.err.lower()


@pytest.mark.parametrize(
    "arguments",
    ["enhance in/a.jpg -", "enhance in out --format jsonl", "compare in", "curve in", "--help"],
)
def test_a_closed_pipe_ends_the_run_quietly(album, arguments):
    reading, writing = os.pipe()
    os.close(reading)
    result = subprocess.run([*HISTEQ, *arguments.split()], stdout=writing, stderr=PIPE)
    os.close(writing)
    assert result.stderr == b""
    assert result.returncode == 141 or arguments == "--help"


def test_closed_streams_corrupt_nothing():
    save("deep.png", photo(colour=False).astype(np.uint16))  # it draws a note
    script = '"$@" deep.png - 2>&- >piped.png && "$@" deep.png plain.png >&- <&- 2>&-'
    subprocess.run(["sh", "-c", script, "sh", *HISTEQ, "enhance"], check=True)
    assert Path("piped.png").read_bytes() == Path("plain.png").read_bytes()
