"""This package enhances images. It knows nothing of files; start reading at `enhance.py`."""
