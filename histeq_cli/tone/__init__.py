"""Enhance images, knowing nothing of files. Start reading at `enhance.py`."""
