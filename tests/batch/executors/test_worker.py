"""Workers end with their parent, and take an interrupt quietly."""

import os
from pathlib import Path

from tests.support import (
    alive_in,
    files_in,
    histeq,
    linux_only,
    photo,
    save,
    stuck_run,
    tones,
    wait_until,
)


@linux_only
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


@linux_only
def test_a_spawned_worker_takes_an_early_interrupt_quietly(album):
    Path("sitecustomize.py").write_text(
        "import os, sys, threading, time\n"
        "if '--multiprocessing-fork' in sys.orig_argv: os.kill(os.getpid(), 2)\n"
        "else: threading.Thread(target=time.sleep, args=[99], daemon=True).start()\n"
    )
    assert not histeq("enhance", "-j2", "in", "out", env=os.environ | {"PYTHONPATH": "."}).err
    assert files_in("out") == album
