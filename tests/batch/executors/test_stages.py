"""Work that is interleaved stage by stage gives what it gives item by item."""

from pathlib import Path

from histeq_cli.batch.executors import Failure
from histeq_cli.batch.executors.stages import finish, run_group
from histeq_cli.errors import HisteqError
from tests.support import contents, histeq, photo, save


def work(log, size=1):
    def stages(number):
        for stage in "abc":
            if number == 1 and stage == "b":
                raise HisteqError("bad")
            log.append(f"{stage}{number}")
            yield size
        return number * 10

    return stages


def test_each_stage_runs_for_all_before_the_next_and_a_failure_costs_only_its_item():
    log = []
    assert run_group(work(log), iter(range(3))) == [0, Failure("bad"), 20]
    assert log == ["a0", "a1", "a2", "b0", "b2", "c0", "c2"]
    assert finish(work(log)(7)) == 70


def test_a_group_ends_at_sixteen_items_or_when_it_holds_much_memory():
    items = iter(range(2, 99))
    assert len(run_group(work([]), items)) == 16
    assert run_group(work([], size=3 << 20), items) == [180, 190]
    assert run_group(work([], size=5 << 20), items) == [200]
    assert run_group(work([], size=2 << 20), items) == [210, 220, 230]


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
