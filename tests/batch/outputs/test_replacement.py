"""The only copy of a picture is never replaced."""

import io
import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
import tifffile
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from histeq_cli import enhance_file
from histeq_cli.batch.outputs.replacement import Origin, WritePolicy, is_copy, was_made_from
from histeq_cli.formats.fingerprint import Fingerprint
from tests.batch.helpers import RECORDED, statuses
from tests.support import contents, files_in, histeq, photo, save, saved

VIDEO = b"\0\0\0\x18ftypmp42" + bytes(range(256))
FOLDERS = st.sampled_from(["card", "library", "out"])
NAMES = st.sampled_from(["a.png", "b.tif"])  # the TIFFs all have one size
METHODS = st.sampled_from(["bhepl", "ghe"])
TEXTS = st.sampled_from(["a.xmp", "b.tif.json", "labels.txt"])  # two sidecars, and another file
OPTIONS = st.sampled_from(
    [
        *("", "--update", "--update --keep-dates", "--joint", "--strip", "--overwrite"),
        *("--copy-others", "--copy-others --update", "--copy-others --overwrite --strip"),
        *("-m original", "--picks ../picks.csv", "--picks ../picks.csv --update"),
    ]
)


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


WITH_CONTENT = {
    "layers.tif": lambda: tiff(extratags=[(37724, 7, 300, bytes(range(100)) * 3)]),
    "sub-page.tif": lambda: tiff(photo(1)),
    "video.tif": lambda: tiff() + VIDEO,
    "video.png": lambda: saved(photo(), "PNG") + VIDEO,
    "video.webp": lambda: saved(photo(), "WEBP") + VIDEO,
}
WITHOUT_LOSS = {
    "plain.tif": tiff,
    "pyramid.tif": lambda: tiff(photo()[::2, ::2], reduced=True),
    "signed.tif": lambda: tiff(extratags=[(52545, 7, 8, b"c2pac2pa")]),
    "video.jpg": lambda: saved(photo(), "JPEG") + VIDEO,  # JPEG carries it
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


class Library(RuleBasedStateMachine):
    """Runs histeq on three folders, and keeps its own account of what was made from what."""

    def __init__(self):
        super().__init__()
        self.home, self.scratch = os.getcwd(), TemporaryDirectory()
        os.mkdir(f"{self.scratch.name}/disk")
        os.chdir(f"{self.scratch.name}/disk")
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
            for name in ("a.xmp", "labels.txt"):
                self.write(folder, name)

    @rule(folder=FOLDERS, name=TEXTS)
    def write(self, folder, name):
        self.shots += 1
        Path(folder, name).write_text(f"text {self.shots}")

    @rule(one=FOLDERS, other=FOLDERS, name=NAMES | TEXTS)
    def copy(self, one, other, name):
        if Path(one, name).exists():
            Path(other, name).write_bytes(Path(one, name).read_bytes())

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

    @rule(folder=FOLDERS, name=NAMES | TEXTS)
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
        options=OPTIONS,
    )
    def enhance(self, source, to, method, options):
        where = ["--in-place", source] if source == to else [source, to]
        present = [path for path in (f"{source}/a.png", f"{source}/b.tif") if os.path.exists(path)]
        if (source == to and not options.startswith("--update")) or not present:
            options = ""
        rows = (f"{path},{pick}\n" for path, pick in zip(present, ("original", "ls"), strict=False))
        Path("../picks.csv").write_text("input,method\n" + "".join(rows))
        pairs = [(f"{source}/{name}", f"{to}/{name}") for name in ("a.png", "b.tif")]
        self.run(["enhance", "-m", method, *options.split(), *where], pairs)
        if "--copy-others" in options and Path(source, "labels.txt").exists():
            assert Path(to, "labels.txt").read_bytes() == Path(source, "labels.txt").read_bytes()

    @rule(source=FOLDERS, name=NAMES, to=FOLDERS, method=METHODS)
    def sheet(self, source, name, to, method):
        pair = f"{source}/{name}", f"{to}/a.png"
        if pair[0] != pair[1] and os.path.exists(pair[0]):
            self.run(["compare", "-m", method, pair[0], "--sheet", pair[1]], [pair])

    def run(self, arguments, pairs):
        before = contents(".")
        is_run = arguments[0] == "enhance"
        foreseen = histeq(*arguments, "--dry-run").err if is_run else ""
        assert contents(".") == before
        said = histeq(*arguments, "-q").err
        after = contents(".")
        on_disk = set(after.values())
        asked_to_replace = {
            to for source, to in pairs if source == to or "--overwrite" in arguments
        }
        for path, content in before.items():
            can_be_made_again = self.made_from.get(content, set()) & on_disk
            assert content in on_disk or can_be_made_again or path in asked_to_replace, path

        backups = [path for path in after.keys() - before.keys() if path.endswith("~")]
        assert not is_run or all(f"aside as {path}" in foreseen for path in backups)
        assert said.startswith(f"histeq: {len(backups)} backup") if backups else not said
        for source, to in pairs:
            if source in before and after[to] != before.get(to):
                self.made_from.setdefault(after[to], set()).add(before[source])


