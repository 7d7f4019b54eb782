"""The temporary files of a dead writer are swept, and those of a live one are not."""

import subprocess
import sys

from tests.support import files_in, histeq, linux_only


@linux_only
def test_a_killed_writer_leaves_no_stump_and_only_its_own_litter_is_swept(album):
    writer = (
        "from histeq_cli.batch.outputs.changes import *\n"
        "write_hidden([(FileChange('out/x.png'), Content.of([b'x']))], Owner.this_process())\n"
        "print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", writer], **pipes) as process:
        process.stdout.readline()
        histeq("enhance", "in", "out")
        assert [name[:8] for name in files_in("out")] == [".histeq-", *album]
        process.kill()
    histeq("enhance", "--update", "in", "out")
    assert files_in("out") == album
