"""A file that is too large is refused before it is read."""

import resource

from tests.support import histeq


def test_a_huge_file_is_refused_without_being_read():
    with open("huge.ppm", "wb") as file:
        file.write(b"P6 60000 60000 255 ")
        file.truncate(60000 * 60000 * 3)  # sparse, so it takes no room

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 32, 1 << 32))

    assert "--max-pixels" in histeq("enhance", "huge.ppm", "out", preexec_fn=limit, code=1).err
