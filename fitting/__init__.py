"""Fit the weights of `auto`: `python -m fitting --help`."""

import os

# Each worker has a core. OpenBLAS's own threads would fight over them, and take four times as long.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
