"""The limit on threads reaches OpenCV."""

import cv2

from histeq_cli.runtime import threads


def test_one_thread_is_one_where_opencv_heeds_only_zero(monkeypatch):
    asked = []
    monkeypatch.setattr(threads, "_limit", 0)
    monkeypatch.setattr(cv2, "setNumThreads", asked.append)
    monkeypatch.setattr(cv2, "getNumThreads", lambda: 12)
    threads.limit_threads(1)
    assert (asked, threads.thread_count()) == ([0], 1)
