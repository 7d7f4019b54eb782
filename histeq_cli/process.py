"""Settings for a process that is histeq's own: the command, or a pool worker. Never the API's."""

import gc
import logging
import os
import warnings


def prepare_process() -> None:
    # Read when NumPy loads. Its thread pool would go unused, and would make forking unsafe.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"

    # Libraries' chatter must stay out of cron's mail. What matters in it comes back as errors.
    os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")
    warnings.simplefilter("ignore")
    logging.getLogger().addHandler(logging.NullHandler())

    # Imports make little garbage, and looking for it takes a tenth of the start-up.
    gc.set_threshold(100_000)
    # Once it has freed a block this large, glibc keeps smaller ones for reuse rather than
    # returning them to the kernel, to be faulted in again for the next file.
    bytes(31 << 20)
