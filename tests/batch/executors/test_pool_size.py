"""No more files are processed at once than memory holds."""

from pathlib import Path

import pytest

from histeq_cli.batch.executors.pool_size import files_at_once


@pytest.mark.parametrize(("gigabytes", "files"), [(1, 1), (3, 1), (3.4, 2), (3.5, 3), (64, 4)])
def test_no_more_large_files_start_than_memory_holds(gigabytes, files):
    # At 16 bytes a pixel and 84 MB a worker, a large one takes 1.684 GB.
    for name, side in {"a": 10, "b": 10_000, "c": 10, "d": 10_000}.items():
        Path(name).write_bytes(b"P5 %d %d 255 " % (side, side) + bytes(100))
    assert files_at_once(["a", "b", "c", "d", "missing"], 4, gigabytes * 1e9) == files


def test_a_raw_file_is_not_taken_for_a_tiff_that_can_spill():
    pytest.importorskip("rawpy")
    # 50 MB may hold 100 million pixels, which take 2.4 GB at 24 bytes each.
    for name in ("a.nef", "b.nef"):
        with open(name, "wb") as file:
            file.write(b"II*\0")
            file.truncate(50_000_000)
    assert [files_at_once(["a.nef", "b.nef"], 2, memory) for memory in (4.9e9, 5e9)] == [1, 2]
