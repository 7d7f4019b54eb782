"""The destination decides each output's path and format."""

from pathlib import Path

from tests.support import files_in, histeq, opened, photo, save, saved


def test_content_decides_the_format_unless_the_output_is_named():
    Path("in").mkdir()
    for name in ("lie.JPG", "bare"):
        Path("in", name).write_bytes(saved(photo(), "PNG"))
    histeq("enhance", "in", "out")
    histeq("enhance", "in/lie.JPG", "true.jpg")
    histeq("enhance", "in", "to", "--to", "TIF")
    formats = [opened(p).format for p in ("out/lie.JPG", "out/bare", "true.jpg", "to/bare.tif")]
    assert formats == ["PNG", "PNG", "JPEG", "TIFF"]


def test_parents_keeps_folders_and_stays_inside_the_destination(monkeypatch):
    paths = [save("work/a/1.png"), save("work/b/1.png"), save("c/1.png")]
    monkeypatch.chdir("work")
    listed = f"./a/1.png\nb/1.png\n../{paths[2]}\n".encode()
    histeq("enhance", "--parents", "--files-from", "-", "out", stdin=listed)
    assert files_in("out") == ["a/1.png", "b/1.png", "c/1.png"]
