"""Runs the command in forks of a process that has done the imports: most of a short run."""

import atexit
import gc
import json
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

_SLOW_TO_IMPORT = (
    *("av", "cv2", "PIL.Image", "rich.table", "tifffile"),
    *("matplotlib.figure", "matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf"),
)
# These are seldom needed, and so large that they would slow every fork.
_LEFT_COLD = ("cluster", "dicom", "fits", "raw", "statistics")


def run(arguments):
    """As `subprocess.run`, with no input and the output captured."""
    with tempfile.TemporaryDirectory() as folder:
        streams = [os.devnull, f"{folder}/out", f"{folder}/err"]
        request = json.dumps([arguments, os.getcwd(), dict(os.environ), streams])
        print(request, file=_server().stdin, flush=True)
        code = int(_server().stdout.readline())
        return subprocess.CompletedProcess(
            arguments, code, *(Path(s).read_bytes() for s in streams[1:])
        )


@cache
def _server():
    server = subprocess.Popen(
        [sys.executable, "-P", __file__], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )
    atexit.register(server.communicate)
    return server


def _serve():
    import_module("histeq_cli.runtime.process").prepare_process()
    package = import_module("histeq_cli")
    folder = Path(package.__file__).parent
    own = [
        ".".join(path.relative_to(folder.parent).with_suffix("").parts)
        for path in sorted(folder.rglob("[!_]*.py"))
    ]
    for name in (*_SLOW_TO_IMPORT, *own):
        if not any(word in name for word in _LEFT_COLD):
            with suppress(ImportError, package.HisteqError):  # an extra is not installed
                import_module(name)
    gc.freeze()  # so that a fork's collections copy none of these pages
    for request in sys.stdin:
        if not (child := os.fork()):
            _become_the_command(*json.loads(request))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


def _become_the_command(arguments, folder, environment, streams):
    signal.alarm(100)  # a hang must fail its test
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for number, path in enumerate(streams):
        os.dup2(os.open(path, os.O_RDWR | os.O_CREAT), number)
    sys.argv[1:] = arguments
    import_module("histeq_cli.cli.main").main()


if __name__ == "__main__":
    _serve()
