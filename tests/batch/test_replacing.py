"""The only copy of a picture is never replaced."""

import io
import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
import tifffile
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule
from PIL import Image

from histeq_cli import enhance_file
from tests.support import contents, files_in, histeq, photo, save, saved

FOLDERS = st.sampled_from(["card", "library", "out"])
NAMES = st.sampled_from(["a.png", "b.tif"])  # the TIFFs all have one size
METHODS = st.sampled_from(["bhepl", "ghe"])


class Library(RuleBasedStateMachine):
    """Runs histeq on three folders, and keeps its own account of what was made from what."""

    def __init__(self):
        super().__init__()
        self.home, self.scratch = os.getcwd(), TemporaryDirectory()
        os.chdir(self.scratch.name)
        self.made_from, self.shots = {}, 0

    def teardown(self):
        os.chdir(self.home)
        self.scratch.cleanup()

    @initialize()
    def fill(self):
        os.mkdir("out")
        for folder in ("card", "library"):
            for name in ("a.png", "b.tif"):
                self.shoot(folder, name, old_date=False)

    @rule(folder=FOLDERS, name=NAMES, old_date=st.booleans())
    def shoot(self, folder, name, old_date):
        self.shots += 1
        path = save(f"{folder}/{name}", photo(self.shots))
        if old_date:
            os.utime(path, (1e9, 1e9))

    @rule(folder=FOLDERS, name=NAMES)
    def edit(self, folder, name):
        if (path := Path(folder, name)).exists():  # its record, if it has one, stays
            path.write_bytes(path.read_bytes() + b"\0")

    @rule(folder=FOLDERS, name=NAMES)
    def delete(self, folder, name):
        Path(folder, name).unlink(missing_ok=True)

    @rule(one=FOLDERS, other=FOLDERS, name=NAMES)
    def swap(self, one, other, name):
        if one != other and Path(one, name).exists() and Path(other, name).exists():
            os.rename(f"{one}/{name}", "held")
            os.rename(f"{other}/{name}", f"{one}/{name}")
            os.rename("held", f"{other}/{name}")

    @rule(
        source=FOLDERS,
        to=FOLDERS,
        method=METHODS,
        options=st.sampled_from(["", "--update", "--update --keep-dates", "--joint", "--strip"]),
    )
    def enhance(self, source, to, method, options):
        where = ["--in-place", source] if source == to else [source, to]
        if source == to and "--update" not in options:
            options = ""
        pairs = [(f"{source}/{name}", f"{to}/{name}") for name in ("a.png", "b.tif")]
        self.run(["enhance", "-m", method, *options.split(), *where], pairs)

    @rule(source=FOLDERS, name=NAMES, to=FOLDERS, method=METHODS)
    def sheet(self, source, name, to, method):
        pair = f"{source}/{name}", f"{to}/a.png"
        if pair[0] != pair[1] and os.path.exists(pair[0]):
            self.run(["compare", "-m", method, pair[0], "--sheet", pair[1]], [pair])

    def run(self, arguments, pairs):
        before = contents(".")
        said = histeq(*arguments, "-q").err
        after = contents(".")
        on_disk = set(after.values())
        asked_to_replace = {source for source, to in pairs if source == to}
        for path, content in before.items():
            can_be_made_again = self.made_from.get(content, set()) & on_disk
            assert content in on_disk or can_be_made_again or path in asked_to_replace, path

        backups = [path for path in after.keys() - before.keys() if path.endswith("~")]
        assert said.startswith(f"histeq: {len(backups)} backup") if backups else not said
        for source, to in pairs:
            if source in before and after[to] != before.get(to):
                self.made_from.setdefault(after[to], set()).add(before[source])


TestLibrary = Library.TestCase
# Shrinking a failure would take minutes of real runs.
TestLibrary.settings = settings(max_examples=12, stateful_step_count=20, phases=[Phase.generate])


@pytest.mark.parametrize("slip", ["enhance card library", "compare card --sheet library/a.png"])
def test_a_picture_enhanced_in_place_is_an_only_copy(slip):
    save("library/a.png", photo(1)), save("card/a.png", photo(2))
    histeq("enhance", "--in-place", "library")
    only_copy = Path("library/a.png").read_bytes()
    (line,) = histeq(*slip.split(), "-q").err.splitlines()
    assert "1 backup" in line
    assert "--overwrite" in line
    assert Path("library/a.png.~1~").read_bytes() == only_copy


