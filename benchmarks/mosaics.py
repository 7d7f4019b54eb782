"""Time and private memory on a tiled TIFF of 512 MB, and on one ten times as large. Linux only."""

import re
import subprocess
import tempfile
import time
from contextlib import suppress
from itertools import cycle, islice, product
from pathlib import Path

import tifffile

from histeq_cli.image.levels import Array

from .common import HISTEQ, parser, photographs, print_table
from .paths import deepened

_TILE, _TILES_ACROSS = 512, (31, 98)


def write_mosaic(path: Path, picture: Array, across: int, compression: str | None) -> None:
    corners = product(*(range(0, side - _TILE, _TILE) for side in picture.shape))
    tiles = [picture[top : top + _TILE, left : left + _TILE] for top, left in corners]
    tifffile.imwrite(
        path,
        islice(cycle(tiles), across**2),
        shape=(across * _TILE,) * 2,
        dtype=picture.dtype,
        tile=(_TILE, _TILE),
        compression=compression,
        bigtiff=True,
    )


def watched(*command: object) -> tuple[float, int]:
    """Seconds, and the most megabytes of private memory: the system can take mapped files back."""
    start, most = time.perf_counter(), 0
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as child:
        while child.poll() is None:
            with suppress(OSError):
                status = Path(f"/proc/{child.pid}/status").read_text()
                most = max(most, sum(map(int, re.findall(r"Rss(?:Anon|Shmem):\s*(\d+)", status))))
            time.sleep(0.005)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, child.args)
    return time.perf_counter() - start, round(most * 1024 / 1e6)


def main() -> None:
    picture, rows = deepened(photographs(parser(__doc__).parse_args().photos)[0], "L", "u2"), []
    with tempfile.TemporaryDirectory() as scratch:
        source, out = Path(scratch, "mosaic.tif"), Path(scratch, "out.tif")
        for compression, across in product((None, "zstd"), _TILES_ACROSS):
            write_mosaic(source, picture, across, compression)
            size = (across * _TILE) ** 2 * picture.itemsize / 1e9
            for method in ("bhepl", "clahe"):
                cost = watched(HISTEQ, "enhance", "--max-pixels", 10**10, "-m", method, source, out)
                rows.append([method, compression or "none", size, *cost])
                out.unlink()
    print_table("16-bit grey", ["Method", "Compression", "GB", "Seconds", "Private MB"], rows)


if __name__ == "__main__":
    main()
