"""Keeps libraries' own chatter out of cron's mail. What matters in it reaches users as errors."""

import os
import warnings


def silence_libraries() -> None:
    import logging

    os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")
    warnings.simplefilter("ignore")
    logging.lastResort = logging.NullHandler()
    # Dask adds a handler of its own unless it finds one already there.
    logging.getLogger().addHandler(logging.NullHandler())
