"""Small items are run in batches, and give what they give one by one."""

from pathlib import Path

from histeq_cli.batch.executors import Failure, batches
from histeq_cli.errors import HisteqError
from tests.support import contents, histeq, photo, save


def tenfold(number):
    if number == 1:
        raise HisteqError("bad")
    return 10 * number


def test_a_failure_costs_only_its_item(monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_SECONDS", 1e9)
    assert list(batches.run_batch(tenfold, range(3))) == [0, Failure("bad"), 20]


def test_a_batch_that_runs_out_of_time_has_still_done_one_item(monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_SECONDS", -1)
    assert list(batches.run_batch(tenfold, [2, 3])) == [20]


def test_the_pool_gives_the_bytes_and_rows_of_one_file_at_a_time():
    for number in range(90):
        save(f"in/{number}.jpg", photo(number, (16, 16)))
    Path("in/60.jpg").write_bytes(b"broken")
    runs = []
    for jobs in (1, 2):
        rows = histeq("enhance", "-j", jobs, "in", "out", "--format", "csv", code=1).out
        runs.append((rows, contents("out")))
        Path("out").rename(f"out{jobs}")
    assert runs[0] == runs[1]
    assert len(runs[0][1]) == 89