def test_a_wrapped_counter_keeps_last_years_result():
    for seed in range(3):
        save("inbox/IMG_0001.jpg", photo(seed))
        histeq("enhance", "--update", "inbox", "out")
    assert len(set(contents("out").values())) == 3
    save("inbox/IMG_0001.jpg", photo(3))
    assert not histeq("enhance", "--update", "--overwrite", "inbox", "out").err
    assert len(files_in("out")) == 3


def tiff(*sub_pages, reduced=False, **options):
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer) as file:
        file.write(photo(), subifds=len(sub_pages) or None, metadata=None, **options)
        for page in sub_pages:
            file.write(page, subfiletype=int(reduced), metadata=None)
    return buffer.getvalue()


FILM = b"\0\0\0\x18ftypmp42" + bytes(range(256))
WITH_CONTENT = {
    "layers.tif": lambda: tiff(extratags=[(37724, 7, 300, bytes(range(100)) * 3)]),
    "sub-page.tif": lambda: tiff(photo(1)),
    "film.tif": lambda: tiff() + FILM,
    "film.png": lambda: saved(photo(), "PNG") + FILM,
    "film.webp": lambda: saved(photo(), "WEBP") + FILM,
}
WITHOUT_LOSS = {
    "plain.tif": tiff,
    "pyramid.tif": lambda: tiff(photo()[::2, ::2], reduced=True),
    "signed.tif": lambda: tiff(extratags=[(52545, 7, 8, b"c2pac2pa")]),
    "film.jpg": lambda: saved(photo(), "JPEG") + FILM,  # JPEG carries it
}


@pytest.mark.parametrize("name", WITH_CONTENT | WITHOUT_LOSS)
def test_in_place_keeps_a_backup_only_if_content_would_be_lost(name):
    original = (WITH_CONTENT | WITHOUT_LOSS)[name]()
    for options in ("--strip", "--overwrite", "--dry-run"):
        Path(name).write_bytes(original)
        said = histeq("enhance", "--in-place", options, name).err
        assert files_in(".") == [name]
    assert ("would set" in said) == (name in WITH_CONTENT)
    said = histeq("enhance", "--in-place", "-q", name).err
    backups = {path: data for path, data in contents(".").items() if path != name}
    assert backups == ({f"{name}.~1~": original} if name in WITH_CONTENT else {})
    assert bool(said) == bool(backups)


def test_the_second_picture_of_an_avif_collection_is_not_lost_in_silence():
    """Without its reference, the alpha plane's item is a picture of its own."""
    whole = saved(Image.fromarray(np.dstack([photo(), photo(1, colour=False)])), "AVIF")
    Path("a.avif").write_bytes(whole)
    assert not enhance_file("a.avif", "out/").notes
    Path("a.avif").write_bytes(whole.replace(b"auxl", b"cdsc"))
    assert "dropped 1 more of the file's pictures" in histeq("enhance", "--in-place", "a.avif").err
    assert Path("a.avif.~1~").exists()


SIDECARS = ["a.tfw", "a.prj", "a.tif.aux.xml", "a.tif.xmp", "A.MOV"]


@pytest.mark.parametrize("source", ["new/a.tif", "-"])
def test_the_sidecars_of_a_replaced_picture_go_aside_with_it(source):
    save("out/a.tif", photo(1)), save("new/a.tif", photo(2))
    for name in SIDECARS:
        Path("out", name).write_text(name)
    piped = Path("new/a.tif").read_bytes() if source == "-" else b""
    assert "6 backups" in histeq("enhance", "-q", source, "out/a.tif", stdin=piped).err
    assert files_in("out") == sorted(["a.tif", *(f"{name}.~1~" for name in ["a.tif", *SIDECARS])])


def test_sidecars_stay_while_they_describe_the_picture_or_serve_another():
    enhance_file(save("in/a.tif"), "out/")
    for name in ("a.tfw", "a.xmp"):
        Path("out", name).write_text(name)
    assert not enhance_file("in/a.tif", "out/", "ghe").notes
    shutil.copy("in/a.tif", "out/a.nef")
    notes = enhance_file(save("in/a.tif", photo(5)), "out/").notes
    assert files_in("out") == ["a.nef", "a.tfw.~1~", "a.tif", "a.tif.~1~", "a.xmp"]
    assert any("left out/a.xmp" in note for note in notes)


def test_a_world_file_does_not_outlive_the_turning_of_its_picture():
    save("a.tif", tiffinfo={274: 6})
    Path("a.tfw").write_text("1\n0\n0\n-1\n5\n4\n")
    histeq("enhance", "--in-place", "--strip", "a.tif")
    assert files_in(".") == ["a.tfw.~1~", "a.tif"]
