"""A fingerprint is stored in outputs, so its digests must stay what they are."""

import io
import zlib

import numpy as np
import pytest

from histeq_cli.formats.fingerprint import Fingerprint, full_digest, quick_digest


@pytest.mark.parametrize(
    ("size", "starts"),
    [
        (0, []),
        (5000, [0, 4096]),
        (65536, range(0, 65536, 4096)),
        (1_504_096, range(0, 1_500_001, 100_000)),
    ],
)
def test_digests_agree_with_zlib_in_memory_and_on_file(size, starts):
    content = np.random.default_rng(0).bytes(size)
    sampled = b"%d" % size + b"".join(content[start : start + 4096] for start in starts)
    full = f"{zlib.crc32(content):08x}{zlib.adler32(content):08x}"
    expected = full, f"{zlib.crc32(sampled):08x}"
    file = io.BytesIO(content)
    assert Fingerprint.of(content) == expected
    assert (quick_digest(file), full_digest(file)) == expected[::-1]
