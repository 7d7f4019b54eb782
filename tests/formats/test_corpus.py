"""Other people's files, as readers other than ours see them before and after."""

import json
import re
import subprocess
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import ImageSequence

from histeq_cli.formats.files import decode
from tests.support import files_in, histeq, load, needs, opened

pytestmark = pytest.mark.filterwarnings("ignore")

REFUSED = {"balloon_eciRGBv2_aware.jp2", "logluv-3c-16b.tiff"}  # a bare header; HDR LogLuv
GROUPS = ["EXIF", "MakerNotes", "XMP", "IPTC", "ICC_Profile", "GeoTiff", "PNG", "JFIF", "Comment"]
# Previews, and what describes the stored pixels rather than the picture.
MAY_CHANGE = re.compile(
    "IFD1:|Thumbnail|Preview|Strip|Tile(Off|Byte)|JPEG|YCbCr|ReferenceBlack|OtherImage|FillOrder"
    "|SampleValue|PlanarConf|SampleFormat|Predictor|Interlace|SignificantBits|SamplesPerPixel"
    "|ColorMap|Palette|Transparency|ColorType|PNG:BitDepth|BackgroundColor|Photometric|BitsPerSample"
    "|Compression|ImageDescription|IJMetadata|GDALMetadata|XMP-hdrgm|SourceFile"
)


def outline(path):
    """The size, timing and transparency of every frame."""
    data = path.read_bytes()
    if data[:2] in (b"II", b"MM"):
        with tifffile.TiffFile(path) as file:
            return [(p.imagewidth, p.imagelength, p.extrasamples) for p in file.pages]
    if path.suffix == ".png":  # libpng, as Pillow misreads colour keys at other depths than 8
        pixels = np.atleast_3d(imagecodecs.png_decode(data))
        alpha = pixels[..., -1].tobytes() if pixels.shape[2] in (2, 4) else None
        return pixels.shape[:2], pixels.dtype, alpha
    if path.name == "testorig12.jpg":  # Pillow reads only 8 bits
        return data[data.index(b"\xff\xc1") :][:9]
    return [
        (frame.size, np.array(frame.convert("RGBA"))[..., 3].tobytes(), frame.info.get("duration"))
        for frame in ImageSequence.Iterator(opened(data))
    ]


def tags(folder):
    wanted = [f"-{group}:all" for group in GROUPS[:-1]] + ["-Comment"]
    output = subprocess.run(["exiftool", "-j", "-G1", "-a", *wanted, folder], capture_output=True)
    return {Path(each["SourceFile"]).name: each for each in json.loads(output.stdout)}


@needs("exiftool")
@pytest.mark.parametrize(
    "folder",
    [
        *("avif", "bmp", "exif-orientation", "geotiff", "gif", "heic", "jpeg", "jpeg-camera"),
        *("jpeg2000", "pngsuite", "pnm", "stacks", "tiff", "tiff-libtiff", "webp"),
    ],
)
def test_everything_but_the_tones_survives(corpus, folder):
    if folder == "heic":
        pytest.importorskip("pillow_heif").register_heif_opener()
    source = corpus / "formats" / folder
    refused = REFUSED & {path.name for path in source.iterdir()}
    slow = ["--exclude", "arrow.heic"]  # 12 megapixels of x265
    rows = histeq(
        "enhance", source, "out", *slow, "--format", "jsonl", code=int(bool(refused))
    ).rows
    assert {Path(row["input"]).name for row in rows if row["status"] == "failed"} == refused

    before, after = tags(source), tags("out")
    for output in Path("out").iterdir():
        old, new = outline(source / output.name), outline(output)
        if folder in ("avif", "heic"):  # their alpha is lossy, too
            old, new = (
                [(size, min(alpha) < 255, time) for size, alpha, time in each]
                for each in (old, new)
            )
        assert new == old, output.name
        kept = {k: v for k, v in before.get(output.name, {}).items() if not MAY_CHANGE.search(k)}
        now = {key: after[output.name].get(key) for key in kept}
        if "File:Comment" in now:  # where the record goes in a format with no XMP
            now["File:Comment"] = now["File:Comment"].partition("\nhisteq ")[0]
        assert now == kept, output.name
        assert not [
            key
            for key in after.get(output.name, {})
            if re.search("(?<!^IFD0):(Photoshop)?(Thumbnail|Preview)(Image)?$", key)
        ]


def test_fax_pages_convert_as_libtiff_reads_them(corpus):
    for name in ("tiff-libtiff/testfax4.tiff", "tiff/hopper_g4.tif"):
        histeq("enhance", corpus / "formats" / name, "out.png")
        assert (load("out.png") == load(corpus / "formats" / name)).all()


def validated(path):
    said = subprocess.run(["dciodvfy", path], capture_output=True, text=True, errors="replace")
    return {line for line in said.stderr.splitlines() if re.match("Error(?!.*UID)", line)}


@needs("dciodvfy")
def test_dicom_outputs_are_as_valid_as_their_inputs(corpus):
    pytest.importorskip("pydicom")
    source = corpus / "science/dicom"
    histeq("enhance", source, "out", "--exclude", "RG*")
    assert len(files_in("out")) == 23
    # dciodvfy cannot read the first, and holds the second to another class's rules.
    for name in set(files_in("out")) - {"image_dfl.dcm", "rtdose.dcm"}:
        assert validated(f"out/{name}") <= validated(source / name), name


def test_compressed_dicom_reads_as_its_uncompressed_twin(corpus):
    pytest.importorskip("pydicom")
    for twins in (
        ("formats/dicom/693_UNCR", "science/dicom/693_J2KR"),
        ("formats/dicom/emri_small", "science/dicom/emri_small_jpeg_ls_lossless"),
        ("science/dicom/emri_small_RLE", "science/dicom/emri_small_big_endian"),
    ):
        one, other = (
            decode((corpus / f"{each}.dcm").read_bytes()).frames[-1].image for each in twins
        )
        assert (one.samples == other.samples).all()