TestLibrary = Library.TestCase
# Shrinking a failure would take minutes of real runs.
TestLibrary.settings = settings(max_examples=14, stateful_step_count=22, phases=[Phase.generate])


@pytest.mark.parametrize(
    ("slip", "victim"),
    [
        ("enhance in/b.png in/d.png", "in/d.png"),
        ("enhance other in", "in/b.png"),
        ("enhance --update other in", "in/b.png"),
        ("compare --sheet in/b.png in/d.png", "in/b.png"),
        ("curve -o in/b.png in/d.png", "in/b.png"),
        ("enhance - in/b.png", "in/b.png"),
    ],
)
def test_a_picture_in_the_way_is_set_aside_once(album, slip, victim):
    time.sleep(0.02)
    piped, before = save("other/b.png", photo(9)).read_bytes(), Path(victim).read_bytes()
    assert f"aside as {victim}.~1~" in histeq(*slip.split(), stdin=piped).err
    assert not histeq(*slip.split(), "-m", "ghe", "-q", stdin=piped).err
    assert files_in("in") == sorted([*album, f"{Path(victim).name}.~1~"])
    assert Path(f"{victim}.~1~").read_bytes() == before


@pytest.mark.parametrize("kind", RECORDED)
def test_its_own_output_is_replaced_until_a_byte_of_it_changes(kind):
    if kind == "heic":
        pytest.importorskip("pillow_heif")
    source, output = save("a.png"), Path(f"out/a.{kind}")
    enhance_file(source, output)
    for method, place in (("ghe", 0.1), ("ls", 0.9)):
        enhance_file(source, output, method)
        edited = bytearray(output.read_bytes())
        edited[int(place * len(edited))] ^= 1
        output.write_bytes(edited)
    enhance_file(source, output)
    assert files_in("out") == [output.name, f"{output.name}.~1~", f"{output.name}.~2~"]
    assert Path(f"{output}.~2~").read_bytes() == edited


def test_overwrite_no_clobber_and_backup(album):
    mine, originals = save("out/b.png").read_bytes(), contents("in")
    assert statuses("-n", "in", "-o", "out") == ["done", "skipped", "done", "done"]
    assert Path("out/b.png").read_bytes() == mine
    histeq("enhance", "--overwrite", "in", "out")
    assert files_in("out") == album
    histeq("enhance", "--in-place", "--backup", "in")
    assert contents("in") == contents("out") | {f"{k}.~1~": v for k, v in originals.items()}


@pytest.mark.parametrize(
    ("content", "expected"), [(b"same", True), (b"sane", False), (b"longer", False), (None, False)]
)
def test_a_file_with_no_record_is_a_copy_only_if_it_has_the_very_bytes(content, expected):
    if content:
        Path("output").write_bytes(content)
    source = Origin(Fingerprint.of(b"same"), size=4)
    assert is_copy("output", source) == was_made_from("output", source) == expected
    assert not is_copy("output", Origin(None, size=4))
    assert WritePolicy().replacing_picture("output", source).needs_backup
