"""Jobs run on a real Dask scheduler and real workers, all on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from histeq_cli.errors import HisteqError
from tests.support import HISTEQ, contents, cursed, histeq, photo, save, tones, wait_until

distributed = pytest.importorskip("distributed", reason="the extra 'dask' is not installed")
cluster = pytest.importorskip("histeq_cli.batch.executors.cluster")


@contextmanager
def running(module, *arguments, env):
    command = [
        sys.executable,
        "-m",
        f"distributed.cli.{module}",
        "--host=127.0.0.1",
        "--no-dashboard",
    ]
    local = ["--dashboard-address=127.0.0.1:0"]
    with subprocess.Popen([*command, *local, *arguments], env=env, cwd="site") as process:
        try:
            yield
        finally:
            process.kill()


@pytest.fixture
def scheduler(faulty):
    with ExitStack() as stack:
        stack.enter_context(
            running("dask_scheduler", "--port=0", "--scheduler-file=at", env=faulty)
        )
        wait_until(lambda: Path("site/at").exists() and Path("site/at").read_text().endswith("}"))
        address = json.loads(Path("site/at").read_text())["address"]
        for _ in range(2):
            stack.enter_context(
                running("dask_worker", address, "--nthreads=1", "--no-nanny", env=faulty)
            )
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        yield address


def test_a_cluster_gives_local_bytes_outlives_a_worker_and_checks_its_view(scheduler, faulty):
    for number in range(12):
        save(f"in/{number}.png", cursed() if number == 6 else photo(number))
    save(os.fsdecode(b"in/\xe9.jpg"))
    for name, options in {"each": ["-m", "ghe"], "joint": ["--joint"]}.items():
        histeq("enhance", *options, "in", f"local/{name}")
        assert not histeq("enhance", *options, "--scheduler", scheduler, "in", f"far/{name}").err
    assert contents("far") == contents("local")

    # /proc/self/cwd is another folder for each process, as an unshared mount would be.
    result = histeq("enhance", "--scheduler", scheduler, "/proc/self/cwd/in", "out", code=1)
    assert "cannot see /proc/self/cwd/in/0.png" in result.err

    histeq(
        "enhance", "-m", "faulty:how=die-once", "--scheduler", scheduler, "in", "lost", env=faulty
    )
    assert len(list(Path("site").glob("reached-*"))) == 2
    assert tones("lost") == tones("local/each")


@pytest.mark.filterwarnings("ignore")
def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_TIMEOUT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # bound and not listening, so it refuses
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(HisteqError, match=f"{address}: cannot reach"):
            cluster.Cluster(address, [])


def test_once_an_interrupted_run_has_ended_no_worker_changes_anything(scheduler, faulty):
    save("in/0.png", cursed())
    before = contents("in")
    command = [*HISTEQ, "enhance", "-m", "faulty:how=wait", "--in-place", "--scheduler", scheduler]
    with subprocess.Popen([*command, "in"], env=faulty) as process:
        wait_until(lambda: list(Path("site").glob("reached-*")))
        process.send_signal(signal.SIGINT)
    Path("site/go").touch()
    with distributed.Client(scheduler) as client:  # each worker has one thread, so these come after
        client.gather([client.submit(id, 0, workers=[w], pure=False) for w in client.nthreads()])
    assert contents("in") == before
