"""A trial scores a method as enhancing and measuring would."""

import os
from dataclasses import replace

import numpy as np
import pytest

from histeq_cli import enhance, measure, method_names
from histeq_cli.batch.evaluation import FileToCompare, compare_file
from histeq_cli.batch.request import Request
from histeq_cli.comparison.trial import Subject
from histeq_cli.formats.metadata.cicp import SRGB
from histeq_cli.formats.metadata.container import Metadata
from histeq_cli.formats.picture import Frame
from histeq_cli.image.colour_space import make_profile
from histeq_cli.image.image import ColourModel, Image, Page
from histeq_cli.methods.declaration import Method
from histeq_cli.methods.spec import parse_specs
from histeq_cli.metrics.catalogue import METRICS
from histeq_cli.tone import enhance as tone
from histeq_cli.tone.colour import COLOUR_MODES
from histeq_cli.tone.settings import Settings
from tests.support import JSONL, histeq, photo, save


def test_compare_gives_what_enhancing_and_measuring_does():
    grey = photo(colour=False)
    rows = histeq("compare", save("a.png", grey), "-m", "all", "--metrics", "all", *JSONL).rows
    assert [row["method"] for row in rows] == [
        "original",
        *(each for each in method_names() if each != "levels"),
    ]
    assert list(rows[0]) == ["method", *METRICS]
    for row in rows[1:]:
        expected = measure(grey, enhance(grey, row["method"]), "all")
        finite = {key: value for key, value in expected.items() if np.isfinite(value)}
        assert {key: row[key] for key in finite} == pytest.approx(finite, abs=1e-9), row["method"]
        assert row["ms"] > 0
    assert os.listdir() == ["a.png"]


def test_compare_scores_every_method_in_one_colour_mode():
    save("dark.png", photo() // 3)
    keys = "ambe,contrast,ssim"
    for color in ("luma", "linked"):
        asked = ["--color", color] * (color != "luma")
        *_, row = histeq(
            "compare", "dark.png", "-m", "auto", "--metrics", keys, *asked, *JSONL
        ).rows
        enhanced = enhance(photo() // 3, "auto", color=color if asked else None)
        expected = measure(photo() // 3, enhanced, keys, color=color)
        assert {key: row[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(("key", "allowance"), [("loe", 0), ("ms", 0), ("ambe", 50_000)])
def test_a_local_method_runs_once(monkeypatch, key, allowance):
    runs, apply_local = [], Method.apply_local

    def counted(method, *arguments):
        runs.append(method.name)
        return apply_local(method, *arguments)

    monkeypatch.setattr(Method, "apply_local", counted)
    candidates = [Settings(spec) for spec in parse_specs(["clahe,relight"])]
    compare_file(Request(), candidates, [key], FileToCompare(str(save("a.png")), False, allowance))
    assert runs == ["clahe", "relight"]


def _dim(scale, dtype, colour):
    """A picture that uses the lower part of its range, with a few far brighter pixels."""
    pixels = photo(size=(32, 40), colour=colour) * (scale / 255)
    pixels[0, :3] *= 30 if scale < 5000 and dtype != np.uint8 else 1
    return Image.from_array(pixels.astype(dtype))


def _linear(colour):
    model = ColourModel.RGB if colour else ColourModel.GREY
    return Frame(_dim(9000, np.uint16, colour), Metadata(icc=make_profile(model, SRGB, 1.0)))


KINDS = {
    "8 bits": lambda colour: Frame(_dim(160, np.uint8, colour)),
    "16 bits": lambda colour: Frame(_dim(65535, np.uint16, colour)),
    "12 bits": lambda colour: Frame(_dim(900, np.uint16, colour)),
    "floats": lambda colour: Frame(_dim(2.5, np.float32, colour)),
    "linear": _linear,
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("colour", "mode"), [(False, None), *((True, mode) for mode in (None, *COLOUR_MODES))]
)
def test_every_method_is_shown_and_scored_as_enhance_writes_it(kind, colour, mode):
    frame, base = KINDS[kind](colour), Settings(colour=mode)
    subject = Subject([frame], base, ["ambe", "psnr"])
    before = np.concatenate([each.planes[0].levels for each in subject.channels])
    for spec in parse_specs(["all"]):
        settings = replace(base, spec=spec)
        attempt, (written,) = (
            subject.try_method(settings),
            tone.enhance([frame.page], settings).images,
        )
        shown = attempt.result().image
        assert np.array_equal(shown.samples, written.samples), spec.label
        assert shown.display_windows == written.display_windows, spec.label

        reading = replace(base, window=written.display_windows.get(0, "full"))
        windows = [written.display_windows.get(band) for band in range(len(subject.channels))]
        channels = tone.open_channels([Page(written)], reading, windows)
        after = np.concatenate([each.planes[0].levels for each in channels]).astype(float)
        # A curve is scored on 256 bins, and in luma before a bright colour is clipped.
        tolerance = 3 if colour and subject.channels[0].planes[0].mode.name == "luma" else 1
        ambe = abs(after.mean() - before.mean())
        assert attempt.trial.scores["ambe"] == pytest.approx(ambe, abs=tolerance), spec.label


def test_an_overview_is_not_scored():
    picture, overview = (
        Frame(_dim(160, np.uint8, False)),
        Frame(Image.from_array(photo(1, (8, 10), False)), auxiliary=True),
    )
    for spec in parse_specs(["ghe,clahe"]):
        alone, with_overview = (
            Subject(frames, Settings(), ["ambe", "ssim"]).try_method(Settings(spec)).trial.scores
            for frames in ([picture], [picture, overview])
        )
        assert alone == with_overview


def test_a_stack_is_shown_by_its_middle_page_and_the_original_through_its_window():
    frames = [Frame(Image.from_array(photo(n, colour=False).astype(np.uint16))) for n in range(3)]
    mask = np.indices(frames[0].image.samples.shape[:2])[0] < 20
    subject = Subject(frames, Settings(strength=0.5, mask=mask), ["ambe", "loe"])
    original, (low, high) = subject.original(), subject.channels[0].window.ends
    assert original.trial.scores == {"ambe": 0, "loe": 0}
    expected = ((frames[1].image.samples - low) / (high - low)).clip(0, 1) * 65535
    np.testing.assert_allclose(original.result().image.samples, expected, atol=0.51)
