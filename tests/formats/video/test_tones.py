"""Fades, bars, codes beyond white, and HDR."""

import numpy as np
import pytest

from histeq_cli import enhance_file
from tests.support import EXAMPLES, load, save
from tests.videos import HEVC, ffmpeg, frames_of, make_video, needs_videos, probe

pytestmark = needs_videos

CAT = load(EXAMPLES / "chelsea.png")[::4, ::4][:64, :96]
LOSSLESS = "-c:v ffv1 -pix_fmt yuv444p"


def video_of_gains(gains, picture=CAT):
    for number, gain in enumerate(gains):
        save(f"frames/{number}.png", (picture * gain).astype(np.uint8))
    ffmpeg(f"-framerate 10 -i frames/%d.png {LOSSLESS} a.mkv")


def means_of(path):
    return frames_of(path).mean(axis=(1, 2, 3))


def luma_of(path, shape):
    raw = ffmpeg(f"-i {path} -frames 1 -vf extractplanes=y -f rawvideo -")
    return np.frombuffer(raw, "u1").reshape(shape).astype(int)


@pytest.mark.parametrize("method", ["bhepl", "ghe", "restore", "auto", "clahe"])
@pytest.mark.parametrize("exposure", [1, 0.35])
def test_a_fade_stays_a_fade(method, exposure):
    gains = np.concatenate([np.linspace(0, 1, 10), np.ones(10), np.linspace(1, 0, 10)])
    video_of_gains(exposure * gains)
    enhance_file("a.mkv", "b.mkv", method)
    means = means_of("b.mkv")
    assert (means / means[15] < gains + 0.1).all()
    assert (means / means[15] > gains - 0.25).all()


@pytest.mark.parametrize("method", ["ghe", "restore", "auto"])
def test_a_dark_scene_between_bright_ones_is_not_lifted_to_match_them(method):
    video_of_gains([1] * 8 + [0.2] * 8 + [1] * 8)
    result = enhance_file("a.mkv", "b.mkv", method)
    means = means_of("b.mkv")
    assert means[12] / means[4] == pytest.approx(0.2, abs=0.04)
    errors = np.square(frames_of("b.mkv") - frames_of("a.mkv")).mean()
    assert result.scores["mse"] == pytest.approx(errors, rel=0.3, abs=1)


def test_a_video_that_is_dark_throughout_is_lifted():
    video_of_gains([0.2, 0.22] * 4)
    enhance_file("a.mkv", "b.mkv", "auto")
    assert means_of("b.mkv").min() > 3 * means_of("a.mkv").max()


@pytest.mark.parametrize("method", ["ghe", "bhepl", "clahe"])
@pytest.mark.parametrize(("rows", "columns"), [(16, 0), (0, 24), (8, 8)])
def test_black_bars_stay_black_and_do_not_count(method, rows, columns):
    make_video("plain.mkv", LOSSLESS, CAT, filters="null", count=2)
    barred = np.pad(CAT, ((rows, rows), (columns, columns), (0, 0)))
    make_video("barred.mkv", LOSSLESS, barred, filters="null", count=2)
    plain, result = (
        frames_of(enhance_file(name, "out", method).output)[0]
        for name in ("plain.mkv", "barred.mkv")
    )
    inner = np.s_[rows : rows + 64, columns : columns + 96]
    assert result[inner].mean() == pytest.approx(plain.mean(), abs=6 if method == "clahe" else 0.1)
    result[inner] = 0
    assert result.max() == 0


def test_codes_above_white_and_below_black_keep_their_detail():
    ffmpeg("-f lavfi -i color=s=256x16:d=0.1,format=yuv444p,geq=X:128:128 -c:v ffv1 a.mkv")
    enhance_file("a.mkv", "b.mkv", "levels:gamma=1.2")
    (ramp, *_), codes = luma_of("b.mkv", (16, 256)), np.arange(256)
    is_beyond = (codes < 16) | (codes > 235)
    assert (ramp[is_beyond] == codes[is_beyond]).all()
    assert ramp[128] > 138


def nits_of(path):
    """The brightest channel of each pixel, by SMPTE ST 2084."""
    power = (frames_of(path).max(axis=3) / 255) ** (1 / 78.84375)
    return 1e4 * ((power - 0.8359375).clip(0) / (18.8515625 - 18.6875 * power)) ** (
        1 / 0.1593017578
    )


@pytest.mark.parametrize("method", ["ghe", "restore"])
@pytest.mark.parametrize("lamp", [0, 190])
@pytest.mark.parametrize("transfer", ["smpte2084", "arib-std-b67"])
def test_hdr_passes_no_peak_of_its_own_and_states_its_true_light(transfer, lamp, method):
    signal = (CAT[..., [1, 1, 1]] * 0.35 + 50).astype(np.uint8)
    signal[:8, :8] = lamp or signal[:8, :8]
    tags = f"-colorspace bt2020nc -color_primaries bt2020 -color_trc {transfer}"
    filters = "scale=out_color_matrix=bt2020,format=yuv420p10le"
    make_video("a.mp4", f"{HEVC}:max-cll=4000,900 {tags}", signal, filters=filters, count=3)
    enhance_file("a.mp4", "b.mp4", method, quality=100)
    old, new = frames_of("a.mp4"), frames_of("b.mp4")
    assert np.abs(new - old).mean() > 1
    assert np.quantile(new, 0.995) < old.max() + 1
    assert not lamp or new[:, 2:6, 2:6].mean() == pytest.approx(lamp, abs=4)

    stated = probe("b.mp4", "-show_frames")["frames"][0]["side_data_list"]
    levels = [
        (each["max_content"], each["max_average"]) for each in stated if "max_content" in each
    ]
    if transfer == "smpte2084":
        nits = nits_of("b.mp4")
        assert levels[0][0] == pytest.approx(nits.max(), rel=0.35)  # compression rings
        lightest_frame = np.ceil(nits.mean(axis=(1, 2)).max())  # it is stated in whole nits
        assert levels[0][1] == pytest.approx(lightest_frame, rel=0.03, abs=1)
